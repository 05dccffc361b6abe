import assert from "node:assert/strict";
import {
  Context,
  CountVectorizer,
  type DataFrame,
  DecisionTreeClassifier,
  functions as F,
  GBTClassifier,
  IDF,
  Imputer,
  IndexToString,
  KMeans,
  LinearRegression,
  LogisticRegression,
  OneHotEncoder,
  Pipeline,
  RegressionEvaluator,
  StandardScaler,
  StringIndexer,
  Tokenizer,
  VectorAssembler,
} from "../../../mod.ts";
import { upTo } from "../../support/engine.ts";
import { Sandbox } from "../../support/sandbox.ts";
import { assemble, assertClose, column } from "./support.ts";

Deno.test("a feature stays categorical through whatever leaves its column unchanged", async () => {
  await using ctx = new Context({ workers: 2 });
  const pets = ctx.range(90).selectExpr("id", "char(97 + id % 3) AS pet", "int(id % 3 = 1) AS label");
  const indexed = (await new StringIndexer({ inputCol: "pet", outputCol: "code" }).fit(pets)).transform(pets);
  const pair = await ctx.createDataFrame([[Float64Array.of(1, 2)]], ["pair"]);
  const ways: ((frame: DataFrame) => DataFrame | Promise<DataFrame>)[] = [
    (frame) => frame.select(frame.columns.toReversed()).filter("id > 3").cache(),
    (frame) => frame.randomSplit([0.8, 0.2], 1)[0].orderBy("id").repartition(2),
    (frame) => frame.filter("id < 40").union(frame.filter("id > 50")),
    (frame) => frame.join(ctx.range(80), "id").toDF(frame.columns).dropna(),
    (frame) => (frame.createOrReplaceTempView("pets"), ctx.sql("SELECT * FROM pets")),
  ];
  for (const way of ways) {
    // Before the categories comes a vector whose length is not known until it is read.
    const frame = await way(assemble((await way(indexed)).crossJoin(pair), "pair", "code"));
    assert.match(
      (await new DecisionTreeClassifier({ maxDepth: 1 }).fit(frame)).toDebugString,
      /feature 2 in \{0.0,2.0\}/,
    );
    const named = new IndexToString({ inputCol: "code", outputCol: "name" }).transform(frame);
    assert.equal(await named.filter("name != pet").count(), 0);
  }
});

Deno.test("assembled vectors are ordinary values to every operator", async () => {
  await using box = new Sandbox();
  await using ctx = new Context({ workers: 2 });
  const gappy = ctx.range(0, 20_000, 1, 2).selectExpr("id", "if(id % 7 = 0, null, -id) AS x");
  const frame = new VectorAssembler({ inputCols: ["id", "x"], outputCol: "v", handleInvalid: "skip" }).transform(gappy)
    .cache();
  const vectorOf = (id: number) => id % 7 === 0 ? null : Float64Array.of(id, -id);
  const expected = upTo(20_000).map(vectorOf);
  await frame.write.parquet(box.at("vectors"));
  const ways = [
    frame.repartition(3),
    frame.distinct(),
    frame.groupBy("id").agg(F.first("v").alias("v")),
    await ctx.read.parquet(box.at("vectors")),
  ];
  for (const way of ways) assert.deepEqual(await column(way.orderBy("id"), "v"), expected.filter(Boolean));
  assert.deepEqual(await column(gappy.join(frame, "id", "left").orderBy("id"), "v"), expected);
  assert.deepEqual(await column(frame.offset(2).limit(2).selectExpr("v[1] AS x"), "x"), [-3, -4]);
});

Deno.test("vectors of thousands of words are made and learned from within a small budget", async () => {
  await using ctx = new Context({ workers: 2, memory: "64m" });
  const documents = ctx.range(0, 6000, 1, 1).selectExpr(
    "id % 2 AS label",
    "concat('w', id % 2500, if(id % 2 = 0, ' no', ' YES')) AS text",
  );
  const model = await new Pipeline({
    stages: [
      new Tokenizer({ inputCol: "text", outputCol: "words" }),
      new CountVectorizer({ inputCol: "words", outputCol: "counts" }),
      new IDF({ inputCol: "counts", outputCol: "features" }),
      new DecisionTreeClassifier(),
    ],
  }).fit(documents);
  assert.equal(await model.transform(documents).filter("prediction = label").count(), 6000);
  assert.equal(ctx.metrics.failedTasks, 0);
});

