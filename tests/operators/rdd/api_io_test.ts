import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { Context, SparkFiles, TaskContext } from "../../../mod.ts";
import { upTo } from "../../support/engine.ts";
import { Sandbox } from "../../support/sandbox.ts";

Deno.test("RDDs and the outside", async (t) => {
  await using ctx = new Context({ master: "local[2]" });
  await using box = new Sandbox();
  const folder = box.path;

  await t.step("text comes back through each codec, and a truncated part fails with its path", async () => {
    const lines = upTo(3000).map((i) => `línea ${i}`);
    for (const [codec, extension] of [["gzip", "gz"], ["bzip2", "bz2"], ["zstd", "zst"]]) {
      await ctx.parallelize(lines, 2).saveAsTextFile(`${folder}/${codec}`, codec);
      assert.deepEqual(await ctx.textFile(`${folder}/${codec}`).collect(), lines);
      const part = `${folder}/${codec}/part-00001.${extension}`;
      Deno.truncateSync(part, Deno.statSync(part).size - 20);
      await assert.rejects(ctx.textFile(`${folder}/${codec}`).count(), (error: Error) => error.message.includes(part));
    }
  });

  await t.step("saveAsSequenceFile() chooses one type for all parts, and computes its rows once", async () => {
    const calls = ctx.accumulator(0);
    const pairs: [number, number][] = [[1, 1], [2, 2], [2 ** 40, 0.5]];
    await ctx.parallelize(pairs, 4).map((pair) => (calls.add(1), pair)).saveAsSequenceFile(`${folder}/seq`, "bzip2");
    assert.deepEqual([await ctx.sequenceFile(`${folder}/seq`).collect(), calls.value], [pairs, 3]);
    assert.match(Deno.readTextFileSync(`${folder}/seq/part-00000`), /LongWritable.*DoubleWritable/s);
    const mixed = ctx.parallelize<[number, unknown]>([[1, "a"], [2, 3]], 2);
    await assert.rejects(mixed.saveAsSequenceFile(`${folder}/mixed`), /some values as Text and others as IntWritable/);
  });

  await t.step("Hadoop's text formats write and read tabs", async () => {
    await ctx.parallelize([["a", 1], ["b", 2]], 1).saveAsNewAPIHadoopFile(`${folder}/tabs`, "TextOutputFormat");
    assert.equal(Deno.readTextFileSync(`${folder}/tabs/part-r-00000`), "a\t1\nb\t2\n");
    const back = ctx.hadoopFile(`${folder}/tabs`, "org.apache.hadoop.mapred.KeyValueTextInputFormat");
    assert.deepEqual(await back.collect(), [["a", "1"], ["b", "2"]]);
  });

  await t.step("whole files, fixed records and added files are read", async () => {
    const path = `${folder}/table.txt`;
    Deno.writeTextFileSync(path, "ab\r\ncd\r\nef\r\n");
    assert.deepEqual(await ctx.wholeTextFiles(path).collect(), [[path, "ab\r\ncd\r\nef\r\n"]]);
    assert.deepEqual(await ctx.binaryFiles(path).values().collect(), [Deno.readFileSync(path)]);
    assert.deepEqual(await ctx.binaryRecords(path, 4).map((bytes) => bytes[0]).collect(), [97, 99, 101]);
    await assert.rejects(ctx.binaryRecords(path, 5).count(), /not whole records of 5/);
    await ctx.addFile(path);
    Deno.removeSync(path);
    assert.equal(await ctx.parallelize([1]).map(() => Deno.statSync(SparkFiles.get("table.txt")).size).first(), 12);
  });

  await t.step("pipe() survives a flood on stderr and a program that stops reading", async () => {
    const many = ctx.parallelize([0], 1).flatMap(() => upTo(300_000));
    assert.equal(await many.pipe(`sh -c 'yes no | head -n 200000 >&2; cat'`).count(), 300_000);
    assert.deepEqual(await many.pipe("head -n 2").collect(), ["0", "1"]);
    assert.deepEqual(await many.pipe("yes").take(2), ["y", "y"]);
    assert.deepEqual(await many.pipe(["echo", "$HOME; *"]).collect(), ["$HOME; *"]);
  });

  await t.step("pipe() fails with the end of stderr, or with what failed before it", async () => {
    const rows = ctx.parallelize(["a"], 1);
    const failing = `sh -c 'seq 100000 >&2; exit 3'`;
    await assert.rejects(rows.pipe(failing).count(), /exited with status 3.*\n99999\n100000\n/s);
    assert.equal(await rows.pipe(failing, null, false).count(), 0);
    assert.equal(await rows.pipe("grep b").count(), 0);
    await assert.rejects(rows.pipe("grep b", null, true).count(), /status 1/);
    await assert.rejects(rows.pipe("no-such-program").count(), /no such program/);
    await assert.rejects(rows.map((row) => JSON.parse(row)).pipe("wc -l").count(), /SyntaxError/);
  });

  await t.step("fromStream() replays for a retry and for later jobs", async () => {
    const rows = ctx.fromStream(ReadableStream.from(upTo(50_000))).map((x) => {
      if (x === 30_000 && TaskContext.get()!.attemptNumber === 0) throw new Error("once");
      return x;
    });
    assert.deepEqual(await rows.collect(), upTo(50_000));
    assert.equal(await rows.count(), 50_000);
  });

  await t.step("fromStream() fails each job when its source fails", async () => {
    const rows = ctx.fromStream(async function* () {
      yield await Promise.resolve(1);
      throw new Error("unplugged");
    }());
    for (let job = 0; job < 2; job++) await assert.rejects(rows.count(), /Cannot read the stream: unplugged/);
  });

  await t.step("pipeThrough() makes one stream for each partition, and passes on its failure", async () => {
    const rows = ctx.parallelize(upTo(6), 2);
    const totals = rows.pipeThrough(() => {
      let total = 0;
      return new TransformStream<number, number>({
        transform: (x) => void (total += x),
        flush: (out) => out.enqueue(total),
      });
    });
    assert.deepEqual(await totals.collect(), [3, 12]);
    const broken = rows.pipeThrough(() => new TransformStream({ transform: () => Promise.reject(new Error("jam")) }));
    await assert.rejects(broken.count(), /jam/);
    assert.throws(() => rows.pipeThrough(new TransformStream() as never), /give a function that makes it/);
  });
});

