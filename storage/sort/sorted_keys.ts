/**
 * Binary search among sorted rows, for a whole batch of rows at once.
 *
 * @module
 */
import { BytesVector } from "../columns/bytes_vector.ts";
import { FixedVector } from "../columns/fixed_vector.ts";
import { takeInts } from "../columns/selection.ts";
import type { Batch, Selection, Vector } from "../columns/vector.ts";
import { readWords, Region, viewWords } from "../kernels/heap.ts";
import { kernel } from "./kernel.ts";
import {
  compareRows,
  type KeyColumn,
  type KeyPart,
  loadNullPart,
  loadPrefixes,
  loadValueParts,
  type SortOrder,
} from "./key_parts.ts";

/** For each row, some of the sorted rows: those from its start up to its end. */
export interface Spans {
  readonly starts: Int32Array;
  readonly ends: Int32Array;
}

/** It lives in the kernels' heap, so it has to be disposed of. */
export class SortedKeys implements Disposable {
  readonly #region = new Region();
  readonly #sorted: Batch;
  readonly #keys: readonly KeyColumn[];
  /** For each key, once a search has needed them. */
  readonly #nullParts = new Map<number, KeyPart>();
  readonly #valueParts = new Map<number, KeyPart[]>();

  /** There is a column for each of the `orders`. The rows of any span that is searched have to be in that order. */
  constructor(columns: readonly Vector[], orders: readonly SortOrder[]) {
    this.#sorted = { length: columns[0].length, columns: columns.map((column) => column.flat()) };
    this.#keys = orders.map(({ descending, nullsFirst }, place) => ({ place, descending, nullsFirst }));
  }

  /** The sorted rows that tie with each row. If none does, the span is empty, and is where the row would go. */
  search(columns: readonly Vector[], within?: Spans): Spans {
    using region = new Region();
    const { length } = columns[0];
    const starts = within ? region.load(within.starts) : region.allocateZeros(4 * length);
    const ends = within ? region.load(within.ends) : region.allocate(4 * length);
    if (!within) viewWords(ends, length).fill(this.#sorted.length);
    for (const key of this.#keys) {
      if (key.place > 0 && areEmpty(viewWords(starts, length), viewWords(ends, length))) break;
      this.#narrow(key, columns, starts, ends);
    }
    return { starts: readWords(starts, length), ends: readWords(ends, length) };
  }

  [Symbol.dispose](): void {
    this.#region[Symbol.dispose]();
  }

  #narrow(key: KeyColumn, columns: readonly Vector[], starts: number, ends: number): void {
    const { place } = key;
    const sorted = this.#sorted.columns[place];
    const { length, nulls } = columns[place];
    if (!(sorted instanceof FixedVector || sorted instanceof BytesVector)) {
      const spans = { starts: viewWords(starts, length), ends: viewWords(ends, length) };
      return narrowByComparing(this.#sorted, { length, columns }, key, spans);
    }
    using region = new Region();
    const narrow = (known: KeyPart, { isBytes, address }: KeyPart) =>
      (isBytes ? kernel().narrowByBytes : kernel().narrowByWords)(known.address, address, length, starts, ends);
    if (sorted.nulls || nulls) {
      const known = this.#nullParts.getOrInsertComputed(place, () => loadNullPart(this.#region, sorted, key));
      narrow(known, loadNullPart(region, columns[place], key));
    }
    const known = this.#valueParts.getOrInsertComputed(place, () => loadValueParts(this.#region, sorted, key));
    loadValueParts(region, columns[place].flat() as typeof sorted, key).forEach((part, i) => narrow(known[i], part));
  }
}

/** The rows that come before the one row of `bound`, and with `takesTies` those that tie with it. */
export function selectBefore(
  columns: readonly Vector[],
  bound: readonly Vector[],
  orders: readonly SortOrder[],
  takesTies: boolean,
): Selection {
  // The prefix of the first key rules out most rows, for less than a search.
  using region = new Region();
  const { length } = columns[0];
  const words = loadPrefixes(region, columns[0], orders[0]);
  const limit = loadPrefixes(region, bound[0], orders[0]);
  const out = region.allocate(4 * length);
  const rows = readWords(out, kernel().selectUpTo(words, limit, length, out));
  if (rows.length === 0) return rows;
  if (rows.length === length) return searchBefore(columns, bound, orders, takesTies);
  return takeInts(rows, searchBefore(columns.map((column) => column.take(rows)), bound, orders, takesTies));
}

function searchBefore(
  columns: readonly Vector[],
  bound: readonly Vector[],
  orders: readonly SortOrder[],
  takesTies: boolean,
): Selection {
  using sorted = new SortedKeys(bound, orders);
  const places = sorted.search(columns)[takesTies ? "starts" : "ends"];
  let count = 0;
  for (let row = 0; row < places.length; row++) if (places[row] === 0) places[count++] = row;
  return places.subarray(0, count);
}

/** The first number from `start` up to `end` that fails a test, which all pass up to some point and none after. */
export function partitionPoint(start: number, end: number, passes: (index: number) => boolean): number {
  while (start < end) {
    const middle = start + end >>> 1;
    if (passes(middle)) start = middle + 1;
    else end = middle;
  }
  return start;
}

function areEmpty(starts: Int32Array, ends: Int32Array): boolean {
  for (let row = 0; row < starts.length; row++) if (starts[row] < ends[row]) return false;
  return true;
}

/** For lists and structs. */
function narrowByComparing(sorted: Batch, batch: Batch, key: KeyColumn, { starts, ends }: Spans): void {
  const keys = [key];
  for (let row = 0; row < batch.length; row++) {
    starts[row] = partitionPoint(starts[row], ends[row], (at) => compareRows(sorted, at, batch, row, keys) < 0);
    ends[row] = partitionPoint(starts[row], ends[row], (at) => compareRows(sorted, at, batch, row, keys) <= 0);
  }
}
