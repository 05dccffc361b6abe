/**
 * Top-N: the first rows of an order. Once it has seen enough rows, the last of the best is a threshold, and only rows
 * that come before that are kept. The scan that feeds it in the same task drops rows by the threshold too.
 *
 * Invariant: it gives the rows that a stable sort begins with.
 *
 * @module
 */
import type { Task } from "../../../runtime/actor/task.ts";
import { portable } from "../../../runtime/closures/portable.ts";
import type { Partition } from "../../../runtime/graph/dataset.ts";
import { concatenate } from "../../../runtime/graph/inputs.ts";
import type { Batches } from "../../../storage/batches.ts";
import { sliceBatch, takeBatch } from "../../../storage/columns/reshape.ts";
import type { Batch, Selection, Vector } from "../../../storage/columns/vector.ts";
import { copyBatch } from "../../../storage/columns/codec.ts";
import type { KeyColumn } from "../../../storage/sort/key_parts.ts";
import { selectBefore } from "../../../storage/sort/sorted_keys.ts";
import { drain } from "../table.ts";
import { Sorter } from "./sort.ts";

/** The fewest rows, beyond the limit, that are worth a sort to tighten the threshold. */
const SLACK_ROWS = 256;

/** Plain data. `id` is what its runtime filter knows it by. */
export interface Top {
  readonly id: number;
  readonly keys: readonly KeyColumn[];
  readonly limit: number;
}

/** The keys of the last row that is in the top so far. */
class Threshold {
  #row?: Vector[];

  constructor(readonly keys: readonly KeyColumn[]) {}

  set(batch: Batch, row: number): void {
    this.#row = this.keys.map(({ place }) => batch.columns[place].take(Int32Array.of(row)));
  }

  /** The rows that come before it. Nothing stands for all. */
  selectBefore({ columns }: Batch): Selection | undefined {
    return this.#row && selectBefore(this.keys.map(({ place }) => columns[place]), this.#row, this.keys, false);
  }

  /** The rows that may come before it, to judge by their first key. */
  selectByFirstKey(values: Vector): Selection | undefined {
    return this.#row && selectBefore([values], [this.#row[0]], [this.keys[0]], this.keys.length > 1);
  }
}

/** The thresholds of the tasks that are running in this worker. */
const thresholds = new Map<string, Threshold>();

/** The one threshold that a top-N and its runtime filters have in a task. */
function shareThreshold({ id, keys }: Top, task: Task): Threshold {
  const name = `${task.assignment.id}/${id}`;
  task.defer(() => void thresholds.delete(name));
  return thresholds.getOrInsertComputed(name, () => new Threshold(keys));
}

/** The `start` of a runtime filter on the first key. */
export function startThresholdFilter(top: Top, task: Task): (values: Vector) => Selection | undefined {
  const threshold = shareThreshold(top, task);
  return (values) => threshold.selectByFirstKey(values);
}

export async function computeTop(top: Top, partition: Partition<Batch>): Promise<Batches<Batch>> {
  const { keys, limit } = top;
  const { task } = partition;
  if (limit === 0) return [];
  const threshold = shareThreshold(top, task);
  let sorter = new Sorter(keys, task);
  let rows = 0;

  function dropAllButBest(): void {
    const best = takeFirst(sorter.sorted(), limit);
    sorter = new Sorter(keys, task);
    rows = 0;
    for (const batch of best) {
      const copy = copyBatch(batch);
      sorter.add(copy);
      rows += batch.length;
      if (rows === limit) threshold.set(copy, batch.length - 1);
    }
  }

  await drain(await concatenate(partition), (batch) => {
    const before = threshold.selectBefore(batch);
    const kept = before && before.length < batch.length ? copyBatch(takeBatch(batch, before)) : batch;
    sorter.add(kept);
    rows += kept.length;
    if (rows >= 2 * limit + SLACK_ROWS) dropAllButBest();
  });
  return takeFirst(sorter.sorted(), limit);
}

function* takeFirst(batches: Iterable<Batch>, count: number): Generator<Batch> {
  for (const batch of batches) {
    yield sliceBatch(batch, 0, count);
    count -= batch.length;
    if (count <= 0) return;
  }
}

portable(import.meta.url, { computeTop, startThresholdFilter });
