import assert from "node:assert/strict";
import {
  Context,
  type DataFrame,
  DecisionTreeClassifier,
  DecisionTreeRegressor,
  functions as F,
  GBTClassifier,
  GBTRegressor,
  RandomForestClassifier,
  RandomForestRegressor,
  StringIndexer,
} from "../../../mod.ts";
import { upTo } from "../../support/engine.ts";
import { fc } from "../../support/fast_check.ts";
import { assemble, assertClose, column, noisyRows, sum } from "./support.ts";

const mean = (values: number[]) => sum(values) / values.length;
const squares = (values: number[]) => sum(values.map((value) => (value - mean(values)) ** 2));

/** What a regression tree predicts for each row, by trying every split of every node. */
function naiveTree(
  points: number[][],
  targets: number[],
  depth: number,
  rows = upTo(points.length),
  into: number[] = [],
): number[] {
  const cost = (sides: number[][]) => sum(sides.map((side) => squares(side.map((row) => targets[row]))));
  let best = [rows];
  for (const j of depth > 0 ? points[0].keys() : []) {
    for (const limit of new Set(rows.map((row) => points[row][j]))) {
      const sides = [true, false].map((isLeft) => rows.filter((row) => points[row][j] <= limit === isLeft));
      if (cost(sides) < cost(best) - 1e-12) best = sides;
    }
  }
  if (best.length > 1) best.forEach((side) => naiveTree(points, targets, depth - 1, side, into));
  else rows.forEach((row) => into[row] = mean(rows.map((other) => targets[other])));
  return into;
}

async function frameOf(ctx: Context, points: number[][], labels: number[]): Promise<DataFrame> {
  return await ctx.createDataFrame(points.map((point, i) => [point, labels[i]]), "features vector, label double");
}

Deno.test("DecisionTreeRegressor finds the splits that trying them all finds", async () => {
  await using ctx = new Context({ workers: 2 });
  const value = fc.constantFrom(-1e300, -7, -1, 0, 1e-300, 0.5, 0.5 + 1e-12, 3, 1e9);
  const points = fc.array(fc.array(value, { minLength: 5, maxLength: 5 }), {
    minLength: 1,
    maxLength: 40,
    size: "max",
  });
  await fc.assert(
    fc.asyncProperty(points, fc.nat({ max: 4 }), async (points, maxDepth) => {
      const labels = points.map((_, i) => Math.sin(1 + i * i));
      const model = await new DecisionTreeRegressor({ maxDepth }).fit(await frameOf(ctx, points, labels));
      assertClose(points.map((point) => model.predict(point)), naiveTree(points, labels, maxDepth));
    }),
    { numRuns: 25 },
  );
});

Deno.test("boosted trees follow the descent of each loss", async () => {
  await using ctx = new Context({ workers: 2 });
  const points = upTo(90).map((i) => [i * i % 17, i * 7 % 23]);
  const amounts = points.map(([a, b], i) => a * Math.sin(b / 4) + Math.cos(i));
  const descents = {
    squared: (y: number, f: number) => 2 * (y - f),
    absolute: (y: number, f: number) => y < f ? -1 : 1,
    logistic: (y: number, f: number) => 4 * y / (1 + Math.exp(2 * y * f)),
  };
  for (const lossType of ["squared", "absolute", "logistic"] as const) {
    const ys = lossType === "logistic" ? amounts.map(Math.sign) : amounts;
    let margins = naiveTree(points, ys, 2);
    for (let i = 1; i < 4; i++) {
      margins = naiveTree(points, ys.map((y, row) => descents[lossType](y, margins[row])), 2).map((step, row) =>
        margins[row] + 0.3 * step
      );
    }
    const options = { lossType, maxIter: 4, maxDepth: 2, stepSize: 0.3 };
    if (lossType === "logistic") {
      const model = await new GBTClassifier(options).fit(await frameOf(ctx, points, ys.map((y) => +(y > 0))));
      assertClose(points.map((point) => model.predictRaw(point)[1]), margins);
    } else {
      const model = await new GBTRegressor(options).fit(await frameOf(ctx, points, ys));
      assertClose(points.map((point) => model.predict(point)), margins);
    }
  }
});

