import assert from "node:assert/strict";
import { Context, type RDD } from "../../../mod.ts";
import { compareValues } from "../../../storage/values/compare.ts";
import { anyText, upTo } from "../../support/engine.ts";
import { fc } from "../../support/fast_check.ts";

type Row = [unknown, string];

const key = fc.oneof(fc.constantFrom<unknown>(1, "1", null, "null", NaN, ["a", "b"], { a: 1 }), fc.nat(4), anyText);
const rows = fc.array(fc.tuple(key, fc.string({ maxLength: 2 })), { size: "medium" });
const count = fc.integer({ min: 1, max: 4 });

const sorted = <T>(items: T[]) => items.toSorted(compareValues);
const valuesOf = (rows: Row[], key: unknown) => rows.filter((row) => !compareValues(row[0], key)).map((row) => row[1]);
const distinct = <T>(items: T[]) => sorted(items).filter((item, i, all) => i === 0 || compareValues(all[i - 1], item));
const keysOf = (rows: Row[]) => distinct(rows.map(([key]) => key));

Deno.test("operators agree with a model on arrays", async (t) => {
  await using ctx = new Context({ workers: 2 });
  const check = (name: string, predicate: (left: Row[], right: Row[], slices: number, n: number) => Promise<void>) =>
    t.step(name, () => fc.assert(fc.property(rows, rows, count, count, predicate), { numRuns: 20 }));

  await check("fused steps", async (left, _, slices, n) => {
    const rdd = ctx.parallelize(left, slices).flatMapValues((text) => text).filter(([, c]) => c > "A")
      .mapValues((c) => c.repeat(n)).flatMap((row) => [row, row]).map(([key, text]) => [text, key]);
    const model = left.flatMap(([key, text]) => [...text].filter((c) => c > "A").map((c) => [c.repeat(n), key]))
      .flatMap((row) => [row, row]);
    assert.deepEqual(await rdd.collect(), model);
    assert.deepEqual(await rdd.take(3 * n), model.slice(0, 3 * n));
  });

  await check("reduceByKey() and groupByKey() see values in their order", async (left, _, slices, n) => {
    const rdd = ctx.parallelize(left, slices);
    const groups = keysOf(left).map((key) => [key, valuesOf(left, key)] as const);
    assert.deepEqual(sorted(await rdd.groupByKey(n).collect()), groups);
    assert.deepEqual(sorted(await rdd.partitionBy(n).groupByKey().collect()), groups);
    const joined = groups.map(([key, values]) => [key, values.join("+")]);
    assert.deepEqual(sorted(await rdd.reduceByKey((a, b) => `${a}+${b}`, n).collect()), joined);
    assert.deepEqual(sorted(await rdd.distinct(n).collect()), distinct(left));
  });

  await check("sortByKey() and takeOrdered() are stable", async (left, _, slices, n) => {
    const rdd = ctx.parallelize(left, slices);
    const model = left.toSorted((a, b) => compareValues(a[0], b[0]));
    assert.deepEqual(await rdd.sortByKey(true, n).collect(), model);
    assert.deepEqual(await rdd.sortByKey(false).collect(), left.toSorted((a, b) => compareValues(b[0], a[0])));
    assert.deepEqual(await rdd.takeOrdered(n, ([key]) => key), model.slice(0, n));
  });

  await check("cogroup() and the joins", async (left, right, slices, n) => {
    const [a, b] = [ctx.parallelize(left, slices), ctx.parallelize(right, n)];
    const groups = keysOf([...left, ...right]).map((key) =>
      [key, [valuesOf(left, key), valuesOf(right, key)]] as const
    );
    const orNull = (values: string[]) => values.length > 0 ? values : [null];
    const outer = sorted(
      groups.flatMap(([key, [ls, rs]]) => orNull(ls).flatMap((l) => orNull(rs).map((r) => [key, [l, r]] as const))),
    );
    assert.deepEqual(sorted(await a.cogroup(b).collect()), groups);
    assert.deepEqual(sorted(await a.fullOuterJoin(b, n).collect()), outer);
    assert.deepEqual(sorted(await a.leftOuterJoin(b).collect()), outer.filter(([, [l]]) => l !== null));
    assert.deepEqual(sorted(await a.join(b).collect()), outer.filter(([, pair]) => !pair.includes(null)));
  });

  await t.step("keys that only look alike stay apart, and equal ones meet, in any number of partitions", async () => {
    const apart = [["a_b", "c"], ["a", "b_c"], 1, "1", null, "null", "__proto__"];
    const pairs = ctx.parallelize([...apart, 0, NaN, ...apart, -0, Number("x")], 3).map((key) => [key, 1]);
    for (const n of [1, 2, 7]) {
      assert.deepEqual(await pairs.reduceByKey((a, b) => a + b, n).values().collect(), Array(9).fill(2));
    }
  });

  await t.step("a sort merges the shuffle before it only once", async () => {
    const merged = ctx.accumulator(0);
    const totals = ctx.parallelize(upTo(100), 3).map((n) => [n % 10, n]).groupByKey();
    const keys = await totals.map((row) => (merged.add(1), row)).sortByKey().keys().collect();
    assert.deepEqual([keys, merged.value], [upTo(10), 10]);
  });
});

