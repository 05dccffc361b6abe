/**
 * Functions of arrays of floats as vectors: distances, norms, sums and means. An array with a null in it counts as null.
 *
 * @module
 */
import * as T from "../../../storage/columns/types.ts";
import { MolinoError } from "../../../storage/errors.ts";
import { folding } from "./basic_aggregates.ts";
import { type Family, scalar } from "./definition.ts";

type Items = readonly number[];

const FLOATS = T.arrayType({ kind: "float" });

const hasNull = (items: readonly (number | null)[]) => items.includes(null);

function checkSizes(a: Items, b: Items): void {
  if (a.length === b.length) return;
  throw new MolinoError(`Cannot combine vectors of ${a.length} and ${b.length} numbers: give them one size`);
}

function dot(a: Items, b: Items): number {
  return a.reduce((sum, item, i) => sum + item * b[i], 0);
}

function norm(items: Items, degree = 2): number {
  if (degree === 2) return Math.sqrt(dot(items, items));
  if (degree === 1) return items.reduce((sum, item) => sum + Math.abs(item), 0);
  if (degree === Infinity) return items.reduce((most, item) => Math.max(most, Math.abs(item)), 0);
  throw new MolinoError(`Cannot take a norm of degree ${degree}: give 1, 2 or infinity`);
}

function ofPair(measure: (a: Items, b: Items) => number | null) {
  return scalar([FLOATS, FLOATS], "float", (a, b) => {
    checkSizes(a, b);
    const value = hasNull(a) || hasNull(b) ? null : measure(a, b);
    return value === null ? null : Math.fround(value);
  });
}

interface Total {
  readonly count: number;
  readonly sums: Items;
}

function adding(isMean: boolean) {
  function merge(a: Total, b: Total): Total {
    if (a.count === 0 || b.count === 0) return a.count === 0 ? b : a;
    checkSizes(a.sums, b.sums);
    return { count: a.count + b.count, sums: a.sums.map((sum, i) => sum + b.sums[i]) };
  }
  return folding<Total>([FLOATS], () => ({ type: FLOATS }), () => ({
    start: () => ({ count: 0, sums: [] }),
    add: (total, sums) => hasNull(sums) ? total : merge(total, { count: 1, sums }),
    merge,
    finish: ({ count, sums }) => count === 0 ? null : sums.map((sum) => Math.fround(isMean ? sum / count : sum)),
  }));
}

export const EMBEDDINGS: Family = {
  vector_inner_product: ofPair(dot),
  vector_l2_distance: ofPair((a, b) => norm(a.map((item, i) => item - b[i]))),
  vector_cosine_similarity: ofPair((a, b) => {
    const lengths = norm(a) * norm(b);
    return lengths === 0 ? null : dot(a, b) / lengths;
  }),
  vector_norm: scalar([FLOATS, "float?"], "float", (items, degree) => {
    const length = norm(items, degree);
    return hasNull(items) ? null : Math.fround(length);
  }),
  vector_normalize: scalar([FLOATS, "float?"], FLOATS, (items: Items, degree) => {
    const length = norm(items, degree);
    return hasNull(items) || length === 0 && items.length > 0 ? null : items.map((item) => Math.fround(item / length));
  }),
  vector_sum: adding(false),
  vector_avg: adding(true),
};
