/**
 * Estimates the bytes of many values from a few of them.
 *
 * @module
 */
import type { Task } from "../../../runtime/actor/task.ts";
import { KB } from "../../../storage/sizes.ts";
import { SLICE_LENGTH } from "../../../storage/values/slices.ts";

/** A prime, so that sizes that repeat with a short period are all seen. */
const LONGEST_STRIDE = 251;

/** It looks at every value while they are large, and at ever fewer while they are small. */
export class Meter {
  bytes = 0;
  #stride = 1;
  #left = 1;

  /** Counts one value, and says whether that one has to be sampled. */
  isDue(): boolean {
    return --this.#left <= 0;
  }

  /** Takes `size` for each value since the last sample, and gives the total. */
  sample(size: number): number {
    this.bytes += size * this.#stride;
    this.#left = this.#stride = Math.max(1, Math.min(2 * this.#stride, LONGEST_STRIDE, Math.floor(32 * KB / size)));
    return this.bytes;
  }

  reset(): void {
    this.bytes = 0;
  }
}

/**
 * A piece of a line keeps alive all the text that was decoded with it. So a buffer that holds such pieces may occupy as
 * much as the task has read since the buffer was empty, however few they are.
 */
export class PinnedText {
  readonly #task: Task;
  #start: number;
  #isHeld = false;

  constructor(task: Task) {
    this.#task = task;
    this.#start = task.bytesRead;
  }

  get bytes(): number {
    return this.#isHeld ? this.#task.bytesRead - this.#start : 0;
  }

  /** Looks at a value that the buffer holds. */
  sample(value: unknown): void {
    this.#isHeld ||= holdsSlice(value, 3);
  }

  reset(): void {
    this.#start = this.#task.bytesRead;
    this.#isHeld = false;
  }
}

function holdsSlice(value: unknown, depth: number): boolean {
  if (typeof value === "string") return value.length >= SLICE_LENGTH;
  if (typeof value !== "object" || value === null || depth === 0 || ArrayBuffer.isView(value)) return false;
  const items = Array.isArray(value) ? value.slice(0, 16) : Object.values(value);
  return items.some((item) => holdsSlice(item, depth - 1));
}
