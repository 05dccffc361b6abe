/**
 * Folds values into one aggregate for each key, in memory, and says when the budget has no room for more.
 *
 * @module
 */
import type { Task } from "../../../runtime/actor/task.ts";
import type { Reservation } from "../../../runtime/memory/pool.ts";
import { sizeOf } from "../../../storage/values/size_of.ts";
import { KeyTable } from "./key_table.ts";
import { Meter, PinnedText } from "./meter.ts";
import { sortByHash } from "./order.ts";
import { ArrayCursor, type Cursor } from "./runs.ts";

/** How many entries stand for all, when the aggregates' size is estimated. */
const SAMPLES = 32;
/** How many of the largest aggregates are watched one by one, since a sample would miss them. */
const WATCHED = 8;

/** How the values of one key become an aggregate. It travels to workers. */
export interface Aggregator<V = unknown, A = unknown> {
  create(value: V): A;
  add(aggregate: A, value: V): A;
  merge(first: A, second: A): A;
  /**
   * Cuts an aggregate that may be large into the small pieces that stand for it in a frame. An aggregator with this
   * method keeps all its values, so holding them longer before a shuffle would save nothing.
   */
  cut?(aggregate: A): readonly unknown[];
}

export class Combiner {
  readonly #aggregator: Aggregator;
  readonly #reservation: Reservation;
  readonly #pinned: PinnedText;
  /** All that was added, which is the most that aggregates are expected to have grown by. */
  readonly #added = new Meter();
  #table = new KeyTable();
  #aggregates: unknown[] = [];
  #watched = new Set<number>();
  /** When this much has been added, the size is estimated again. */
  #due = 0;

  constructor(aggregator: Aggregator, task: Task) {
    this.#aggregator = aggregator;
    this.#reservation = task.reserve();
    this.#pinned = new PinnedText(task);
  }

  /** Adds a value, and says whether the combiner has to be emptied now. */
  add(key: unknown, value: unknown, id = -1): boolean {
    const number = this.#table.numberOf(key, id);
    const aggregates = this.#aggregates;
    if (number === aggregates.length) aggregates.push(this.#aggregator.create(value));
    else aggregates[number] = this.#aggregator.add(aggregates[number], value);
    return this.#added.isDue() && this.#isFull(number, value);
  }

  /** Empties it, and gives what it held, in the order of the keys' hashes or arrival. The memory stays reserved. */
  take(order: "hash" | "arrival" = "hash"): Cursor {
    const [table, aggregates] = [this.#table, this.#aggregates];
    this.#table = new KeyTable();
    this.#aggregates = [];
    this.#watched.clear();
    this.#pinned.reset();
    this.#due = 0;
    const positions = order === "hash" ? sortByHash(table.keys) : new Uint32Array(aggregates.length).map((_, i) => i);
    return new ArrayCursor(table.keys, aggregates, positions);
  }

  /** Gives the memory back, when all that was taken has been used. */
  release(): void {
    this.#reservation.resize(0);
  }

  #isFull(number: number, value: unknown): boolean {
    const key = this.#table.keys[number];
    if (typeof key === "object") this.#pinned.sample(key);
    this.#pinned.sample(value);
    if (this.#watched.size < 4 * WATCHED) this.#watched.add(number);
    const added = this.#added.sample(64 + sizeOf(key) + sizeOf(value)) + this.#pinned.bytes;
    if (added < this.#due) return false;
    const step = this.#reservation.limit / 32;
    this.#due = added + step;
    return !this.#reservation.tryResize(this.#footprint() + step);
  }

  #footprint(): number {
    const [{ keys, bytes }, aggregates] = [this.#table, this.#aggregates];
    const sizeAt = (number: number) => sizeOf(keys[number]) + sizeOf(aggregates[number]);
    const largest = Array.from(this.#watched, (number) => [number, sizeAt(number)])
      .sort((a, b) => b[1] - a[1]).slice(0, WATCHED);
    this.#watched = new Set(largest.map(([number]) => number));
    const count = Math.min(SAMPLES, keys.length);
    let sampled = 0;
    for (let i = 0; i < count; i++) {
      const number = Math.floor((i + 0.5) * keys.length / count);
      if (!this.#watched.has(number)) sampled += sizeAt(number);
    }
    const content = sampled * keys.length / count + largest.reduce((sum, [, size]) => sum + size, 0);
    // Each entry also has a slot among the aggregates, and five words while it is sorted.
    return bytes + 30 * keys.length + Math.max(content, this.#pinned.bytes);
  }
}

/** The same entries, with each large aggregate cut into several under the same key. */
export function inPieces(entries: Cursor, { cut }: Aggregator): Cursor {
  if (!cut) return entries;
  let pieces: readonly unknown[] = [];
  let at = 0;
  const cursor = {
    key: undefined as unknown,
    value: undefined as unknown,
    next() {
      if (at === pieces.length) {
        if (!entries.next()) return false;
        cursor.key = entries.key;
        pieces = cut(entries.value);
        at = 0;
      }
      cursor.value = pieces[at++];
      return true;
    },
  };
  return cursor;
}
