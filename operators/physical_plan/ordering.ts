/**
 * The order of rows by some of their columns: for a whole batch at once, and for two rows.
 *
 * @module
 */
import { FixedVector } from "../../storage/columns/fixed_vector.ts";
import type { Batch, Selection, Vector } from "../../storage/columns/vector.ts";
import { compareValues } from "../../storage/values/compare.ts";
import { sortByValue } from "../rdd/buffers/order.ts";
import { sortByWords, wordOfNumber } from "../rdd/buffers/radix.ts";
import type { Direction } from "../sql_parser/node.ts";
import type { KeyColumn } from "./plan.ts";

/** One word of every row's key. It is worked out only if earlier words leave rows tied. */
type Word = () => Int32Array;

/** The rows of a batch in order. Equal ones stay in the order that they have. */
export function orderRows({ length, columns }: Batch, keys: readonly KeyColumn[]): Selection {
  const makers = keys.flatMap((key) => wordsOf(columns[key.place], key));
  const made: Int32Array[] = [];
  const sorted = sortByWords(length, {
    fill(order, words, start, end, depth) {
      if (depth === makers.length) return false;
      const all = made[depth] ??= makers[depth]();
      for (let i = start; i < end; i++) words[i] = all[order[i]];
      return true;
    },
  });
  return new Int32Array(sorted.buffer);
}

export function compareRows(a: Batch, rowA: number, b: Batch, rowB: number, keys: readonly KeyColumn[]): number {
  for (const { place, descending, nullsFirst } of keys) {
    const [x, y] = [a.columns[place].get(rowA), b.columns[place].get(rowB)];
    const order = x === null || y === null
      ? (Number(y === null) - Number(x === null)) * (nullsFirst ? 1 : -1)
      : compareValues(x, y) * (descending ? -1 : 1);
    if (order !== 0) return order;
  }
  return 0;
}

/** How many of the first `length` numbers pass a test that all pass up to some point, and none after. */
export function countWhile(length: number, passes: (index: number) => boolean): number {
  let [low, high] = [0, length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (passes(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}

function wordsOf(vector: Vector, { descending, nullsFirst }: Direction): Word[] {
  const flat = vector.flat();
  const { nulls } = flat;
  const isPlain = flat instanceof FixedVector && flat.type !== "int64" && flat.type !== "int128";
  const values = isPlain ? flat.values : flat.toArray();
  const flip = descending ? -1 : 0;
  const word = (make: (words: Int32Array) => void): Word => () => {
    const words = new Int32Array(values.length);
    make(words);
    for (let i = 0; i < words.length; i++) words[i] = nulls !== undefined && nulls[i] !== 0 ? 0 : words[i] ^ flip;
    return words;
  };
  const half = (depth: number) =>
    word((words) => {
      for (let i = 0; i < words.length; i++) words[i] = wordOfNumber(values[i] as number, depth);
    });
  const own = values instanceof Float64Array ? [half(0), half(1)] : [word((words) => {
    if (Array.isArray(values)) return words.set(ranksOf(values));
    for (let i = 0; i < words.length; i++) words[i] = values[i] ^ 0x80000000;
  })];
  return nulls ? [() => Int32Array.from(nulls, (isNull) => isNull ^ Number(nullsFirst)), ...own] : own;
}

/** For each row, how many different values are less than its own. */
function ranksOf(items: unknown[]): Int32Array {
  const present = items.find((item) => item !== null);
  const keys = items.includes(null) ? items.map((item) => item ?? present) : items; // So that all have one type.
  const [order, ranks] = [sortByValue(keys, true), new Int32Array(keys.length)];
  for (let i = 1, rank = 0; i < order.length; i++) {
    const [before, key] = [keys[order[i - 1]], keys[order[i]]];
    ranks[order[i]] = rank += Number(before !== key && (typeof key !== "object" || compareValues(before, key) !== 0));
  }
  return ranks;
}
