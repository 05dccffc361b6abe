import assert from "node:assert/strict";
import { Context } from "../../mod.ts";
import { MB } from "../../storage/sizes.ts";
import { upTo } from "../support/engine.ts";
import { Sandbox } from "../support/sandbox.ts";

/** Each job would take more than the 256 MB that the process may have, if it held its rows. */
const JOBS: Record<string, [body: string, answer: string]> = {
  "a sort of wide rows, most with one key": [
    `rows(1500, (i) => [i % 10 ? 0 : i, new Uint8Array(100_000)]).sortByKey().count()`,
    "3000",
  ],
  "a join on one key": [
    `rows(1500, (i) => [0, new Uint8Array(100_000)]).join(ctx.parallelize([[0, 1]])).count()`,
    "3000",
  ],
  "a reduceByKey of wide rows, half with one key": [
    `rows(3000, (i) => [i % 2 ? 0 : i, new Uint8Array(100_000)]).reduceByKey((a) => a).count()`,
    "1500",
  ],
  "lists that grow": [
    `(await rows(15_000, (i) => [i % 3000, String(i).padEnd(10_000, ".")]).toDF("k int, text string"))
      .groupBy("k").agg({ text: "collect_list" }).toDF("k", "texts").filter("size(texts) = 10").count()`,
    "3000",
  ],
  "aggregates that grow": [
    `rows(15_000, (i) => [i % 5000, [Array(1000).fill(0.5)]]).reduceByKey((a, b) => a.concat(b), 2).count()`,
    "5000",
  ],
};

for (const [name, [job, answer]] of Object.entries(JOBS)) {
  Deno.test(`the process stays within its budget for ${name}`, async () => {
    await using box = new Sandbox();
    const body = `const rows = (count, make) => ctx.parallelize([0, 1], 2).flatMap(function* () {
        for (let i = 0; i < count; i++) yield make(i);
      });
      console.log(await ${job});`;
    const { stdout, metrics } = await box.measure(body, "--workers", "2", "--memory", "64m");
    assert.equal(stdout, answer);
    assert.equal(metrics.failedTasks, 0);
    assert.ok(metrics.spilledBytes > 200 * MB);
    assert.ok(metrics.peakMemoryBytes < (64 + 192) * MB, `It peaked at ${metrics.peakMemoryBytes / MB} MB`);
  });
}

Deno.test("an endless flatMap behind a paused toStream() reader stays under 300 MB", async () => {
  await using box = new Sandbox();
  const { stdout, metrics } = await box.measure(`
    const reader = ctx.parallelize([0, 1], 2).flatMap(function* () {
      for (let i = 0;; i++) yield [i, new Uint8Array(1000)];
    }).toStream().getReader();
    console.log((await reader.read()).value[0]);
    await new Promise((wake) => setTimeout(wake, 1500));
    await reader.cancel();`);
  assert.equal(stdout, "0");
  assert.ok(metrics.peakMemoryBytes < 300 * MB);
});

Deno.test("100 million rows from one, and a fast stage before a slow one, stay under 256 MB", async () => {
  await using box = new Sandbox();
  const body = `const many = (count, make) => ctx.parallelize([0], 1).flatMap(function* () {
      for (let i = 0; i < count; i++) yield make(i);
    });
    const slowly = () => new TransformStream({
      async transform(row, output) {
        if (row[0] % 10 === 0) await new Promise((wake) => setTimeout(wake));
        output.enqueue(row[0]);
      },
    });
    console.log(await many(1e8, (i) => i).count());
    console.log(await many(4000, (i) => [i, new Uint8Array(100_000).fill(1)]).pipeThrough(slowly).count());`;
  const { stdout, metrics } = await box.measure(body, "--workers", "2", "--memory", "64m");
  assert.equal(stdout, "100000000\n4000");
  assert.ok(metrics.peakMemoryBytes < 256 * MB, `It peaked at ${metrics.peakMemoryBytes / MB} MB`);
});

const GREEDY: Record<string, [fn: string, message: RegExp]> = {
  "objects": ["() => { while (true) all.push({ n: 1 }); }", /a worker ran out of memory at \d+ MB/],
  "typed arrays, row by row": ["() => all.push(new Uint8Array(1e5)) && all.at(-1)", /a worker ran out of memory/],
  "typed arrays, in one call": [
    "() => { while (all.length < 20_000) all.push(new Uint8Array(1e5).fill(1)); while (true); }",
    /one call of a function took more than 256 MB/,
  ],
};

for (const [name, [fn, message]] of Object.entries(GREEDY)) {
  Deno.test(`a function that fills memory with ${name} fails its job, and not the process`, async () => {
    await using box = new Sandbox();
    const pipeline = box.pipeline(`const all = [];
      await ctx.parallelize(Array(20_000), 1).map(${fn}).mapPartitions((rows) => [rows.reduce(() => 0)]).count()
        .finally(async () => console.log(await ctx.parallelize([1, 2]).count()));`);
    const { code, stdout, stderr } = await box.cli("--memory", "64m", "--max-failures", "2", pipeline);
    assert.deepEqual([code, stdout], [1, "2\n"]);
    assert.match(stderr, message);
    assert.match(stderr, /raise --memory/);
  });
}

Deno.test("what cannot fit says how large it is, and what to use instead", async () => {
  await using ctx = new Context({ workers: 2, memory: "64m" });
  const wide = ctx.parallelize(upTo(500), 2).map(() => ["hot", new Uint8Array(100_000)]);
  await assert.rejects(wide.groupByKey().count(), /500 values of the key "hot".*take \d+ MB.*aggregateByKey/);
  await assert.rejects(wide.collect(), /Cannot collect the result: it is \d+ MB.*toLocalIterator/);
  assert.throws(() => new Context({ memory: "8m" }), /in 8 MB: give --memory 32m or more/);
});
