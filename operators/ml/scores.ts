/**
 * The arithmetic of predictions: from features to scores, from scores to probabilities, and from those to a class.
 *
 * @module
 */
import { portable } from "../../runtime/closures/portable.ts";
import { type Matrix, zeros } from "../../storage/columns/matrix.ts";

/** For each row of `weights`, its dot product with the features, plus its intercept. */
export function linearScores(weights: Matrix, intercepts: Float64Array, { rows, width, values }: Matrix): Matrix {
  const [result, factors] = [zeros(rows, weights.rows), weights.values];
  for (let row = 0, to = 0; row < rows; row++) {
    for (let k = 0; k < weights.rows; k++) {
      let sum = 0;
      for (let j = 0, x = row * width, w = k * width; j < width; j++) sum += values[x + j] * factors[w + j];
      result.values[to++] = sum + intercepts[k];
    }
  }
  return result;
}

/** The margin `m` of the second class as the scores of both: `[-m, m]`. */
export function bothSides({ rows, values }: Matrix): Matrix {
  const result = zeros(rows, 2);
  for (let row = 0; row < rows; row++) {
    result.values[2 * row] = -values[row];
    result.values[2 * row + 1] = values[row];
  }
  return result;
}

/** Each score's share of its row's total. */
export function shares({ rows, width, values }: Matrix): Matrix {
  const result = zeros(rows, width);
  for (let start = 0; start < values.length; start += width) {
    let total = 0;
    for (let i = start; i < start + width; i++) total += values[i];
    for (let i = start; i < start + width; i++) result.values[i] = values[i] / total;
  }
  return result;
}

/** Probabilities in proportion to `exp(scale × score)`. */
export function softmax(scale: number, { rows, width, values }: Matrix): Matrix {
  const result = zeros(rows, width);
  for (let start = 0; start < values.length; start += width) {
    let most = -Infinity;
    for (let i = start; i < start + width; i++) most = Math.max(most, values[i]);
    for (let i = start; i < start + width; i++) result.values[i] = Math.exp(scale * (values[i] - most));
  }
  return shares(result);
}

/** The class whose score is greatest, after division by its threshold if there are any. Of equals, the first. */
export function likeliest(thresholds: readonly number[] | undefined, { rows, width, values }: Matrix): Matrix {
  const result = zeros(rows, 1);
  for (let row = 0; row < rows; row++) {
    for (let k = 0, best = -Infinity; k < width; k++) {
      const score = thresholds ? values[row * width + k] / thresholds[k] : values[row * width + k];
      if (score > best) {
        best = score;
        result.values[row] = k;
      }
    }
  }
  return result;
}

portable(import.meta.url, { linearScores, bothSides, shares, softmax, likeliest });
