/**
 * The grouping sets that ROLLUP and CUBE stand for.
 *
 * @module
 */
import { AnalysisError } from "../session/errors.ts";

export const MOST_SETS = 4096;

/** The sets of a rollup of `count` keys: each start of the list, longest first. */
export function rollupSets(count: number): number[][] {
  return Array.from({ length: count + 1 }, (_, dropped) => Array.from({ length: count - dropped }, (_, i) => i));
}

/** The sets of a cube of `count` keys: all subsets. */
export function cubeSets(count: number): number[][] {
  if (2 ** count > MOST_SETS) {
    throw new AnalysisError(`Cannot make a cube of ${count} columns: the limit is ${Math.log2(MOST_SETS)}`);
  }
  const [all] = rollupSets(count);
  return Array.from({ length: 2 ** count }, (_, dropped) => all.filter((i) => !(dropped >> (count - 1 - i) & 1)));
}
