/**
 * Lloyd's algorithm, one pass for each iteration, from centres that k-means|| chooses.
 *
 * @module
 */
import { partial } from "../../../runtime/closures/portable.ts";
import { type Matrix, zeros } from "../../../storage/columns/matrix.ts";
import type { DataFrame } from "../../api/frame/data_frame.ts";
import { Random } from "../../rdd/random.ts";
import { Examples, summing } from "../core/examples.ts";
import type { Clustering, KMeansOptions } from "./k_means.ts";
import { type Measure, nearestOf, pointsOf } from "./nearest.ts";
import { addPoints, COST, COUNT, drawEvenly, drawFarOnes, EXTRAS, luckiest, sumClusters, WEIGHT } from "./passes.ts";

/** How many iterations the driver spends on clustering the candidates. */
const LOCAL_ITERATIONS = 30;

type Settings = Required<KMeansOptions>;

export async function learnCentres(frame: DataFrame, settings: Settings): Promise<Clustering> {
  const { featuresCol, weightCol, distanceMeasure, maxIter, tol } = settings;
  const measure = { isCosine: distanceMeasure === "cosine", column: featuresCol };
  using examples = new Examples(frame, { featuresCol, weightCol });
  const { width } = await examples.census();
  let centres = await chooseCentres(examples, measure, width, settings);
  let [sums, numIter] = [await sumAround(examples, measure, centres), 0];
  for (let isMoving = true; isMoving && numIter < maxIter; numIter++) {
    const moved = pointsOf(measure, meansOf(centres, sums));
    const shift = greatestShift(centres, moved);
    isMoving = measure.isCosine ? shift / 2 > tol : shift > tol * tol;
    if (shift > 0) sums = await sumAround(examples, measure, centres = moved);
  }
  const trainingCost = totalOf(extrasOf(centres, sums, COST)) / (measure.isCosine ? 2 : 1);
  const clusterSizes = [...extrasOf(centres, sums, COUNT)];
  return { centres, summary: { k: centres.rows, numIter, trainingCost, clusterSizes } };
}

function sumAround(examples: Examples, measure: Measure, centres: Matrix): Promise<Float64Array> {
  return examples.fold(
    partial(sumClusters, measure, centres),
    summing("clusters", centres.rows * (centres.width + EXTRAS)),
  );
}

/** There are fewer than `k` if it finds fewer different points. */
async function chooseCentres(examples: Examples, measure: Measure, width: number, settings: Settings): Promise<Matrix> {
  const { k, seed, initMode, initSteps } = settings;
  const [count, bytes] = [initMode === "random" ? k : 1, 2 * k * (200 + 8 * width)];
  const tickets = await examples.fold(partial(drawEvenly, measure, { seed: `${seed}`, count }), {
    name: "first centres",
    bytes,
    merge: (a, b) => luckiest(count, a, b),
  });
  const drawn = tickets.map(([, point]) => point);
  if (initMode === "random") return distinctOf(drawn);
  for (let step = 0; step < initSteps; step++) {
    const centres = distinctOf(drawn);
    const cost = totalOf(extrasOf(centres, await sumAround(examples, measure, centres), COST));
    if (cost === 0) break;
    const pass = partial(drawFarOnes, measure, centres, { seed: `${seed}/${step}`, factor: 2 * k / cost });
    drawn.push(...await examples.fold(pass, { name: "far centres", bytes, merge: (a, b) => a.concat(b) }));
  }
  const candidates = distinctOf(drawn);
  if (candidates.rows <= k) return candidates;
  const weights = extrasOf(candidates, await sumAround(examples, measure, candidates), WEIGHT);
  return pointsOf(measure, clusterLocally(candidates, weights, k, new Random(seed)));
}

/** k-means++ and then Lloyd's algorithm, on more than `k` different points. */
function clusterLocally(points: Matrix, weights: Float64Array, k: number, random: Random): Matrix {
  const { width, values } = points;
  let [centres, distances] = [zeros(k, width), new Float64Array(points.rows).fill(Infinity)];
  for (let number = 0; number < k; number++) {
    const chances = number === 0 ? weights : weights.map((weight, i) => weight * distances[i]);
    let left = random.next() * totalOf(chances);
    const row = Math.max(0, chances.findIndex((chance) => (left -= chance) < 0));
    const centre = { rows: 1, width, values: values.subarray(row * width, (row + 1) * width) };
    centres.values.set(centre.values, number * width);
    distances = nearestOf(centre, points)[1].map((distance, i) => Math.min(distance, distances[i]));
  }
  for (let iteration = 0, shift = 1; shift > 0 && iteration < LOCAL_ITERATIONS; iteration++) {
    const sums = new Float64Array(k * (width + EXTRAS));
    addPoints(centres, points, weights, sums);
    shift = greatestShift(centres, centres = meansOf(centres, sums));
  }
  return centres;
}

/** The mean of each cluster. The centre of one with no points stays. */
function meansOf(centres: Matrix, sums: Float64Array): Matrix {
  const [{ width }, weights] = [centres, extrasOf(centres, sums, WEIGHT)];
  const values = centres.values.map((old, i) => {
    const k = Math.floor(i / width);
    return weights[k] > 0 ? sums[i + k * EXTRAS] / weights[k] : old;
  });
  return { ...centres, values };
}

/** The squared distance of the centre that moved farthest. */
function greatestShift({ rows, width, values }: Matrix, moved: Matrix): number {
  const shifts = new Float64Array(rows);
  values.forEach((old, i) => shifts[Math.floor(i / width)] += (moved.values[i] - old) ** 2);
  return shifts.reduce((most, shift) => Math.max(most, shift));
}

function extrasOf({ rows, width }: Matrix, sums: Float64Array, which: number): Float64Array {
  return Float64Array.from({ length: rows }, (_, k) => sums[k * (width + EXTRAS) + width + which]);
}

function totalOf(values: Float64Array): number {
  return values.reduce((sum, value) => sum + value, 0);
}

function distinctOf(points: readonly Float64Array[]): Matrix {
  const distinct = [...new Map(points.map((point) => [point.join(), point])).values()];
  const matrix = zeros(distinct.length, distinct[0].length);
  distinct.forEach((point, row) => matrix.values.set(point, row * matrix.width));
  return matrix;
}
