import assert from "node:assert/strict";
import { Context, type DataFrame, functions as F } from "../../../mod.ts";
import { WRITTEN } from "../../../operators/api/frame/column.ts";
import { fc } from "../../support/fast_check.ts";

const tuples = async (df: DataFrame) => (await df.collect()).map(Object.values);
const column = (ctx: Context, type: string, values: unknown[]) =>
  ctx.createDataFrame(values.map((x) => [x]), `x ${type}`);

Deno.test("every member of functions calls one that exists", async () => {
  await using ctx = new Context({ workers: 1 });
  const special = ["col", "column", "expr", "udf", "broadcast", "call_function"];
  const members = Object.entries(F).filter(([name]) => !special.includes(name));
  assert.ok(members.length > 300);
  for (const [name, make] of members) {
    const node = (make as (column: unknown) => ReturnType<typeof F.col>)(F.col("x"))[WRITTEN];
    assert.ok(node.kind !== "call" || ctx.catalog.functionExists(node.name), name);
  }
});

Deno.test("keys that only look alike are groups of their own, and equal ones meet", async () => {
  await using ctx = new Context({ workers: 2 });
  const pairs = [["a_b", "c"], ["a", "b_c"], [null, "x"], ["null", "x"], ["__proto__", "x"]];
  const twice = await ctx.createDataFrame([...pairs, ...pairs], "a string, b string");
  assert.deepEqual(await tuples(twice.repartition(3).groupBy("a", "b").count().select("count")), pairs.map(() => [2]));
  const doubles = await column(ctx, "double", [0, -0, NaN, NaN, 1]);
  for (const partitions of [1, 2, 7]) {
    const spread = doubles.repartition(partitions);
    assert.deepEqual(await tuples(spread.groupBy("x").count().orderBy("x").select("count")), [[2], [1], [2]]);
    assert.equal(await spread.join((await column(ctx, "int", [0, 1])).repartition(partitions), "x").count(), 3);
  }
});

Deno.test("integers beyond 2^53 stay exact, and overflow is an error", async () => {
  await using ctx = new Context({ workers: 2 });
  const df = (await column(ctx, "bigint", [2n ** 53n + 1n, 1, 3])).repartition(2);
  assert.deepEqual(await tuples(df.agg(F.sum("x"), F.avg("x"))), [[2n ** 53n + 5n, (2 ** 53 + 4) / 3]]);
  assert.match(await df.showString(), /\|9007199254740993\|/);
  await assert.rejects(df.select(F.col("x").multiply(2048)).collect(), /overflows bigint/);
});

Deno.test("orderBy() goes by number and by code point, in the directions that are given", async () => {
  await using ctx = new Context({ workers: 1 });
  const df = await ctx.createDataFrame([[10, "🌬"], [9, "～"], [10, "～"]], "n int, s string");
  assert.deepEqual(await tuples(df.orderBy("n", "s")), [[9, "～"], [10, "～"], [10, "🌬"]]);
  assert.deepEqual(await tuples(df.orderBy(["n", "s"], { ascending: [false, true] })), [[10, "～"], [10, "🌬"], [
    9,
    "～",
  ]]);
});

Deno.test("limit(), offset() and tail() cut where an array would, over any partitions", async () => {
  await using ctx = new Context({ workers: 2 });
  const ids = Array.from({ length: 60 }, (_, id) => ({ id })).filter(({ id }) => id > 20 && id % 3 > 0);
  await fc.assert(
    fc.asyncProperty(fc.integer({ min: 1, max: 20 }), fc.nat(30), fc.nat(30), async (partitions, offset, count) => {
      const df = ctx.range(0, 60, 1, partitions).filter("id > 20 AND id % 3 > 0");
      assert.deepEqual(await df.offset(offset).limit(count).collect(), ids.slice(offset, offset + count));
      assert.deepEqual(await df.take(count), ids.slice(0, count));
      assert.deepEqual(await df.tail(count), ids.slice(Math.max(0, ids.length - count)));
    }),
    { numRuns: 30 },
  );
  const guarded = ctx.range(0, 100, 1, 10).filter("assert_true(id < 40) IS NULL");
  assert.equal((await guarded.take(25)).length, 25);
});

Deno.test("showString() escapes, cuts and aligns, in a table or vertically", async () => {
  await using ctx = new Context({ workers: 1 });
  const df = await ctx.createDataFrame([["a\nb", [1, null]], ["東京", null], ["", []]], "s string, a array<int>");
  const table = ["+----+------+", "|   s|     a|", "+----+------+", "|a\\nb|[1,...|", "|東京|  NULL|", "+----+------+"];
  assert.equal(await df.showString(2, { truncate: 6 }), `${table.join("\n")}\nonly showing top 2 rows`);
  assert.equal(
    await df.limit(1).showString({ vertical: true }),
    "-RECORD 0--------\n s   | a\\nb      \n a   | [1, NULL] \n",
  );
});

