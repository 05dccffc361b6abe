/**
 * Learns who survived the Titanic: cleans the passenger list, indexes and assembles its columns, and compares a
 * decision tree with boosted trees on passengers that they have not seen.
 *
 *     deno run -A cli.ts examples/titanic.ts [titanic.csv]
 *
 * The file has a header with Survived, Pclass, Sex, Age, Fare and Embarked. With no file it makes 900 random rows.
 *
 * @module
 */
import {
  type Context,
  type DataFrame,
  DecisionTreeClassifier,
  functions as F,
  GBTClassifier,
  Imputer,
  MulticlassClassificationEvaluator,
  Pipeline,
  StringIndexer,
  VectorAssembler,
} from "../mod.ts";

const FEATURES = ["Pclass", "Years", "Fare", "Gender", "Port"];

export default async function (ctx: Context, [file]: string[]): Promise<void> {
  const passengers = clean(file ? await ctx.read.csv(file, { header: true }) : sample(ctx));
  const { tree, accuracies } = await compare(passengers, 1);
  console.log(tree.toDebugString);
  FEATURES.forEach((name, i) =>
    console.log(`Feature ${i}, ${name}: importance ${tree.featureImportances[i].toFixed(2)}`)
  );
  console.log(`\nAccuracy of the tree: ${accuracies[0].toFixed(3)}`);
  console.log(`Accuracy of boosted trees: ${accuracies[1].toFixed(3)}`);
}

export function clean(raw: DataFrame): DataFrame {
  const numbers = ["Pclass", "Age", "Fare"].map((name) => F.col(name).cast("double"));
  return raw.replace("?", null).select(F.col("Survived").cast("int").alias("label"), "Sex", "Embarked", ...numbers)
    .dropna({ subset: ["label", "Pclass", "Fare"] }).cache();
}

/** Fits both models on a random 80% of the passengers, and scores them on the rest. */
export async function compare(passengers: DataFrame, seed: number) {
  const parts = passengers.randomSplit([0.8, 0.2], seed);
  const preparation = await new Pipeline({
    stages: [
      new Imputer({ inputCol: "Age", outputCol: "Years", strategy: "median" }),
      new StringIndexer({ inputCols: ["Sex", "Embarked"], outputCols: ["Gender", "Port"], handleInvalid: "keep" }),
      new VectorAssembler({ inputCols: FEATURES, outputCol: "features" }),
    ],
  }).fit(parts[0]);
  const [train, test] = parts.map((part) => preparation.transform(part));

  const tree = await new DecisionTreeClassifier({ maxDepth: 5 }).fit(train);
  const boosted = await new GBTClassifier({ maxIter: 10 }).fit(train);
  const evaluator = new MulticlassClassificationEvaluator({ metricName: "accuracy" });
  return {
    tree,
    accuracies: await Promise.all([tree, boosted].map((model) => evaluator.evaluate(model.transform(test)))),
  };
}

function sample(ctx: Context): DataFrame {
  return ctx.range(0, 900, 1, 2).selectExpr(
    "if(rand(6) < if(id % 2 = 0, 0.95, 0.3) - 0.14 * (id % 3), '1', '0') AS Survived",
    "string(id % 3 + 1) AS Pclass",
    "if(id % 2 = 0, 'female', 'male') AS Sex",
    "if(rand(2) < 0.2, '?', string(ceil(70 * rand(3)))) AS Age",
    "string(round(90 * rand(4) / (id % 3 + 1), 2)) AS Fare",
    "if(rand(5) < 0.01, null, substr('SSSCQ', int(id % 5) + 1, 1)) AS Embarked",
  );
}