Deno.test("a tree takes the best subset of categories, and prints it", async () => {
  await using ctx = new Context({ workers: 2 });
  const pets = ctx.range(50).selectExpr("char(97 + id % 5) AS pet", "array(0, 1, 0, 2, 1)[int(id % 5)] AS label");
  const frame = assemble(
    (await new StringIndexer({ inputCol: "pet", outputCol: "code" }).fit(pets)).transform(pets),
    "code",
  );
  const model = await new DecisionTreeClassifier().fit(frame);
  assert.deepEqual(model.toDebugString.split("\n"), [
    `DecisionTreeClassificationModel: uid=${model.uid}, depth=2, numNodes=5, numClasses=3, numFeatures=1`,
    "  If (feature 0 in {0.0,2.0})",
    "   Predict: 0.0",
    "  Else (feature 0 not in {0.0,2.0})",
    "   If (feature 0 in {3.0})",
    "    Predict: 2.0",
    "   Else (feature 0 not in {3.0})",
    "    Predict: 1.0",
    "",
  ]);
  assert.deepEqual([0, 2, 3, 0.5, -1, 5, 8].map((code) => model.predict([code])), [0, 0, 2, 1, 1, 1, 1]);
  await assert.rejects(
    new DecisionTreeClassifier({ maxBins: 4 }).fit(frame),
    /feature 0 has 5 categories.*Raise maxBins/,
  );
});

Deno.test("a deep tree with more than 256 bins learns every row, over many chunks and jobs", async () => {
  await using ctx = new Context({ workers: 2 });
  const frame = assemble(
    ctx.range(0, 24_000, 1, 2).selectExpr("id % 1500 AS x", "id % 7 AS z", "id % 1500 AS label"),
    "x",
    "z",
  );
  const model = await new DecisionTreeRegressor({ maxDepth: 14, maxBins: 2000 }).fit(frame);
  assert.equal(model.numNodes, 2 * 1500 - 1);
  assert.equal(await model.transform(frame).filter("prediction != label").count(), 0);
});

Deno.test("a row of weight n counts as n rows", async () => {
  await using ctx = new Context({ workers: 2 });
  const rows = assemble(noisyRows(ctx, 600).withColumns({ a: F.round("a"), b: F.floor("b") }), "a", "b").cache();
  const repeated = rows.filter("weight > 0").union(rows.filter("weight > 1"));
  for (
    const estimator of [
      new DecisionTreeClassifier({ labelCol: "kind", maxDepth: 2 }),
      new GBTRegressor({ labelCol: "y", maxIter: 3, maxDepth: 2 }),
    ]
  ) {
    const [plain, weighted] = [await estimator.fit(repeated), await estimator.set("weightCol", "weight").fit(rows)];
    assertClose(
      await column(weighted.transform(repeated), "prediction"),
      await column(plain.transform(repeated), "prediction"),
    );
    assertClose(weighted.featureImportances, plain.featureImportances);
  }
});

Deno.test("a forest's trees draw their rows and features as asked", async () => {
  await using ctx = new Context({ workers: 2 });
  const rows = assemble(noisyRows(ctx, 20_000), "a", "b", "c").cache();
  for (const [bootstrap, subsamplingRate] of [[true, 1], [true, 0.3], [false, 0.5]] as const) {
    const { trees } = await new RandomForestClassifier({ numTrees: 10, maxDepth: 0, bootstrap, subsamplingRate }).fit(
      rows,
    );
    const shares = trees.map((tree) => sum(tree.predictRaw([0, 0, 0])) / 20_000);
    assertClose([mean(shares)], [subsamplingRate], 0.006);
    assert.ok(new Set(shares).size > 5);
  }
  const featuresUsed = async (featureSubsetStrategy: string) => {
    const { trees } = await new RandomForestRegressor({ labelCol: "y", maxDepth: 1, featureSubsetStrategy }).fit(rows);
    return new Set(trees.map((tree) => tree.featureImportances.indexOf(1))).size;
  };
  assert.deepEqual(await Array.fromAsync(["auto", "0.5", "3"], featuresUsed), [3, 2, 1]);
});

Deno.test("boosting stops when the rows that are held out gain too little", async () => {
  await using ctx = new Context({ workers: 2 });
  const rows = assemble(noisyRows(ctx, 2000), "a", "b").withColumn("held", F.expr("id % 4 = 0")).cache();
  const options = { labelCol: "y", maxDepth: 2 };
  const stopped = await new GBTRegressor({
    ...options,
    maxIter: 80,
    validationIndicatorCol: "held",
    validationTol: 0.05,
  }).fit(rows);
  assert.ok(stopped.trees.length > 2 && stopped.trees.length < 30);
  const same = await new GBTRegressor({ ...options, maxIter: stopped.trees.length }).fit(rows.filter("NOT held"));
  assert.equal(stopped.predict([0.3, 1]), same.predict([0.3, 1]));
});
