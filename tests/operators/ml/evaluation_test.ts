import assert from "node:assert/strict";
import {
  BinaryClassificationEvaluator,
  Context,
  CrossValidator,
  DecisionTreeRegressor,
  MulticlassClassificationEvaluator,
  ParamGridBuilder,
  RegressionEvaluator,
} from "../../../mod.ts";
import { fc } from "../../support/fast_check.ts";
import { assemble, assertClose, noisyRows, sum } from "./support.ts";

Deno.test("areaUnderROC is the chance that a row of class 1 outscores one of class 0", async () => {
  await using ctx = new Context({ workers: 2 });
  const rows = fc.array(fc.tuple(fc.nat({ max: 1 }), fc.nat({ max: 5 }), fc.nat({ max: 3 })), { size: "medium" });
  await fc.assert(
    fc.asyncProperty(rows, async (drawn) => {
      const rows = [[0, 2, 1], [1, 3, 1], ...drawn];
      const [no, yes] = [0, 1].map((wanted) => rows.filter(([label]) => label === wanted));
      const pairs = yes.flatMap(([, a, v]) => no.map(([, b, w]) => [v * w, (Math.sign(a - b) + 1) / 2]));
      const frame = await ctx.createDataFrame(rows, "label int, rawPrediction double, w int");
      const area = await new BinaryClassificationEvaluator({ weightCol: "w" }).evaluate(frame);
      assertClose([area], [sum(pairs.map(([weight, win]) => weight * win)) / sum(pairs.map(([weight]) => weight))]);
    }),
    { numRuns: 10 },
  );
});

Deno.test("the rarer metrics are what their definitions give", async () => {
  await using ctx = new Context({ workers: 2 });
  const frame = await ctx.createDataFrame(
    [[1, 1, [0.1, 0.9]], [0, 1, [0.4, 0.6]], [1, 0, [0.75, 0.25]], [0, 0, [1, 0]], [0, 0, [1, 0]]],
    "label int, prediction int, probability vector",
  );
  const names = ["logLoss", "hammingLoss", "falsePositiveRateByLabel", "weightedFalsePositiveRate"] as const;
  assertClose(
    await Array.fromAsync(names, (metricName) => new MulticlassClassificationEvaluator({ metricName }).evaluate(frame)),
    [-Math.log(0.9 * 0.4 * 0.25) / 5, 0.4, 0.5, 0.6 / 2 + 0.4 / 3],
  );
  const curve = new BinaryClassificationEvaluator({ rawPredictionCol: "probability", metricName: "areaUnderPR" });
  assertClose([await curve.evaluate(frame)], [0.5 + 0.5 * (1 / 2 + 2 / 3) / 2]);
  assertClose([await new RegressionEvaluator({ metricName: "var" }).evaluate(frame)], [0.24]);
});

Deno.test("CrossValidator prefers the depth that neither underfits nor overfits, with any parallelism", async () => {
  await using ctx = new Context({ workers: 2 });
  const [frame, tree] = [assemble(noisyRows(ctx, 600), "a", "b", "c"), new DecisionTreeRegressor({ labelCol: "y" })];
  const grid = new ParamGridBuilder().baseOn([tree.maxBins, 64]).addGrid(tree.maxDepth, [0, 4, 12]).build();
  const evaluator = new RegressionEvaluator({ labelCol: "y" });
  const validator = new CrossValidator({ estimator: tree, estimatorParamMaps: grid, evaluator });
  const model = await validator.fit(frame);
  assert.deepEqual([model.bestModel.depth, model.bestModel.getMaxBins(), tree.getMaxDepth()], [4, 64, 5]);
  assert.deepEqual((await validator.setParallelism(3).fit(frame)).avgMetrics, model.avgMetrics);
  assert.deepEqual(model.transform(frame).columns, [...frame.columns, "prediction"]);

  await assert.rejects(validator.copy().setFoldCol("id").fit(frame), /in the column "id": a fold is .* from 0 to 2/);
  await assert.rejects(validator.fit(frame.limit(1)), /on 3 folds: 1 have rows/);
  await assert.rejects(validator.setEstimator(new DecisionTreeRegressor()).fit(frame), /that is not the estimator/);
});

Deno.test("a parameter is checked on the line that sets it", () => {
  const tree = new DecisionTreeRegressor().setMaxDepth(3);
  assert.deepEqual([tree.getOrDefault(tree.maxDepth), tree.isSet("maxBins"), tree.getMaxBins()], [3, false, 32]);
  assert.match(tree.explainParams(), /^maxDepth: a whole number from 0 to 30 \(default: 5, current: 3\)$/m);
  assert.throws(
    () => tree.setMaxDepth(2.5),
    /2.5 as maxDepth of DecisionTreeRegressor: give a whole number from 0 to 30/,
  );
  assert.throws(() => tree.set("maxdepht", 1), /parameter "maxdepht". The nearest are "maxDepth"/);
  assert.throws(() => new DecisionTreeRegressor({ impurity: "gini" }), /give "variance"/);
});
