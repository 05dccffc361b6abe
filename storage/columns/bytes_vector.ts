/**
 * Columns of text and of binary values, in Arrow's layout: all bytes end to end, and where each value's begin.
 *
 * Invariant: the first offset is 0, and the last is the number of bytes. Text is UTF-8, and bytes that are not valid
 * stay as they are until a string is made of them.
 *
 * @module
 */
import { MB } from "../sizes.ts";
import { gatherRuns } from "./kernel.ts";
import { checkOffset, sliceOffsets, takeNulls, takeOffsets } from "./selection.ts";
import { type Nulls, type Selection, Vector } from "./vector.ts";

/** Up to this size, all values of a vector are converted in one call. */
const JOINED_BYTES = 64 * MB;

/** From this length on, a value is copied by a call and not by a loop. */
const LONG_VALUE = 256;

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

export class BytesVector extends Vector {
  /** `offsets` has one more entry than there are rows. With `isText`, users get strings. */
  constructor(readonly offsets: Int32Array, readonly bytes: Uint8Array, readonly isText: boolean, nulls?: Nulls) {
    super(offsets.length - 1, nulls);
  }

  /** Half of a surrogate pair becomes U+FFFD, since UTF-8 has no form for it. */
  static ofStrings(strings: readonly string[], nulls?: Nulls): BytesVector {
    const units = strings.reduce((sum, string) => sum + string.length, 0);
    const bytes = units <= JOINED_BYTES ? encoder.encode(strings.join("")) : undefined;
    const offsets = bytes && findOffsets(strings, bytes, units);
    if (offsets) return new BytesVector(offsets, bytes, true, nulls);
    return BytesVector.ofBytes(strings.map((string) => encoder.encode(string)), true, nulls);
  }

  static ofBytes(values: readonly Uint8Array[], isText: boolean, nulls?: Nulls): BytesVector {
    const total = values.reduce((sum, value) => sum + value.length, 0);
    checkOffset(total);
    const offsets = new Int32Array(values.length + 1);
    const bytes = new Uint8Array(total);
    for (let row = 0; row < values.length; row++) {
      bytes.set(values[row], offsets[row]);
      offsets[row + 1] = offsets[row] + values[row].length;
    }
    return new BytesVector(offsets, bytes, isText, nulls);
  }

  get byteLength(): number {
    return this.offsets.byteLength + this.bytes.length + (this.nulls?.length ?? 0);
  }

  take(rows: Selection): BytesVector {
    const { offsets, bytes } = gatherRuns(this.offsets, this.bytes, rows) ?? takeRuns(this, rows);
    return new BytesVector(offsets, bytes, this.isText, takeNulls(this.nulls, rows));
  }

  slice(start: number, end: number): BytesVector {
    const bytes = this.bytes.subarray(this.offsets[start], this.offsets[end]);
    return new BytesVector(
      sliceOffsets(this.offsets, start, end),
      bytes,
      this.isText,
      this.nulls?.subarray(start, end),
    );
  }

  withNulls(nulls: Nulls): BytesVector {
    return new BytesVector(this.offsets, this.bytes, this.isText, nulls);
  }

  protected read(row: number): unknown {
    const bytes = this.bytes.subarray(this.offsets[row], this.offsets[row + 1]);
    return this.isText ? decoder.decode(bytes) : bytes;
  }

  protected override readAll(): unknown[] {
    if (!this.isText || this.bytes.length > JOINED_BYTES) return super.readAll();
    const text = decoder.decode(this.bytes);
    if (text.includes("\ufffd")) return super.readAll();
    const bounds = text.length === this.bytes.length ? this.offsets : countUnits(this);
    if (!bounds) return super.readAll();
    const strings = new Array<string>(this.length);
    for (let row = 0; row < strings.length; row++) strings[row] = text.slice(bounds[row], bounds[row + 1]);
    return strings;
  }
}

/** A vector that the caller knows to hold text or binary values, with no dictionary. */
export function asBytes(vector: Vector): BytesVector {
  const flat = vector.flat();
  if (flat instanceof BytesVector) return flat;
  throw new TypeError("Cannot read a vector as bytes: it has another layout");
}

/** Copies four bytes a step. What a step writes past the end of a value, the next value overwrites. */
function takeRuns({ offsets, bytes }: BytesVector, rows: Selection): Pick<BytesVector, "offsets" | "bytes"> {
  const ends = takeOffsets(offsets, rows);
  const total = ends[rows.length];
  const taken = new Uint8Array(total + 8);
  const source = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const target = new DataView(taken.buffer);
  const lastSafeEnd = bytes.length - 8;
  for (let i = 0; i < rows.length; i++) {
    const start = offsets[rows[i]];
    const end = offsets[rows[i] + 1];
    if (end - start >= LONG_VALUE) {
      taken.set(bytes.subarray(start, end), ends[i]);
    } else if (end > lastSafeEnd) {
      for (let from = start, to = ends[i]; from < end; from++, to++) taken[to] = bytes[from];
    } else {
      for (let from = start, to = ends[i]; from < end; from = from + 8 | 0, to = to + 8 | 0) {
        target.setInt32(to, source.getInt32(from, true), true);
        target.setInt32(to + 4 | 0, source.getInt32(from + 4 | 0, true), true);
      }
    }
  }
  return { offsets: ends, bytes: taken.subarray(0, total) };
}

/** How many UTF-16 units a character has, by the high four bits of a byte of its UTF-8. */
const UNITS = Uint8Array.of(1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 1, 1, 1, 2);

/** The offsets of valid UTF-8 in UTF-16 units. Nothing if a value begins inside a character. */
function countUnits({ offsets, bytes, length }: BytesVector): Int32Array | undefined {
  const bounds = new Int32Array(length + 1);
  let units = 0;
  for (let row = 0; row < length; row++) {
    const start = offsets[row];
    const end = offsets[row + 1];
    if (start < end && UNITS[bytes[start] >> 4] === 0) return undefined;
    for (let at = start; at < end; at++) units += UNITS[bytes[at] >> 4];
    bounds[row + 1] = units;
  }
  return bounds;
}

/** Where each string is in the UTF-8 of them all. Nothing if two of them made a surrogate pair together. */
function findOffsets(strings: readonly string[], bytes: Uint8Array, units: number): Int32Array | undefined {
  const offsets = new Int32Array(strings.length + 1);
  let at = 0;
  for (let row = 0; row < strings.length; row++) {
    let left = strings[row].length;
    if (bytes.length === units) {
      at += left;
    } else {
      while (left > 0) left -= UNITS[bytes[at++] >> 4];
      while (at < bytes.length && UNITS[bytes[at] >> 4] === 0) at++;
      if (left < 0) return undefined;
    }
    offsets[row + 1] = at;
  }
  return offsets;
}
