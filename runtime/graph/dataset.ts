/**
 * The one graph that RDDs, DataFrames and everything above them lower to.
 *
 * Invariant: a partition is a pure function of its lineage, down to the order of its rows. That is what lets a lost
 * one be computed again alone.
 *
 * @module
 */
import type { Batches, Frame } from "../../storage/batches.ts";
import type { Classes } from "../../storage/values/format.ts";
import type { Task } from "../actor/task.ts";
import { STAYS } from "../closures/portable.ts";
import { Site } from "./site.ts";
import type { Stage } from "./stage.ts";

/** How batches of one kind become frames and back. It travels to workers, so it has to be `portable`. */
export interface Codec<B> {
  encode(batch: B, classes: Classes): Iterable<Frame>;
  /** The batch must not share memory with the frame. */
  decode(frame: Frame, classes: Classes): B;
  /** How many rows a batch has. */
  length(batch: B): number;
  /** A batch without its first `count` rows. */
  drop(batch: B, count: number): B;
}

/** Opens a partition of a parent. Each call computes it anew. */
export type Input<B> = () => Promise<Batches<B>>;

/** What a worker knows of the partition that it computes. */
export interface Partition<In = unknown, Split = unknown> {
  readonly index: number;
  /** What {@linkcode Layout.splitOf} gave. */
  readonly split: Split;
  /** One for each entry of {@linkcode Layout.inputsOf}. */
  readonly inputs: readonly Input<In>[];
  readonly task: Task;
  /** Calls the dataset's {@linkcode Definition.serve} on the driver. */
  ask(request: unknown): Promise<unknown>;
}

/** Computes one partition. It travels to workers: build it from `portable` functions with `partial`. */
export type Compute<B, In = never, Split = never> = (
  partition: Partition<In, Split>,
) => Batches<B> | Promise<Batches<B>>;

/** A dataset's partitions, and what each is made from. */
export interface Layout {
  readonly count: number;
  inputsOf?(index: number): readonly (readonly [parent: Dataset, partition: number])[];
  /** Data that structured cloning can carry. */
  splitOf?(index: number): unknown;
  /** The parents that `inputsOf` names, if planning chose others than the declared ones. They must be planned. */
  readonly parents?: readonly Dataset[];
}

/** What planning may ask for. All but `countOf` run tasks. */
export interface Planner {
  /** Plans a dataset, and gives its number of partitions. */
  countOf(dataset: Dataset): Promise<number>;
  /** The batches of each partition. */
  gather<B>(dataset: Dataset<B>, partitions?: readonly number[]): Promise<B[][]>;
  /** Runs the map side of a shuffle, and gives the bytes in each of its partitions. */
  sizesOf(shuffled: Dataset<Frame>): Promise<number[]>;
}

export interface Definition<B> {
  /** The operator, as the user calls it. */
  readonly name: string;
  readonly parents?: readonly Dataset[];
  readonly codec: Codec<B>;
  // deno-lint-ignore no-explicit-any
  readonly compute: Compute<B, any, any>;
  /** Runs once, after the parents' plans. By default partition `i` is made from partition `i` of each parent. */
  plan?(parentCounts: number[], planner: Planner): Layout | Promise<Layout>;
  /** Answers {@linkcode Partition.ask}, for a source that lives on the driver. */
  serve?(request: unknown): Promise<unknown>;
}

let datasets = 0;

export class Dataset<B = unknown> {
  readonly id: number = datasets++;
  readonly site: Site = new Site();
  readonly definition: Definition<B>;
  /** Known once it is planned. */
  layout?: Layout;
  /** The stage whose blocks hold its partitions: a shuffle's map side, or its cache. */
  stored?: Stage;

  constructor(definition: Definition<B>) {
    this.definition = definition;
  }

  get name(): string {
    return this.definition.name;
  }

  get parents(): readonly Dataset[] {
    return this.layout?.parents ?? this.definition.parents ?? [];
  }

  get [STAYS](): string {
    return "a dataset";
  }

  /** The operator and the place in the user's code, as in `map at file:///job.ts:3:7`. */
  toString(): string {
    return this.site.place ? `${this.name} at ${this.site.place}` : this.name;
  }
}

/** The layout in which partition `i` is made from partition `i` of each parent. */
export function oneToOne(parents: readonly Dataset[], count: number): Layout {
  return { count, inputsOf: (index) => parents.map((parent) => [parent, index]) };
}

/** One partition for each group, made from each of the group's partitions of each parent. */
export function layoutOf(groups: readonly (readonly number[])[], ...parents: Dataset[]): Layout {
  return {
    count: groups.length,
    inputsOf: (index) => groups[index].flatMap((own) => parents.map((parent) => [parent, own] as const)),
  };
}

/** The layout in which one partition is made from all `count` of the parent's. */
export function allInOne(parent: Dataset, count: number): Layout {
  return layoutOf([Array.from({ length: count }, (_, i) => i)], parent);
}
