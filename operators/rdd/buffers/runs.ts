/**
 * Sorted runs of entries on disk, and their merge.
 *
 * Invariant: entries with equal keys come out in the order in which they were written, and no more than a fixed number
 * of runs is open at once. So spilling changes neither a result's order nor the memory that it takes.
 *
 * @module
 */
import type { Spill, Task } from "../../../runtime/actor/task.ts";
import { decodeValues } from "../../../storage/values/decoder.ts";
import { FRAME_BYTES, ValueEncoder } from "../../../storage/values/encoder.ts";
import type { Order } from "./order.ts";

const FAN_IN = 16;

/** A pointer into a sequence of entries. It starts before the first. */
export interface Cursor {
  readonly key: unknown;
  readonly value: unknown;
  /** Moves to the next entry, and says whether there is one. */
  next(): boolean;
}

export class Runs {
  readonly #task: Task;
  readonly #order: Order;
  #spills: Spill[] = [];

  constructor(task: Task, order: Order) {
    this.#task = task;
    this.#order = order;
  }

  get isEmpty(): boolean {
    return this.#spills.length === 0;
  }

  /** Writes entries that are in order as one more run. */
  add(entries: Cursor): void {
    this.#spills.push(this.#write(entries));
  }

  /** All entries in order. Each run is removed when it has been read. */
  merge(): Cursor {
    let spills = this.#spills.splice(0);
    while (spills.length > FAN_IN) {
      const merged: Spill[] = [];
      // Neighbours are merged, and no more of them than it takes to get down to one pass.
      while (spills.length > 1 && merged.length + spills.length > FAN_IN) {
        const count = Math.min(FAN_IN, merged.length + spills.length - FAN_IN + 1);
        merged.push(this.#write(this.#open(spills.splice(0, count))));
      }
      spills = [...merged, ...spills];
    }
    return this.#open(spills);
  }

  #write(entries: Cursor): Spill {
    const [writer, encoder] = [this.#task.spill(), new ValueEncoder(this.#task.classes)];
    while (entries.next()) {
      encoder.addEntry(entries.key, entries.value);
      if (encoder.size >= FRAME_BYTES / 2) writer.append(encoder.finish());
    }
    if (encoder.size > 0) writer.append(encoder.finish());
    return writer.finish();
  }

  #open(spills: readonly Spill[]): MergeCursor {
    return new MergeCursor(spills.map((spill) => new SpillCursor(spill, this.#task)), this.#order);
  }
}

/** The entries of two parallel arrays, in the order of `positions`. It empties the arrays when it reaches the end. */
export class ArrayCursor implements Cursor {
  key: unknown;
  value: unknown;
  #at = 0;

  constructor(readonly keys: unknown[], readonly values: unknown[], readonly positions: Uint32Array) {}

  next(): boolean {
    if (this.#at === this.positions.length) {
      this.keys.length = this.values.length = 0; // A generator that has ended may still point here.
      return false;
    }
    const position = this.positions[this.#at++];
    this.key = this.keys[position];
    this.value = this.values[position];
    return true;
  }
}

class SpillCursor implements Cursor {
  key: unknown;
  value: unknown;
  readonly #batches: Generator<unknown[], void>;
  #batch: unknown[] = [];
  #at = 0;

  constructor(spill: Spill, task: Task) {
    this.#batches = (function* () {
      using _ = spill;
      for (const frame of spill.read()) yield decodeValues(frame, task.classes);
    })();
    task.defer(() => void this.#batches.return());
  }

  next(): boolean {
    if (this.#at === this.#batch.length) {
      this.#batch = this.#batches.next().value ?? [];
      this.#at = 0;
      if (this.#batch.length === 0) return false;
    }
    this.key = this.#batch[this.#at++];
    this.value = this.#batch[this.#at++];
    return true;
  }
}

interface Head {
  readonly source: number;
  readonly cursor: Cursor;
  rank: number;
}

/** Merges cursors that are in order. Of equal keys, that of the earlier cursor comes first. */
export class MergeCursor implements Cursor {
  key: unknown;
  value: unknown;
  /** Which cursor the entry is from. */
  source = -1;
  readonly #order: Order;
  /** A binary heap, the next entry first. */
  readonly #heap: Head[];

  constructor(cursors: readonly Cursor[], order: Order) {
    this.#order = order;
    this.#heap = cursors.flatMap((cursor, source) =>
      cursor.next() ? { source, cursor, rank: order.rank(cursor.key) } : []
    );
    this.#heap.sort((a, b) => this.#compare(a, b));
  }

  next(): boolean {
    const heap = this.#heap;
    if (heap.length === 0) return false;
    let head = heap[0];
    this.key = head.cursor.key;
    this.value = head.cursor.value;
    this.source = head.source;
    if (head.cursor.next()) head.rank = this.#order.rank(head.cursor.key);
    else head = heap.pop()!;
    let at = 0;
    for (let child = 1; child < heap.length; at = child, child = 2 * child + 1) {
      if (child + 1 < heap.length && this.#compare(heap[child + 1], heap[child]) < 0) child++;
      if (this.#compare(head, heap[child]) < 0) break;
      heap[at] = heap[child];
    }
    if (heap.length > 0) heap[at] = head;
    return true;
  }

  #compare(a: Head, b: Head): number {
    return a.rank - b.rank || this.#order.compare(a.cursor.key, b.cursor.key) || a.source - b.source;
  }
}
