/**
 * Fitted trees as plain data, and what can be read from them: scores, importances and text.
 *
 * @module
 */
import { portable } from "../../../runtime/closures/portable.ts";
import { type Matrix, zeros } from "../../../storage/columns/matrix.ts";
import { formatDouble } from "../../../storage/columns/text.ts";

/** So many rows go down a tree together, a level at a time, which lets the processor work on several at once. */
const FLOCK = 128;

/** Arrays by node. The root is node 0, and a right child follows its left one. */
export interface Tree {
  readonly depth: number;
  readonly features: Int32Array;
  /** A value up to this goes left. It is Infinity at a leaf, and NaN at a split by categories. */
  readonly thresholds: Float64Array;
  /** A leaf is its own left child. */
  readonly lefts: Int32Array;
  /** Where each node's part of `masks` starts, and where the last ends. */
  readonly maskStarts: Int32Array;
  /** 1 for each category that goes left. */
  readonly masks: Uint8Array;
  /** For each node, the weight of each class, or the mean label. */
  readonly values: Float64Array;
  /** The fall in impurity, times the node's weight. */
  readonly gains: Float64Array;
}

/**
 * What any tree model has learned.
 *
 * @internal
 */
export interface Ensemble {
  readonly kind: "tree" | "forest" | "boosted";
  readonly trees: readonly Tree[];
  readonly weights: readonly number[];
  readonly numFeatures: number;
  /** How many values a node has. */
  readonly outputs: number;
}

/** How leaves' values become scores: their weighted sum, their mean, or the sum of each class's share of its leaf. */
export type Pooling = "sum" | "mean" | "votes";

export function treeScores({ trees, weights, outputs }: Ensemble, pooling: Pooling, features: Matrix): Matrix {
  const result = zeros(features.rows, outputs);
  for (let start = 0; start < features.rows; start += FLOCK) {
    const count = Math.min(FLOCK, features.rows - start);
    for (let t = 0; t < trees.length; t++) {
      descend(trees[t], features, start, count);
      addLeaves(trees[t].values, weights[t], pooling === "votes", result, start, count);
    }
  }
  return pooling === "mean" ? { ...result, values: result.values.map((sum) => sum / trees.length) } : result;
}

const reached = new Int32Array(FLOCK);

/** Puts the leaf of each row into `reached`. */
function descend(tree: Tree, { width, values }: Matrix, start: number, count: number): void {
  const { depth, features, thresholds, lefts, maskStarts, masks } = tree;
  const nodes = reached.fill(0);
  for (let level = 0; level < depth; level++) {
    // Two loops, and sums that are known to be ints, since this is most of the time that scoring takes.
    if (masks.length === 0) {
      for (let i = 0, row = start * width | 0; i < count; i++, row = row + width | 0) {
        const node = nodes[i];
        nodes[i] = lefts[node] + +(values[row + features[node] | 0] > thresholds[node]);
      }
      continue;
    }
    for (let i = 0, row = start * width; i < count; i++, row += width) {
      const node = nodes[i], value = values[row + features[node]], at = maskStarts[node] + value;
      const goesRight = Number.isNaN(thresholds[node])
        ? !(value >= 0 && at < maskStarts[node + 1] && masks[at] === 1)
        : value > thresholds[node];
      nodes[i] = lefts[node] + +goesRight;
    }
  }
}

function addLeaves(leaves: Float64Array, weight: number, isVote: boolean, into: Matrix, start: number, count: number) {
  const { width, values } = into;
  if (width === 1) {
    for (let i = 0; i < count; i++) values[start + i] += weight * leaves[reached[i]];
    return;
  }
  for (let i = 0; i < count; i++) {
    const [from, to] = [reached[i] * width, (start + i) * width];
    let total = 0;
    for (let k = 0; k < width; k++) total += leaves[from + k];
    for (let k = 0; k < width; k++) values[to + k] += weight * leaves[from + k] / (isVote && total || 1);
  }
}

/** Each feature's share of all gains. In a forest, every tree that has a split counts the same. */
export function importancesOf({ kind, trees, numFeatures }: Ensemble): Float64Array {
  const sumOf = (values: Float64Array) => values.reduce((sum, value) => sum + value, 0) || 1;
  const totals = new Float64Array(numFeatures);
  for (const { features, gains } of trees) {
    const divisor = kind === "forest" ? sumOf(gains) : 1;
    gains.forEach((gain, node) => totals[features[node]] += gain / divisor);
  }
  const sum = sumOf(totals);
  return totals.map((total) => total / sum);
}

/** The label that a node with these values predicts. */
export function predictionOf(values: Float64Array): number {
  return values.length === 1 ? values[0] : values.indexOf(Math.max(...values));
}

/** As Spark writes a tree, below `node`. */
export function treeText(tree: Tree, indent: string, node = 0): string {
  const { features, thresholds, lefts, maskStarts, masks, values } = tree;
  if (lefts[node] === node) {
    const outputs = values.length / lefts.length;
    return `${indent}Predict: ${formatDouble(predictionOf(values.subarray(node * outputs, (node + 1) * outputs)))}\n`;
  }
  const categories = Array.from(masks.subarray(maskStarts[node], maskStarts[node + 1]))
    .flatMap((goesLeft, category) => goesLeft ? formatDouble(category) : []);
  const [yes, no, limit] = categories.length > 0
    ? ["in", "not in", `{${categories}}`]
    : ["<=", ">", formatDouble(thresholds[node])];
  const branch = (word: string, test: string, child: number) =>
    `${indent}${word} (feature ${features[node]} ${test} ${limit})\n${treeText(tree, `${indent} `, child)}`;
  return branch("If", yes, lefts[node]) + branch("Else", no, lefts[node] + 1);
}

portable(import.meta.url, { treeScores });
