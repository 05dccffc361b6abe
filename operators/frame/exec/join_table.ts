/**
 * Rows of a join's build side, by their keys, and the pairs that a batch of the other side makes with them.
 *
 * @module
 */
import type { DataType } from "../../../storage/columns/types.ts";
import { type Batch, bytesOfBatch, type Vector } from "../../../storage/columns/vector.ts";
import { dealTo } from "./exchange.ts";
import { KeyIndex } from "./key_index.ts";

/** Rows of both sides that go together. `end` is the first probe row that may have more pairs after these. */
export interface Pairs {
  readonly probeRows: Int32Array;
  readonly buildRows: Int32Array;
  readonly end: number;
}

export class JoinTable {
  readonly batch: Batch;
  readonly #index: KeyIndex;
  /** The rows by the number of their key, and where each key's end. Not needed if all keys differ. */
  readonly #rows?: Int32Array;
  readonly #ends?: Int32Array;

  /** The keys are the batch's first columns. */
  constructor(batch: Batch, keyTypes: readonly DataType[]) {
    this.batch = batch;
    this.#index = new KeyIndex(keyTypes, Math.min(batch.length, 1 << 18));
    const numbers = this.#index.numbersOf(batch.columns.slice(0, keyTypes.length), batch.length, true);
    if (this.#index.size === batch.length) return;
    const { rows, ends } = dealTo(numbers, this.#index.size);
    this.#rows = rows;
    this.#ends = ends as Int32Array;
  }

  /** About what a table of these rows occupies, at most, while it is built. */
  static bytesFor(batch: Batch, keyCount: number): number {
    return 2 * bytesOfBatch(batch) + batch.length * (24 + 24 * keyCount);
  }

  /** The number of each row's key, or -1. A null matches a null only where `matchesNulls` says so. */
  find(keys: readonly Vector[], length: number, matchesNulls: readonly boolean[]): Int32Array {
    const numbers = this.#index.numbersOf(keys, length, false);
    keys.forEach(({ nulls }, key) => {
      for (let i = 0; nulls && !matchesNulls[key] && i < length; i++) if (nulls[i] !== 0) numbers[i] = -1;
    });
    return numbers;
  }

  /** All pairs for what {@linkcode JoinTable.find} gave, by probe row and then by build row, about `most` at a time. */
  *pairs(numbers: Int32Array, most: number): Generator<Pairs> {
    if (!this.#ends) return yield uniquePairs(numbers);
    const cursor = { row: 0, done: 0 };
    while (cursor.row < numbers.length) yield nextPairs(numbers, this.#rows!, this.#ends, cursor, most);
  }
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