Deno.test("samples repeat for a seed, and the parts of a split add up", async () => {
  await using ctx = new Context({ workers: 2 });
  const df = ctx.range(0, 20_000, 1, 3).groupBy("id").count();
  const sample = df.sample({ fraction: 0.1, seed: 7 });
  assert.deepEqual(await sample.collect(), await df.sample(0.1, 7).collect());
  assert.ok(Math.abs(await sample.count() - 2000) < 200);
  assert.ok(Math.abs(await df.sample(true, 2, 7).count() - 40_000) < 1000);
  assert.equal(await df.sampleBy(F.col("id").mod(4), { 0: 1, 1: 0 }, 7).count(), 5000);
  const [most, rest] = df.randomSplit([4, 1], 7);
  assert.ok(Math.abs(await rest.count() - 4000) < 300);
  assert.deepEqual(await tuples(most.union(rest).agg(F.count("*"), F.count_distinct("id"))), [[20_000, 20_000]]);
  assert.throws(() => df.sample(1.5), /Cannot sample a fraction of 1.5/);
});

Deno.test("approximate aggregates keep their error over many rows", async () => {
  await using ctx = new Context({ workers: 2 });
  const df = ctx.range(0, 400_009, 1, 4).selectExpr("id * 7919 % 400009 AS x");
  const quantiles = await df.approxQuantile("x", [0.1, 0.5, 0.9], 0.005);
  [0.1, 0.5, 0.9].forEach((share, i) => assert.ok(Math.abs(quantiles[i] / 400_009 - share) < 0.005));
  const [[distinct]] = await tuples(df.agg(F.approx_count_distinct("x")));
  assert.ok(Math.abs(distinct / 400_009 - 1) < 0.1);
});

Deno.test("pivot() finds its values, and unpivot() turns them back", async () => {
  await using ctx = new Context({ workers: 1 });
  const df = await ctx.createDataFrame([["a", "y", 1], ["a", "y", 2], ["b", null, 4]], "k string, p string, v int");
  const wide = (await df.groupBy("k").pivot("p")).sum("v").orderBy("k");
  assert.deepEqual(await wide.collect(), [{ k: "a", null: null, y: 3 }, { k: "b", null: 4, y: null }]);
  assert.deepEqual(await tuples(wide.unpivot("k", null, "p", "v").dropna().orderBy("k")), [["a", "y", 3], [
    "b",
    "null",
    4,
  ]]);
  assert.deepEqual(await tuples(await df.freqItems(["k"], 0.5)), [[["a"]]]);
  assert.deepEqual(await tuples(df.replace({ a: "z" }).replace([1, 4], [null, 0]).select("k", "v")), [["z", null], [
    "z",
    2,
  ], ["b", 0]]);
});

Deno.test("sliding windows of time count a row in each, and a row with no time in none", async () => {
  await using ctx = new Context({ workers: 1 });
  const df = (await column(ctx, "int", [10, 70, null])).select(F.timestamp_seconds("x").alias("at"));
  const counts = df.groupBy(F.window("at", "2 minutes", "1 minute")).count().orderBy("window");
  assert.deepEqual(await tuples(counts.selectExpr("unix_seconds(window.start)", "count")), [[-60, 1], [0, 2], [60, 1]]);
});

Deno.test("the time zone, views and registered functions hold for a Context", async () => {
  await using ctx = new Context({ workers: 1 });
  (await ctx.parallelize([[0]]).toDF(["at"])).createTempView("Times");
  assert.throws(() => ctx.range(1).createTempView("times"), /there is one already/);
  ctx.conf.set("spark.sql.session.timeZone", "Asia/Kolkata");
  ctx.udf.register("twice", F.udf((n: number) => 2 * n, "int"));
  assert.deepEqual(await tuples(ctx.table("times").selectExpr("twice(minute(timestamp(times.at)))")), [[60]]);
  assert.ok(ctx.catalog.dropTempView("TIMES"));
  assert.throws(() => ctx.table("times"), /Cannot find the table "times"/);
  assert.throws(() => ctx.conf.set("spark.sql.session.timeZone", "Mars"), /a time zone/);
});

Deno.test("localCheckpoint() computes once, and cuts the plan", async () => {
  await using ctx = new Context({ workers: 2 });
  const calls = ctx.accumulator(0);
  const counted = F.udf((id: number) => (calls.add(1), id), "bigint");
  const kept = await ctx.range(10).select(counted("id").alias("x")).localCheckpoint();
  assert.equal((await Array.fromAsync(kept.toLocalIterator())).length, 10);
  assert.equal((await Array.fromAsync(kept.toStream())).length, 10);
  assert.equal(calls.value, 10);
  assert.doesNotMatch(kept.explainString(), /udf/);
});

