/**
 * Sums, moments and histograms of an RDD of numbers.
 *
 * @module
 */
import { partial, portable } from "../../runtime/closures/portable.ts";
import type { Engine } from "../../runtime/engine.ts";
import { checkCount, MolinoError, preview, UsageError } from "../../storage/errors.ts";
import { compareValues } from "../../storage/values/compare.ts";
import { aggregate, type Fold } from "./fold.ts";
import type { Rows } from "./rows.ts";

const MOST_BUCKETS = 1_000_000;

/** What one pass tells of some numbers. */
export interface Stats {
  /** How many there are. */
  readonly count: number;
  /** Their mean, or 0 if there are none. */
  readonly mean: number;
  /** The square root of `variance`. */
  readonly stdev: number;
  /** The mean of their squared distances from the mean. */
  readonly variance: number;
  /** The square root of `sampleVariance`. */
  readonly sampleStdev: number;
  /** Like `variance`, divided by one less than the count. */
  readonly sampleVariance: number;
  /** The smallest. */
  readonly min: number;
  /** The largest. */
  readonly max: number;
  /** Their sum. */
  readonly sum: number;
}

/** Welford's running moments. `squares` is the sum of squared distances from the mean. */
export type Moments = Record<"count" | "sum" | "mean" | "squares" | "min" | "max", number>;

export const MOMENTS: Fold<unknown, Moments> = {
  zero: { count: 0, sum: 0, mean: 0, squares: 0, min: Infinity, max: -Infinity },
  add: addToMoments,
  merge(a, b) {
    if (a.count === 0 || b.count === 0) return a.count === 0 ? b : a;
    const [count, distance] = [a.count + b.count, b.mean - a.mean];
    return {
      count,
      sum: a.sum + b.sum,
      mean: a.mean + distance * b.count / count,
      squares: a.squares + b.squares + distance * distance * a.count * b.count / count,
      min: Math.min(a.min, b.min),
      max: Math.max(a.max, b.max),
    };
  },
};

export async function stats(engine: Engine, rows: Rows): Promise<Stats> {
  const { count, mean, squares, min, max, sum } = await aggregate(engine, "stats", rows, MOMENTS);
  const [variance, sampleVariance] = [squares / count, count > 1 ? squares / (count - 1) : NaN];
  const [stdev, sampleStdev] = [Math.sqrt(variance), Math.sqrt(sampleVariance)];
  return { count, mean, stdev, variance, sampleStdev, sampleVariance, min, max, sum };
}

export function sum(engine: Engine, rows: Rows): Promise<number | bigint> {
  return aggregate<unknown, number | bigint>(engine, "sum", rows, { zero: 0, add: addExactly, merge: addExactly });
}

/** The edges of the buckets and the count in each. Only the last bucket includes its upper edge. */
export async function histogram<T>(
  engine: Engine,
  rows: Rows,
  buckets: number | readonly T[],
): Promise<[T[], number[]]> {
  const edges = Array.isArray(buckets) ? checkEdges(buckets) : await evenEdges(engine, rows, buckets);
  const width = typeof buckets === "number" ? widthOf(edges) : evenWidthOf(edges);
  const counts = await aggregate(engine, "histogram", rows, {
    zero: new Float64Array(edges.length - 1),
    add: partial(addToBucket, edges, width),
    merge: (a, b) => a.map((count, i) => count + b[i]),
  });
  return [edges as T[], [...counts]];
}

function checkEdges(edges: readonly unknown[]): unknown[] {
  const isRising = edges.every((edge, i) => !isMissing(edge) && (i === 0 || compareValues(edges[i - 1], edge) < 0));
  if (isRising && edges.length >= 2) return [...edges];
  throw new UsageError(`Cannot use ${preview(edges)} as the edges of buckets: give two or more, in rising order`);
}

async function evenEdges(engine: Engine, rows: Rows, buckets: unknown): Promise<unknown[]> {
  const count = checkCount("the number of buckets", buckets);
  if (count > MOST_BUCKETS) throw new UsageError(`Cannot make ${count} buckets: the limit is ${MOST_BUCKETS}`);
  const merge = (a: unknown[], b: unknown[]) => b.reduce(widen, a);
  const range = await aggregate(engine, "histogram", rows, { zero: [], add: widen, merge });
  if (range.length === 0) throw new MolinoError("Cannot size the buckets of an empty RDD: give their edges");
  if (count === 1 || compareValues(range[0], range[1]) === 0) return range;
  const [min, max] = range.map(numberOf);
  const width = (max - min) / count;
  if (Number.isFinite(width)) return [...Array.from({ length: count }, (_, i) => i * width + min), max];
  throw new MolinoError(`Cannot cut the range from ${min} to ${max} into even buckets: give their edges`);
}

/** The mean width of the buckets, or NaN if their edges are not numbers. */
function widthOf(edges: readonly unknown[]): number {
  if (!edges.every(Number.isFinite)) return NaN;
  return ((edges.at(-1) as number) - (edges[0] as number)) / (edges.length - 1);
}

function evenWidthOf(edges: readonly unknown[]): number {
  const width = widthOf(edges);
  const error = (edge: unknown, i: number) => Math.abs((edge as number) - (edges[0] as number) - i * width);
  return width > 0 && edges.every((edge, i) => error(edge, i) < 1e-10 * Math.min(1, width)) ? width : NaN;
}

/** Even buckets are found by division, as Spark finds them; others by bisection. */
function addToBucket(edges: unknown[], width: number, counts: Float64Array<ArrayBuffer>, row: unknown) {
  if (isMissing(row)) return counts;
  const value = typeof edges[0] === "number" ? numberOf(row) : row;
  if (compareValues(value, edges[0]) < 0 || compareValues(value, edges[counts.length]) > 0) return counts;
  let [low, high] = [0, counts.length - 1];
  if (width > 0) low = high = Math.min(high, Math.floor(((value as number) - (edges[0] as number)) / width));
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (compareValues(value, edges[middle]) < 0) high = middle - 1;
    else low = middle;
  }
  counts[low]++;
  return counts;
}

function widen(range: unknown[], row: unknown): unknown[] {
  if (isMissing(row)) return range;
  if (range.length === 0) return [row, row];
  if (compareValues(row, range[0]) < 0) range[0] = row;
  else if (compareValues(row, range[1]) > 0) range[1] = row;
  return range;
}

function addToMoments(moments: Moments, row: unknown): Moments {
  const value = numberOf(row);
  const distance = value - moments.mean;
  moments.sum += value;
  moments.mean += distance / ++moments.count;
  moments.squares += distance * (value - moments.mean);
  moments.min = Math.min(moments.min, value);
  moments.max = Math.max(moments.max, value);
  return moments;
}

/** A bigint among whole numbers makes the sum a bigint, so that no digit is lost. */
function addExactly(sum: number | bigint, row: unknown): number | bigint {
  if (typeof sum === "number" && typeof row === "number") return sum + row;
  const isWhole = (value: unknown) => typeof value === "bigint" || Number.isInteger(value);
  return isWhole(sum) && isWhole(row) ? BigInt(sum) + BigInt(row as bigint) : Number(sum) + numberOf(row);
}

function numberOf(row: unknown): number {
  if (typeof row === "number") return row;
  if (typeof row === "bigint" || typeof row === "boolean") return Number(row);
  throw new MolinoError(`Cannot compute with ${preview(row)}: it is not a number. Map the rows to numbers first`);
}

function isMissing(value: unknown): boolean {
  return value == null || Number.isNaN(value);
}

portable(import.meta.url, { addToMoments, addExactly, addToBucket, widen });
