/**
 * Columns whose values all have one size: booleans, numbers, decimals, dates and times.
 *
 * @module
 */
import { type Exact, exact } from "./exact.ts";
import { gatherValues } from "./kernel.ts";
import { type FixedType, WIDTHS } from "./physical_type.ts";
import { takeDoubles, takeFlags, takeInts, takeNulls } from "./selection.ts";
import { type Nulls, type Selection, Vector } from "./vector.ts";

/** The array of each layout. A 64- or 128-bit integer is two or four words in two's complement, the lowest first. */
export type ValuesOf<T extends FixedType> = T extends "bool" ? Uint8Array
  : T extends "float64" ? Float64Array
  : Int32Array;

const TWO_TO_32 = 2 ** 32;

/** How many entries of its array one value takes. */
const STRIDES: Readonly<Record<FixedType, number>> = { bool: 1, int32: 1, float64: 1, int64: 2, int128: 4 };

export class FixedVector<T extends FixedType = FixedType> extends Vector {
  /** A boolean is 0 or 1, in null rows too. */
  constructor(readonly type: T, readonly values: ValuesOf<T>, nulls?: Nulls) {
    super(values.length / STRIDES[type], nulls);
  }

  /** Zeros, for the caller to fill before anyone else sees them. */
  static allocate<T extends FixedType>(type: T, length: number, nulls?: Nulls): FixedVector<T> {
    return FixedVector.view(type, new ArrayBuffer(length * WIDTHS[type]), 0, length, nulls);
  }

  /** Over bytes that exist already. */
  static view<T extends FixedType>(
    type: T,
    buffer: ArrayBufferLike,
    byteOffset: number,
    length: number,
    nulls?: Nulls,
  ): FixedVector<T> {
    const ArrayType = type === "bool" ? Uint8Array : type === "float64" ? Float64Array : Int32Array;
    const values = new ArrayType(buffer as ArrayBuffer, byteOffset, length * STRIDES[type]);
    return new FixedVector(type, values as ValuesOf<T>, nulls);
  }

  get byteLength(): number {
    return this.values.byteLength + (this.nulls?.length ?? 0);
  }

  take(rows: Selection): FixedVector<T> {
    return new FixedVector(this.type, this.#takeValues(rows) as ValuesOf<T>, takeNulls(this.nulls, rows));
  }

  slice(start: number, end: number): FixedVector<T> {
    const stride = STRIDES[this.type];
    const values = this.values.subarray(stride * start, stride * end) as ValuesOf<T>;
    return new FixedVector(this.type, values, this.nulls?.subarray(start, end));
  }

  withNulls(nulls: Nulls): FixedVector<T> {
    return new FixedVector(this.type, this.values, nulls);
  }

  protected read(row: number): unknown {
    if (this.type === "int64") return readInt64(this.values as Int32Array, row);
    if (this.type === "int128") return readInt128(this.values as Int32Array, row);
    return this.type === "bool" ? this.values[row] === 1 : this.values[row];
  }

  #takeValues(rows: Selection): ValuesOf<FixedType> {
    const values: ValuesOf<FixedType> = this.values;
    if (values instanceof Float64Array) return takeDoubles(values, rows);
    if (values instanceof Uint8Array) return takeFlags(values, rows);
    if (this.type === "int32") return takeInts(values, rows);
    const gathered = gatherValues(values, WIDTHS[this.type], rows);
    if (gathered) return new Int32Array(gathered);
    return this.type === "int64" ? takeInt64s(values, rows) : takeInt128s(values, rows);
  }
}

export function booleans(values: Uint8Array, nulls?: Nulls): FixedVector<"bool"> {
  return new FixedVector("bool", values, nulls);
}

export function ints(values: Int32Array, nulls?: Nulls): FixedVector<"int32"> {
  return new FixedVector("int32", values, nulls);
}

export function doubles(values: Float64Array, nulls?: Nulls): FixedVector<"float64"> {
  return new FixedVector("float64", values, nulls);
}

