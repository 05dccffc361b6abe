/**
 * The workers' side of fitting linear models: the loss and its gradient, or the products that least squares needs.
 *
 * @module
 */
import { portable } from "../../../runtime/closures/portable.ts";
import type { Matrix } from "../../../storage/columns/matrix.ts";
import type { Block } from "../core/passes.ts";
import { linearScores } from "../scores.ts";

export type Family = "squared" | "absolute" | "binomial" | "multinomial";

/** Gives the loss of a row whose `count` margins start at `at`, and puts the loss's slopes in their place. */
type Loss = (label: number, margins: Float64Array, at: number, count: number) => number;

const LOSSES: Readonly<Record<Family, Loss>> = {
  squared: (label, margins, at) => (margins[at] -= label) ** 2 / 2,
  absolute(label, margins, at) {
    const error = margins[at] - label;
    margins[at] = Math.sign(error);
    return Math.abs(error);
  },
  binomial(label, margins, at) {
    const margin = margins[at], small = Math.exp(-Math.abs(margin));
    margins[at] = (margin > 0 ? 1 : small) / (1 + small) - label;
    return Math.max(margin, 0) - label * margin + Math.log1p(small);
  },
  multinomial(label, margins, at, count) {
    let most = -Infinity, total = 0;
    for (let i = at; i < at + count; i++) most = Math.max(most, margins[i]);
    const shortfall = most - margins[at + label];
    for (let i = at; i < at + count; i++) total += margins[i] = Math.exp(margins[i] - most);
    for (let i = at; i < at + count; i++) margins[i] /= total;
    margins[at + label] -= 1;
    return shortfall + Math.log(total);
  },
};

/** Weighted sums over the rows: the loss's slope by each coefficient, then by each intercept, and last the loss. */
export async function sumGradient(
  family: Family,
  planes: Matrix,
  intercepts: Float64Array,
  blocks: AsyncIterable<Block>,
): Promise<Float64Array> {
  const sums = new Float64Array(planes.values.length + planes.rows + 1);
  for await (const block of blocks) {
    addGradient(LOSSES[family], block, linearScores(planes, intercepts, block.features), sums);
  }
  return sums;
}

function addGradient(loss: Loss, { features, labels, weights }: Block, margins: Matrix, sums: Float64Array): void {
  const [{ rows, width, values }, { width: count, values: slopes }] = [features, margins];
  for (let row = 0; row < rows; row++) {
    const weight = weights ? weights[row] : 1;
    sums[sums.length - 1] += weight * loss(labels[row], slopes, row * count, count);
    for (let k = 0; k < count; k++) {
      const slope = weight * slopes[row * count + k];
      for (let j = 0, from = row * width, to = k * width; j < width; j++) sums[to + j] += slope * values[from + j];
      sums[count * width + k] += slope;
    }
  }
}

/** The lower triangle of a square: the weighted sums of products of the features and last the label, less `centres`. */
export async function sumProducts(centres: Float64Array, blocks: AsyncIterable<Block>): Promise<Float64Array> {
  const sums = new Float64Array(centres.length ** 2);
  for await (const block of blocks) addProducts(centres, block, sums);
  return sums;
}

function addProducts(centres: Float64Array, { features, labels, weights }: Block, sums: Float64Array): void {
  const [{ rows, width, values }, centred] = [features, new Float64Array(centres.length)];
  for (let row = 0; row < rows; row++) {
    for (let j = 0; j < width; j++) centred[j] = values[row * width + j] - centres[j];
    centred[width] = labels[row] - centres[width];
    for (let i = 0; i <= width; i++) {
      const factor = (weights ? weights[row] : 1) * centred[i];
      for (let j = 0, to = i * (width + 1); j <= i; j++) sums[to + j] += factor * centred[j];
    }
  }
}

portable(import.meta.url, { sumGradient, sumProducts });
