/**
 * The map side of a grouping. It logs values as they come, numbers unboxed, and sorts them by key when the log is full:
 * much cheaper than an array that grows for each key.
 *
 * @module
 */
import type { Task } from "../../../runtime/actor/task.ts";
import { KB, MB } from "../../../storage/sizes.ts";
import { sizeOf } from "../../../storage/values/size_of.ts";
import { KeyTable } from "./key_table.ts";
import { Meter, PinnedText } from "./meter.ts";
import type { Cursor } from "./runs.ts";

/** Some of the values of one key, in order. Only a long run of numbers is a typed array. */
export type Piece = unknown[] | Float64Array;

/** Up to this length, a piece is always a plain array. */
export const SHORT_PIECE = 32;
/** About the most that one piece occupies. */
export const PIECE_BYTES = 64 * KB;

export class Grouper {
  readonly #most: number;
  readonly #meter = new Meter();
  readonly #pinned: PinnedText;
  #table = new KeyTable();
  #count = 0;
  /** For each value: its key's number, and the value itself if all so far are numbers. */
  readonly #numbers: Int32Array;
  readonly #doubles: Float64Array;
  #boxed?: unknown[];

  constructor(task: Task) {
    const reservation = task.reserve();
    this.#most = Math.min(8 * MB, reservation.limit / 4);
    reservation.resize(2 * this.#most);
    this.#pinned = new PinnedText(task);
    this.#numbers = new Int32Array(Math.floor(this.#most / 24));
    this.#doubles = new Float64Array(this.#numbers.length);
  }

  /** Adds a value, and says whether the grouper has to be emptied now. */
  add(key: unknown, value: unknown, id = -1): boolean {
    const at = this.#count++;
    this.#numbers[at] = this.#table.numberOf(key, id);
    if (typeof value === "number" && this.#boxed === undefined) this.#doubles[at] = value;
    else (this.#boxed ??= Array.from(this.#doubles.subarray(0, at))).push(value);
    return at + 1 === this.#numbers.length || this.#meter.isDue() && this.#isFull(key, value);
  }

  /** Empties it, and gives each key with its pieces. They have to be read before more is added. */
  take(): Cursor {
    const [{ keys }, numbers, boxed] = [this.#table, this.#numbers.subarray(0, this.#count), this.#boxed];
    const ends = startsOf(numbers, keys.length);
    const values = boxed ? sortBoxed(boxed, numbers, ends) : sortDoubles(this.#doubles, numbers, ends);
    const length = Math.max(1, Math.floor(PIECE_BYTES / (8 + (boxed ? this.#meter.bytes / numbers.length : 0))));
    [this.#table, this.#count, this.#boxed] = [new KeyTable(), 0, undefined];
    this.#meter.reset();
    this.#pinned.reset();
    let [number, at] = [0, 0];
    const cursor = {
      key: undefined as unknown,
      value: undefined as unknown,
      next() {
        if (at === values.length) return false;
        if (at === ends[number]) number++;
        cursor.key = keys[number];
        cursor.value = pieceOf(values, at, at = Math.min(ends[number], at + length));
        return true;
      },
    };
    return cursor;
  }

  #isFull(key: unknown, value: unknown): boolean {
    if (typeof key === "object") this.#pinned.sample(key);
    this.#pinned.sample(value);
    const { keys, bytes } = this.#table;
    const keyBytes = sizeOf(key);
    // Large keys are watched as closely as large values, though only new ones take room.
    const added = this.#meter.sample((this.#boxed ? sizeOf(value) : 0) + keyBytes * keys.length / this.#count);
    return bytes + Math.max(added, this.#pinned.bytes) > this.#most;
  }
}

/** Where each key's values start. Sorting moves that to where they end. */
function startsOf(numbers: Int32Array, keyCount: number): Int32Array {
  const places = new Int32Array(keyCount);
  for (let i = 0; i < numbers.length; i++) places[numbers[i]]++;
  for (let key = 0, sum = 0; key < keyCount; key++) places[key] = (sum += places[key]) - places[key];
  return places;
}

function sortDoubles(values: Float64Array, numbers: Int32Array, places: Int32Array): Float64Array {
  const sorted = new Float64Array(numbers.length);
  for (let i = 0; i < numbers.length; i++) sorted[places[numbers[i]]++] = values[i];
  return sorted;
}

function sortBoxed(values: unknown[], numbers: Int32Array, places: Int32Array): unknown[] {
  const sorted = new Array<unknown>(numbers.length);
  for (let i = 0; i < numbers.length; i++) sorted[places[numbers[i]]++] = values[i];
  return sorted;
}

function pieceOf(values: Piece, start: number, end: number): Piece {
  if (Array.isArray(values)) return values.slice(start, end);
  if (end - start > SHORT_PIECE) return values.subarray(start, end);
  const piece = [];
  for (let i = start; i < end; i++) piece.push(values[i]);
  return piece;
}