Deno.test("handleInvalid keeps what is missing or unseen in a place of its own", async () => {
  await using ctx = new Context({ workers: 2 });
  const frame = await ctx.createDataFrame([[0], [1], [5], [null]], "n int");
  const encoder = await new OneHotEncoder({ inputCol: "n", outputCol: "hot", handleInvalid: "keep" }).fit(
    frame.filter("n < 2"),
  );
  const rowsOf = async (frame: DataFrame, name: string) => (await column<Float64Array>(frame, name)).join(" ");
  assert.equal(await rowsOf(encoder.transform(frame), "hot"), "1,0 0,1 0,0 0,0");
  assert.equal(await rowsOf(encoder.setDropLast(false).transform(frame), "hot"), "1,0,0 0,1,0 0,0,1 0,0,1");
  const assembler = new VectorAssembler({ inputCols: ["n"], outputCol: "v", handleInvalid: "keep" });
  assert.equal(await rowsOf(assembler.transform(frame), "v"), "0 1 5 NaN");
});

Deno.test("StandardScaler is exact on values far from 0, in any partitions", async () => {
  await using ctx = new Context({ workers: 2 });
  const frame = assemble(ctx.range(0, 5, 1, 7).selectExpr("1e9 + id AS x", "0.1D AS c"), "x", "c");
  const { mean, std } = await new StandardScaler({ inputCol: "features" }).fit(frame);
  assertClose([...mean, std[0]], [1e9 + 2, 0.1, Math.sqrt(2.5)], 1e-12);
  assert.equal(std[1], 0);
});

Deno.test("bad input is refused with its column, its value and a remedy", async () => {
  await using ctx = new Context({ workers: 2 });
  const rows = (...rows: unknown[][]) => ctx.createDataFrame(rows, "features vector, label double");
  const good = await rows([[1, 2], 0], [[2, 1], 1]);
  const cases: [DataFrame, RegExp][] = [
    [await rows([[1, NaN], 0]), /NaN in the column "features": feature 1 .*Imputer.*handleInvalid/],
    [await rows([[1, 2], 0], [null, 1]), /null in the column "features".*Imputer/],
    [good.union(await rows([[1, 2, 3], 1])), /length 3 in the column "features".*length 2/],
    [await rows([[1, 2], 0], [[1], 1]).then((frame) => frame.coalesce(1)), /length 1 in the column "features"/],
  ];
  for (const estimator of [new GBTClassifier({ maxIter: 1 }), new LinearRegression(), new KMeans()]) {
    const model = await estimator.fit(good);
    for (const [frame, message] of cases) {
      await assert.rejects(estimator.fit(frame), message);
      await assert.rejects(model.transform(frame).collect(), message);
    }
    await assert.rejects(estimator.fit(good.limit(0)), /column "features": it has no values/);
    assert.throws(() => model.predict([1, NaN]), /give an array of 2 finite numbers/);
    assert.throws(() => model.transform(model.transform(good)), /there is one already/);
  }
  await assert.rejects(new GBTClassifier().fit(await rows([[1], 2])), /2 in the column "label".*0 or 1/);
  await assert.rejects(
    new DecisionTreeClassifier().fit(await rows([[1], 0.5])),
    /0.5 in the column "label".*StringIndexer/,
  );
  await assert.rejects(new LogisticRegression().fit(await rows([[1], -1])), /-1 in the column "label"/);
  await assert.rejects(new LinearRegression().fit(await rows([[1], null])), /null in the column "label"/);
  await assert.rejects(
    new KMeans({ weightCol: "label" }).fit(await rows([[1], -2])),
    /-2 in the column "label": a weight/,
  );
  await assert.rejects(new KMeans({ featuresCol: "label" }).fit(good), /"label", of type double.*VectorAssembler/);
  await assert.rejects(new RegressionEvaluator({ predictionCol: "label" }).evaluate(good.limit(0)), /it has no values/);

  const pets = await ctx.createDataFrame([["dog", null], ["yak", null]], "pet string, age double");
  const indexer = await new StringIndexer({ inputCol: "pet", outputCol: "code" }).fit(pets.limit(1));
  await assert.rejects(indexer.transform(pets).collect(), /"yak" in the column "pet".*handleInvalid/);
  await assert.rejects(assemble(pets, "age").collect(), /null in the column "age".*Imputer.*handleInvalid/);
  await assert.rejects(new Imputer({ inputCol: "age" }).fit(pets), /mean of the column "age": it has no values/);
  await assert.rejects(new Imputer({ inputCols: ["age"] }).fit(pets), /as many inputCols as outputCols/);
  await assert.rejects(new OneHotEncoder({ inputCol: "x" }).fit(pets.selectExpr("1.5 AS x")), /1.5 in the column "x"/);
});
