/**
 * Batches kept to be read again, any number of times: in memory while the budget allows, and on disk after that.
 *
 * @module
 */
import type { Spill, SpillWriter, Task } from "../../../runtime/actor/task.ts";
import type { Reservation } from "../../../runtime/memory/pool.ts";
import type { Batches } from "../../../storage/batches.ts";
import { decodeValues } from "../../../storage/values/decoder.ts";
import { encodeValues } from "../../../storage/values/encoder.ts";
import { sizeOf } from "../../../storage/values/size_of.ts";
import { PinnedText } from "./meter.ts";

export class RowLog<T> implements Iterable<T[]> {
  readonly #task: Task;
  readonly #reservation: Reservation;
  readonly #pinned: PinnedText;
  #batches: T[][] = [];
  #bytes = 0;
  #writer?: SpillWriter;
  #spill?: Spill;

  constructor(task: Task) {
    this.#task = task;
    this.#reservation = task.reserve();
    this.#pinned = new PinnedText(task);
  }

  static async of<T>(batches: Batches<T[]>, task: Task): Promise<RowLog<T>> {
    const log = new RowLog<T>(task);
    for await (const batch of batches) log.append(batch);
    return log;
  }

  /** Adds a batch. That has to be before the first read, or after {@linkcode RowLog.clear}. */
  append(batch: T[]): void {
    if (!this.#writer) {
      this.#pinned.sample(batch[0]);
      this.#bytes += sizeOf(batch);
      // It takes half of what it could, and leaves the rest to the operators that read it.
      const needed = 2 * Math.max(this.#bytes, this.#pinned.bytes);
      if (this.#reservation.tryResize(needed)) {
        this.#reservation.resize(needed / 2);
        return void this.#batches.push(batch);
      }
    }
    this.#writer ??= this.#task.spill();
    for (const frame of encodeValues(batch, this.#task.classes)) this.#writer.append(frame);
  }

  *[Symbol.iterator](): Generator<T[]> {
    yield* this.#batches;
    this.#spill ??= this.#writer?.finish();
    for (const frame of this.#spill?.read() ?? []) yield decodeValues(frame, this.#task.classes) as T[];
  }

  clear(): void {
    (this.#spill ?? this.#writer?.finish())?.[Symbol.dispose]();
    this.#spill = this.#writer = undefined;
    this.#batches = [];
    this.#pinned.reset();
    this.#reservation.resize(this.#bytes = 0);
  }
}
