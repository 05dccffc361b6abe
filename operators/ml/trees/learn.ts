/**
 * From a DataFrame to an ensemble: bins the rows once, and then grows one tree, a forest, or boosted trees on them.
 *
 * @module
 */
import { partial } from "../../../runtime/closures/portable.ts";
import { type Compute, Dataset } from "../../../runtime/graph/dataset.ts";
import { MolinoError } from "../../../storage/errors.ts";
import type { DataFrame } from "../../frame/api/data_frame.ts";
import { apply } from "../../frame/expr/resolve.ts";
import { columnOf, filtered } from "../columns.ts";
import { Examples, summing } from "../core/examples.ts";
import { wrongLength } from "../vectors.ts";
import { type Binning, binningOf, computeBinned, drawSample, mergeSamples } from "./bins.ts";
import { BINNED, PROGRESS } from "./chunks.ts";
import { mixture, variance } from "./criteria.ts";
import { Grower } from "./grow.ts";
import type { Loss } from "./losses.ts";
import { leavesOf, type Node, routeTo, treeOf } from "./nodes.ts";
import type { BoostingOptions, ForestOptions, TreeOptions } from "./options.ts";
import { advanceProgress, measureLoss, startProgress } from "./passes.ts";
import { Splitter } from "./splits.ts";
import type { Ensemble, Tree } from "./tree.ts";

/** The sample that bins are chosen from has 10,000 rows, as in Spark, or as many as have this many values. */
const SAMPLE_VALUES = 1 << 21;

type Settings = Required<ForestOptions>;

export function learnTree(frame: DataFrame, settings: Required<TreeOptions>): Promise<Ensemble> {
  const alone = { numTrees: 1, bootstrap: false, subsamplingRate: 1, featureSubsetStrategy: "all" };
  return learnForest(frame, { ...settings, ...alone });
}

export async function learnForest(frame: DataFrame, settings: Settings): Promise<Ensemble> {
  using nursery = await Nursery.open(frame, settings);
  const roots = await nursery.grow([...Array(settings.numTrees).keys()]);
  return nursery.ensembleOf(roots.map((root) => nursery.treeOf(root)), roots.map(() => 1));
}

/** As in Spark, the first tree learns the labels and counts whole, and each later one learns the descent of the loss. */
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
      const pass = partial(measureLoss, loss, nursery.ensembleOf([...trees, tree], [...weights, weight]));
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
  return nursery.ensembleOf(trees, weights);
}

/** Binned rows, and what else is cached while trees grow on them. */
class Nursery implements Disposable {
  readonly #examples: Examples;
  readonly #grower: Grower;
  readonly #rows: Dataset;
  readonly #kept = new Set<Dataset>();

  private constructor(examples: Examples, grower: Grower) {
    this.#examples = examples;
    this.#grower = grower;
    const compute = partial(computeBinned, examples.roles, grower.splitter.binning);
    this.#rows = this.#persist(new Dataset({ name: "bins", parents: [examples.table], codec: BINNED, compute }));
  }

  /** With a `loss`, the trees are to be boosted. */
  static async open(frame: DataFrame, settings: Settings, loss?: Loss): Promise<Nursery> {
    const isBinary = loss === "logistic";
    const { impurity, maxBins, maxDepth, seed, subsamplingRate: rate, bootstrap: withReplacement } = settings;
    using undo = new DisposableStack();
    const examples = undo.use(new Examples(frame, settings));
    const { rows, width, labels, classes } = isBinary || impurity !== "variance"
      ? await examples.censusOfClasses(isBinary)
      : { ...await examples.census(), classes: 0 };
    const splitter = new Splitter(
      await chooseBins(examples, rows, width, settings),
      impurity === "variance" ? variance(Boolean(settings.weightCol)) : mixture(impurity, classes),
      {
        count: settings.minInstancesPerNode,
        weight: settings.minWeightFractionPerNode * labels.weight,
        gain: settings.minInfoGain,
        subsetArity: Math.floor(Math.log2(Math.floor(maxBins / 2) + 1) + 1),
      },
    );
    const bagging = withReplacement || rate < 1 ? { seed, rate, withReplacement } : undefined;
    const growth = { maxDepth, seed, bagging, loss, choices: choicesOf(settings, width) };
    undo.move();
    return new Nursery(examples, new Grower(examples.engine, splitter, growth));
  }

