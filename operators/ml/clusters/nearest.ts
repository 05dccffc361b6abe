/**
 * Finds the nearest centre. The cosine distance is half the squared distance between vectors that are scaled to
 * length 1, so one search serves both measures.
 *
 * @module
 */
import { portable } from "../../../runtime/closures/portable.ts";
import { type Matrix, zeros } from "../../../storage/columns/matrix.ts";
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
  const nearest = new Int32Array(rows), distances = new Float64Array(rows).fill(Infinity), places = centres.values;
  const offer = (row: number, k: number, distance: number) => {
    nearest[row] += (k - nearest[row]) * +(distance < distances[row]);
    distances[row] = Math.min(distances[row], distance);
  };
  // Four rows at a time share the loads of a centre, and do not wait for each other's sums. The last may repeat.
  for (let a = 0; a < rows; a += 4) {
    const b = Math.min(a + 1, rows - 1), c = Math.min(a + 2, rows - 1), d = Math.min(a + 3, rows - 1);
    const atA = a * width, atB = b * width, atC = c * width, atD = d * width;
    for (let k = 0, at = 0; k < centres.rows; k++) {
      let sumA = 0, sumB = 0, sumC = 0, sumD = 0;
      for (let j = 0; j < width; j++) {
        const place = places[at++];
        sumA += square(values[atA + j] - place);
        sumB += square(values[atB + j] - place);
        sumC += square(values[atC + j] - place);
        sumD += square(values[atD + j] - place);
      }
      offer(a, k, sumA);
      offer(b, k, sumB);
      offer(c, k, sumC);
      offer(d, k, sumD);
    }
  }
  return [nearest, distances];
}

function square(x: number): number {
  return x * x;
}

export function clustersOf(measure: Measure, centres: Matrix, features: Matrix): Matrix {
  const result = zeros(features.rows, 1);
  result.values.set(nearestOf(centres, pointsOf(measure, features))[0]);
  return result;
}

portable(import.meta.url, { clustersOf });
