/**
 * The orders that keys are kept in: by value for sorting, and by hash for grouping, which is cheaper.
 *
 * @module
 */
import { compareValues } from "../../../storage/values/compare.ts";
import { hashValue } from "../../../storage/values/hash.ts";
import { sortByWords, wordOfNumber, type WordSource } from "../../sorting/radix.ts";

export interface Order {
  /** A number that decides before `compare` does, and is worked out once for each key. */
  rank(key: unknown): number;
  compare(a: unknown, b: unknown): number;
}

export const BY_HASH: Order = { rank: hashValue, compare: compareValues };
const ASCENDING: Order = { rank: () => 0, compare: compareValues };
const DESCENDING: Order = { rank: () => 0, compare: (a, b) => compareValues(b, a) };

export function byValue(ascending: boolean): Order {
  return ascending ? ASCENDING : DESCENDING;
}

/** The positions of `keys` in {@linkcode BY_HASH} order. */
export function sortByHash(keys: readonly unknown[], hashes: Int32Array): Uint32Array {
  return sortByWords(keys.length, {
    fill(order, words, start, end, depth) {
      if (depth > 0) return sortRange(keys, BY_HASH, order.subarray(start, end));
      for (let i = start; i < end; i++) words[i] = hashes[order[i]] ^ 0x80000000;
      return true;
    },
  });
}

/** The positions of `keys` in {@linkcode byValue} order. Equal keys stay in the order that they have. */
export function sortByValue(keys: readonly unknown[], ascending: boolean): Uint32Array {
  const flip = ascending ? 0 : -1;
  const compared: WordSource["fill"] = (order, _, start, end) =>
    sortRange(keys, byValue(ascending), order.subarray(start, end));
  const numbers: WordSource["fill"] = (order, words, start, end, depth) => {
    if (depth === 2) return false;
    for (let i = start; i < end; i++) words[i] = wordOfNumber(keys[order[i]] as number, depth) ^ flip;
    return true;
  };
  // A word is four characters, each plus one so that 0 is the end. Text that needs more bits for one is compared.
  const strings: WordSource["fill"] = (order, words, start, end, depth) => {
    let seen = 0;
    for (let i = start; i < end; i++) {
      const key = keys[order[i]] as string;
      let word = 0;
      for (let at = 4 * depth; at < 4 * depth + 4; at++) {
        const unit = at < key.length ? key.charCodeAt(at) + 1 : 0;
        seen |= unit;
        word = word << 8 | unit;
      }
      words[i] = word ^ flip;
    }
    return seen > 0xff ? compared(order, words, start, end, depth) : seen > 0;
  };
  const isText = keys.every((key) => typeof key === "string");
  const fill = isText ? strings : keys.every((key) => typeof key === "number") ? numbers : compared;
  return sortByWords(keys.length, { fill });
}

function sortRange(keys: readonly unknown[], { compare }: Order, range: Uint32Array): false {
  range.set(Array.from(range).sort((a, b) => compare(keys[a], keys[b])));
  return false;
}