/** 64-bit integers from doubles that are whole. */
export function int64s(numbers: Float64Array, nulls?: Nulls): FixedVector<"int64"> {
  const words = new Int32Array(2 * numbers.length);
  for (let row = 0; row < numbers.length; row++) {
    words[2 * row] = numbers[row];
    words[2 * row + 1] = Math.floor(numbers[row] / TWO_TO_32);
  }
  return new FixedVector("int64", words, nulls);
}

/** Whole numbers of any width as 128-bit ones. */
export function widenToInt128(numbers: FixedVector): FixedVector {
  if (numbers.type === "int128") return numbers;
  const wide = FixedVector.allocate("int128", numbers.length, numbers.nulls);
  const from = numbers.values as Int32Array;
  const to = wide.values;
  const isShort = numbers.type === "int32";
  for (let row = 0; row < numbers.length; row++) {
    const high = isShort ? from[row] >> 31 : from[2 * row + 1];
    to[4 * row] = isShort ? from[row] : from[2 * row];
    to[4 * row + 1] = high;
    to[4 * row + 2] = high >> 31;
    to[4 * row + 3] = high >> 31;
  }
  return wide;
}

/** A vector that the caller knows to have this layout, with no dictionary. */
export function asFixed<T extends FixedType>(vector: Vector, type: T): FixedVector<T> {
  const flat = vector.flat();
  if (flat instanceof FixedVector && flat.type === type) return flat;
  throw new TypeError(`Cannot read a vector as ${type}: it has another layout`);
}

export function booleansOf(vector: Vector): Uint8Array {
  return asFixed(vector, "bool").values;
}

export function intsOf(vector: Vector): Int32Array {
  return asFixed(vector, "int32").values;
}

export function doublesOf(vector: Vector): Float64Array {
  return asFixed(vector, "float64").values;
}

export function readInt64(words: Int32Array, row: number): Exact {
  return joinWords(words[2 * row], words[2 * row + 1]);
}

export function readInt128(words: Int32Array, row: number): Exact {
  const at = 4 * row;
  const sign = words[at + 1] >> 31;
  if (words[at + 2] === sign && words[at + 3] === sign) return joinWords(words[at], words[at + 1]);
  let value = BigInt(words[at + 3]);
  for (let word = 2; word >= 0; word--) value = value << 32n | BigInt(words[at + word] >>> 0);
  return exact(value);
}

/** Writes a value into the `count` words from `at` on. The caller has checked that it fits. */
export function writeWords(words: Int32Array, at: number, count: number, value: Exact): void {
  if (typeof value === "bigint") {
    for (let word = 0; word < count; word++) words[at + word] = Number(BigInt.asIntN(32, value >> BigInt(32 * word)));
    return;
  }
  words[at] = value;
  words[at + 1] = Math.floor(value / TWO_TO_32);
  for (let word = 2; word < count; word++) words[at + word] = value < 0 ? -1 : 0;
}

function joinWords(low: number, high: number): Exact {
  const value = high * TWO_TO_32 + (low >>> 0);
  return Math.abs(value) <= Number.MAX_SAFE_INTEGER ? value : BigInt(high) << 32n | BigInt(low >>> 0);
}

function takeInt64s(words: Int32Array, rows: Selection): Int32Array {
  const taken = new Int32Array(2 * rows.length);
  for (let i = 0; i < rows.length; i++) {
    const from = rows[i] << 1;
    taken[i << 1] = words[from];
    taken[i << 1 | 1] = words[from | 1];
  }
  return taken;
}

function takeInt128s(words: Int32Array, rows: Selection): Int32Array {
  const taken = new Int32Array(4 * rows.length);
  for (let i = 0; i < rows.length; i++) {
    const from = rows[i] << 2;
    taken[i << 2] = words[from];
    taken[i << 2 | 1] = words[from | 1];
    taken[i << 2 | 2] = words[from | 2];
    taken[i << 2 | 3] = words[from | 3];
  }
  return taken;
}
