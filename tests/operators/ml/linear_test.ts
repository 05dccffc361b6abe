import assert from "node:assert/strict";
import { Context, KMeans, LinearRegression, LogisticRegression } from "../../../mod.ts";
import { upTo } from "../../support/engine.ts";
import { assemble, assertClose, column, noisyRows, sum } from "./support.ts";

Deno.test("LinearRegression finds the same line by the normal equations and by L-BFGS", async () => {
  await using ctx = new Context({ workers: 2 });
  const rows = assemble(
    noisyRows(ctx, 500).selectExpr("*", "2 * a AS twin", "7 AS fixed"),
    "a",
    "b",
    "c",
    "twin",
    "fixed",
  ).cache();
  const variants = [{}, { regParam: 0.2, weightCol: "weight" }, {
    regParam: 0.2,
    elasticNetParam: 0.6,
    standardization: false,
  }, { fitIntercept: false }];
  for (const options of variants) {
    const estimator = new LinearRegression({ labelCol: "y", tol: 1e-10, maxIter: 300, ...options });
    const [normal, searched] = [await estimator.fit(rows), await estimator.setSolver("l-bfgs").fit(rows)];
    assertClose([...normal.coefficients, normal.intercept], [...searched.coefficients, searched.intercept], 1e-4);
    assert.equal(normal.coefficients[4], 0);
  }
  const exact = await new LinearRegression({ labelCol: "z" }).fit(
    assemble(noisyRows(ctx, 50).selectExpr("*", "3 * a - c + 2 AS z"), "a", "b", "c"),
  );
  assertClose([...exact.coefficients, exact.intercept, exact.summary.r2, exact.summary.rootMeanSquaredError], [
    3,
    0,
    -1,
    2,
    1,
    0,
  ]);
});

Deno.test("LogisticRegression ends where the penalized loss has no slope", async () => {
  await using ctx = new Context({ workers: 2 });
  const frame = assemble(noisyRows(ctx, 400), "a", "b", "c").cache();
  const rows = await frame.collect<{ features: Float64Array; label: number; kind: number; weight: number }>();
  for (const labelCol of ["label", "kind"] as const) {
    const penalty = { regParam: 0.08, elasticNetParam: 0.5, standardization: false };
    const model = await new LogisticRegression({ labelCol, weightCol: "weight", tol: 1e-10, ...penalty }).fit(frame);
    assert.ok(model.coefficientMatrix.some((line) => line.includes(0)));
    model.coefficientMatrix.forEach((line, i, lines) => {
      const k = lines.length === 1 ? 1 : i;
      const slopeBy = (j: number) =>
        sum(
          rows.map((row) =>
            row.weight * (model.predictProbability(row.features)[k] - +(row[labelCol] === k)) * (row.features[j] ?? 1)
          ),
        ) /
        sum(rows.map(({ weight }) => weight));
      assertClose([slopeBy(3)], [0], 1e-5);
      line.forEach((w, j) => {
        if (w === 0) assert.ok(Math.abs(slopeBy(j)) <= 0.04);
        else assertClose([slopeBy(j) + 0.04 * (w + Math.sign(w))], [0], 1e-4);
      });
    });
  }
});

Deno.test("LogisticRegression separates what can be separated, and copes with one class", async () => {
  await using ctx = new Context({ workers: 2 });
  const frame = assemble(ctx.range(20).selectExpr("id", "int(id >= 12) AS label"), "id").cache();
  const model = await new LogisticRegression().fit(frame);
  assert.deepEqual(await column(model.transform(frame), "prediction"), upTo(20).map((id) => +(id >= 12)));
  assert.equal((await new LogisticRegression({ maxIter: 20 }).fit(frame.filter("label = 1"))).predict([0]), 1);
});

Deno.test("KMeans ends with each centre at the mean of the rows that are nearest to it", async () => {
  await using ctx = new Context({ workers: 2 });
  const frame = assemble(noisyRows(ctx, 300), "a", "b").cache();
  for (const options of [{}, { initMode: "random" }, { distanceMeasure: "cosine" }] as const) {
    const model = await new KMeans({ k: 4, tol: 0, maxIter: 100, ...options }).fit(frame);
    const scale = (point: number[]) => point.map((x) => x / ("distanceMeasure" in options ? Math.hypot(...point) : 1));
    const rows = await model.transform(frame).collect<{ a: number; b: number; prediction: number }>();
    model.clusterCenters().forEach((centre, k) => {
      const own = rows.filter(({ prediction }) => prediction === k).map(({ a, b }) => scale([a, b]));
      assertClose(centre, scale([0, 1].map((j) => sum(own.map((point) => point[j])) / own.length)));
      assert.equal(model.summary.clusterSizes[k], own.length);
    });
  }
  const few = await new KMeans({ k: 5 }).fit(assemble(ctx.range(40).selectExpr("id % 2 AS x"), "x"));
  assert.deepEqual([few.summary.k, few.summary.trainingCost], [2, 0]);
});