Deno.test("an Arrow table carries every type there and back", async () => {
  await using ctx = new Context({ workers: 1 });
  const values = ["true", "1Y", "-7", "9007199254740993L", "1.5F", "'añ🌬'", "X'00ff'", "date'1969-12-31'"]
    .concat(
      "timestamp'2024-02-29 12:00:00.000001'",
      "-12345678901234567890.12",
      "array(1, null)",
      "map('k', array(2.5D))",
    )
    .concat("named_struct('a', 1, 'b', 'x')");
  const df = ctx.range(0, 3, 1, 2).selectExpr(values.map((value, i) => `if(id = 1, null, ${value}) AS c${i}`));
  const table = await df.toArrow();
  assert.equal(table.numRows, 3);
  const back = await ctx.createDataFrame(table);
  assert.deepEqual(back.dtypes, df.dtypes);
  assert.equal(await back.showString(3, false), await df.showString(3, false));
  assert.deepEqual((await ctx.createDataFrame(await df.limit(0).toArrow())).dtypes, df.dtypes);
});

Deno.test("repartitionByRange() keeps every row, in ranges that do not overlap and are about as large", async () => {
  await using ctx = new Context({ workers: 2 });
  const partsOf = async (df: DataFrame) =>
    (await df.rdd.glom().collect()).map((rows) => rows.map(({ x }) => Number(x)));
  for (const count of [100, 50_000]) {
    const df = ctx.range(0, count, 1, 3).selectExpr(`id * 7919 % ${count} AS x`);
    const parts = await partsOf(df.repartitionByRange(4, F.desc("x")).sortWithinPartitions(F.desc("x")));
    assert.deepEqual(parts.flat(), Array.from({ length: count }, (_, i) => count - 1 - i));
    assert.deepEqual(parts.map(({ length }) => Math.abs(length / count - 0.25) < 0.1), Array(4).fill(true));
  }
  const few = await column(ctx, "int", [2, null, 2, 2]);
  assert.deepEqual((await partsOf(few.repartitionByRange(9, "x"))).filter(({ length }) => length), [[0], [2, 2, 2]]);
  assert.equal(await few.repartitionByRange(F.col("x").plus(1)).count(), 4);
  assert.equal(await few.filter("x > 2").repartitionByRange(3, "x").count(), 0);
  assert.throws(() => few.repartitionByRange(2), /no column/);
});

Deno.test("toJSON(), to() and transpose() give what PySpark's do", async () => {
  await using ctx = new Context({ workers: 1 });
  const df = await ctx.createDataFrame([["b", 1, 2.5], ["a", null, 3], [null, 4, 5]], "k string, x int, y double");
  assert.deepEqual(await df.toJSON().collect(), ['{"k":"b","x":1,"y":2.5}', '{"k":"a","y":3.0}', '{"x":4,"y":5.0}']);

  const fitted = df.to("Y string, z int, x bigint");
  assert.equal(`${fitted}`, "DataFrame[Y: string, z: int, x: bigint]");
  assert.deepEqual(await tuples(fitted), [["2.5", null, 1], ["3.0", null, null], ["5.0", null, 4]]);
  assert.throws(() => df.to("z int not null"), /Cannot find the column "z"/);

  const turned = await df.transpose();
  assert.equal(`${turned}`, "DataFrame[key: string, a: double, b: double]");
  assert.deepEqual(await tuples(turned), [["x", null, 1], ["y", 3, 2.5]]);
  assert.deepEqual(await (await df.select("x", "y").transpose("y")).collect(), [{
    key: "x",
    "2.5": 1,
    "3.0": null,
    "5.0": 4,
  }]);
  await assert.rejects(ctx.range(10_001).transpose(), /more than 10000 rows/);
});

Deno.test("RDDs and DataFrames lead back to their Context, its global views and its caches", async () => {
  await using ctx = new Context({ workers: 1 });
  const calls = ctx.accumulator(0);
  const counted = F.udf((id: number) => (calls.add(1), id), "bigint");
  const df = ctx.range(3).select(F.col("id").transform(counted).alias("id")).cache();
  assert.ok(df.sparkSession === ctx && df.rdd.context === ctx);
  df.createGlobalTempView("ids");
  assert.throws(() => df.createGlobalTempView("ids"), /there is one already/);
  assert.deepEqual(await tuples(await ctx.sql("SELECT sum(ids.id) FROM global_temp.ids")), [[3]]);
  assert.deepEqual([await tuples(ctx.read.table("global_temp.ids")), calls.value], [[[0], [1], [2]], 3]);
  ctx.catalog.clearCache();
  await df.collect();
  assert.deepEqual([df.is_cached, df.storageLevel.useMemory, calls.value], [false, false, 6]);
  assert.deepEqual([ctx.catalog.dropGlobalTempView("ids"), ctx.catalog.listTables()], [true, []]);
});
