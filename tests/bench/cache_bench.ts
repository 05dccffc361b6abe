// The first action on a cached RDD with a costly lineage, against the second.
import { Context, type RDD } from "../../mod.ts";

/** The length of each number's Collatz path. */
function costly(ctx: Context): RDD<number> {
  return ctx.parallelize(Array.from({ length: 500_000 }, (_, i) => i + 1), 4).map((start) => {
    let steps = 0;
    for (let n = start; n > 1; steps++) n = n % 2 === 0 ? n / 2 : 3 * n + 1;
    return steps;
  });
}

for (const [name, actionsBefore] of [["first action", 0], ["second action", 1]] as const) {
  Deno.bench(name, { group: "cache", baseline: actionsBefore === 1, n: 3, warmup: 1 }, async (timer) => {
    await using ctx = new Context();
    await ctx.parallelize([1, 2]).map((n) => n).sum(); // Workers have started before the clock does.
    const rdd = costly(ctx).cache();
    if (actionsBefore > 0) await rdd.sum();
    timer.start();
    await rdd.sum();
    timer.end();
  });
}
