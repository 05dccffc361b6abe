/**
 * Merges sorted runs.
 *
 * Invariant: of rows that tie, that of the earlier run comes first.
 *
 * @module
 */
import type { Task } from "../../../runtime/actor/task.ts";
import { concatBatches } from "../../../storage/columns/concat.ts";
import { inBatches, sliceBatch } from "../../../storage/columns/reshape.ts";
import type { Batch } from "../../../storage/columns/vector.ts";
import { compareRows, type KeyColumn } from "../../../storage/sort/key_parts.ts";
import { sortRows } from "../../../storage/sort/sort_rows.ts";
import { partitionPoint } from "../../../storage/sort/sorted_keys.ts";
import { spillBatches } from "../table.ts";

const FAN_IN = 8;

export type Run = Iterable<Batch> & Disposable;

/** Merges runs, a few at a time, and removes them. */
export function* mergeRuns(runs: readonly Run[], keys: readonly KeyColumn[], task: Task): Generator<Batch> {
  while (runs.length > FAN_IN) runs = mergeSome(runs, keys, task);
  using open = new DisposableStack();
  let cursors = runs.map((run) => open.use(new Cursor(run)));
  while (true) {
    cursors = cursors.filter((cursor) => cursor.fill());
    if (cursors.length === 0) return;
    const parts = takeLeading(cursors, keys).filter(({ length }) => length > 0);
    const all = concatBatches(parts);
    yield* parts.length === 1 ? parts : inBatches(all, sortRows(all, keys).rows);
  }
}

/** One pass over the runs, which stops as soon as few enough are left. */
function mergeSome(runs: readonly Run[], keys: readonly KeyColumn[], task: Task): Run[] {
  const merged: Run[] = [];
  const left = [...runs];
  while (left.length > 1 && merged.length + left.length > FAN_IN) {
    const group = left.splice(0, Math.min(FAN_IN, merged.length + left.length - FAN_IN + 1));
    merged.push(spillBatches(mergeRuns(group, keys, task), task));
  }
  return [...merged, ...left];
}

/** From each cursor, the rows up to the least of their batches' last rows. No row that is unread comes before those. */
function takeLeading(cursors: readonly Cursor[], keys: readonly KeyColumn[]): Batch[] {
  const batches = cursors.map(({ batch }) => batch);
  const least = batches.reduce((a, b) => compareRows(b, b.length - 1, a, a.length - 1, keys) < 0 ? b : a);
  return batches.map((batch, i) => {
    const takesTies = i <= batches.indexOf(least);
    return cursors[i].take(partitionPoint(0, batch.length, (row) => {
      const order = compareRows(batch, row, least, least.length - 1, keys);
      return order < 0 || order === 0 && takesTies;
    }));
  });
}

class Cursor implements Disposable {
  /** The rows that have been read and not yet taken. */
  batch: Batch = { length: 0, columns: [] };
  readonly #rest: Iterator<Batch>;

  constructor(readonly run: Run) {
    this.#rest = run[Symbol.iterator]();
  }

  /** Reads on until it has rows, and tells whether it has. */
  fill(): boolean {
    while (this.batch.length === 0) {
      const { done, value } = this.#rest.next();
      if (done) return false;
      this.batch = value;
    }
    return true;
  }

  take(count: number): Batch {
    const taken = sliceBatch(this.batch, 0, count);
    this.batch = sliceBatch(this.batch, count);
    return taken;
  }

  [Symbol.dispose](): void {
    this.#rest.return?.();
    this.run[Symbol.dispose]();
  }
}
