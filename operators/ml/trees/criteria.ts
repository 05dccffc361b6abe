/**
 * What the sums of a bin or a node mean, and how good a split of them is.
 *
 * @module
 */

/** Means that differ by less than this share of their size differ only by rounding. */
const ROUNDING = 1e-10;

/** The sums over some rows, as `passes.ts` lays them out. */
export type Sums = Float64Array;

export interface Criterion {
  /** How many doubles the sums have. */
  readonly size: number;
  /** How many classes there are, if it classifies. */
  readonly classes?: number;
  /** How many rows the sums that start at `at` are of. */
  count(sums: Sums, at: number): number;
  weight(sums: Sums): number;
  /** By how much a split lowers the impurity. */
  gain(whole: Sums, left: Sums, right: Sums): number;
  /** What categories are sorted by, so that the best split is between neighbours. */
  rank(sums: Sums): number;
  /** Whether it is known that no split could gain. */
  isPure(sums: Sums): boolean;
  /** What a leaf keeps. */
  values(sums: Sums): Float64Array;
}

export function variance(isWeighted: boolean): Criterion {
  return {
    size: isWeighted ? 4 : 2,
    count: (sums, at) => sums[isWeighted ? at + 2 : at],
    weight: (sums) => sums[0],
    gain(whole, left, right) {
      const a = left[1] / left[0], b = right[1] / right[0];
      if (Math.abs(a - b) <= ROUNDING * Math.max(Math.abs(a), Math.abs(b))) return 0;
      return (left[0] / whole[0]) * (right[0] / whole[0]) * (a - b) ** 2;
    },
    rank: (sums) => sums[1] / sums[0],
    isPure: () => false,
    values: (sums) => Float64Array.of(sums[0] && sums[1] / sums[0]),
  };
}

export function mixture(kind: "gini" | "entropy", classes: number): Criterion {
  const size = 2 * classes;
  const total = (sums: Sums, at: number) => {
    let sum = 0;
    for (let i = at; i < at + size; i += 2) sum += sums[i];
    return sum;
  };
  const impurity = (sums: Sums, weight: number) => {
    let result = kind === "gini" ? 1 : 0;
    for (let i = 0; i < size; i += 2) {
      const share = sums[i] / weight;
      if (share > 0) result -= share * (kind === "gini" ? share : Math.log2(share));
    }
    return result;
  };
  return {
    size,
    classes,
    count: (sums, at) => total(sums, at + 1),
    weight: (sums) => total(sums, 0),
    gain(whole, left, right) {
      const a = total(left, 0), b = total(right, 0);
      return impurity(whole, a + b) - a / (a + b) * impurity(left, a) - b / (a + b) * impurity(right, b);
    },
    rank: (sums) => classes === 2 ? sums[2] / total(sums, 0) : impurity(sums, total(sums, 0)),
    isPure: (sums) => sums.filter((count, i) => i % 2 === 1 && count > 0).length < 2,
    // Subtraction may leave a trace of weight in a class that has no rows.
    values: (sums) => Float64Array.from({ length: classes }, (_, k) => sums[2 * k + 1] && sums[2 * k]),
  };
}
