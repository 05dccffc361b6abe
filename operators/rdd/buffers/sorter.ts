/**
 * An external sort of entries by key.
 *
 * @module
 */
import type { Task } from "../../../runtime/actor/task.ts";
import type { Reservation } from "../../../runtime/memory/pool.ts";
import { sizeOf } from "../../../storage/values/size_of.ts";
import { byValue, sortByValue } from "./order.ts";
import { ArrayCursor, type Cursor, Runs } from "./runs.ts";

/** What an entry takes beside its content: two slots with room to grow, and four words while it is sorted. */
const ENTRY_BYTES = 40;

export class Sorter {
  readonly #ascending: boolean;
  readonly #reservation: Reservation;
  readonly #runs: Runs;
  #keys: unknown[] = [];
  #values: unknown[] = [];
  #bytes = 0;

  constructor(ascending: boolean, task: Task) {
    this.#ascending = ascending;
    this.#reservation = task.reserve();
    this.#runs = new Runs(task, byValue(ascending));
  }

  /** Adds a decoded frame: keys and values by turns. */
  addAll(entries: readonly unknown[]): void {
    const step = 2 * Math.ceil(entries.length / 32);
    let [sampled, count] = [0, 0];
    for (let i = entries.length - 2; i >= 0; i -= step, count++) {
      sampled += ENTRY_BYTES + sizeOf(entries[i]) + (entries[i] === entries[i + 1] ? 0 : sizeOf(entries[i + 1]));
    }
    for (let i = 0; i < entries.length; i += 2) {
      this.#keys.push(entries[i]);
      this.#values.push(entries[i + 1]);
    }
    if (!this.#reservation.tryResize(this.#bytes += sampled / count * entries.length / 2)) this.#spill();
  }

  /** All entries in order. When they have been read, it can be used again. */
  sorted(): Cursor {
    if (this.#runs.isEmpty) return this.#take();
    this.#spill();
    return this.#runs.merge();
  }

  #spill(): void {
    this.#runs.add(this.#take());
    this.#reservation.resize(0);
  }

  #take(): Cursor {
    const [keys, values] = [this.#keys, this.#values];
    this.#keys = [];
    this.#values = [];
    this.#bytes = 0;
    return new ArrayCursor(keys, values, sortByValue(keys, this.#ascending));
  }
}