Deno.test("a spill changes neither rows nor their order", async (t) => {
  await using tight = new Context({ workers: 2, memory: "32m" });
  await using roomy = new Context({ workers: 1, memory: "2g" });
  const pairs = (ctx: Context) =>
    ctx.parallelize(upTo(3), 3).flatMap(function* (part) {
      for (let i = 0; i < 20_000; i++) {
        yield [`${i * 7919 % 15_000}`.padEnd(400, "～"), `${part}:${i}`] as [string, string];
      }
    });
  const jobs: Record<string, (ctx: Context) => RDD<[string, unknown]>> = {
    reduceByKey: (ctx: Context) => pairs(ctx).reduceByKey((a, b) => `${a},${b}`, 1),
    groupByKey: (ctx: Context) => pairs(ctx).groupByKey(1),
    sortByKey: (ctx: Context) => pairs(ctx).sortByKey(false, 1),
    join: (ctx: Context) => pairs(ctx).join(pairs(ctx), 1),
  };
  const brief = ([key, value]: readonly [string, unknown]) => `${parseInt(key)}=${value}`;
  for (const [name, job] of Object.entries(jobs)) {
    await t.step(name, async () => {
      const before = tight.metrics;
      const run = (ctx: Context) => Array.fromAsync(job(ctx).map(brief).toLocalIterator());
      const [spilled, held] = await Promise.all([run(tight), run(roomy)]);
      assert.deepEqual(spilled, held);
      assert.equal(held.length, { reduceByKey: 15_000, groupByKey: 15_000, sortByKey: 60_000, join: 270_000 }[name]);
      const [onDisk, shuffled] = (["spilledBytes", "shuffleWriteBytes"] as const)
        .map((counter) => tight.metrics[counter] - before[counter]);
      assert.ok(onDisk > shuffled, "The shuffle spilled, but not the operator after it");
      assert.equal(roomy.metrics.spilledBytes, 0);
    });
  }
});

Deno.test("sortBy() goes by number and by code point, with and without a spill", async () => {
  for (const memory of ["32m", "1g"]) {
    await using ctx = new Context({ workers: 1, memory });
    for (const [small, large] of [[9, 10], ["～", "😀"]]) {
      const rows = ctx.parallelize(upTo(400), 2).map((n) => [n % 2 ? small : large, new Uint8Array(100_000)]);
      const keys = await rows.sortBy(([key]) => key, true, 1).keys().collect();
      assert.deepEqual(keys, [...Array(200).fill(small), ...Array(200).fill(large)]);
    }
    assert.equal(ctx.metrics.spilledBytes > ctx.metrics.shuffleWriteBytes, memory === "32m");
  }
});
