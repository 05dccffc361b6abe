/**
 * From a DataFrame to an ensemble: one tree, a forest, or boosted trees.
 *
 * @module
 */
import { partial } from "../../../runtime/closures/portable.ts";
import type { DataFrame } from "../../api/frame/data_frame.ts";
import { apply } from "../../expressions/resolve.ts";
import { columnOf, filtered } from "../columns.ts";
import { Examples, summing } from "../core/examples.ts";
import { wrongLength } from "../vectors.ts";
import { leavesOf, routeTo } from "./nodes.ts";
import { Nursery } from "./nursery.ts";
import type { BoostingOptions, ForestOptions, TreeOptions } from "./options.ts";
import { advanceProgress, measureLoss, startProgress } from "./passes.ts";
import type { Ensemble, Tree } from "./tree.ts";

export async function learnTree(frame: DataFrame, settings: Required<TreeOptions>): Promise<Ensemble> {
  const alone = { numTrees: 1, bootstrap: false, subsamplingRate: 1, featureSubsetStrategy: "all" };
  return { ...await learnForest(frame, { ...settings, ...alone }), kind: "tree" };
}

export async function learnForest(frame: DataFrame, settings: Required<ForestOptions>): Promise<Ensemble> {
  using nursery = await Nursery.open(frame, settings);
  const roots = await nursery.grow([...Array(settings.numTrees).keys()]);
  return nursery.ensembleOf("forest", roots.map((root) => nursery.treeOf(root)), roots.map(() => 1));
}

/** As in Spark, the first tree learns the labels and counts whole. Each later one learns the loss's descent. */
export async function learnBoosted(frame: DataFrame, settings: Required<BoostingOptions>): Promise<Ensemble> {
  const { lossType: loss, maxIter, stepSize, validationIndicatorCol: flag, validationTol } = settings;
  const isHeldOut = flag && columnOf(frame, flag, "a column of booleans", ({ kind }) => kind === "boolean");
  const learned = isHeldOut ? filtered(frame, apply("not", isHeldOut)) : frame;
  using nursery = await Nursery.open(learned, { ...settings, numTrees: 1, bootstrap: false }, loss);
  using heldOut = isHeldOut ? new Examples(filtered(frame, isHeldOut), settings) : undefined;
  const census = await heldOut?.census({ classes: loss === "logistic" ? 2 : undefined });
  if (census && census.width !== nursery.width) throw wrongLength(settings.featuresCol, census.width, nursery.width);

  const [trees, weights] = [[] as Tree[], [] as number[]];
  let [progress, leastLoss] = [nursery.keep([], partial(startProgress, loss)), Infinity];
  for (let number = 0; number < maxIter; number++) {
    const [[root], weight] = [await nursery.grow([number], progress), number === 0 ? 1 : stepSize];
    // The progress before this one has been read for the last time, unless a block is lost.
    nursery.drop(progress.parents[1]);
    const tree = nursery.treeOf(root);
    if (heldOut) {
      const pass = partial(measureLoss, loss, nursery.ensembleOf("boosted", [...trees, tree], [...weights, weight]));
      const mean = (await heldOut.fold(pass, summing("validation", 1)))[0] / census!.labels.weight;
      if (leastLoss - mean < validationTol * Math.max(mean, 0.01)) break;
      leastLoss = mean;
    }
    trees.push(tree);
    weights.push(weight);
    const leaves = leavesOf(root);
    const route = routeTo(new Map(leaves.map((leaf, i) => [leaf, [i, 0, 0]])));
    const amounts = Float64Array.from(leaves, (leaf) => weight * nursery.meanOf(leaf));
    progress = nursery.keep([progress], partial(advanceProgress, loss, route, amounts));
  }
  return nursery.ensembleOf("boosted", trees, weights);
}
