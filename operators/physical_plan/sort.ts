/**
 * Sorts batches: in memory while the budget allows, and by merging runs from disk after that.
 *
 * Invariant: it is stable, with or without a spill.
 *
 * @module
 */
import type { Task } from "../../runtime/actor/task.ts";
import { portable } from "../../runtime/closures/portable.ts";
import type { Partition } from "../../runtime/graph/dataset.ts";
import { concatenate } from "../../runtime/graph/inputs.ts";
import type { Route } from "../../runtime/graph/shuffle.ts";
import { type Batches, type Frame, mapBatches } from "../../storage/batches.ts";
import { decodeBatch, encodeBatch } from "../../storage/columns/codec.ts";
import { concatBatches } from "../../storage/columns/concat.ts";
import { inBatches, sliceBatch, takeBatch } from "../../storage/columns/reshape.ts";
import { type Batch, BATCH_ROWS, bytesOfBatch } from "../../storage/columns/vector.ts";
import { send } from "./exchange.ts";
import { compareRows, countWhile, orderRows } from "./ordering.ts";
import type { KeyColumn } from "./plan.ts";
import { drain, spillBatches } from "./table.ts";

const FAN_IN = 8;
/** What ordering takes for each row, beside the row. */
const ROW_BYTES = 32;

export type Run = Iterable<Batch> & Disposable;

export interface RangeRoute extends Route {
  /** A batch with the last row of each partition but the last. */
  readonly bounds: Frame;
}

/** The rows in order. With a `limit`, it may leave out those after that many. */
export async function sortBatches(
  input: Batches<Batch>,
  keys: readonly KeyColumn[],
  task: Task,
  limit = Infinity,
): Promise<Iterable<Batch>> {
  const reservation = task.reserve();
  const runs: Run[] = [];
  let [held, rows, bytes] = [[] as Batch[], 0, 0];
  const hold = (batch: Batch) => {
    held.push(batch);
    rows += batch.length;
    bytes += 1.5 * bytesOfBatch(batch) + ROW_BYTES * batch.length;
  };
  const takeSorted = (): Iterable<Batch> => {
    if (held.length === 0) return [];
    const all = concatBatches(held);
    [held, rows, bytes] = [[], 0, 0];
    return inBatches(all, orderRows(all, keys).subarray(0, Math.min(limit, all.length)));
  };
  await drain(input, (batch) => {
    task.checkCancelled();
    hold(batch);
    if (rows > 2 * limit + BATCH_ROWS) { for (const best of takeSorted()) hold(decodeBatch(encodeBatch(best))); } // A copy pins no text.
    if (reservation.tryResize(bytes)) return;
    runs.push(spillBatches(takeSorted(), task));
    reservation.resize(0);
  });
  if (runs.length === 0) return takeSorted();
  runs.push(spillBatches(takeSorted(), task));
  reservation.resize(0);
  return mergeRuns(runs, keys, task);
}

/** Merges sorted runs, a few at a time, and removes them. Of equal rows, that of the earlier run comes first. */
export function* mergeRuns(runs: readonly Run[], keys: readonly KeyColumn[], task: Task): Generator<Batch> {
  while (runs.length > FAN_IN) {
    const groups = Array.from(
      { length: Math.ceil(runs.length / FAN_IN) },
      (_, i) => runs.slice(i * FAN_IN, (i + 1) * FAN_IN),
    );
    runs = groups.map((group) => group.length > 1 ? spillBatches(mergeRuns(group, keys, task), task) : group[0]);
  }
  using open = new DisposableStack();
  let heads = runs.map((run) => {
    const rest = open.use(run)[Symbol.iterator]();
    open.defer(() => void rest.return?.());
    return { rest, batch: rest.next().value as Batch | undefined };
  });
  // Rows up to the least of the batches' last rows can be given: nothing that is yet to be read comes before them.
  while ((heads = heads.filter(({ batch }) => batch)).length > 0) {
    const batches = heads.map(({ batch }) => batch!);
    const least = batches.reduce((a, b) => compareRows(b, b.length - 1, a, a.length - 1, keys) < 0 ? b : a);
    const parts = heads.map((head, i) => {
      const [batch, takesEqual] = [batches[i], i <= batches.indexOf(least)];
      const count = countWhile(batch.length, (row) => {
        const order = compareRows(batch, row, least, least.length - 1, keys);
        return order < 0 || order === 0 && takesEqual;
      });
      head.batch = count < batch.length ? sliceBatch(batch, count) : head.rest.next().value;
      return sliceBatch(batch, 0, count);
    });
    const all = concatBatches(parts.filter(({ length }) => length > 0));
    yield* inBatches(all, orderRows(all, keys));
  }
}

export async function computeSorted(
  keys: readonly KeyColumn[],
  limit: number,
  partition: Partition<Batch>,
): Promise<Batches<Batch>> {
  return sortBatches(await concatenate(partition), keys, partition.task, limit);
}

/** About one row for each `stride` bytes, with only its keys. */
export async function computeSample(
  keys: readonly KeyColumn[],
  stride: number,
  { inputs }: Partition<Batch>,
): Promise<Batches<Batch>> {
  let due = stride / 2;
  return mapBatches(await inputs[0](), (batch) => {
    const [bytes, rows] = [bytesOfBatch(batch) + 1, [] as number[]];
    for (; due < bytes; due += stride) rows.push(Math.floor(due / bytes * batch.length));
    due -= bytes;
    return takeBatch({ ...batch, columns: keys.map(({ place }) => batch.columns[place]) }, Int32Array.from(rows));
  });
}

/** Ordering the rows first lets each bound be found by a search. */
export async function sendByRange(keys: readonly KeyColumn[], { inputs, split, task }: Partition<Batch, RangeRoute>) {
  const bounds = decodeBatch(split.bounds);
  const own = keys.map((key, place) => ({ ...key, place }));
  return send(await inputs[0](), split.count, (batch) => {
    const rows = orderRows(batch, keys);
    const onlyKeys = { ...batch, columns: keys.map(({ place }) => batch.columns[place]) };
    const endOf = (bucket: number) =>
      bucket < bounds.length
        ? countWhile(rows.length, (i) => compareRows(onlyKeys, rows[i], bounds, bucket, own) <= 0)
        : rows.length;
    return { rows, starts: [0, ...Array.from({ length: split.count }, (_, bucket) => endOf(bucket))] };
  }, task);
}

portable(import.meta.url, { computeSorted, computeSample, sendByRange });
