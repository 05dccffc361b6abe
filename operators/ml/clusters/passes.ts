/**
 * The workers' side of k-means: drawing rows to start from, and summing the rows of each cluster.
 *
 * @module
 */
import { portable } from "../../../runtime/closures/portable.ts";
import type { Matrix } from "../../../storage/columns/matrix.ts";
import { type Block, drawFor, streamOf } from "../core/passes.ts";
import { type Measure, nearestOf, pointsOf } from "./nearest.ts";

/** A point, and the random number that it drew. */
export type Ticket = readonly [draw: number, point: Float64Array];

/** What follows the weighted sum of a cluster's points, as offsets from its end. */
export const WEIGHT = 0, COUNT = 1, COST = 2, EXTRAS = 3;

/** The `count` points that drew least. */
export function luckiest(count: number, ...tickets: readonly Ticket[][]): Ticket[] {
  return tickets.flat().sort((a, b) => a[0] - b[0]).slice(0, count);
}

/** `count` points, each as likely as any other. */
export async function drawEvenly(
  measure: Measure,
  { seed, count }: { seed: string; count: number },
  blocks: AsyncIterable<Block>,
  partition: number,
): Promise<Ticket[]> {
  const stream = streamOf(seed, partition);
  let tickets: Ticket[] = [];
  for await (const { first, features, weights } of blocks) {
    const [{ rows, width, values }, limit] = [pointsOf(measure, features), tickets[count - 1]?.[0] ?? 1];
    for (let row = 0; row < rows; row++) {
      const draw = drawFor(stream, first + row);
      if (draw < limit && weights?.[row] !== 0) tickets.push([draw, values.slice(row * width, (row + 1) * width)]);
    }
    tickets = luckiest(count, tickets);
  }
  return tickets;
}

/** Each point with the chance `factor` × its weight × its squared distance from the centres. */
export async function drawFarOnes(
  measure: Measure,
  centres: Matrix,
  { seed, factor }: { seed: string; factor: number },
  blocks: AsyncIterable<Block>,
  partition: number,
): Promise<Float64Array[]> {
  const [stream, drawn] = [streamOf(seed, partition), [] as Float64Array[]];
  for await (const { first, features, weights } of blocks) {
    const points = pointsOf(measure, features);
    nearestOf(centres, points)[1].forEach((distance, row) => {
      if (drawFor(stream, first + row) >= factor * (weights?.[row] ?? 1) * distance) return;
      drawn.push(points.values.slice(row * points.width, (row + 1) * points.width));
    });
  }
  return drawn;
}

/** For each centre, the sums over the points that are nearest to it. */
export async function sumClusters(
  measure: Measure,
  centres: Matrix,
  blocks: AsyncIterable<Block>,
): Promise<Float64Array> {
  const sums = new Float64Array(centres.rows * (centres.width + EXTRAS));
  for await (const { features, weights } of blocks) addPoints(centres, pointsOf(measure, features), weights, sums);
  return sums;
}

export function addPoints(
  centres: Matrix,
  points: Matrix,
  weights: Float64Array | undefined,
  sums: Float64Array,
): void {
  const [[nearest, distances], { rows, width, values }] = [nearestOf(centres, points), points];
  for (let row = 0; row < rows; row++) {
    const weight = weights ? weights[row] : 1, to = nearest[row] * (width + EXTRAS);
    for (let j = 0; j < width; j++) sums[to + j] += weight * values[row * width + j];
    sums[to + width + WEIGHT] += weight;
    sums[to + width + COUNT]++;
    sums[to + width + COST] += weight * distances[row];
  }
}

portable(import.meta.url, { drawEvenly, drawFarOnes, sumClusters });
