/**
 * A tour of the RDD API, on made-up sacks of flour.
 *
 *     deno run -A cli.ts examples/rdd_tour.ts
 *
 * @module
 */
import type { Context } from "../mod.ts";

export default async function (ctx: Context): Promise<void> {
  const mills = ["Sardinero", "Burleta", "Infanto"];
  const sacks = ctx.parallelize(Array.from({ length: 1000 }, (_, i) => i), 4)
    .map((i) => [mills[i % 3], 20 + i * i % 11])
    .cache();

  // Numbers
  const kilos = sacks.values();
  console.log("stats", await kilos.stats());
  console.log("histogram", await kilos.histogram([20, 22, 25, 30]));
  console.log("distinct weights, roughly", await kilos.countApproxDistinct());

  // Keys
  const means = sacks
    .aggregateByKey([0, 0], ([sum, n], kilos) => [sum + kilos, n + 1], (a, b) => [a[0] + b[0], a[1] + b[1]])
    .mapValues(([sum, n]) => sum / n);
  console.log("sacks by mill", await sacks.countByKey());
  console.log("mean by mill", await means.sortByKey().collect());

  // Two RDDs
  const prices = ctx.parallelize([["Burleta", 0.9], ["Infanto", 1.1]]);
  console.log("with prices", await means.leftOuterJoin(prices).sortByKey().collect());
  console.log("with no price", await sacks.subtractByKey(prices).keys().distinct().collect());
  console.log("ranks", await means.sortBy(([, mean]) => mean, false).keys().zipWithIndex().collect());

  // Chance
  const [training, test] = sacks.randomSplit([0.8, 0.2], 42);
  console.log("split", await training.count(), await test.count());
  console.log("three at random", await sacks.takeSample(false, 3, 42));

  // Shared variables
  const [limit, heavy] = [ctx.broadcast({ kilos: 25 }), ctx.accumulator(0)];
  await kilos.foreach((kilos) => heavy.add(kilos > limit.value.kilos ? 1 : 0));
  console.log("heavy sacks", heavy.value);

  console.log(means.toDebugString());
}
