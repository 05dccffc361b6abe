/**
 * Molino's side of the race. The first argument names the job, whose answer is printed.
 *
 * @module
 */
import {
  type Context,
  functions as F,
  GBTClassifier,
  GraphFrame,
  MulticlassClassificationEvaluator,
  VectorAssembler,
} from "../../../mod.ts";

const PIPELINES: Record<string, (ctx: Context, files: string[]) => Promise<unknown[]>> = {
  async "one-row"(ctx) {
    return await ctx.parallelize([1]).map((n) => n + 1).collect();
  },

  async "stations-rdd"(ctx, [file]) {
    const rows = await ctx.textFile(file)
      .map((line): [string, number] => {
        const [station, temperature] = line.split(";");
        return [station, parseFloat(temperature)];
      })
      .groupByKey()
      .mapValues(summarize)
      .sortByKey()
      .collect();
    return checksum(rows.map(([, summary]) => summary));
  },

  async "stations-df"(ctx, [file]) {
    const readings = await ctx.read.csv(file, { sep: ";", schema: "station string, temperature double" });
    const summaries = readings.groupBy("station").agg(F.min("temperature"), F.avg("temperature"), F.max("temperature"));
    const rows = await summaries.orderBy("station").collect();
    return checksum(rows.map((row) => Object.values(row).slice(1) as number[]));
  },

  async words(ctx, [file]) {
    const [commonest] = await ctx.textFile(file)
      .flatMap((line) => line.split(" "))
      .filter((word) => word !== "")
      .map((word): [string, number] => [word, 1])
      .reduceByKey((a, b) => a + b)
      .takeOrdered(1, ([, count]) => -count);
    return commonest;
  },

  async join(ctx, [ordersFile, customersFile]) {
    const schema = "id long, customer long, qty int, price double, status string";
    const orders = await ctx.read.csv(ordersFile, { header: true, schema });
    const customers = await ctx.read.csv(customersFile, { header: true, schema: "customer long, region string" });
    const [best] = await orders.filter("status <> 'void'")
      .groupBy("customer").agg(F.expr("sum(qty * price) AS spent"))
      .join(customers, "customer")
      .groupBy("region").agg(F.expr("count(*) AS buyers"), F.expr("sum(spent) AS total"))
      .orderBy(F.desc("total"))
      .collect();
    return [best.region, best.buyers];
  },

  async sort(ctx, [input, output]) {
    await ctx.textFile(input).sortBy((line) => line).saveAsTextFile(output);
    return [];
  },

  async pagerank(ctx, [file]) {
    const edges = await ctx.read.csv(file, { header: true, schema: "src long, dst long" });
    const last = await edges.selectExpr("max(greatest(src, dst)) AS id").first();
    const ranked = await new GraphFrame(ctx.range(Number(last!.id) + 1), edges).pageRank({ maxIter: 20 });
    return [(await ranked.vertices.orderBy(F.desc("pagerank")).first())!.id];
  },

  async boost(ctx, [file]) {
    const inputCols = Array.from({ length: 20 }, (_, i) => `f${i}`);
    const schema = ["label", ...inputCols].map((name) => `${name} double`).join();
    const samples = new VectorAssembler({ inputCols, outputCol: "features" })
      .transform(await ctx.read.csv(file, { header: true, schema })).select("label", "features").cache();
    const model = await new GBTClassifier({ maxIter: 20, maxDepth: 5 }).fit(samples);
    const evaluator = new MulticlassClassificationEvaluator({ metricName: "accuracy" });
    return [(await evaluator.evaluate(model.transform(samples))).toFixed(3)];
  },
};

export default async function (ctx: Context, [name, ...files]: string[]): Promise<void> {
  console.log((await PIPELINES[name](ctx, files)).join(" "));
}

function summarize(values: number[]): number[] {
  let [min, max, sum] = [Infinity, -Infinity, 0];
  for (const value of values) {
    min = Math.min(min, value);
    max = Math.max(max, value);
    sum += value;
  }
  return [min, sum / values.length, max];
}

function checksum(summaries: number[][]): number[] {
  return [summaries.length, Math.floor(summaries.flat().reduce((a, b) => a + b))];
}
