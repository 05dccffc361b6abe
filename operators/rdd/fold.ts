/**
 * Folds that start from a zero value, over a whole RDD or by key, and the tree forms.
 *
 * Invariant: the zero is copied for each use, so a function may change it; and partial results meet in the order of
 * their partitions, also in a tree.
 *
 * @module
 */
import { Task } from "../../runtime/actor/task.ts";
import { DriverClasses } from "../../runtime/closures/classes.ts";
import { partial, portable } from "../../runtime/closures/portable.ts";
import type { Engine } from "../../runtime/engine.ts";
import { checkCount, MolinoError } from "../../storage/errors.ts";
import { decodeValues } from "../../storage/values/decoder.ts";
import { encodeValues } from "../../storage/values/encoder.ts";
import { collect, reduce, reducedRows } from "./actions.ts";
import { combineRows, valueOfPair } from "./combine.ts";
import { mapPartitionRows, sinkRows, statefulRows, stepRows } from "./narrow.ts";
import type { Partitioner } from "./partitioner.ts";
import { partitionRows } from "./repartition.ts";
import { checkFunction, type Pair, type Rows } from "./rows.ts";
import type { RowSink } from "./sinks.ts";

/** Where a fold starts, how it takes in a row, and how two of its results become one. */
export interface Fold<T, U> {
  readonly zero: U;
  readonly add: (sum: U, row: T) => U;
  readonly merge: (a: U, b: U) => U;
}

/** One row for each partition: the fold of its rows. */
export function foldedRows<T, U>(name: string, rows: Rows<T>, { zero, add, merge }: Fold<T, U>): Rows<U> {
  checkFunction(name, merge);
  return sinkRows(name, rows, partial(folder<T, U>, zero, checkFunction(name, add)));
}

export async function aggregate<T, U>(engine: Engine, name: string, rows: Rows<T>, fold: Fold<T, U>): Promise<U> {
  const results = await collect(engine, foldedRows(name, rows, fold));
  return results.reduce((a, b) => fold.merge(a, b), copyOf(fold.zero));
}

export async function treeAggregate<T, U>(engine: Engine, rows: Rows<T>, fold: Fold<T, U>, depth: number): Promise<U> {
  if (await engine.countOf(rows) === 0) return copyOf(fold.zero);
  return treeReduce(engine, "treeAggregate", foldedRows("treeAggregate", rows, fold), fold.merge, depth);
}

/** Merges the results of neighbouring partitions on workers, in up to `depth` levels, so that few reach the driver. */
export async function treeReduce<T>(
  engine: Engine,
  name: string,
  rows: Rows<T>,
  merge: (a: T, b: T) => T,
  depth: number,
): Promise<T> {
  checkCount("the depth of a tree", depth);
  let count = await engine.countOf(rows);
  const fanIn = Math.max(2, Math.ceil(count ** (1 / depth)));
  while (count > fanIn + count / fanIn) {
    count = Math.ceil(count / fanIn);
    const keyed = statefulRows<Pair>(name, reducedRows(name, rows, merge), "keyBy", partial(branchOf, fanIn));
    rows = stepRows(partitionRows(name, keyed, { count }), "map", valueOfPair, name);
  }
  return reduce(engine, rows, merge, name);
}

export function foldByKeyRows<K, V, U>(
  name: string,
  parent: Rows<Pair<K, V>>,
  { zero, add, merge }: Fold<V, U>,
  partitioner: Partitioner,
): Rows<[K, U]> {
  return combineRows(name, parent, { create: partial(addToZero<V, U>, zero, add), add, merge }, partitioner);
}

export async function forEach<T>(engine: Engine, rows: Rows<T>, fn: (row: T) => unknown): Promise<void> {
  await engine.gather(stepRows(rows, "filter", partial(visit<T>, checkFunction("foreach", fn)), "foreach"));
}

export async function forEachPartition<T>(engine: Engine, rows: Rows<T>, fn: (rows: never) => unknown): Promise<void> {
  const name = "foreachPartition";
  await engine.gather(mapPartitionRows(name, rows, partial(visitAll, checkFunction(name, fn))));
}

function folder<T, U>(zero: U, add: Fold<T, U>["add"]): RowSink<T, U[]> {
  let sum = copyOf(zero);
  return {
    add(row) {
      sum = add(sum, row);
      return false;
    },
    drain: () => [],
    flush: () => [[sum]],
  };
}

function branchOf(fanIn: number, index: number): () => number {
  return () => Math.floor(index / fanIn);
}

function addToZero<V, U>(zero: U, add: Fold<V, U>["add"], value: V): U {
  return add(copyOf(zero), value);
}

/** A promise that nobody awaits would let the job end before its work does, and hide its failure. */
function visit<T>(fn: (row: T) => unknown, row: T): false {
  const result = fn(row);
  if (!(result instanceof Promise)) return false;
  result.catch(() => {});
  throw new MolinoError("Cannot wait for foreach's asynchronous function: use foreachPartition, and await in its loop");
}

async function visitAll(fn: (rows: never) => unknown, rows: never): Promise<never[]> {
  await fn(rows);
  return [];
}

/** A deep copy. Arrays and records, the usual zeros, are copied directly, since that happens once for each key. */
function copyOf<T>(value: T): T {
  if (typeof value !== "object" || value === null) return value;
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Array.prototype) return (value as unknown[]).map(copyOf) as T;
  if (prototype === Object.prototype) {
    const copy = { ...value };
    for (const name in copy) copy[name] = copyOf(copy[name]);
    return copy;
  }
  const classes = Task.current()?.classes ?? new DriverClasses();
  const [frame] = encodeValues([value], classes);
  return decodeValues(frame, classes)[0] as T;
}

portable(import.meta.url, { folder, branchOf, addToZero, visit, visitAll });
