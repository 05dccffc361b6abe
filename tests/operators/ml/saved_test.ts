import assert from "node:assert/strict";
import {
  Context,
  CountVectorizer,
  CrossValidator,
  CrossValidatorModel,
  GBTClassificationModel,
  GBTClassifier,
  IDF,
  Imputer,
  KMeansModel,
  LinearRegression,
  MinMaxScaler,
  ParamGridBuilder,
  Pipeline,
  RegressionEvaluator,
  StringIndexer,
  Tokenizer,
  VectorAssembler,
} from "../../../mod.ts";
import { DAMAGES } from "../../support/faults.ts";
import { ROOT, Sandbox } from "../../support/sandbox.ts";
import { assemble, column, noisyRows } from "./support.ts";

Deno.test("a tuned pipeline is the same after save and load, fitted or not", async () => {
  await using box = new Sandbox();
  await using ctx = new Context({ workers: 2 });
  const frame = noisyRows(ctx, 60).selectExpr("*", `array('$', '__proto__', '"\\n😀 x')[int(id % 3)] AS text`);
  const line = new LinearRegression({ labelCol: "y" });
  const stages = [
    new Imputer({ inputCol: "a", outputCol: "filled", missingValue: -Infinity }),
    new StringIndexer({ inputCol: "text", outputCol: "code" }),
    new Tokenizer({ inputCol: "text", outputCol: "words" }),
    new CountVectorizer({ inputCol: "words", outputCol: "counts" }),
    new IDF({ inputCol: "counts", outputCol: "rare" }),
    new VectorAssembler({ inputCols: ["filled", "code", "rare"], outputCol: "raw" }),
    new MinMaxScaler({ inputCol: "raw", outputCol: "features" }),
    line,
  ];
  const estimatorParamMaps = new ParamGridBuilder().addGrid(line.regParam, [50, 0.1]).build();
  const evaluator = new RegressionEvaluator({ labelCol: "y" });
  await new CrossValidator({
    estimator: new Pipeline({ stages }),
    estimatorParamMaps,
    evaluator,
    numFolds: 2,
    seed: 2n ** 60n,
  }).save(box.at("untrained"));
  const model = await (await CrossValidator.load(box.at("untrained"))).fit(frame);
  assert.ok(model.avgMetrics[0] > model.avgMetrics[1]);
  await model.save(box.at("trained"));
  const loaded = await CrossValidatorModel.load(box.at("trained"));
  assert.deepEqual([loaded.avgMetrics, loaded.getSeed()], [model.avgMetrics, 2n ** 60n]);
  assert.deepEqual(await loaded.transform(frame).collect(), await model.transform(frame).collect());
});

Deno.test("a saved model", async (t) => {
  await using box = new Sandbox();
  await using ctx = new Context({ workers: 2 });
  const frame = assemble(noisyRows(ctx, 200), "a", "b").cache();
  const [model, folder] = [await new GBTClassifier({ maxIter: 3 }).fit(frame), box.at("model")];
  await model.save(folder);
  const [file, text] = [`${folder}/model.jsonl`, Deno.readTextFileSync(`${folder}/model.jsonl`)];

  await t.step("predicts one row as transform does, also inside a task", async () => {
    const loaded = await GBTClassificationModel.load(folder);
    const predicted = await frame.rdd.map(({ features }) => loaded.predictProbability(features as Float64Array))
      .collect();
    assert.deepEqual(predicted, await column(model.transform(frame), "probability"));
  });

  await t.step("loads and predicts with no worker, and no permission but to read", async () => {
    const script = box.write(
      "serve.ts",
      `import threads from "node:worker_threads";
      import { GBTClassificationModel } from "${new URL("mod.ts", ROOT)}";
      threads.Worker.prototype.on = () => Deno.exit(3);
      console.log((await GBTClassificationModel.load(Deno.args[0])).predictProbability([0.5, 1]).join());`,
    );
    const args = ["run", "--no-check", "--no-prompt", "--allow-read", script, folder];
    const { stdout, stderr } = await new Deno.Command(Deno.execPath(), { args }).output();
    assert.equal(
      new TextDecoder().decode(stdout),
      `${model.predictProbability([0.5, 1])}\n`,
      new TextDecoder().decode(stderr),
    );
  });

  await t.step("loads over HTTP", async () => {
    await using server = Deno.serve(
      { hostname: "127.0.0.1", port: 0, onListen() {} },
      ({ url }) => url.endsWith("/m/model.jsonl?key=1") ? new Response(text) : new Response(null, { status: 404 }),
    );
    const loaded = await GBTClassificationModel.load(`http://127.0.0.1:${server.addr.port}/m?key=1`);
    assert.equal(loaded.toDebugString, model.toDebugString);
  });

  await t.step("is refused by name if it is of another class, newer or damaged", async () => {
    await assert.rejects(model.save(folder), /it exists already/);
    await assert.rejects(KMeansModel.load(folder), /model": it holds a GBTClassificationModel, not a KMeansModel/);
    Deno.writeTextFileSync(file, text.replace('"version":1', '"version":2'));
    await assert.rejects(GBTClassificationModel.load(folder), /model": its format has version 2.*Upgrade/);
    for (const damage of Object.values(DAMAGES)) {
      await model.write().overwrite().save(folder);
      damage(file);
      await assert.rejects(
        GBTClassificationModel.load(folder),
        /model": (its model.jsonl is damaged|it has no model.jsonl)/,
      );
    }
  });
});
