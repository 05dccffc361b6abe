/**
 * The workers' side of growing trees: a pass that fills the histograms of some nodes, and one that takes a finished
 * tree into the margins of boosting.
 *
 * Invariant: a pass needs only cached chunks and its arguments. Which node a row is in, and how often a tree drew it,
 * are worked out again each time.
 *
 * @module
 */
import { portable } from "../../../runtime/closures/portable.ts";
import type { Partition } from "../../../runtime/graph/dataset.ts";
import { isSync } from "../../../storage/batches.ts";
import { type Block, drawFor, streamOf } from "../core/passes.ts";
import type { Binned, Progress } from "./chunks.ts";
import { advancerOf, firstErrors, type Loss, lossOf, toTargets } from "./losses.ts";
import { type Ensemble, treeScores } from "./tree.ts";
import { type Layer, type Route, Workbench } from "./workbench.ts";

/** Which rows each tree gets. */
export interface Bagging {
  readonly seed: number | bigint;
  readonly rate: number;
  readonly withReplacement: boolean;
}

/** What a pass is to count. Plain data. */
export interface Tally {
  readonly route: Route;
  /** How many doubles all its histograms have. */
  readonly size: number;
  /** How many there are, if the trees classify. */
  readonly classes?: number;
  readonly bagging?: Bagging;
  /** With it, the tree learns from the progress of boosting, and not from the labels. */
  readonly loss?: Loss;
}

/** The chunks of a partition, each with its progress if there is a second input. */
async function* chunksOf({ inputs, task }: Partition<unknown>): AsyncGenerator<[Binned, Progress?]> {
  const second = await inputs[1]?.() ?? [];
  const progress = isSync(second) ? second[Symbol.iterator]() : second[Symbol.asyncIterator]();
  task.defer(async () => void await progress.return?.());
  for await (const chunk of await inputs[0]()) yield [chunk as Binned, (await progress.next()).value];
}

/** One result for each partition of the DataFrame, so that no sum depends on how those are dealt to tasks. */
export async function* computeHistograms(
  { route, size, classes, bagging, loss }: Tally,
  partition: Partition<unknown>,
): AsyncGenerator<Float64Array[]> {
  const bench = new Workbench(partition.task, route, size);
  let isStarted = false;
  for await (const [chunk, progress] of chunksOf(partition)) {
    const [, labels, [source, first], weights] = chunk;
    if (isStarted && first === 0) yield [bench.takeSums()];
    isStarted = true;
    bench.load(chunk);
    if (weights) bench.lane("weights").set(weights);
    if (!classes) bench.lane("values").set(progress?.[0] ?? labels);
    if (loss) toTargets(loss, route.roots[0][0], bench.lane("values"));
    if (!classes && weights) bench.lane("values").forEach((value, row, lane) => lane[row] = value * weights[row]);
    const [layers, counts] = [layersOf(labels, classes, weights !== undefined), bench.lane("counts")];
    for (const [tree, root] of route.roots) {
      if (bagging) drawCounts(bagging, streamOf(bagging.seed, "bag", tree, source), first, counts);
      else if (weights) counts.fill(1);
      weights?.forEach((weight, row) => weight === 0 && (counts[row] = 0));
      bench.tally(root, bagging || weights ? "counts" : "ones", layers);
    }
  }
  yield [bench.takeSums()];
}

/** How often a tree draws each row: by the Poisson distribution, or without replacement 0 or 1 times. */
function drawCounts({ rate, withReplacement }: Bagging, stream: number, first: number, counts: Float64Array): void {
  const p0 = Math.exp(-rate), p1 = p0 * rate, p2 = p1 * rate / 2, p3 = p2 * rate / 3;
  for (let row = 0; row < counts.length; row++) {
    const draw = drawFor(stream, first + row);
    if (!withReplacement) {
      counts[row] = +(draw < rate);
      continue;
    }
    // The likely counts need no branch.
    let count = +(draw >= p0) + +(draw >= p0 + p1) + +(draw >= p0 + p1 + p2);
    for (let p = p3, left = draw - (p0 + p1 + p2 + p3); left >= 0 && p > 0; left -= p *= rate / ++count);
    counts[row] = count;
  }
}

/** The rows of each class, in their order. */
function rowsByClass(labels: Binned[1], classes: number): Int32Array[] {
  const [order, ends] = [new Int32Array(labels.length), new Int32Array(classes + 1)];
  for (let row = 0; row < labels.length; row++) ends[labels[row] + 1]++;
  for (let k = 0; k < classes; k++) ends[k + 1] += ends[k];
  for (let row = 0; row < labels.length; row++) order[ends[labels[row]]++] = row;
  return Array.from({ length: classes }, (_, k) => order.subarray(k && ends[k - 1], ends[k]));
}

/**
 * What goes into each pair of a bin. For a classifier that is the weight and the count of each class. Otherwise it is a
 * weight and a weighted sum and, where rows have weights of their own, a second pair for their count.
 */
function layersOf(labels: Binned[1], classes: number | undefined, isWeighted: boolean): Layer[] {
  const weights = isWeighted ? "weights" : "ones";
  if (classes) return rowsByClass(labels, classes).map((rows) => ({ rows, lanes: [weights, "ones"] }));
  return isWeighted ? [{ lanes: [weights, "values"] }, { lanes: ["ones", "ones"] }] : [{ lanes: [weights, "values"] }];
}

/** Before the first tree. */
export async function* startProgress(loss: Loss, partition: Partition<unknown>): AsyncGenerator<Progress> {
  for await (const [[, labels]] of chunksOf(partition)) yield [firstErrors(loss, labels)];
}

/** After one more tree. The route leads to all its leaves, and `amounts` is what each adds to a margin. */
export async function* advanceProgress(
  loss: Loss,
  route: Route,
  amounts: Float64Array,
  partition: Partition<unknown>,
): AsyncGenerator<Progress> {
  const [bench, advance] = [new Workbench(partition.task, route, 0), advancerOf(loss, amounts)];
  for await (const [chunk, progress] of chunksOf(partition)) {
    bench.load(chunk);
    yield [advance(progress![0], bench.endsOfRows(route.roots[0][1]))];
  }
}

/** The weighted sum of the loss of boosted trees on rows that they have not seen. */
export async function measureLoss(loss: Loss, ensemble: Ensemble, blocks: AsyncIterable<Block>): Promise<Float64Array> {
  let sum = 0;
  for await (const { features, labels, weights } of blocks) {
    const margins = treeScores(ensemble, "sum", features).values;
    margins.forEach((margin, row) => sum += (weights?.[row] ?? 1) * lossOf(loss, labels[row], margin));
  }
  return Float64Array.of(sum);
}

portable(import.meta.url, { computeHistograms, startProgress, advanceProgress, measureLoss });