  get width(): number {
    return this.#grower.splitter.binning.arities.length;
  }

  async grow(trees: readonly number[], progress?: Dataset): Promise<Node[]> {
    const roots = await this.#grower.grow(trees, progress ? [this.#rows, progress] : [this.#rows]);
    this.#examples[Symbol.dispose](); // They are binned now.
    return roots;
  }

  /** A cached dataset of progress, made from the binned rows and `more`. */
  keep(more: readonly Dataset[], compute: Compute<unknown, unknown, unknown>): Dataset {
    return this.#persist(
      new Dataset<unknown>({ name: "errors", parents: [this.#rows, ...more], codec: PROGRESS, compute }),
    );
  }

  drop(dataset: Dataset | undefined): void {
    if (dataset && this.#kept.delete(dataset)) this.#examples.engine.unpersist(dataset);
  }

  meanOf({ sums }: Node): number {
    return this.#grower.splitter.criterion.values(sums!)[0];
  }

  treeOf(root: Node): Tree {
    return treeOf(root, this.#grower.splitter.binning, this.#grower.splitter.criterion);
  }

  ensembleOf(trees: readonly Tree[], weights: readonly number[]): Ensemble {
    return { trees, weights, numFeatures: this.width, outputs: this.#grower.splitter.criterion.classes ?? 1 };
  }

  [Symbol.dispose](): void {
    for (const dataset of this.#kept) this.drop(dataset);
    this.#examples[Symbol.dispose]();
  }

  #persist(dataset: Dataset): Dataset {
    this.#examples.engine.persist(dataset, { memory: true, disk: true });
    this.#kept.add(dataset);
    return dataset;
  }
}

async function chooseBins(examples: Examples, rows: number, width: number, settings: Settings): Promise<Binning> {
  const [{ maxBins, seed, featuresCol }, arities] = [settings, examples.arities(width)];
  const refusal = (reason: string) => new MolinoError(`Cannot grow a tree on the column "${featuresCol}": ${reason}`);
  if (width === 0) throw refusal("its vectors are empty. Assemble at least one feature");
  const crowded = arities.findIndex((arity) => arity > maxBins);
  if (crowded >= 0) {
    throw refusal(
      `feature ${crowded} has ${
        arities[crowded]
      } categories, and maxBins is ${maxBins}. Raise maxBins, or leave it out`,
    );
  }
  const wanted = Math.min(Math.max(maxBins ** 2, 10_000), Math.max(1000, SAMPLE_VALUES / width));
  const sample = await examples.fold(partial(drawSample, { seed, share: wanted / rows, width }), {
    name: "sample",
    bytes: width * (64 + 8 * Math.min(rows, wanted) / await examples.engine.countOf(examples.table)),
    merge: mergeSamples,
  });
  return binningOf(sample, arities, maxBins);
}

/** How many of `width` features each node chooses from. */
function choicesOf({ featureSubsetStrategy: given, numTrees, impurity }: Settings, width: number): number {
  const strategy = given !== "auto" ? given : numTrees === 1 ? "all" : impurity === "variance" ? "onethird" : "sqrt";
  const named = new Map(
    Object.entries({ all: width, sqrt: width ** 0.5, log2: Math.log2(width), onethird: width / 3 }),
  );
  return Math.max(1, Math.ceil(named.get(strategy) ?? Number(strategy) * (/^\d+$/.test(strategy) ? 1 : width)));
}
