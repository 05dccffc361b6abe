/**
 * Numbers keys by value, in order of arrival. It is about twice as fast as a `Map` on fresh strings, and has no limit
 * of 2^24 keys.
 *
 * @module
 */
import { compareValues } from "../../../storage/values/compare.ts";
import { hashValue, mix } from "../../../storage/values/hash.ts";
import { detached } from "../../../storage/values/slices.ts";

/** The longest text whose bytes and length fit in three words. */
const SHORT_TEXT = 11;
const CODE_BITS = 16;
const NO_CODES = new Int32Array(0);

/** Both of its tables use open addressing. The last cell of a slot is its key's number plus one. */
export class KeyTable {
  readonly keys: unknown[] = [];
  /** For short text, at most three quarters full. Three words spell the key, so that finding it reads one slot only. */
  #spelled = new Int32Array(256);
  #spelledCount = 0;
  /** For all other keys, at most half full. A slot starts with the key's hash. */
  #hashed = new Int32Array(128);
  /** For the codes of one dictionary of fields: each one's number plus one, once it is known. */
  #byCode = NO_CODES;
  #dictionary = -1;

  /** What the table itself occupies, without its keys. */
  get bytes(): number {
    return this.#spelled.byteLength + this.#hashed.byteLength + 10 * this.keys.length;
  }

  /** The number of `key`. A new key gets the next number. An `id`, as a sink gets it, saves the search. */
  numberOf(key: unknown, id = -1): number {
    if (id < 0) return this.#search(key);
    if (id >> CODE_BITS !== this.#dictionary) {
      this.#dictionary = id >> CODE_BITS;
      this.#byCode = new Int32Array(1 << CODE_BITS);
    }
    return (this.#byCode[id & (1 << CODE_BITS) - 1] ||= this.#search(key) + 1) - 1;
  }

  #search(key: unknown): number {
    return typeof key === "string" && key.length <= SHORT_TEXT ? this.#findText(key) : this.#find(key);
  }

  #find(key: unknown): number {
    const hash = hashValue(key), slots = this.#hashed, mask = slots.length - 2;
    let at = (hash << 1) & mask;
    for (; slots[at + 1] !== 0; at = (at + 2) & mask) {
      if (slots[at] !== hash) continue;
      const known = this.keys[slots[at + 1] - 1];
      if (known === key || compareValues(known, key) === 0) return slots[at + 1] - 1;
    }
    const count = this.keys.push(typeof key === "string" ? detached(key) : key);
    slots[at] = hash;
    slots[at + 1] = count;
    if (4 * (count - this.#spelledCount) > slots.length) this.#hashed = grown(slots, 2);
    return count - 1;
  }

  #findText(key: string): number {
    // The spelling starts as a 1, which tells it from that of text that starts with NUL.
    let seen = 0, low = 1, middle = 0, high = 0;
    for (let i = 0; i < key.length; i++) {
      const unit = key.charCodeAt(i);
      seen |= unit;
      high = high << 8 | middle >>> 24;
      middle = middle << 8 | low >>> 24;
      low = low << 8 | unit;
    }
    if (seen > 0xff) return this.#find(key);
    const slots = this.#spelled, mask = slots.length - 4;
    for (let at = (hashOfWords(low, middle, high) << 2) & mask;; at = (at + 4) & mask) {
      if (((slots[at] ^ low) | (slots[at + 1] ^ middle) | (slots[at + 2] ^ high)) === 0) return slots[at + 3] - 1;
      if (slots[at + 3] === 0) return this.#addText(key, at, low, middle, high);
    }
  }

  #addText(key: string, at: number, low: number, middle: number, high: number): number {
    const slots = this.#spelled;
    slots[at] = low;
    slots[at + 1] = middle;
    slots[at + 2] = high;
    slots[at + 3] = this.keys.push(key);
    // While it fits in the processor's cache, room is cheap and saves probes.
    if (++this.#spelledCount > slots.length / 4 * (slots.length < 1 << 16 ? 0.25 : 0.75)) {
      this.#spelled = grown(slots, 4);
    }
    return this.keys.length - 1;
  }
}

function hashOfWords(low: number, middle: number, high: number): number {
  return mix(low ^ Math.imul(middle, 0x9e3779b1) ^ Math.imul(high, 0x7feb352d));
}

/** A table of twice the size, for slots of `width` cells. */
function grown(old: Int32Array, width: 2 | 4): Int32Array<ArrayBuffer> {
  const slots = new Int32Array(2 * old.length), mask = slots.length - width;
  for (let from = 0; from < old.length; from += width) {
    if (old[from + width - 1] === 0) continue;
    let at = (width === 2 ? old[from] << 1 : hashOfWords(old[from], old[from + 1], old[from + 2]) << 2) & mask;
    while (slots[at + width - 1] !== 0) at = (at + width) & mask;
    for (let cell = 0; cell < width; cell++) slots[at + cell] = old[from + cell];
  }
  return slots;
}
