import assert from "node:assert/strict";
import {
  Context,
  type DataFrame,
  functions as F,
  GBTClassifier,
  GBTRegressor,
  KMeans,
  LinearRegression,
  LogisticRegression,
  RandomForestRegressor,
} from "../../../mod.ts";
import { fillBlockMemory, upTo } from "../../support/engine.ts";
import { DAMAGES, dieAt, sharedCounter, spillFiles } from "../../support/faults.ts";
import { Sandbox } from "../../support/sandbox.ts";
import { assemble, column, noisyRows, sum } from "./support.ts";

const examplesOf = (rows: DataFrame) => assemble(rows, "a", "b", "c");

/** Every digit of a model of each kind. */
async function learnAll(rows: DataFrame, seed = 5): Promise<unknown[]> {
  const frame = examplesOf(rows);
  const splitsOf = ({ toDebugString }: { toDebugString: string }) => toDebugString.replace(/uid=\w+/, "");
  return [
    splitsOf(await new GBTClassifier({ maxIter: 4, maxDepth: 3, subsamplingRate: 0.7, seed }).fit(frame)),
    splitsOf(await new RandomForestRegressor({ labelCol: "y", numTrees: 3, seed }).fit(frame)),
    (await new KMeans({ k: 4, maxIter: 3, seed }).fit(frame)).clusterCenters(),
    (await new LogisticRegression({ labelCol: "kind", maxIter: 5 }).fit(frame)).coefficientMatrix,
    (await new LinearRegression({ labelCol: "y" }).fit(frame)).coefficients,
  ];
}

Deno.test("a seed gives the same models, bit for bit", async (t) => {
  await using alone = new Context({ workers: 1 });
  const expected = await learnAll(noisyRows(alone, 24_000, 5));

  await t.step("and another seed gives others", async () => {
    const others = await learnAll(noisyRows(alone, 24_000, 5), 6);
    for (const i of upTo(3)) assert.notDeepEqual(others[i], expected[i]);
  });

  await t.step("with four workers, one of which dies", async () => {
    await using ctx = new Context({ workers: 4 });
    const calls = sharedCounter();
    const fragile = F.udf((a: number) => (dieAt(calls, 7000), a), "double");
    assert.deepEqual(await learnAll(noisyRows(ctx, 24_000, 5).withColumn("a", fragile("a"))), expected);
    assert.equal(ctx.metrics.failedTasks, 1);
  });

  await t.step("when binned rows and the progress of boosting are lost on disk", async () => {
    await using box = new Sandbox();
    await using ctx = new Context({ workers: 2, memory: "64m", spillDir: box.at("spill") });
    await fillBlockMemory(ctx);
    const [filler, losses] = [new Set(spillFiles(box.at("spill"))), [DAMAGES.missing, DAMAGES.altered]];
    let jobs = 0;
    ctx.listen(({ type }) => {
      if (type !== "jobEnd" || ![9, 13].includes(++jobs)) return;
      spillFiles(box.at("spill")).filter((path) => !filler.has(path)).forEach(losses.pop()!);
    });
    assert.deepEqual(await learnAll(noisyRows(ctx, 24_000, 5)), expected);
    assert.ok(ctx.metrics.recomputedPartitions >= 10);
  });
});

Deno.test("boosting over 200 rounds runs the same tasks in each, and releases the old ones' blocks", async () => {
  await using ctx = new Context({ workers: 2, memory: "32m" });
  const [tasks, cached] = [[] as number[], [0]];
  ctx.listen((event) => {
    if (event.type === "jobEnd") tasks.push(ctx.metrics.tasks);
    if (event.type === "cacheChanged") cached.push(cached.at(-1)! + event.partitions);
  });
  await new GBTRegressor({ labelCol: "y", maxIter: 200, maxDepth: 1 }).fit(examplesOf(noisyRows(ctx, 12_000, 2)));
  assert.equal(tasks.at(-1)! - tasks.at(-11)!, tasks[20] - tasks[10]);
  assert.deepEqual([Math.max(...cached), cached.at(-1)], [3 * 2, 0]);
  assert.equal(ctx.metrics.spilledBytes + ctx.metrics.recomputedPartitions, 0);
});

Deno.test("randomSplit() after a shuffle, uncached, gives parts that make up the input each time", async () => {
  await using ctx = new Context({ workers: 3 });
  const shuffled = assemble(ctx.range(0, 6000, 1, 4).selectExpr("id % 2000 AS id").distinct().repartition(3), "id");
  const parts = shuffled.randomSplit([0.7, 0.3]);
  const idsOf = async (part: DataFrame) => (await column<Float64Array>(part, "features")).map(sum);
  const [first, again] = [await Array.fromAsync(parts, idsOf), await Array.fromAsync(parts, idsOf)];
  assert.deepEqual(again, first);
  assert.deepEqual(first.flat().sort((a, b) => a - b), upTo(2000));
});
