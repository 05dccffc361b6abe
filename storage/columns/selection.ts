/**
 * Loops over row numbers and null flags.
 *
 * Kernels do the large ones. For the rest there is a loop for each kind of array, so that V8 compiles each for its own.
 *
 * @module
 */
import { MolinoError } from "../errors.ts";
import { addToAll, combineFlags, gatherValues, scatterFlags, selectFlagged, sortByBucket } from "./kernel.ts";
import type { Nulls, Selection } from "./vector.ts";

let zeros = new Int32Array(0);
let ones = new Uint8Array(0);
let counting = new Int32Array(0);

/** Row 0, `length` times. Like the next two, it is shared and must not be changed. */
export function firstRowOnly(length: number): Selection {
  if (zeros.length < length) zeros = new Int32Array(length);
  return zeros.subarray(0, length);
}

export function allNull(length: number): Uint8Array {
  if (ones.length < length) ones = new Uint8Array(length).fill(1);
  return ones.subarray(0, length);
}

/** The numbers from 0 up to `length`. */
export function allRows(length: number): Selection {
  if (counting.length >= length) return counting.subarray(0, length);
  const rows = new Int32Array(length);
  for (let row = 0; row < length; row++) rows[row] = row;
  if (length <= 2 ** 16) counting = rows;
  return rows;
}

export function isAllRows(rows: Selection): boolean {
  if (rows.byteOffset === 0 && rows.buffer === counting.buffer) return true;
  for (let i = 0; i < rows.length; i++) if (rows[i] !== i) return false;
  return true;
}

/** The rows whose flag is `wanted`, and that are not null. */
export function rowsWhere(flags: Uint8Array, wanted: 0 | 1, nulls?: Uint8Array): Selection {
  const selected = selectFlagged(flags, wanted, nulls);
  if (selected) return selected;
  const rows = new Int32Array(flags.length + 1);
  const flip = wanted ^ 1;
  let count = 0;
  for (let row = 0; row < flags.length; row++) {
    rows[count] = row;
    count += nulls === undefined ? flags[row] ^ flip : (flags[row] ^ flip) & ~nulls[row] & 1;
  }
  return rows.subarray(0, count);
}

/** Null where either is. */
export function unionNulls(a: Nulls, b: Nulls): Nulls {
  if (a === undefined || b === undefined) return a ?? b;
  return combineFlags(a, b) ?? a.map((flag, row) => flag | b[row]);
}

/** The flags, less those of the rows where `others` has this value. */
export function clearFlagsWhere(flags: Uint8Array, others: Uint8Array, value: 0 | 1): Uint8Array {
  return combineFlags(flags, others, value) ?? flags.map((flag, row) => others[row] === value ? 0 : flag);
}

/** Gives the rows of `target` that `rows` names one of `flags` each, or all the same. */
export function putFlags(target: Uint8Array, rows: Selection, flags: Uint8Array | 0 | 1): Uint8Array {
  if (scatterFlags(target, rows, flags)) return target;
  for (let i = 0; i < rows.length; i++) target[rows[i]] = typeof flags === "number" ? flags : flags[i];
  return target;
}

/** The flags, or nothing if none is set. */
export function nullsIfAny(nulls: Nulls): Nulls {
  return nulls?.includes(1) ? nulls : undefined;
}

export function takeNulls(nulls: Nulls, rows: Selection): Nulls {
  return nulls && nullsIfAny(takeFlags(nulls, rows));
}

export function takeFlags(values: Uint8Array, rows: Selection): Uint8Array {
  const gathered = gatherValues(values, 1, rows);
  if (gathered) return new Uint8Array(gathered);
  const taken = new Uint8Array(rows.length);
  for (let i = 0; i < rows.length; i++) taken[i] = values[rows[i]];
  return taken;
}

export function takeInts(values: Int32Array, rows: Selection): Int32Array {
  const gathered = gatherValues(values, 4, rows);
  if (gathered) return new Int32Array(gathered);
  const taken = new Int32Array(rows.length);
  for (let i = 0; i < rows.length; i++) taken[i] = values[rows[i]];
  return taken;
}

export function takeDoubles(values: Float64Array, rows: Selection): Float64Array {
  const gathered = gatherValues(values, 8, rows);
  if (gathered) return new Float64Array(gathered);
  const taken = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) taken[i] = values[rows[i]];
  return taken;
}

/** Rows grouped by their bucket, and where each bucket's rows start. `starts` has one more entry, for the end. */
export interface Buckets {
  readonly rows: Selection;
  readonly starts: Int32Array;
}

/** A stable counting sort of rows by their bucket, which is below `count`. */
export function groupByBucket(buckets: Int32Array, count: number): Buckets {
  const sorted = sortByBucket(buckets, count, false);
  if (sorted) return sorted;
  const starts = new Int32Array(count + 1);
  for (let row = 0; row < buckets.length; row++) starts[buckets[row] + 1]++;
  for (let bucket = 0; bucket < count; bucket++) starts[bucket + 1] += starts[bucket];
  const next = starts.slice();
  const rows = new Int32Array(buckets.length);
  for (let row = 0; row < buckets.length; row++) rows[next[buckets[row]]++] = row;
  return { rows, starts };
}

/** The same, where the high bits of a row's hash choose its bucket. */
export function groupByHash(hashes: Int32Array, count: number): Buckets {
  const bucketOf = (hash: number) => (hash >>> 0) * count / 2 ** 32;
  return sortByBucket(hashes, count, true) ?? groupByBucket(hashes.map(bucketOf), count);
}

/** The offsets of the runs that `rows` names, put end to end. */
export function takeOffsets(offsets: Int32Array, rows: Selection): Int32Array {
  const taken = new Int32Array(rows.length + 1);
  let end = 0;
  for (let i = 0; i < rows.length; i++) {
    end += offsets[rows[i] + 1] - offsets[rows[i]];
    taken[i + 1] = end;
  }
  checkOffset(end);
  return taken;
}

/** The offsets of the runs from `start` up to `end`, counted from the first of them. */
export function sliceOffsets(offsets: Int32Array, start: number, end: number): Int32Array {
  const first = offsets[start];
  if (first === 0) return offsets.subarray(start, end + 1);
  const sliced = new Int32Array(end - start + 1);
  copyShifted(offsets.subarray(start, end + 1), -first, sliced, 0);
  return sliced;
}

/** Writes each word of `source` plus `shift` to `target`, from `at` on. */
export function copyShifted(source: Int32Array, shift: number, target: Int32Array, at: number): void {
  const shifted = shift === 0 ? source : addToAll(source, shift);
  if (shifted) return target.set(shifted, at);
  for (let i = 0; i < source.length; i++) target[at + i] = source[i] + shift;
}

/** Refuses a vector whose bytes or items 32-bit offsets cannot count. */
export function checkOffset(end: number): void {
  if (end < 2 ** 31) return;
  throw new MolinoError("Cannot hold over 2 GB of one column in a batch: make its values shorter");
}
