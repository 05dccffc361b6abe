/**
 * Compares two rows of vectors of one type, without making their values.
 *
 * Invariant: the order is that of `compareValues` on the rows' values. NaN is the greatest number, the two zeros are
 * equal, text is in the order of its bytes, and a null is less than any value.
 *
 * @module
 */
import { BytesVector } from "./bytes_vector.ts";
import { DictionaryVector } from "./dictionary_vector.ts";
import { FixedVector } from "./fixed_vector.ts";
import { ListVector, type StructVector } from "./nested_vector.ts";
import type { Vector } from "./vector.ts";

/** Negative, zero or positive, as row `i` of `a` is less than, equal to or greater than row `j` of `b`. */
export function compareAt(a: Vector, i: number, b: Vector, j: number): number {
  const isNullA = a.nulls === undefined ? 0 : a.nulls[i];
  const isNullB = b.nulls === undefined ? 0 : b.nulls[j];
  if ((isNullA | isNullB) !== 0) return isNullB - isNullA;
  if (a instanceof DictionaryVector) return compareAt(a.dictionary, a.codes[i], b, j);
  if (b instanceof DictionaryVector) return compareAt(a, i, b.dictionary, b.codes[j]);
  if (a instanceof BytesVector) return compareBytes(a, i, b as BytesVector, j);
  if (a instanceof FixedVector) return compareFixed(a, i, b as FixedVector, j);
  if (a instanceof ListVector) return compareLists(a, i, b as ListVector, j);
  return compareStructs(a as StructVector, i, b as StructVector, j);
}

function compareBytes(a: BytesVector, i: number, b: BytesVector, j: number): number {
  const startA = a.offsets[i];
  const startB = b.offsets[j];
  const lengthA = a.offsets[i + 1] - startA;
  const lengthB = b.offsets[j + 1] - startB;
  const shared = Math.min(lengthA, lengthB);
  const bytesA = a.bytes;
  const bytesB = b.bytes;
  for (let at = 0; at < shared; at++) {
    const difference = bytesA[startA + at] - bytesB[startB + at];
    if (difference !== 0) return difference;
  }
  return lengthA - lengthB;
}

function compareFixed(a: FixedVector, i: number, b: FixedVector, j: number): number {
  if (a.type === "int64" || a.type === "int128") {
    const count = a.type === "int64" ? 2 : 4;
    return compareWords(a.values as Int32Array, count * i, b.values as Int32Array, count * j, count);
  }
  const x = a.values[i];
  const y = b.values[j];
  return x < y ? -1 : x > y ? 1 : Number(x !== x) - Number(y !== y);
}

/** Only the highest word has a sign. */
function compareWords(a: Int32Array, atA: number, b: Int32Array, atB: number, count: number): number {
  let difference = a[atA + count - 1] - b[atB + count - 1];
  for (let word = count - 2; difference === 0 && word >= 0; word--) {
    difference = (a[atA + word] >>> 0) - (b[atB + word] >>> 0);
  }
  return Math.sign(difference);
}

function compareLists(a: ListVector, i: number, b: ListVector, j: number): number {
  const lengthA = a.offsets[i + 1] - a.offsets[i];
  const lengthB = b.offsets[j + 1] - b.offsets[j];
  for (let item = 0; item < Math.min(lengthA, lengthB); item++) {
    const order = compareAt(a.items, a.offsets[i] + item, b.items, b.offsets[j] + item);
    if (order !== 0) return order;
  }
  return lengthA - lengthB;
}

function compareStructs(a: StructVector, i: number, b: StructVector, j: number): number {
  for (let field = 0; field < a.fields.length; field++) {
    const order = compareAt(a.fields[field], i, b.fields[field], j);
    if (order !== 0) return order;
  }
  return 0;
}
