/**
 * Kills a worker in the middle of a job, and shows that only its partition is computed again.
 *
 *     deno run -A cli.ts examples/recovery.ts
 *
 * @module
 */
import process from "node:process";
import { type Context, TaskContext } from "../mod.ts";

export default async function (ctx: Context): Promise<void> {
  using _ = ctx.listen((event) => {
    if (event.type === "workerRemoved") console.log(`Lost: ${event.reason}`);
    if (event.type === "taskStart" && event.isRecomputed) console.log(`Recomputing partition ${event.partition}`);
  });
  const seen = ctx.accumulator(0);
  const sums = await ctx.parallelize(Array.from({ length: 8000 }, (_, n) => n), 8)
    .map((n) => {
      seen.add(1);
      if (n === 5500 && TaskContext.get()!.attemptNumber === 0) process.exit(1); // It ends this thread alone.
      return [n % 2 === 0 ? "even" : "odd", n];
    })
    .reduceByKey((a, b) => a + b)
    .sortByKey()
    .collect();
  for (const [parity, sum] of sums) console.log(`${parity}: ${sum}`);
  console.log(`Rows counted: ${seen.value}. Partitions recomputed: ${ctx.metrics.recomputedPartitions} of 8`);
}