Deno.test("fromStream() pulls only what is needed, does not wait for more, and cancels at the end", async () => {
  let [pulled, isCancelled] = [0, false];
  {
    await using ctx = new Context({ master: "local[2]" });
    const endless = ctx.fromStream(new ReadableStream<number>({ pull: (out) => out.enqueue(pulled++) }));
    assert.deepEqual(await endless.pipeThrough(() => new TransformStream<number, number>()).take(3), [0, 1, 2]);
    assert.ok(pulled < 200_000, `${pulled} rows were pulled`);
    const stalled = new ReadableStream<string>({
      start: (out) => ["a", "b"].forEach((row) => out.enqueue(row)),
      cancel: () => void (isCancelled = true),
    });
    assert.deepEqual(await ctx.fromStream(stalled).take(2), ["a", "b"]);
  }
  assert.ok(isCancelled);
});

Deno.test("a line of 50 MB is put together from the small pieces of a gzip file, as text, CSV and JSON", async () => {
  await using box = new Sandbox();
  await using ctx = new Context({ workers: 1, memory: "2g" });
  const [path, line] = [box.at("line.gz"), `{"text":"${"x".repeat(50e6)}"}`];
  Deno.writeFileSync(path, gzipSync(line, { level: 1 }));
  assert.deepEqual(await ctx.textFile(path).map(({ length }) => length).collect(), [line.length]);
  const lengths = [await ctx.read.csv(path), await ctx.read.json(path)]
    .map((df) => df.toDF("text").selectExpr("octet_length(text) AS n").first());
  assert.deepEqual(await Promise.all(lengths), [{ n: line.length }, { n: 50e6 }]);
});
