/**
 * Fails unless both models of the Titanic example reach a mean accuracy of 0.77 over ten seeded splits.
 *
 *     deno run -A cli.ts tests/operators/ml/titanic_accuracy.ts titanic.csv
 *
 * @module
 */
import assert from "node:assert/strict";
import { clean, compare } from "../../../examples/titanic.ts";
import type { Context } from "../../../mod.ts";

const SPLITS = 10, LEAST = 0.77;

export default async function (ctx: Context, [file]: string[]): Promise<void> {
  assert.ok(file, "Give the path of the Titanic's passenger list");
  const passengers = clean(await ctx.read.csv(file, { header: true }));
  const results = await Array.fromAsync(Array(SPLITS).keys(), (seed) => compare(passengers, seed));
  ["tree", "boosted trees"].forEach((name, i) => {
    const mean = results.reduce((sum, { accuracies }) => sum + accuracies[i], 0) / SPLITS;
    console.log(`${name}: ${mean.toFixed(3)}`);
    assert.ok(mean >= LEAST, `The mean accuracy of the ${name} is below ${LEAST}`);
  });
}
