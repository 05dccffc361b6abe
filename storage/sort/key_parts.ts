/**
 * Normalized keys: a column as parts that a kernel can order without knowing their type.
 *
 * A part is a 64-bit word for each row, or a run of bytes. Invariant: comparing two rows' parts in turn, as unsigned
 * numbers, gives the order of `compareRows`.
 *
 * @module
 */
import { BytesVector } from "../columns/bytes_vector.ts";
import { compareAt } from "../columns/compare.ts";
import { FixedVector } from "../columns/fixed_vector.ts";
import type { FixedType } from "../columns/physical_type.ts";
import type { Batch, Vector } from "../columns/vector.ts";
import type { Region } from "../kernels/heap.ts";
import { kernel } from "./kernel.ts";

export interface SortOrder {
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

/** A sort key that is the column at `place`. */
export interface KeyColumn extends SortOrder {
  readonly place: number;
}

export const ASCENDING: SortOrder = { descending: false, nullsFirst: true };

/** The address of words, or of the kernel's `Bytes`. */
export interface KeyPart {
  readonly isBytes: boolean;
  readonly address: number;
}

/** How the kernel tells the kinds of values apart. The last three are of 128-bit integers. */
const KINDS = { bool: 0, int32: 1, int64: 2, float64: 3, high: 4, low: 5, clamped: 6 };

/** Negative, zero or positive, as row `i` of `a` comes before, ties with or comes after row `j` of `b`. */
export function compareRows(a: Batch, i: number, b: Batch, j: number, keys: readonly KeyColumn[]): number {
  for (const { place, descending, nullsFirst } of keys) {
    const left = a.columns[place];
    const right = b.columns[place];
    const order = compareAt(left, i, right, j);
    const isReversed = left.nulls?.[i] || right.nulls?.[j] ? !nullsFirst : descending;
    if (order !== 0) return isReversed ? -order : order;
  }
  return 0;
}

/** The part that sets a column's nulls apart. It goes before those of the values. */
export function loadNullPart(region: Region, { nulls, length }: Vector, { nullsFirst }: SortOrder): KeyPart {
  const address = region.allocate(8 * length);
  const flags = nulls ? region.load(nulls) : region.allocateZeros(length);
  kernel().normalize(KINDS.bool, flags, nullsFirst ? -1 : 0, length, address);
  region.free(flags);
  return { isBytes: false, address };
}

/** The parts of a column's values. In them, its nulls tie. */
export function loadValueParts(region: Region, column: FixedVector | BytesVector, order: SortOrder): KeyPart[] {
  if (column instanceof BytesVector) {
    const arrays = [column.offsets, column.bytes, column.nulls].map((array) => region.load(array));
    return [{ isBytes: true, address: region.load(Int32Array.of(...arrays, flipOf(order))) }];
  }
  const kinds = column.type === "int128" ? [KINDS.high, KINDS.low] : [KINDS[column.type]];
  return kinds.map((kind) => ({ isBytes: false, address: loadWords(region, column, kind, order) }));
}

/**
 * The address of one word for each row: the start of its key. A row with a lesser word comes first, but rows with the
 * same word may differ.
 */
export function loadPrefixes(region: Region, column: Vector, order: SortOrder): number {
  const flat = column.flat();
  if (flat instanceof FixedVector) {
    const type: FixedType = flat.type;
    return loadWords(region, flat, KINDS[type === "int128" ? "clamped" : type], order);
  }
  if (!(flat instanceof BytesVector)) return loadNullPart(region, flat, order).address;
  const words = region.allocate(8 * flat.length);
  kernel().normalizePrefixes(region.load(flat.offsets), region.load(flat.bytes), flipOf(order), flat.length, words);
  return fillNulls(region, flat, order, words);
}

function loadWords(region: Region, column: FixedVector, kind: number, order: SortOrder): number {
  const words = region.allocate(8 * column.length);
  const values = region.load(column.values);
  kernel().normalize(kind, values, flipOf(order), column.length, words);
  region.free(values);
  return fillNulls(region, column, order, words);
}

function fillNulls(region: Region, { nulls, length }: Vector, { nullsFirst }: SortOrder, words: number): number {
  if (nulls) kernel().fillNulls(region.load(nulls), nullsFirst ? 0 : -1, length, words);
  return words;
}

function flipOf({ descending }: SortOrder): number {
  return descending ? -1 : 0;
}
