/**
 * Rows of a join's build side, by their keys, and the pairs that a batch of the other side makes with them.
 *
 * @module
 */
import { takeInts } from "../../storage/columns/reshape.ts";
import type { DataType } from "../../storage/columns/types.ts";
import { type Batch, bytesOfBatch, type Vector } from "../../storage/columns/vector.ts";
import { dealTo } from "./exchange.ts";
import { KeyIndex } from "./key_index.ts";
import { doublesOf, isWhole, KeyRanks } from "./key_range.ts";

/** Rows of both sides that go together. `end` is the first probe row that may have more pairs after these. */
export interface Pairs {
  readonly probeRows: Int32Array;
  readonly buildRows: Int32Array;
  readonly end: number;
}

export class JoinTable {
  readonly batch: Batch;
  readonly #index: KeyIndex | KeyRanks;
  /**
   * The rows by the number of their key, unless that is their order already, and where each key's end, unless all
   * differ.
   */
  readonly #rows?: Int32Array;
  readonly #ends?: Int32Array;

  /** The keys are the batch's first columns. */
  constructor(batch: Batch, keyTypes: readonly DataType[]) {
    const keys = batch.columns.slice(0, keyTypes.length);
    const doubles = keys.length === 1 && isWhole(keyTypes[0]) && !keys[0].nulls && doublesOf(keys[0]);
    const index = doubles && KeyRanks.of(doubles) || new KeyIndex(keyTypes, Math.min(batch.length, 1 << 18));
    const numbers = index instanceof KeyRanks
      ? index.find(doubles as Float64Array)
      : index.numbersOf(keys, batch.length, true);
    this.batch = batch;
    this.#index = index;
    if (isIdentity(numbers)) return;
    const { rows, ends } = dealTo(numbers, index.size);
    this.#rows = rows;
    if (index.size < batch.length) this.#ends = ends as Int32Array;
  }

  /** About what a table of these rows occupies, at most, while it is built. */
  static bytesFor(batch: Batch, keyCount: number): number {
    return 2 * bytesOfBatch(batch) + batch.length * (24 + 24 * keyCount);
  }

  /** The number of each row's key, or -1. A null matches a null only where `matchesNulls` says so. */
  find(keys: readonly Vector[], length: number, matchesNulls: readonly boolean[]): Int32Array {
    const [index, isRanked] = [this.#index, this.#index instanceof KeyRanks];
    const numbers = index instanceof KeyRanks
      ? index.find(
        doublesOf(keys[0]) ??
          Float64Array.from(keys[0].values as unknown[], (key) => typeof key === "number" ? key : NaN),
      )
      : index.numbersOf(keys, length, false);
    keys.forEach(({ nulls }, key) => {
      if (!nulls || matchesNulls[key] && !isRanked) return;
      for (let i = 0; i < length; i++) if (nulls[i] !== 0) numbers[i] = -1;
    });
    return numbers;
  }

  /** All pairs for what {@linkcode JoinTable.find} gave, by probe row and then by build row, about `most` at a time. */
  *pairs(numbers: Int32Array, most: number): Generator<Pairs> {
    if (!this.#ends) {
      const pairs = uniquePairs(numbers);
      return yield this.#rows ? { ...pairs, buildRows: takeInts(this.#rows, pairs.buildRows) } : pairs;
    }
    const cursor = { row: 0, done: 0 };
    while (cursor.row < numbers.length) yield nextPairs(numbers, this.#rows!, this.#ends, cursor, most);
  }
}

/** Whether each row's number is its own place. */
export function isIdentity(rows: Int32Array): boolean {
  for (let i = 0; i < rows.length; i++) if (rows[i] !== i) return false;
  return true;
}

function uniquePairs(numbers: Int32Array): Pairs {
  const [probeRows, buildRows] = [new Int32Array(numbers.length + 1), new Int32Array(numbers.length + 1)];
  let count = 0;
  for (let row = 0; row < numbers.length; row++) {
    probeRows[count] = row;
    buildRows[count] = numbers[row];
    count += ~numbers[row] >>> 31;
  }
  return { probeRows: probeRows.subarray(0, count), buildRows: buildRows.subarray(0, count), end: numbers.length };
}

/** `cursor` is the next probe row, and how many of its pairs were given already. */
function nextPairs(
  numbers: Int32Array,
  rows: Int32Array,
  ends: Int32Array,
  cursor: { row: number; done: number },
  most: number,
): Pairs {
  const [probeRows, buildRows] = [new Int32Array(most), new Int32Array(most)];
  let { row, done } = cursor;
  let count = 0;
  for (; row < numbers.length; row++, done = 0) {
    const number = numbers[row];
    if (number < 0) continue;
    const start = number === 0 ? 0 : ends[number - 1], end = ends[number];
    for (; start + done < end && count < most; count++) {
      probeRows[count] = row;
      buildRows[count] = rows[start + done++];
    }
    if (start + done < end) break;
  }
  cursor.row = row;
  cursor.done = done;
  return { probeRows: probeRows.subarray(0, count), buildRows: buildRows.subarray(0, count), end: row };
}
