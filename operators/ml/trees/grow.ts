/**
 * The one tree learner. Each job fills the histograms of as many open nodes as fit, of one tree or of many, and the
 * driver splits those nodes. Of two siblings only the smaller is counted, if the other is their parent less that one.
 *
 * Invariant: the limits below are constants, so that a tree depends neither on the workers nor on the memory.
 *
 * @module
 */
import { partial } from "../../../runtime/closures/portable.ts";
import type { Engine } from "../../../runtime/engine.ts";
import type { Dataset } from "../../../runtime/graph/dataset.ts";
import { Random } from "../../rdd/random.ts";
import { fold, summing } from "../core/examples.ts";
import { streamOf } from "../core/passes.ts";
import type { Sums } from "./criteria.ts";
import type { Loss } from "./losses.ts";
import { depthOf, type Node, prune, routeTo } from "./nodes.ts";
import { type Bagging, computeHistograms } from "./passes.ts";
import type { Splitter } from "./splits.ts";

/** How many doubles the histograms of one job may have, and those that the driver keeps to subtract from. */
const JOB_DOUBLES = 1 << 18, KEPT_DOUBLES = 1 << 20;

/** How trees are to grow. */
export interface Growth {
  readonly maxDepth: number;
  /** How many features each node chooses from. */
  readonly choices: number;
  readonly seed: number | bigint;
  readonly bagging?: Bagging;
  readonly loss?: Loss;
}

/** A node whose histograms are wanted. */
interface Request {
  readonly node: Node;
  /** Its sibling, with their parent's histograms. */
  readonly rest?: readonly [Node, Float64Array];
}

export class Grower {
  readonly #all: readonly number[];
  readonly #requests: Request[] = [];
  #kept = 0;

  /** `partitions` is how many the DataFrame has. */
  constructor(
    readonly engine: Engine,
    readonly splitter: Splitter,
    readonly growth: Growth,
    readonly partitions: number,
  ) {
    this.#all = [...splitter.binning.arities.keys()];
  }

  /** Grows the trees of these numbers. `inputs` are the binned rows and, to learn other than their labels, progress. */
  async grow(trees: readonly number[], inputs: readonly Dataset[]): Promise<Node[]> {
    const roots = trees.map((tree): Node => ({ tree, place: 1 }));
    for (const node of roots.toReversed()) this.#requests.push({ node });
    while (this.#requests.length > 0) await this.#runJob(inputs);
    return roots.map((root) => prune(root, this.splitter.criterion));
  }

  /** It takes the latest requests, so few wait at any time however wide the trees get. */
  async #runJob(inputs: readonly Dataset[]): Promise<void> {
    const { binning: { starts }, criterion: { size: binSize, classes } } = this.splitter;
    const [ends, targets] = [new Map<Node, number[]>(), [] as number[]];
    const taken: (Request & { features: readonly number[]; start: number; end: number })[] = [];
    const layOut = (features: readonly number[]) => {
      const from = targets.length;
      let length = 0;
      for (const feature of features) {
        targets.push(feature, 8 * length);
        length += binSize * (starts[feature + 1] - starts[feature]);
      }
      return { length, from, to: targets.length };
    };
    const layouts = new Map<readonly number[], ReturnType<typeof layOut>>();
    let size = 0;
    while (this.#requests.length > 0 && size < JOB_DOUBLES) {
      const request = this.#requests.pop()!;
      const features = this.#featuresOf(request.node);
      const { length, from, to } = layouts.getOrInsertComputed(features, layOut);
      ends.set(request.node, [size, from, to]);
      taken.push({ ...request, features, start: size, end: size += length });
    }
    const { bagging, loss } = this.growth;
    const tally = { route: routeTo(ends, targets), size, classes, bagging, loss };
    const all = (await fold(
      this.engine,
      inputs,
      partial(computeHistograms, tally),
      summing("histograms", size),
      this.partitions,
    ))!;
    for (const { node, rest, features, start, end } of taken.toReversed()) {
      const histograms = all.subarray(start, end);
      this.#split(node, features, histograms);
      if (!rest) continue;
      const [sibling, remainder] = rest;
      for (let i = 0; i < remainder.length; i++) remainder[i] -= histograms[i];
      this.#kept -= remainder.length;
      this.#split(sibling, features, remainder);
    }
  }

  #featuresOf({ tree, place }: Node): readonly number[] {
    const { choices, seed } = this.growth;
    if (choices >= this.#all.length) return this.#all;
    return new Random(seed, streamOf(tree, place)).distinctBelow(this.#all.length, choices).sort((a, b) => a - b);
  }

  #split(node: Node, features: readonly number[], histograms: Float64Array): void {
    node.sums ??= this.#totalOf(features[0], histograms);
    const split = this.#isOpen(node) && this.splitter.best(node.sums, features, histograms);
    if (!split) return;
    const childOf = (sums: Sums, side: number): Node => ({
      tree: node.tree,
      place: 2 * node.place + side,
      parent: node,
      sums,
    });
    const children = [childOf(split.left, 0), childOf(split.right, 1)] as const;
    node.fork = { ...split, children };
    const { count } = this.splitter.criterion;
    const [smaller, larger] = children.toSorted((a, b) => count(a.sums!, 0) - count(b.sums!, 0));
    if (features === this.#all && this.#isOpen(larger) && this.#kept + histograms.length <= KEPT_DOUBLES) {
      this.#kept += histograms.length;
      this.#requests.push({ node: smaller, rest: [larger, histograms.slice()] });
    } else {
      for (const child of children) if (this.#isOpen(child)) this.#requests.push({ node: child });
    }
  }

  #isOpen(node: Node): boolean {
    const { criterion, limits } = this.splitter;
    const isLarge = criterion.count(node.sums!, 0) >= 2 * limits.count;
    return depthOf(node) < this.growth.maxDepth && isLarge && !criterion.isPure(node.sums!);
  }

  /** The sum of the first histogram, which is that of `feature`. */
  #totalOf(feature: number, histograms: Float64Array): Sums {
    const { binning: { starts }, criterion: { size } } = this.splitter;
    const total = new Float64Array(size);
    for (let i = 0; i < size * (starts[feature + 1] - starts[feature]); i++) total[i % size] += histograms[i];
    return total;
  }
}
