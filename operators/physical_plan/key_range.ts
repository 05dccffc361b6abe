/**
 * Numbers whole-number keys that lie close together by their distance from the least, with no hashing.
 *
 * @module
 */
import type { DataType } from "../../storage/columns/types.ts";
import { formOf, type Vector } from "../../storage/columns/vector.ts";

/** So many places are cheap whatever the number of keys. */
const FREE_PLACES = 2 ** 18;
const PLACES_PER_KEY = 8, BITS_PER_KEY = 128, MOST_BITS = 2 ** 30;

export function isWhole(type: DataType): boolean {
  return formOf(type) === "ints" || formOf(type) === "exact";
}

/**
 * The values of a vector of whole numbers as doubles, so that each loop sees one kind of array. Nothing for bigints.
 */
export function doublesOf({ values }: Vector): Float64Array | undefined {
  return values instanceof Float64Array ? values : Array.isArray(values) ? undefined : new Float64Array(values);
}

export function boundsOf(keys: Float64Array, least = Infinity, most = -Infinity): [least: number, most: number] {
  for (let i = 0; i < keys.length; i++) {
    if (keys[i] < least) least = keys[i];
    if (keys[i] > most) most = keys[i];
  }
  return [least, most];
}

/** Keys in order of arrival, in a table with a place for each value of their range. */
export class KeyRange {
  size = 0;
  #least = 0;
  /** Each value's number plus one. */
  #places = new Int32Array(0);
  #keys = new Float64Array(0);

  /** It counts the room that its next growth needs too. */
  get bytes(): number {
    return 2 * (this.#places.byteLength + this.#keys.byteLength);
  }

  /** All keys, by their numbers. */
  keys(): Float64Array {
    return this.#keys.slice(0, this.size);
  }

  /** The number of each key, after adding those that are new. Nothing, and no change, if they are too far apart. */
  add(keys: Float64Array): Int32Array | undefined {
    if (!this.#cover(keys)) return undefined;
    if (this.size + keys.length > this.#keys.length) {
      this.#keys = new Float64Array(this.#keys.buffer.transferToFixedLength(8 * (2 * this.size + keys.length)));
    }
    const numbers = new Int32Array(keys.length), places = this.#places, known = this.#keys, least = this.#least;
    let size = this.size;
    for (let i = 0; i < keys.length; i++) {
      const place = keys[i] - least | 0;
      if (places[place] === 0) {
        known[size] = keys[i];
        places[place] = ++size;
      }
      numbers[i] = places[place] - 1;
    }
    this.size = size;
    return numbers;
  }

  #cover(keys: Float64Array): boolean {
    const [old, start] = [this.#places, this.#least];
    const [least, most] = old.length > 0 ? boundsOf(keys, start, start + old.length - 1) : boundsOf(keys);
    const needed = most - least + 1;
    if (needed <= old.length) return true;
    if (needed > FREE_PLACES + PLACES_PER_KEY * (this.size + keys.length) || Math.max(most, -least) > 2 ** 52) {
      return false;
    }
    const length = Math.max(needed, 2 * old.length);
    this.#least = old.length > 0 && least < start ? most + 1 - length : least;
    this.#places = new Int32Array(length);
    if (old.length > 0) this.#places.set(old, start - this.#least);
    return true;
  }
}

/** A fixed set of keys as a bitmap. A key's number is its rank: how many keys are less. */
export class KeyRanks {
  readonly size: number;
  readonly #least: number;
  readonly #most: number;
  /** By turns, the bits of 32 values, and how many keys come before them. */
  readonly #words: Int32Array;

  private constructor(keys: Float64Array, least: number, most: number) {
    const words = new Int32Array(2 * Math.ceil((most - least + 1) / 32));
    for (let i = 0; i < keys.length; i++) words[keys[i] - least >> 5 << 1] |= 1 << keys[i] - least;
    let size = 0;
    for (let at = 0; at < words.length; at += 2) {
      words[at + 1] = size;
      size += countBits(words[at]);
    }
    [this.size, this.#least, this.#most, this.#words] = [size, least, most, words];
  }

  /** Nothing if the keys are too far apart. */
  static of(keys: Float64Array): KeyRanks | undefined {
    const [least, most] = boundsOf(keys);
    const isClose = least <= most && most - least < Math.min(MOST_BITS, 8 * FREE_PLACES + BITS_PER_KEY * keys.length);
    return isClose ? new KeyRanks(keys, least, most) : undefined;
  }

  /** The number of each key, or -1. */
  find(keys: Float64Array): Int32Array {
    const numbers = new Int32Array(keys.length), words = this.#words, least = this.#least, most = this.#most;
    for (let i = 0; i < keys.length; i++) {
      const key = keys[i], place = key - least | 0, at = place >> 5 << 1;
      const isThere = key >= least && key <= most && (words[at] >>> place & 1) === 1;
      numbers[i] = isThere ? words[at + 1] + countBits(words[at] & ~(-1 << place)) : -1;
    }
    return numbers;
  }
}

function countBits(word: number): number {
  word = word - (word >>> 1 & 0x55555555) | 0;
  word = (word & 0x33333333) + (word >>> 2 & 0x33333333);
  return Math.imul(word + (word >>> 4) & 0x0f0f0f0f, 0x01010101) >>> 24;
}
