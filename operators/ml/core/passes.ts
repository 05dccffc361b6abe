/**
 * The workers' side of a pass over training rows: it reads them as blocks of numbers, and sums them up.
 *
 * @module
 */
import type { Task } from "../../../runtime/actor/task.ts";
import { portable } from "../../../runtime/closures/portable.ts";
import type { Input, Partition } from "../../../runtime/graph/dataset.ts";
import type { Matrix } from "../../../storage/columns/matrix.ts";
import type { Batch, Vector } from "../../../storage/columns/vector.ts";
import { hashString, mix } from "../../../storage/values/hash.ts";
import { badValue, checkFinite, readNumbers, readVectors, wrongLength } from "../vectors.ts";

/** The names of the columns of training rows. The batches have those that are named, in this order. */
export interface Roles {
  readonly featuresCol: string;
  readonly labelCol?: string;
  readonly weightCol?: string;
}

/** Consecutive rows of a partition. */
export interface Block {
  /** How many rows of the partition come before them. */
  readonly first: number;
  readonly features: Matrix;
  /** Empty if there is no such column. */
  readonly labels: Float64Array;
  readonly weights?: Float64Array;
}

/** What one partition's rows come to. It is built with `portable` and `partial`. */
export type Pass<T> = (blocks: AsyncIterable<Block>, partition: number) => Promise<T>;

export async function* blocksOf(roles: Roles, input: Input<Batch>, task: Task): AsyncGenerator<Block> {
  const { featuresCol, labelCol, weightCol } = roles;
  let [first, width] = [0, undefined as number | undefined];
  for await (const { length, columns } of await input()) {
    if (length === 0) continue;
    task.checkCancelled();
    const features = readVectors(featuresCol, columns[0], width);
    const labels = labelCol ? readNumbers(labelCol, columns[1]) : new Float64Array();
    yield { first, features, labels, weights: weightCol ? readWeights(weightCol, columns.at(-1)!) : undefined };
    [first, width] = [first + length, features.width];
  }
}

export function readWeights(column: string, vector: Vector): Float64Array {
  const weights = readNumbers(column, vector);
  const negative = weights.find((weight) => weight < 0);
  if (negative === undefined) return weights;
  throw badValue(column, negative, "a weight is 0 or more. Correct it, or filter its row out");
}

export async function runPass<T>(
  roles: Roles,
  pass: Pass<T>,
  { inputs, task, index }: Partition<Batch>,
): Promise<T[][]> {
  return [[await pass(blocksOf(roles, inputs[0], task), index)]];
}

/** What {@linkcode drawFor} takes: one for each seed, purpose and partition. */
export function streamOf(...parts: readonly unknown[]): number {
  return hashString(parts.join("/"));
}

/** A number in `[0, 1)` that depends only on the stream and the row, so any later pass can draw it again. */
export function drawFor(stream: number, row: number): number {
  return (mix(mix(row ^ stream) + stream | 0) >>> 0) / 2 ** 32;
}

/** The weighted statistics of each column of a matrix. Plain data. */
export interface Moments {
  weight: number;
  squaredWeights: number;
  readonly means: Float64Array;
  /** The sums of squared distances from the means. */
  readonly spreads: Float64Array;
  readonly minima: Float64Array;
  readonly maxima: Float64Array;
  /** How many values are above 0. */
  readonly positives: Float64Array;
}

/** What a first pass finds out. */
export interface Census {
  rows: number;
  width: number;
  readonly labels: Moments;
  /** Of no columns, unless they were asked for. */
  readonly features: Moments;
}

/** What a first pass is asked. */
export interface Questions {
  readonly withMoments?: boolean;
  /** Labels have to be whole numbers below this. */
  readonly classes?: number;
}

/** Checks every value. Nothing for a partition with no rows. */
export async function takeCensus(
  { featuresCol, labelCol }: Roles,
  { withMoments, classes }: Questions,
  blocks: AsyncIterable<Block>,
): Promise<Census | undefined> {
  let census: Census | undefined;
  for await (const { features, labels, weights } of blocks) {
    const { rows, width } = checkFinite(featuresCol, features);
    if (classes) checkClasses(labelCol!, labels, classes);
    census ??= { rows: 0, width, labels: noMoments(labelCol ? 1 : 0), features: noMoments(withMoments ? width : 0) };
    census.rows += rows;
    addRows(census.labels, rows, labels, weights);
    if (withMoments) addRows(census.features, rows, features.values, weights);
  }
  return census;
}

export function checkClasses(column: string, labels: Float64Array, classes: number): void {
  for (let i = 0; i < labels.length; i++) {
    if (labels[i] >>> 0 === labels[i] && labels[i] < classes) continue;
    const rule = classes === 2 ? "0 or 1" : `a whole number from 0 to ${classes - 1}`;
    throw badValue(column, labels[i], `a label has to be ${rule} here. Recode the labels, as StringIndexer does`);
  }
}

export function mergeCensuses(column: string, a: Census | undefined, b: Census | undefined): Census | undefined {
  if (!a || !b) return a ?? b;
  if (a.width !== b.width) throw wrongLength(column, b.width, a.width);
  a.rows += b.rows;
  mergeMoments(a.labels, b.labels);
  mergeMoments(a.features, b.features);
  return a;
}

/** The standard deviations: of a sample, or with `isWhole` of the rows themselves. */
export function deviationsOf({ weight, squaredWeights, spreads }: Moments, isWhole = false): Float64Array {
  const divisor = isWhole ? weight : weight - squaredWeights / weight;
  return spreads.map((spread) => divisor > 0 ? Math.sqrt(spread / divisor) : 0);
}

export function noMoments(width: number): Moments {
  const all = (value: number) => new Float64Array(width).fill(value);
  const [means, spreads, positives] = [all(0), all(0), all(0)];
  return { weight: 0, squaredWeights: 0, means, spreads, positives, minima: all(Infinity), maxima: all(-Infinity) };
}

/** By Welford's update, in which a constant column has a spread of exactly 0. */
export function addRows(moments: Moments, rows: number, values: Float64Array, weights?: Float64Array): void {
  const { means, spreads, minima, maxima, positives } = moments;
  for (let row = 0; row < rows; row++) {
    const weight = weights ? weights[row] : 1;
    if (weight === 0) continue;
    const share = weight / (moments.weight += weight);
    moments.squaredWeights += weight * weight;
    for (let j = 0, at = row * means.length; j < means.length; j++) {
      const value = values[at + j], distance = value - means[j];
      spreads[j] += weight * distance * (value - (means[j] += share * distance));
      positives[j] += +(value > 0);
      if (value < minima[j]) minima[j] = value;
      if (value > maxima[j]) maxima[j] = value;
    }
  }
}

export function mergeMoments(into: Moments, other: Moments): Moments {
  if (other.weight === 0) return into;
  const share = other.weight / (into.weight + other.weight);
  for (let j = 0; j < into.means.length; j++) {
    const distance = other.means[j] - into.means[j];
    into.means[j] += share * distance;
    into.spreads[j] += other.spreads[j] + distance * distance * share * into.weight;
    into.minima[j] = Math.min(into.minima[j], other.minima[j]);
    into.maxima[j] = Math.max(into.maxima[j], other.maxima[j]);
    into.positives[j] += other.positives[j];
  }
  into.weight += other.weight;
  into.squaredWeights += other.squaredWeights;
  return into;
}

portable(import.meta.url, { runPass, takeCensus });
