/**
 * The orders that keys are kept in: by value for sorting, and by hash for grouping, which is cheaper.
 *
 * @module
 */
import { compareValues } from "../../../storage/values/compare.ts";
import { hashValue } from "../../../storage/values/hash.ts";
import { sortByWords, wordOfNumber, type WordSource } from "./radix.ts";

export interface Order {
  /** A number that decides before `compare` does, and is worked out once for each key. */
  rank(key: unknown): number;
  compare(a: unknown, b: unknown): number;
}

export const BY_HASH: Order = { rank: hashValue, compare: compareValues };
const ASCENDING: Order = { rank: rankOfPrefix, compare: compareValues };
const DESCENDING: Order = { rank: (key) => -rankOfPrefix(key) | 0, compare: (a, b) => compareValues(b, a) };

export function byValue(ascending: boolean): Order {
  return ascending ? ASCENDING : DESCENDING;
}

/** The positions of `keys` in {@linkcode BY_HASH} order. */
export function sortByHash(keys: readonly unknown[]): Uint32Array {
  return sortByWords(keys.length, {
    fill(order, words, start, end, depth) {
      if (depth > 0) return sortRange(keys, BY_HASH, order.subarray(start, end));
      for (let i = start; i < end; i++) words[i] = hashValue(keys[order[i]]) ^ 0x80000000;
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
  // Keys lie in memory in the order of their arrival, so the first visit, which is in that order, also reads word 1.
  let seconds: Float64Array;
  const strings: WordSource["fill"] = (order, words, start, end, depth) => {
    if (depth === 0) seconds = new Float64Array(keys.length);
    let hasText = false;
    for (let i = start; i < end; i++) {
      const row = order[i];
      const word = depth === 1 ? seconds[row] : wordOfText(keys[row] as string, depth);
      if (word < 0) return compared(order, words, start, end, depth);
      if (depth === 0) seconds[row] = wordOfText(keys[row] as string, 1);
      hasText ||= word > 0;
      words[i] = word ^ flip;
    }
    return hasText;
  };
  const isText = keys.every((key) => typeof key === "string");
  const fill = isText ? strings : keys.every((key) => typeof key === "number") ? numbers : compared;
  return sortByWords(keys.length, { fill });
}

/** A small integer that never falls as keys rise: for text, its first four characters as far as they are ASCII. */
function rankOfPrefix(key: unknown): number {
  if (typeof key !== "string") return typeof key === "number" || compareValues(key, "") < 0 ? -1 : 1 << 28;
  let rank = 0;
  for (let at = 0; at < 4 && at < key.length; at++) {
    const unit = Math.min(0x7f, key.charCodeAt(at));
    rank |= unit << 21 - 7 * at;
    if (unit === 0x7f) break;
  }
  return rank;
}

/** Four characters, each plus one so that 0 is the end; or -1 if one needs more than a byte, and has to be compared. */
function wordOfText(text: string, depth: number): number {
  let word = 0, seen = 0;
  for (let at = 4 * depth; at < 4 * depth + 4; at++) {
    const unit = at < text.length ? text.charCodeAt(at) + 1 : 0;
    seen |= unit;
    word = word << 8 | unit;
  }
  return seen > 0xff ? -1 : word >>> 0;
}

function sortRange(keys: readonly unknown[], { compare }: Order, range: Uint32Array): false {
  range.set(Array.from(range).sort((a, b) => compare(keys[a], keys[b])));
  return false;
}
