/**
 * Operators that make each partition from the same partition of their parent.
 *
 * @module
 */
import type { Task } from "../../runtime/actor/task.ts";
import { partial, portable } from "../../runtime/closures/portable.ts";
import type { Definition, Partition } from "../../runtime/graph/dataset.ts";
import { type Batches, isSync } from "../../storage/batches.ts";
import { MolinoError, preview } from "../../storage/errors.ts";
import { asyncBatchesOf } from "./async_rows.ts";
import { RowLog } from "./buffers/row_log.ts";
import { fuse, pour, type Step } from "./fusion.ts";
import { checkFunction, Rows } from "./rows.ts";
import { batchesOf, type Sink } from "./sinks.ts";

/** What a function over a whole partition may return. */
export type PartitionResult<U> = Iterable<U> | AsyncIterable<U> | PromiseLike<Iterable<U> | AsyncIterable<U>>;

const KEEPS_KEYS: readonly Step["kind"][] = ["filter", "mapValues", "flatMapValues"];

/** One fused step for each row. `name` is what the user called, if that is not `kind`. */
export function stepRows<U>(parent: Rows, kind: Step["kind"], fn: Step["fn"], name: string = kind): Rows<U> {
  const compute = partial(computeStep<U>, { kind, fn: checkFunction(name, fn) });
  return new Rows({ name, parents: [parent], compute }, KEEPS_KEYS.includes(kind) ? parent.partitioner : undefined);
}

/**
 * Like {@linkcode stepRows}, with a function that `makeFn` makes anew for each partition, so that it may keep state.
 */
export function statefulRows<U>(
  name: string,
  parent: Rows,
  kind: Step["kind"],
  makeFn: (index: number, split: never) => Step["fn"],
  plan?: Definition<U[]>["plan"],
): Rows<U> {
  const compute = partial(computeStateful<U>, kind, makeFn);
  return new Rows(
    { name, parents: [parent], compute, plan },
    KEEPS_KEYS.includes(kind) ? parent.partitioner : undefined,
  );
}

/** What a sink makes of each partition. `makeSink` travels to workers. */
export function sinkRows<T, U>(name: string, parent: Rows<T>, makeSink: (task: Task, index: number) => Sink<T, U[]>) {
  return new Rows<U>({ name, parents: [parent], compute: partial(computeSink<T, U>, makeSink) });
}

/** Hands each partition to `fn` as an iterable, with its index first if `isIndexed`. */
export function mapPartitionRows<T, U>(
  name: string,
  parent: Rows<T>,
  fn: (...args: never[]) => PartitionResult<U>,
  { isIndexed = false, keepsKeys = false } = {},
): Rows<U> {
  const compute = partial(computePartition<T, U>, checkFunction(name, fn), isIndexed);
  return new Rows({ name, parents: [parent], compute }, keepsKeys ? parent.partitioner : undefined);
}

export function glomRows<T>(parent: Rows<T>): Rows<T[]> {
  return mapPartitionRows("glom", parent, asOneArray<T>);
}

/** The rows of batches as a plain iterator. Batches that have to be awaited are stored first, on disk if need be. */
export async function iterateRows<T>(batches: Batches<T[]>, task: Task): Promise<Generator<T, void>> {
  const rows = rowsOf(isSync(batches) ? batches : await RowLog.of(batches, task), task);
  task.defer(() => void rows.return());
  return rows;
}

async function computeStep<U>(step: Step, { inputs, task }: Partition<unknown[]>): Promise<Batches<U[]>> {
  return fuse(await inputs[0](), step, task);
}

function computeStateful<U>(
  kind: Step["kind"],
  makeFn: (index: number, split: never) => Step["fn"],
  partition: Partition<unknown[]>,
): Promise<Batches<U[]>> {
  return computeStep({ kind, fn: makeFn(partition.index, partition.split as never) }, partition);
}

async function computeSink<T, U>(
  makeSink: (task: Task, index: number) => Sink<T, U[]>,
  { inputs, task, index }: Partition<T[]>,
): Promise<Batches<U[]>> {
  return pour(await inputs[0](), makeSink(task, index), task);
}

async function computePartition<T, U>(
  fn: (...args: never[]) => PartitionResult<U>,
  isIndexed: boolean,
  { inputs, task, index }: Partition<T[]>,
): Promise<Batches<U[]>> {
  const rows = await iterateRows(await inputs[0](), task);
  const result: unknown = await Reflect.apply(fn, undefined, isIndexed ? [index, rows] : [rows]);
  if (Symbol.iterator in Object(result)) return batchesOf(result as Iterable<U>);
  if (Symbol.asyncIterator in Object(result)) return asyncBatchesOf(result as AsyncIterable<U>);
  throw new MolinoError(`Cannot use ${preview(result)} as a partition: return an array or another iterable`);
}

function asOneArray<T>(rows: Iterable<T>): T[][] {
  return [[...rows]];
}

function* rowsOf<T>(batches: Iterable<T[]>, task: Task): Generator<T, void> {
  for (const batch of batches) {
    task.checkCancelled();
    for (let i = 0; i < batch.length; i++) yield batch[i];
  }
}

portable(import.meta.url, { computeStep, computeStateful, computeSink, computePartition, asOneArray });
