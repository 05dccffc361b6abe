import assert from "node:assert/strict";
import { Context, TaskContext } from "../../../mod.ts";
import { studentQuantile, totalEstimate } from "../../../operators/rdd/approximate.ts";
import { Random } from "../../../operators/rdd/random.ts";
import { upTo } from "../../support/engine.ts";

const sorted = <T>(rows: T[]) => rows.map((row) => JSON.stringify(row)).sort();
const add = (a: number, b: number) => a + b;

Deno.test("RDD methods", async (t) => {
  await using ctx = new Context({ master: "local[2]", appName: "methods" });

  await t.step("set operations, zips and folds agree with arrays", async () => {
    const random = new Random(5);
    for (let round = 0; round < 8; round++) {
      const [xs, ys] = [0, 1].map(() => upTo(random.below(25)).map(() => random.below(12)));
      const [a, b] = [ctx.parallelize(xs, 1 + random.below(9)), ctx.parallelize(ys, 1 + random.below(3))];
      assert.deepEqual(sorted(await a.intersection(b).collect()), sorted([...new Set(xs).intersection(new Set(ys))]));
      assert.deepEqual(sorted(await a.subtract(b).collect()), sorted(xs.filter((x) => !ys.includes(x))));
      assert.deepEqual(sorted(await a.cartesian(b).collect()), sorted(xs.flatMap((x) => ys.map((y) => [x, y]))));
      assert.deepEqual(await a.zipWithIndex().collect(), xs.map((x, i) => [x, i]));
      assert.equal(new Set(await a.zipWithUniqueId().values().collect()).size, xs.length);
      assert.deepEqual(await a.zip(a.map(String)).collect(), xs.map((x) => [x, `${x}`]));
      assert.deepEqual(await a.coalesce(2).collect(), xs);
      assert.equal(
        await a.treeAggregate("", (text, x) => `${text}${x},`, (p, q) => p + q, 3),
        xs.map((x) => `${x},`).join(""),
      );
      const groups = Map.groupBy(xs, (x) => x % 3);
      assert.deepEqual(await a.groupBy((x) => x % 3).collectAsMap(), groups);
      const pushed = a.keyBy((x) => x % 3)
        .aggregateByKey(
          { all: [] as number[] },
          (sum, x) => (sum.all.push(x), sum),
          (p, q) => ({ all: [...p.all, ...q.all] }),
        );
      assert.deepEqual(await pushed.mapValues(({ all }) => all).collectAsMap(), groups);
    }
  });

  await t.step("aggregate() and groupWith() infer their types", async () => {
    const [sum, count]: [number, number] = await ctx.parallelize([1, 2, 6], 2)
      .aggregate([0, 0], ([s, n], x) => [s + x, n + 1], (a, b) => [a[0] + b[0], a[1] + b[1]]);
    assert.equal(sum / count, 3);
    const groups: [string, [number[], string[], boolean[]]][] = await ctx.parallelize([["k", 1]])
      .groupWith(ctx.parallelize([["k", "a"]]), ctx.parallelize<[string, boolean]>([])).collect();
    assert.deepEqual(groups, [["k", [[1], ["a"], []]]]);
  });

  await t.step("a known partitioner saves the next shuffle, and lookup() runs one task", async () => {
    const pairs = ctx.parallelize(upTo(100), 3).map((x) => [`k${x % 10}`, x]).partitionBy(4).cache();
    await pairs.count();
    const before = ctx.metrics;
    assert.equal(await pairs.foldByKey(0, add).join(pairs).count(), 100);
    assert.equal(ctx.metrics.shuffleWriteBytes, before.shuffleWriteBytes);
    const { tasks } = ctx.metrics;
    assert.deepEqual(await pairs.lookup("k3"), upTo(10).map((i) => 10 * i + 3));
    assert.equal(ctx.metrics.tasks, tasks + 1);
  });

  await t.step("repartitionAndSortWithinPartitions() sorts each partition", async () => {
    const parts = ctx.parallelize([3, 0, 5, 2, 4, 1], 3).keyBy((x) => x).repartitionAndSortWithinPartitions(
      2,
      null,
      false,
    );
    assert.deepEqual(await parts.keys().glom().collect(), [[4, 2, 0], [5, 3, 1]]);
  });

  await t.step("randomSplit() after a shuffle deals each row once, also when tasks are retried", async () => {
    const rows = ctx.parallelize(upTo(4000), 4).repartition(3).map((x) => {
      if (x === 2000 && TaskContext.get()!.attemptNumber === 0) throw new Error("once");
      return x;
    });
    const [small, large] = await Promise.all(rows.randomSplit([1, 3]).map((part) => part.collect()));
    assert.deepEqual([...small, ...large].sort((a, b) => a - b), upTo(4000));
    assert.ok(Math.abs(small.length - 1000) < 200);
  });

  await t.step("samples have their size, and repeat with their seed", async () => {
    const rows = ctx.parallelize(upTo(20_000), 4);
    assert.ok(Math.abs(await rows.sample(false, 0.1, 1).count() - 2000) < 200);
    assert.ok(Math.abs(await rows.sample(true, 2, 1).count() - 40_000) < 1000);
    assert.notDeepEqual(await rows.sample(false, 0.1, 1).take(9), await rows.sample(false, 0.1, 2).take(9));
    const taken = await rows.takeSample(false, 500, 7);
    assert.equal(new Set(taken).size, 500);
    assert.deepEqual(await rows.takeSample(false, 500, 7), taken);
    const keyed = rows.keyBy((x) => [x % 2]);
    assert.deepEqual([...await keyed.sampleByKey(false, new Map([[[0], 0], [[1], 1]])).countByKey()], [[[1], 10_000]]);
    await assert.rejects(keyed.sampleByKey(false, new Map([[[0], 1]])).count(), /the key \[ 1 \]: it has no fraction/);
    assert.throws(() => rows.sample(false, 1.5), /from 0 to 1/);
  });

  await t.step("statistics are exact for large offsets and bigints, and refuse text", async () => {
    const { mean, variance, sampleVariance } = await ctx.parallelize([1e9 + 1, 1e9 + 2, 1e9 + 3], 5).stats();
    assert.deepEqual([mean, variance, sampleVariance], [1e9 + 2, 2 / 3, 1]);
    assert.equal(await ctx.parallelize([2n ** 60n, 1n], 3).sum(), 2n ** 60n + 1n);
    assert.deepEqual(await ctx.parallelize(upTo(11)).histogram(2), [[0, 5, 10], [5, 6]]);
    assert.deepEqual((await ctx.parallelize([..."abbcz"]).histogram(["a", "b", "c"]))[1], [1, 3]);
    // @ts-expect-error: only numbers have a sum
    await assert.rejects(ctx.parallelize(["1"]).sum(), /"1": it is not a number/);
  });

  await t.step("countApproxDistinct() is near at every size", async () => {
    for (const size of [0, 10, 1000, 200_000]) {
      const found = await ctx.parallelize([0, 1], 2).flatMap(() => upTo(size)).countApproxDistinct(0.01);
      assert.ok(Math.abs(found - size) <= 0.03 * size, `${found} for ${size}`);
    }
  });

  await t.step("estimate() is exact in time, and has open bounds when no partition ends", async () => {
    const rows = ctx.parallelize(upTo(10), 4);
    assert.deepEqual(await rows.estimate("mean", 60_000), { value: 4.5, low: 4.5, high: 4.5, confidence: 1 });
    const stuck = rows.mapPartitions(async function* () {
      while (true) yield await new Promise((resolve) => setTimeout(resolve, 1));
    });
    assert.deepEqual(await stuck.estimate("count", 50), { value: 0, low: 0, high: Infinity, confidence: 0.95 });
  });

  await t.step("wrong calls name their remedy", async () => {
    const rows = ctx.parallelize(upTo(4), 2);
    await assert.rejects(rows.zip(rows.filter((x) => x > 0)).count(), /differ in length.*zipWithIndex/);
    await assert.rejects(rows.foreach(() => Promise.resolve()), /use foreachPartition/);
    await assert.rejects(ctx.emptyRDD().max(), /empty RDD/);
  });

  await t.step("toDebugString() and getConf() describe the run", () => {
    const text = ctx.parallelize([1]).keyBy(String).reduceByKey(add).cache().toDebugString();
    assert.deepEqual(text.replace(/ at \S+/g, "").split("\n"), ["reduceByKey [kept]", "+- keyBy", "   parallelize"]);
    assert.deepEqual([ctx.getConf().get("spark.app.name"), ctx.master], ["methods", "local[2]"]);
  });
});

