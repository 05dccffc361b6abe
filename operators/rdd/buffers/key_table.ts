/**
 * Numbers keys by value, in order of arrival. It is about twice as fast as a `Map` on fresh strings, and has no limit
 * of 2^24 keys.
 *
 * @module
 */
import { compareValues } from "../../../storage/values/compare.ts";
import { addUnit, hashValue, mix, TEXT_SEED } from "../../../storage/values/hash.ts";
import { SLICE_LENGTH } from "./meter.ts";

/** The longest text whose bytes and length fit in three words. */
const SHORT_TEXT = 11;

export class KeyTable {
  readonly keys: unknown[] = [];
  /** Open addressing, at most half full. A slot is two cells: a hash, and its key's number plus one. */
  #slots = new Int32Array(128);
  /** By a key's number, three words that spell it if it is short text, so that finding it touches no other string. */
  #spellings = new Int32Array(0);

  /** What the table itself occupies, without its keys. */
  get bytes(): number {
    return this.#slots.byteLength + this.#spellings.byteLength + 10 * this.keys.length;
  }

  /** The number of `key`. A new key gets the next number. */
  numberOf(key: unknown): number {
    return typeof key === "string" && key.length <= SHORT_TEXT ? this.#findText(key) : this.#find(key, hashValue(key));
  }

  /** The hash of each key, by its number. */
  hashes(): Int32Array {
    const [slots, hashes] = [this.#slots, new Int32Array(this.keys.length)];
    for (let at = 0; at < slots.length; at += 2) if (slots[at + 1] > 0) hashes[slots[at + 1] - 1] = slots[at];
    return hashes;
  }

  #find(key: unknown, hash: number): number {
    const slots = this.#slots;
    const mask = slots.length - 2;
    for (let at = (hash << 1) & mask;; at = (at + 2) & mask) {
      const number = slots[at + 1] - 1;
      if (number < 0) return this.#insert(key, hash, at);
      if (slots[at] !== hash) continue;
      const known = this.keys[number];
      if (known === key || compareValues(known, key) === 0) return number;
    }
  }

  #findText(key: string): number {
    // The spelling starts as a 1, which tells it from the zeros of other keys, and from text that starts with NUL.
    let state = TEXT_SEED, seen = 0, low = 1, middle = 0, high = 0;
    for (let i = 0; i < key.length; i++) {
      const unit = key.charCodeAt(i);
      state = addUnit(state, unit);
      seen |= unit;
      high = high << 8 | middle >>> 24;
      middle = middle << 8 | low >>> 24;
      low = low << 8 | unit;
    }
    const hash = mix(state);
    if (seen > 0xff) return this.#find(key, hash);
    const slots = this.#slots, spellings = this.#spellings;
    const mask = slots.length - 2;
    for (let at = (hash << 1) & mask;; at = (at + 2) & mask) {
      const number = slots[at + 1] - 1;
      if (number < 0) return this.#spell(this.#insert(key, hash, at), low, middle, high);
      if (slots[at] !== hash) continue;
      const word = 3 * number;
      if (spellings[word] === low && spellings[word + 1] === middle && spellings[word + 2] === high) return number;
    }
  }

  #spell(number: number, low: number, middle: number, high: number): number {
    const word = 3 * number;
    if (word >= this.#spellings.length) {
      this.#spellings = new Int32Array(this.#spellings.buffer.transfer(8 * word + 192));
    }
    this.#spellings[word] = low;
    this.#spellings[word + 1] = middle;
    this.#spellings[word + 2] = high;
    return number;
  }

  #insert(key: unknown, hash: number, at: number): number {
    // Joining makes a copy, which does not keep alive the text that the key was cut from.
    const count = this.keys.push(typeof key === "string" && key.length >= SLICE_LENGTH ? ` ${key}`.slice(1) : key);
    this.#slots[at] = hash;
    this.#slots[at + 1] = count;
    if (4 * count > this.#slots.length) this.#grow();
    return count - 1;
  }

  #grow(): void {
    const old = this.#slots;
    const slots = this.#slots = new Int32Array(2 * old.length);
    const mask = slots.length - 2;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let at = (old[from] << 1) & mask;
      while (slots[at + 1] !== 0) at = (at + 2) & mask;
      slots[at] = old[from];
      slots[at + 1] = old[from + 1];
    }
  }
}
