/**
 * Counts, sums and means within a time limit, estimated from the partitions that finished.
 *
 * Invariant: partitions run in a shuffled order, and only an unbroken start of it is used. So those are a random sample
 * however the rows are arranged, and the bounds are Student's for a sample of whole partitions.
 *
 * @module
 */
import type { Engine } from "../../runtime/engine.ts";
import { passOn } from "../../runtime/graph/shuffle.ts";
import { preview, UsageError } from "../../storage/errors.ts";
import { sizeRows } from "./actions.ts";
import { foldedRows } from "./fold.ts";
import { Random } from "./random.ts";
import { Rows } from "./rows.ts";
import { MOMENTS } from "./statistics.ts";

/** The longest delay that a timer takes. */
const LONGEST_MS = 2 ** 31 - 1;

/** An estimate, and a range that holds the true value with the given confidence. */
export interface Estimate {
  /** The best guess. It is exact if the job finished in time. */
  readonly value: number;
  /** The lower bound. */
  readonly low: number;
  /** The upper bound. */
  readonly high: number;
  /** How likely the true value is to lie within the bounds: 1 if the job finished. */
  readonly confidence: number;
}

/** What can be estimated. */
export type Estimand = "count" | "sum" | "mean";

export async function estimate(
  engine: Engine,
  rows: Rows,
  what: Estimand,
  timeout: number,
  confidence: number,
): Promise<Estimate> {
  if (!["count", "sum", "mean"].includes(what)) {
    throw new UsageError(`Cannot estimate ${preview(what)}: give "count", "sum" or "mean"`);
  }
  if (typeof timeout !== "number" || !(timeout >= 0)) {
    throw new UsageError(`Cannot wait for ${preview(timeout)}: give a timeout in milliseconds`);
  }
  if (typeof confidence !== "number" || !(confidence >= 0 && confidence <= 1)) {
    throw new UsageError(`Cannot use ${preview(confidence)} as a confidence: give a number from 0 to 1`);
  }
  if (what === "count") {
    const { done, total } = await within(engine, sizeRows(rows), timeout);
    // Partitions of equal size say little about the others, so a count is taken to vary at least as Poisson's does.
    const found = totalEstimate(done, total, confidence, sumOf(done) / done.length);
    return { ...found, value: Math.round(found.value), low: Math.max(sumOf(done), found.low) };
  }
  const { done, total } = await within(engine, foldedRows(`${what}Approx`, rows, MOMENTS), timeout);
  const sums = done.map(({ sum }) => sum);
  if (what === "sum") return totalEstimate(sums, total, confidence);
  return ratioEstimate(sums, done.map(({ count }) => count), total, confidence);
}

/** Estimates a sum over `total` partitions from some of its terms. */
export function totalEstimate(
  terms: readonly number[],
  total: number,
  confidence: number,
  leastVariance = 0,
): Estimate {
  if (terms.length === total) return exactly(sumOf(terms));
  if (terms.length === 0) return { value: 0, low: -Infinity, high: Infinity, confidence };
  return ratioEstimate(terms, terms.map(() => 1 / total), total, confidence, leastVariance);
}

/** Estimates the ratio of two sums over `total` partitions from some of their terms. */
function ratioEstimate(
  tops: readonly number[],
  bottoms: readonly number[],
  total: number,
  confidence: number,
  leastVariance = 0,
): Estimate {
  const { length } = tops;
  const value = sumOf(tops) / sumOf(bottoms);
  if (length === total) return exactly(value);
  if (length < 2 || Number.isNaN(value)) return { value, low: -Infinity, high: Infinity, confidence };
  const variance = sumOf(tops.map((top, i) => (top - value * bottoms[i]) ** 2)) / (length - 1);
  const error = Math.sqrt(Math.max(variance, leastVariance) * length * (1 - length / total)) / sumOf(bottoms);
  const margin = confidence === 1 ? Infinity : studentQuantile(confidence, length - 1) * error;
  return { value, low: value - margin, high: value + margin, confidence };
}

/** The `t` for which Student's distribution lies within `±t` with probability `confidence`. */
export function studentQuantile(confidence: number, freedom: number): number {
  // With t = √freedom · tan(angle), the probability is a finite series in the angle's cosine.
  const probability = (angle: number) => {
    const [isOdd, cosine] = [freedom % 2 === 1, Math.cos(angle)];
    let [series, term] = [0, isOdd ? cosine : 1];
    for (let k = isOdd ? 3 : 2; k <= freedom; k += 2) {
      series += term;
      term *= cosine * cosine * (k - 1) / k;
    }
    return isOdd ? (angle + Math.sin(angle) * series) * 2 / Math.PI : Math.sin(angle) * series;
  };
  let angle = Math.PI / 4;
  for (let step = angle / 2; step > 1e-14; step /= 2) angle += probability(angle) < confidence ? step : -step;
  return Math.sqrt(freedom) * Math.tan(angle);
}

/** The one row of each partition that finished in time. The job is then cancelled. */
async function within<T>(engine: Engine, parent: Rows<T>, timeout: number): Promise<{ done: T[]; total: number }> {
  const shuffled = new Rows<T>({
    name: parent.name,
    parents: [parent],
    compute: passOn<T[]>,
    plan([count]) {
      const order = new Random(0).distinctBelow(count, count);
      return { count, inputsOf: (index) => [[parent, order[index]]] };
    },
  });
  const [abort, late, done] = [new AbortController(), Promise.withResolvers<void>(), [] as T[]];
  const timer = setTimeout(late.resolve, Math.min(timeout, LONGEST_MS));
  const gathering = (async () => {
    for await (const batch of engine.stream(shuffled, abort.signal)) done.push(...batch);
  })();
  try {
    await Promise.race([gathering, late.promise]);
    return { done: [...done], total: shuffled.layout?.count ?? Infinity };
  } finally {
    clearTimeout(timer);
    abort.abort();
  }
}

function exactly(value: number): Estimate {
  return { value, low: value, high: value, confidence: 1 };
}

function sumOf(numbers: readonly number[]): number {
  return numbers.reduce((sum, number) => sum + number, 0);
}
