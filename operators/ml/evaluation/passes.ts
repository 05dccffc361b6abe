/**
 * The workers' side of evaluation. Its batches have a label, what was predicted, and perhaps a weight.
 *
 * @module
 */
import { portable } from "../../../runtime/closures/portable.ts";
import type { Partition } from "../../../runtime/graph/dataset.ts";
import { doubles } from "../../../storage/columns/fixed_vector.ts";
import type { Batch, Vector } from "../../../storage/columns/vector.ts";
import { addRows, checkClasses, type Moments, noMoments, readWeights } from "../core/passes.ts";
import { badValue, checkFinite, readNumbers, readVectors } from "../vectors.ts";

/** The names of those columns. */
export type Names = readonly [label: string, predicted: string, weight?: string];

/** For each label, the weight of each prediction. */
export type Confusion = Map<number, Map<number, number>>;

/** The places of {@linkcode sumErrors}' moments. */
export const LABEL = 0, PREDICTION = 1, ABSOLUTE = 2, SQUARED = 3;

async function* rowsOf([label, , weight]: Names, { inputs }: Partition<Batch>) {
  for await (const { length, columns } of await inputs[0]()) {
    const weights = weight ? readWeights(weight, columns[2]) : undefined;
    if (length > 0) yield { labels: readNumbers(label, columns[0]), predicted: columns[1], weights };
  }
}

export async function sumConfusion(names: Names, partition: Partition<Batch>): Promise<Confusion[][]> {
  const confusion: Confusion = new Map();
  for await (const { labels, predicted, weights } of rowsOf(names, partition)) {
    readNumbers(names[1], predicted).forEach((prediction, row) => {
      confuse(confusion, labels[row], prediction, weights ? weights[row] : 1);
    });
  }
  return [[confusion]];
}

export function confuse(confusion: Confusion, label: number, prediction: number, weight: number): void {
  const row = confusion.get(label) ?? confusion.getOrInsert(label, new Map());
  row.set(prediction, (row.get(prediction) ?? 0) + weight);
}

export async function sumErrors(names: Names, partition: Partition<Batch>): Promise<Moments[][]> {
  const moments = noMoments(4);
  for await (const { labels, predicted, weights } of rowsOf(names, partition)) {
    const values = new Float64Array(4 * labels.length);
    readNumbers(names[1], predicted).forEach((prediction, row) => {
      const error = labels[row] - prediction;
      values[4 * row + LABEL] = labels[row];
      values[4 * row + PREDICTION] = prediction;
      values[4 * row + ABSOLUTE] = Math.abs(error);
      values[4 * row + SQUARED] = error * error;
    });
    addRows(moments, labels.length, values, weights);
  }
  return [[moments]];
}

export async function sumLogLoss(eps: number, names: Names, partition: Partition<Batch>): Promise<Moments[][]> {
  const moments = noMoments(1);
  for await (const { labels, predicted, weights } of rowsOf(names, partition)) {
    const { rows, width, values } = checkFinite(names[1], readVectors(names[1], predicted));
    checkClasses(names[0], labels, width);
    const losses = labels.map((label, row) => -Math.log(Math.min(1 - eps, Math.max(eps, values[row * width + label]))));
    addRows(moments, rows, losses, weights);
  }
  return [[moments]];
}

/** The score of class 1, from numbers or from vectors. */
export function readScores(column: string, isVector: boolean, [vector]: readonly Vector[]): Vector {
  if (!isVector) return doubles(readNumbers(column, vector));
  const { rows, width, values } = checkFinite(column, readVectors(column, vector));
  if (width >= 2) return doubles(new Float64Array(rows).map((_, row) => values[row * width + 1]));
  throw badValue(
    column,
    [...values.subarray(0, width)],
    "it has no score for class 1. Give a classifier's rawPrediction",
  );
}

/** The weight of each row whose label is `wanted`, and 0 for the others. */
export function weighClass(wanted: number, [label, , weight]: Names, columns: readonly Vector[]): Vector {
  const [labels, weights] = [readNumbers(label, columns[0]), weight ? readWeights(weight, columns[1]) : undefined];
  checkClasses(label, labels, 2);
  return doubles(labels.map((label, row) => label === wanted ? weights?.[row] ?? 1 : 0));
}

portable(import.meta.url, { sumConfusion, sumErrors, sumLogLoss, readScores, weighClass });
