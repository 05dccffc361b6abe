/**
 * Numbers keys by value, in order of arrival. It is about twice as fast as a `Map` on fresh strings, and has no limit
 * of 2^24 keys.
 *
 * @module
 */
import { compareValues } from "../../../storage/values/compare.ts";
import { hashString, hashValue } from "../../../storage/values/hash.ts";
import { SLICE_LENGTH } from "./meter.ts";

export class KeyTable {
  readonly keys: unknown[] = [];
  /** Open addressing, at most half full. A slot is two cells: a hash, and its key's number plus one. */
  #slots = new Int32Array(128);

  /** What the table itself occupies, without its keys. */
  get bytes(): number {
    return this.#slots.byteLength + 10 * this.keys.length;
  }

  /** The number of `key`. A new key gets the next number. */
  numberOf(key: unknown): number {
    const hash = typeof key === "string" ? hashString(key) : hashValue(key);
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

  /** The hash of each key, by its number. */
  hashes(): Int32Array {
    const [slots, hashes] = [this.#slots, new Int32Array(this.keys.length)];
    for (let at = 0; at < slots.length; at += 2) if (slots[at + 1] > 0) hashes[slots[at + 1] - 1] = slots[at];
    return hashes;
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
