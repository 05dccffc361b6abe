/**
 * The entry to Molino: Spark's SparkContext and SparkSession in one.
 *
 * @module
 */
import { RddContext } from "./rdd/api/context.ts";

/**
 * A run: its workers, its memory budget and its spill folder.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 *
 * await using ctx = new Context({ master: "local[2]" });
 * const counts = ctx.parallelize(["a", "b", "a"]).map((word) => [word, 1]).reduceByKey((a, b) => a + b);
 * assert.deepEqual(await counts.sortByKey().collect(), [["a", 2], ["b", 1]]);
 * ```
 */
export class Context extends RddContext {}
