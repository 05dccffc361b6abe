/**
 * Finds the nearest centre. The cosine distance is half the squared distance between vectors that are scaled to length 1,
 * so one search serves both measures.
 *
 * @module
 */
import { portable } from "../../../runtime/closures/portable.ts";
import { type Matrix, zeros } from "../../../storage/columns/packed.ts";
import { badValue } from "../vectors.ts";

/** How distances are measured. Plain data. */
export interface Measure {
  readonly isCosine: boolean;
  /** The name of the column, for errors. */
  readonly column: string;
}

/** The rows as the measure sees them. */
export function pointsOf({ isCosine, column }: Measure, features: Matrix): Matrix {
  if (!isCosine) return features;
  const [{ width }, values] = [features, features.values.slice()];
  for (let start = 0; start < values.length; start += width) {
    let squares = 0;
    for (let i = start; i < start + width; i++) squares += values[i] * values[i];
    if (squares === 0) {
      throw badValue(
        column,
        [...values.subarray(start, start + width)],
        "it has no direction, and so no cosine. Filter it out",
      );
    }
    for (let i = start, length = Math.sqrt(squares); i < start + width; i++) values[i] /= length;
  }
  return { ...features, values };
}

/** For each point, the number of its nearest centre, the first of equals, and the squared distance to that. */
export function nearestOf(centres: Matrix, { rows, width, values }: Matrix): [Int32Array, Float64Array] {
  const [nearest, distances, places] = [new Int32Array(rows), new Float64Array(rows), centres.values];
  for (let row = 0; row < rows; row++) {
    let least = Infinity;
    for (let k = 0; k < centres.rows; k++) {
      let sum = 0;
      for (let j = 0, x = row * width, c = k * width; j < width; j++) {
        const difference = values[x + j] - places[c + j];
        sum += difference * difference;
      }
      if (sum >= least) continue;
      least = sum;
      nearest[row] = k;
    }
    distances[row] = least;
  }
  return [nearest, distances];
}

export function clustersOf(measure: Measure, centres: Matrix, features: Matrix): Matrix {
  const result = zeros(features.rows, 1);
  result.values.set(nearestOf(centres, pointsOf(measure, features))[0]);
  return result;
}

portable(import.meta.url, { clustersOf });
