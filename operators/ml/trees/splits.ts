/**
 * Finds the best split of a node in its histograms.
 *
 * Invariant: of splits that gain the same, it takes that of the first feature, and there the first.
 *
 * @module
 */
import type { Binning } from "./bins.ts";
import type { Criterion, Sums } from "./criteria.ts";

/** What a split has to reach. */
export interface Limits {
  readonly count: number;
  readonly weight: number;
  readonly gain: number;
  /** Among more than two classes, a feature with up to this many categories has all their subsets tried. */
  readonly subsetArity: number;
}

export interface Split {
  readonly feature: number;
  readonly gain: number;
  /** 1 for each bin that goes left. */
  readonly sides: Uint8Array;
  readonly left: Sums;
  readonly right: Sums;
}

export class Splitter {
  readonly #left: Sums;
  readonly #right: Sums;

  constructor(readonly binning: Binning, readonly criterion: Criterion, readonly limits: Limits) {
    this.#left = new Float64Array(criterion.size);
    this.#right = new Float64Array(criterion.size);
  }

  /** `histograms` has those of `features`, one after another, and `whole` is the sum of any one. */
  best(whole: Sums, features: readonly number[], histograms: Float64Array): Split | undefined {
    const [{ starts, arities }, { size, classes = 0 }] = [this.binning, this.criterion];
    let [best, at] = [undefined as Split | undefined, 0];
    for (const feature of features) {
      const bins = starts[feature + 1] - starts[feature];
      const histogram = histograms.subarray(at, at += bins * size);
      const triesSubsets = classes > 2 && arities[feature] > 0 && bins <= this.limits.subsetArity;
      const [gain, lefts] = triesSubsets
        ? this.#bestSubset(whole, histogram, bins)
        : this.#bestPrefix(whole, histogram, this.#order(histogram, bins, arities[feature] > 0));
      if (gain <= (best?.gain ?? 0) || gain < this.limits.gain) continue;
      const sides = new Uint8Array(bins);
      if (arities[feature] === 0) sides.fill(1, 0, lefts.at(-1));
      this.#left.fill(0);
      for (const bin of lefts) {
        sides[bin] = 1;
        this.#moveLeft(whole, histogram, bin);
      }
      best = { feature, gain, sides, left: this.#left.slice(), right: this.#right.slice() };
    }
    return best;
  }

  /** The bins that have rows, in the order in which they join the left side. */
  #order(histogram: Float64Array, bins: number, isCategorical: boolean): number[] {
    const { count, rank, size } = this.criterion;
    const order: number[] = [];
    for (let bin = 0; bin < bins; bin++) if (count(histogram, bin * size) > 0) order.push(bin);
    if (!isCategorical) return order;
    const ranks = new Map(order.map((bin) => [bin, rank(histogram.subarray(bin * size))]));
    return order.sort((a, b) => ranks.get(a)! - ranks.get(b)!);
  }

  #bestPrefix(whole: Sums, histogram: Float64Array, order: readonly number[]): [gain: number, lefts: number[]] {
    let [most, length] = [0, 0];
    this.#left.fill(0);
    for (let i = 0; i < order.length - 1; i++) {
      this.#moveLeft(whole, histogram, order[i]);
      const gain = this.#gain(whole);
      if (gain > most) [most, length] = [gain, i + 1];
    }
    return [most, order.slice(0, length)];
  }

  #bestSubset(whole: Sums, histogram: Float64Array, bins: number): [gain: number, lefts: number[]] {
    const order = this.#order(histogram, bins, false);
    let best: [number, number[]] = [0, []];
    for (let subset = 1; subset < 2 ** (order.length - 1); subset++) {
      const lefts = order.filter((_, i) => subset >> i & 1);
      this.#left.fill(0);
      for (const bin of lefts) this.#moveLeft(whole, histogram, bin);
      const gain = this.#gain(whole);
      if (gain > best[0]) best = [gain, lefts];
    }
    return best;
  }

  #moveLeft(whole: Sums, histogram: Float64Array, bin: number): void {
    const left = this.#left, right = this.#right;
    for (let i = 0; i < left.length; i++) right[i] = whole[i] - (left[i] += histogram[bin * left.length + i]);
  }

  #gain(whole: Sums): number {
    const isAllowed = this.#isEnough(this.#left) && this.#isEnough(this.#right);
    return isAllowed ? this.criterion.gain(whole, this.#left, this.#right) : 0;
  }

  #isEnough(sums: Sums): boolean {
    return this.criterion.count(sums, 0) >= this.limits.count && this.criterion.weight(sums) >= this.limits.weight;
  }
}