Deno.test("subtract() and cartesian() keep every row when they spill", async () => {
  await using ctx = new Context({ master: "local[1]", memory: "64m" });
  const texts = (step: number) =>
    ctx.parallelize([0], 1).flatMap(function* () {
      for (let i = 0; i < 300_000; i += step) yield `${i}`.padEnd(100, "-");
    });
  assert.equal(await ctx.parallelize([1, 2], 1).cartesian(texts(1)).count(), 600_000);
  const { spilledBytes } = ctx.metrics;
  assert.equal(await texts(1).subtract(texts(3)).count(), 200_000);
  assert.ok(spilledBytes > 0 && ctx.metrics.spilledBytes > spilledBytes);
});

Deno.test("studentQuantile() matches the tables", () => {
  const found = [1, 2, 5, 30].map((freedom) => studentQuantile(0.95, freedom).toFixed(3));
  assert.deepEqual(found, ["12.706", "4.303", "2.571", "2.042"]);
});

Deno.test("totalEstimate() holds the true total as often as its confidence says", () => {
  const random = new Random(3);
  const sums = upTo(200).map((i) => i + 50 * random.next());
  const total = sums.reduce(add);
  const hits = upTo(2000).filter(() => {
    const { low, high } = totalEstimate(random.distinctBelow(200, 20).map((i) => sums[i]), 200, 0.9);
    return low <= total && total <= high;
  });
  assert.ok(Math.abs(hits.length / 2000 - 0.9) < 0.025, `${hits.length} of 2000`);
});

Deno.test("a seed and partitions give the same samples and sums, bit for bit, with 1 and 4 workers", async () => {
  const run = async (workers: number) => {
    await using ctx = new Context({ workers });
    // Their sizes differ so much that each order of adding gives another sum.
    const numbers = ctx.parallelize(upTo(20_000), 13).map((n) => Math.sin(n) * 10 ** (n % 17)).repartition(7);
    const frame = await ctx.createDataFrame(numbers.map((x) => [Math.abs(x) % 5 | 0, x]), "k int, x double");
    return [
      await numbers.sample(false, 0.01, 3).collect(),
      await numbers.sum(),
      await numbers.stats(),
      await numbers.keyBy((x) => x > 0).reduceByKey((a, b) => a + b, 3).collect(),
      await frame.sample(0.5, 3).groupBy("k").sum("x").collect(),
    ];
  };
  assert.deepEqual(await run(4), await run(1));
});
