/**
 * Sorts batches: in memory while the budget allows, and by merging runs from disk after that.
 *
 * Invariant: it is stable, with or without a spill.
 *
 * @module
 */
import type { Task } from "../../../runtime/actor/task.ts";
import { portable } from "../../../runtime/closures/portable.ts";
import type { Partition } from "../../../runtime/graph/dataset.ts";
import { concatenate } from "../../../runtime/graph/inputs.ts";
import type { Reservation } from "../../../runtime/memory/pool.ts";
import { type Batches, mapBatches, transform } from "../../../storage/batches.ts";
import { concatBatches } from "../../../storage/columns/concat.ts";
import { lookUp } from "../../../storage/columns/dictionary_vector.ts";
import { rowsPerBatch } from "../../../storage/columns/reshape.ts";
import { isAllRows, takeNulls } from "../../../storage/columns/selection.ts";
import { type Batch, bytesOfBatch } from "../../../storage/columns/vector.ts";
import { MB } from "../../../storage/sizes.ts";
import { compareRows, type KeyColumn } from "../../../storage/sort/key_parts.ts";
import { MAJOR_CHANGE, MINOR_CHANGE, SORT_BYTES_PER_ROW, sortRows } from "../../../storage/sort/sort_rows.ts";
import { drain, spillBatches } from "../table.ts";
import { mergeRuns, type Run } from "./merge.ts";

/** However much memory there is, a run stays within what the offsets of one batch can count. */
const LARGEST_RUN_BYTES = 1024 * MB;

/** Sorted rows, and for each how it differs from the one before, as `sortRows` marks it. */
export interface MarkedBatch {
  readonly batch: Batch;
  readonly marks: Uint8Array;
}

export class Sorter {
  readonly #reservation: Reservation;
  readonly #held: Batch[] = [];
  readonly #runs: Run[] = [];
  #bytes = 0;

  /** The first `majorKeys` of the keys are the major ones for the marks. */
  constructor(readonly keys: readonly KeyColumn[], readonly task: Task, readonly majorKeys = 0) {
    this.#reservation = task.reserve();
  }

  add(batch: Batch): void {
    this.task.checkCancelled();
    if (batch.length === 0) return;
    this.#held.push(batch);
    this.#bytes += 2 * bytesOfBatch(batch) + SORT_BYTES_PER_ROW * batch.length;
    if (this.#bytes > LARGEST_RUN_BYTES || !this.#reservation.tryResize(this.#bytes)) this.#spill();
  }

  /** All rows in order. Like `marked`, it ends the sort. */
  sorted(): Iterable<Batch> {
    return this.#runs.length > 0 ? this.#merge() : mapBatches(this.#sortHeld(), ({ batch }) => batch);
  }

  /** The columns at `idlePlaces` may never be read, so their values are looked up and not copied. */
  marked(idlePlaces: readonly number[] = []): Iterable<MarkedBatch> {
    if (this.#runs.length === 0) return this.#sortHeld(idlePlaces);
    return transform(this.#merge(), new Marker(this.keys, this.majorKeys));
  }

  *#sortHeld(idlePlaces: readonly number[] = []): Generator<MarkedBatch> {
    using reservation = this.#reservation;
    if (this.#held.length === 0) return;
    const all = concatBatches(this.#held.splice(0));
    const { rows, marks } = sortRows(all, this.keys, this.majorKeys);
    reservation.resize(bytesOfBatch(all) + rows.byteLength + marks.length);
    const isInOrder = isAllRows(rows);
    const entries = all.columns.map((column) => column.withNulls(undefined));
    const step = rowsPerBatch(all);
    for (let start = 0; start < all.length; start += step) {
      const own = rows.subarray(start, start + step);
      const columns = all.columns.map((column, place) => {
        if (isInOrder) return column.slice(start, start + own.length);
        return idlePlaces.includes(place)
          ? lookUp(entries[place], own, takeNulls(column.nulls, own))
          : column.take(own);
      });
      yield { batch: { length: own.length, columns, tag: all.tag }, marks: marks.subarray(start, start + step) };
    }
  }

  #spill(): void {
    this.#runs.push(spillBatches(mapBatches(this.#sortHeld(), ({ batch }) => batch), this.task));
    this.#bytes = 0;
  }

  #merge(): Iterable<Batch> {
    if (this.#held.length > 0) this.#spill();
    return mergeRuns(this.#runs, this.keys, this.task);
  }
}

export async function sortBatches(
  input: Batches<Batch>,
  keys: readonly KeyColumn[],
  task: Task,
): Promise<Iterable<Batch>> {
  const sorter = new Sorter(keys, task);
  await drain(input, (batch) => sorter.add(batch));
  return sorter.sorted();
}

/** The step that marks rows that are in order already. */
export class Marker {
  #previous?: Batch;

  constructor(readonly keys: readonly KeyColumn[], readonly majorKeys: number) {}

  *push(batch: Batch): Generator<MarkedBatch> {
    if (batch.length === 0) return;
    const { keys, majorKeys } = this;
    const { marks } = sortRows(batch, keys, majorKeys);
    const previous = this.#previous;
    if (previous) {
      const changed = keys.findIndex((key) => compareRows(previous, previous.length - 1, batch, 0, [key]) !== 0);
      marks[0] = changed < 0 ? 0 : changed < majorKeys ? MAJOR_CHANGE : MINOR_CHANGE;
    }
    this.#previous = batch;
    yield { batch, marks };
  }
}

export async function computeSorted(keys: readonly KeyColumn[], partition: Partition<Batch>): Promise<Batches<Batch>> {
  return sortBatches(await concatenate(partition), keys, partition.task);
}

portable(import.meta.url, { computeSorted });
