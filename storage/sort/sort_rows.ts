/**
 * Orders the rows of a batch by columns of any type. It is a radix sort by the first part of the key, then of each run
 * of ties by the next part, and so on until no ties are left.
 *
 * Invariant: it is stable.
 *
 * @module
 */
import { BytesVector } from "../columns/bytes_vector.ts";
import { DictionaryVector } from "../columns/dictionary_vector.ts";
import { type FixedVector, ints } from "../columns/fixed_vector.ts";
import { ListVector, StructVector } from "../columns/nested_vector.ts";
import { checkOffset, takeInts } from "../columns/selection.ts";
import type { Batch, Selection, Vector } from "../columns/vector.ts";
import { heap, readBytes, readWords, Region } from "../kernels/heap.ts";
import { KB } from "../sizes.ts";
import { kernel } from "./kernel.ts";
import { ASCENDING, type KeyColumn, type KeyPart, loadNullPart, loadValueParts, type SortOrder } from "./key_parts.ts";

/** The mark of a row that differs from the one before: in a minor key only, or in a major one. A tie has 0. */
export const MINOR_CHANGE = 1, MAJOR_CHANGE = 2;

/** What sorting takes for each row, beside a copy of one key. */
export const SORT_BYTES_PER_ROW = 40;

/** The kernel's two arrays of words and one of rows, and its counters. */
const SCRATCH_PER_ROW = 20, COUNTER_BYTES = 64 * KB;

export interface SortedRows {
  readonly rows: Selection;
  /** For each place in `rows`. The first is a major change. */
  readonly marks: Uint8Array;
}

/** The first `majorKeys` of the keys are the major ones. */
export function sortRows({ length, columns }: Batch, keys: readonly KeyColumn[], majorKeys = 0): SortedRows {
  using sort = new RadixSort(length);
  keys.forEach((key, i) => sort.refine(columns[key.place], key, i < majorKeys ? MAJOR_CHANGE : MINOR_CHANGE));
  return sort.result();
}

/** For each row, how many different values come before its own. */
export function rankValues(column: Vector, order: SortOrder = ASCENDING): Int32Array {
  const { rows, marks } = sortRows({ length: column.length, columns: [column] }, [{ ...order, place: 0 }]);
  const ranks = new Int32Array(rows.length);
  for (let i = 1, rank = 0; i < rows.length; i++) {
    rank += marks[i];
    ranks[rows[i]] = rank;
  }
  return ranks;
}

class RadixSort implements Disposable {
  readonly #region = new Region();
  readonly #rows: number;
  readonly #marks: number;
  readonly #scratch: number;

  constructor(readonly length: number) {
    this.#rows = this.#region.allocate(4 * length);
    this.#marks = this.#region.allocateZeros(length + 1);
    this.#scratch = this.#region.allocate(SCRATCH_PER_ROW * length + COUNTER_BYTES);
    heap.bytes[this.#marks] = MAJOR_CHANGE;
    heap.bytes[this.#marks + length] = MAJOR_CHANGE;
    kernel().countUp(this.#rows, length);
  }

  /** Sorts the rows that tie so far by one more column. */
  refine(column: Vector, order: SortOrder, mark: number): void {
    if (!heap.bytes.subarray(this.#marks, this.#marks + this.length).includes(0)) return;
    using region = new Region();
    if (column.nulls) {
      const part = loadNullPart(region, column, order);
      this.#refineByPart(part, mark);
      region.free(part.address);
    }
    const plain = simplify(column);
    if (plain instanceof StructVector) {
      const inner = { descending: order.descending, nullsFirst: !order.descending };
      for (const field of plain.fields.keys()) this.refine(plain.field(field), inner, mark);
    } else {
      for (const part of loadValueParts(region, plain, order)) this.#refineByPart(part, mark);
    }
  }

  result(): SortedRows {
    return { rows: readWords(this.#rows, this.length), marks: readBytes(this.#marks, this.length) };
  }

  [Symbol.dispose](): void {
    this.#region[Symbol.dispose]();
  }

  #refineByPart({ isBytes, address }: KeyPart, mark: number): void {
    const refine = isBytes ? kernel().refineByBytes : kernel().refineByWords;
    refine(address, this.#rows, this.#marks, mark, this.length, this.#scratch);
  }
}

/** A column with the same order. The entries of a small dictionary, and the items of lists, give way to their ranks. */
function simplify(column: Vector): FixedVector | BytesVector | StructVector {
  if (column instanceof DictionaryVector && 2 * column.dictionary.length <= column.length) {
    return ints(takeInts(rankValues(column.dictionary), column.codes), column.nulls);
  }
  const flat = column.flat();
  if (!(flat instanceof ListVector)) return flat as FixedVector | BytesVector | StructVector;
  checkOffset(4 * flat.items.length);
  const ranks = rankValues(flat.items);
  const bigEndian = new DataView(ranks.buffer);
  for (let item = 0; item < ranks.length; item++) bigEndian.setInt32(4 * item, ranks[item]);
  return new BytesVector(flat.offsets.map((item) => 4 * item), new Uint8Array(ranks.buffer), false, flat.nulls);
}
