/**
 * Where trees grow: it checks and bins the rows once, and owns what is cached until the last tree is done.
 *
 * @module
 */
import { partial } from "../../../runtime/closures/portable.ts";
import { type Compute, Dataset, layoutOf } from "../../../runtime/graph/dataset.ts";
import { MolinoError } from "../../../storage/errors.ts";
import type { DataFrame } from "../../api/frame/data_frame.ts";
import { Examples } from "../core/examples.ts";
import { binningOf, computeBinned, drawSample, mergeSamples, type Sample } from "./bins.ts";
import { BINNED, PROGRESS } from "./chunks.ts";
import { mixture, variance } from "./criteria.ts";
import { Grower } from "./grow.ts";
import type { Loss } from "./losses.ts";
import { type Node, treeOf } from "./nodes.ts";
import type { ForestOptions } from "./options.ts";
import { Splitter } from "./splits.ts";
import type { Ensemble, Tree } from "./tree.ts";

/** The sample that bins are chosen from has 10,000 rows, as in Spark, or as many as have this many values. */
const SAMPLE_VALUES = 1 << 21;
/** How many values are worth a task of their own, and how many one task should have at most. */
const LEAST_VALUES = 1 << 15, MOST_VALUES = 1 << 24;

type Settings = Required<ForestOptions>;

export class Nursery implements Disposable {
  readonly #examples: Examples;
  readonly #grower: Grower;
  readonly #rows: Dataset;
  readonly #kept = new Set<Dataset>();

  private constructor(examples: Examples, grower: Grower, groups: readonly number[][]) {
    this.#examples = examples;
    this.#grower = grower;
    const compute = partial(computeBinned, examples.roles, grower.splitter.binning);
    const plan = () => ({ ...layoutOf(groups, examples.table), splitOf: (index: number) => groups[index] });
    this.#rows = this.#persist(new Dataset({ name: "bins", parents: [examples.table], codec: BINNED, compute, plan }));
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
    const [arities, sample] = [
      checkArities(examples.arities(width), settings),
      await sampleOf(examples, rows, width, settings),
    ];
    const splitter = new Splitter(
      binningOf(sample, arities, maxBins),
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
    const groups = groupsOf(sample.sizes, width, await examples.engine.workers());
    undo.move();
    return new Nursery(examples, new Grower(examples.engine, splitter, growth, groups.flat().length), groups);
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

  ensembleOf(kind: Ensemble["kind"], trees: readonly Tree[], weights: readonly number[]): Ensemble {
    return { kind, trees, weights, numFeatures: this.width, outputs: this.#grower.splitter.criterion.classes ?? 1 };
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

function checkArities(arities: Int32Array, { maxBins, featuresCol }: Settings): Int32Array {
  const refusal = (reason: string) => new MolinoError(`Cannot grow a tree on the column "${featuresCol}": ${reason}`);
  if (arities.length === 0) throw refusal("its vectors are empty. Assemble at least one feature");
  const j = arities.findIndex((arity) => arity > maxBins);
  if (j < 0) return arities;
  throw refusal(`feature ${j} has ${arities[j]} categories, and maxBins is ${maxBins}. Raise maxBins, or leave it out`);
}

async function sampleOf(examples: Examples, rows: number, width: number, { maxBins, seed }: Settings): Promise<Sample> {
  const wanted = Math.min(rows, Math.max(maxBins ** 2, 10_000), Math.max(1000, SAMPLE_VALUES / width));
  const bytes = width * (64 + 8 * wanted / await examples.engine.countOf(examples.table));
  const pass = partial(drawSample, { seed, share: wanted / rows, width });
  return await examples.fold(pass, { name: "sample", bytes, merge: mergeSamples });
}

/**
 * Deals the partitions that have rows to even groups of neighbours, as few as keep all workers busy: binned rows are
 * small and jobs are many, so a task for each partition would spend much of its time on starting.
 */
function groupsOf(sizes: readonly number[], width: number, workers: number): number[][] {
  const values = width * sizes.reduce((sum, size) => sum + size);
  const count = Math.min(Math.ceil(values / LEAST_VALUES), workers * Math.ceil(values / MOST_VALUES / workers));
  let before = 0;
  const groupOf = (i: number) => Math.floor(((before += sizes[i]) - sizes[i] / 2) * width / values * count);
  return [...Map.groupBy(sizes.keys().filter((i) => sizes[i] > 0), groupOf).values()];
}

/** How many of `width` features each node chooses from. */
function choicesOf({ featureSubsetStrategy: given, numTrees, impurity }: Settings, width: number): number {
  const strategy = given !== "auto" ? given : numTrees === 1 ? "all" : impurity === "variance" ? "onethird" : "sqrt";
  const named = new Map(
    Object.entries({ all: width, sqrt: width ** 0.5, log2: Math.log2(width), onethird: width / 3 }),
  );
  return Math.max(1, Math.ceil(named.get(strategy) ?? Number(strategy) * (/^\d+$/.test(strategy) ? 1 : width)));
}
