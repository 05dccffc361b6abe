import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { Context, type DataFrame, functions as F } from "../../../mod.ts";
import { INNER } from "../../../operators/api/frame/base.ts";
import { resultOf } from "../../../operators/planner/query.ts";
import { Options } from "../../../operators/session/options.ts";
import { saveFile, streamFile } from "../../../operators/datasources/save.ts";
import { upTo } from "../../support/engine.ts";
import { Sandbox } from "../../support/sandbox.ts";

Deno.test("saving DataFrames", async (t) => {
  await using ctx = new Context({ master: "local[2]" });
  await using box = new Sandbox();

  await t.step("any text is one folder's name, and comes back", async () => {
    const keys = ["../up", "a/b=c", "100%", "año 🌬", "_hidden", "two\nlines", null];
    const df = await ctx.createDataFrame(keys.map((key, n) => [n, key]), "n int, `the/key` string");
    await df.write.partitionBy("the/key").json(box.at("keys"));
    assert.equal(box.list("keys").length, keys.length + 1);
    assert.deepEqual(await (await ctx.read.json(box.at("keys"))).orderBy("n").collect(), await df.collect());
  });

  await t.step("integers beyond 2^53 come back exact beside small ones, from each format", async () => {
    const df = await ctx.createDataFrame([[1], [2n ** 53n + 1n], [-(2n ** 63n)]], "n bigint");
    for (const [format, options] of [["csv", { header: true }], ["json"], ["parquet"]] as const) {
      await df.write.save(box.at(format), { format, ...options });
      const back = await ctx.read.load(box.at(format), { format, ...options, ...options && { inferSchema: true } });
      assert.deepEqual([back.dtypes, await back.collect()], [df.dtypes, await df.collect()], format);
    }
  });

  await t.step("input_file_name() follows a row from its file, and inputFiles() lists them", async () => {
    const paths = [box.write("named/k=1/a.csv", "1\n2\n"), box.write("named/k=2/b.csv", "3\n")];
    const [a, b] = paths;
    const df = await ctx.read.csv(box.at("named"), { schema: "n int" });
    const file = F.input_file_name();
    const filesOf = async (df: DataFrame) => (await df.select(file.alias("file")).collect()).map(({ file }) => file);
    assert.deepEqual(df.join(df, "n").inputFiles(), paths);
    assert.deepEqual(await df.filter(file.endswith("b.csv")).collect(), [{ n: 3, k: 2 }]);
    assert.deepEqual(await filesOf(df.select("n").orderBy(F.desc("n")).limit(2)), [b, a]);
    assert.deepEqual(await filesOf(df.filter("k = 2").selectExpr("explode(array(n, n))")), [b, b]);
    assert.deepEqual(await filesOf(df.union(df).filter("n > 1")), [a, b, a, b]);
    df.cache().createTempView("named");
    const counts = await ctx.sql("SELECT input_file_name() AS f, count(*) AS n FROM named GROUP BY 1 ORDER BY 1");
    assert.deepEqual(await counts.collect(), [{ f: a, n: 2 }, { f: b, n: 1 }]);
    for (const other of [df.join(df, "n"), ctx.range(1)]) await assert.rejects(filesOf(other), /right after reading/);
  });

  await t.step("a filter on partition columns opens no other file, and small files share partitions", async () => {
    await ctx.range(0, 600, 1, 1).selectExpr("id", "id % 300 AS k").write.partitionBy("k").json(box.at("many"));
    const df = await ctx.read.json(box.at("many"));
    assert.deepEqual(df.dtypes, [["id", "bigint"], ["k", "int"]]);
    assert.ok(await df.rdd.getNumPartitions() <= 10);
    Deno.removeSync(box.at("many/k=8"), { recursive: true });
    assert.deepEqual(await df.filter("k + 1 = 8 AND id > 10").collect(), [{ id: 307, k: 7 }]);
    const one = await ctx.read.json(box.at("many/k=9"), { basePath: box.at("many") });
    assert.deepEqual(await one.collect(), [{ id: 9, k: 9 }, { id: 309, k: 9 }]);
  });

  await t.step("a folder that is no partition is refused, unless the lookup is recursive", async () => {
    for (const name of ["tree/a.txt", "tree/deep/b.txt", "tree/deep/c.md"]) box.write(name, `${name}\nend\n`);
    await assert.rejects(ctx.read.text(box.at("tree")), /"deep".*recursiveFileLookup/);
    const df = await ctx.read.text(box.at("tree"), {
      recursiveFileLookup: true,
      pathGlobFilter: "*.txt",
      wholetext: true,
    });
    assert.deepEqual(await df.collect(), [{ value: "tree/a.txt\nend\n" }, { value: "tree/deep/b.txt\nend\n" }]);
  });

  await t.step("an overwrite may read its own target, and one that fails leaves it as it was", async () => {
    const [path, mode] = [box.at("own"), "overwrite"] as const;
    await ctx.range(0, 5, 1, 1).write.parquet(path, { maxRecordsPerFile: 2 });
    assert.equal(box.list("own").length, 3 + 1);
    await (await ctx.read.parquet(path)).filter("id > 1").write.parquet(path, { mode });
    const before = [box.list(), box.list("own")];
    await assert.rejects(ctx.range(9).selectExpr("1 / (id - 8) AS id").write.parquet(path, { mode }), /zero/);
    assert.deepEqual([box.list(), box.list("own")], before);
    assert.deepEqual(await (await ctx.read.parquet(path)).collect(), [{ id: 2 }, { id: 3 }, { id: 4 }]);
  });

  await t.step("one file and the stream have the same text, with one header", async () => {
    const { session, plan } =
      ctx.range(0, 20, 1, 4).selectExpr("id", "IF(id = 1, '', IF(id = 2, NULL, 'a;\"')) AS s")[INNER];
    const options = new Options().with({ header: "true", SEP: ";" });
    await saveFile(session, resultOf(session, plan), "csv", box.at("one.csv"), options);
    const lines = upTo(20).map((id) => `${id};${id === 1 ? '""' : id === 2 ? "" : '"a;"""'}\n`);
    assert.equal(box.read("one.csv"), `id;s\n${lines.join("")}`);
    assert.equal(
      Buffer.concat(await Array.fromAsync(streamFile(session, resultOf(session, plan), "csv", options))).toString(),
      box.read("one.csv"),
    );
  });

  await t.step("what a format cannot hold is refused before anything is written", async () => {
    const [df, path] = [ctx.range(1).selectExpr("id", "array(1) AS list"), box.at("refused")];
    await assert.rejects(df.write.csv(path), /"list" as CSV: it is array<int>/);
    await assert.rejects(df.write.text(path), /2 columns as text/);
    await assert.rejects(df.write.partitionBy("idd").json(path), /nearest are "id"/);
    await assert.rejects(df.selectExpr("id", "id AS ID").write.parquet(path), /two columns that are called "id"/);
    assert.ok(!box.list().includes("refused"));
  });
});
