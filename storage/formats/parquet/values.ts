/**
 * Decodes the values of a page straight into the arrays that the engine computes on.
 *
 * Invariant: what it gives shares no memory with the page, and has a bigint only for a value beyond ±2^53.
 *
 * @module
 */
import { vectorOf } from "../../columns/build.ts";
import { microsOf } from "../../columns/calendar.ts";
import { lookUp } from "../../columns/dictionary_vector.ts";
import { divideExact, type Exact, exact, multiplyExact } from "../../columns/exact.ts";
import { booleans, doubles, FixedVector, ints } from "../../columns/fixed_vector.ts";
import type { Vector } from "../../columns/vector.ts";
import { Damage } from "../../files/codecs/codec.ts";
import { ByteCursor, readDeltas } from "./bits.ts";
import type { Encoding } from "./hyparquet.ts";
import { readHybrid } from "./kernel.ts";
import type { Leaf } from "./schema.ts";

/** Gives the next values of a page. Nulls are not among them. */
export type Decoder = (count: number) => Vector;

const JULIAN_1970 = 2_440_588;
const WIDTHS: Partial<Record<Leaf["physical"], number>> = { INT32: 4, FLOAT: 4, INT64: 8, DOUBLE: 8, INT96: 12 };
const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });

/** The page has `count` values. The decoder may change its bytes. */
export function decoderOf(
  leaf: Leaf,
  encoding: Encoding,
  bytes: Uint8Array,
  count: number,
  dictionary?: Vector,
): Decoder {
  const cursor = new ByteCursor(bytes);
  if (count === 0) return () => vectorOf(leaf.type, []);
  switch (encoding) {
    case "PLAIN":
      if (leaf.physical !== "BOOLEAN") return (count) => readPlain(leaf, cursor, count);
      if (count > 8 * bytes.length) throw Damage.cutShort();
      return partsOf(booleans(new Uint8Array(count).map((_, i) => bytes[i >> 3] >> (i & 7) & 1)));
    case "RLE":
      return partsOf(booleans(new Uint8Array(readHybrid(cursor.takeSized(), 1, count, 2))));
    case "PLAIN_DICTIONARY":
    case "RLE_DICTIONARY": {
      if (!dictionary) throw new Damage("a page has codes but no dictionary");
      const codes = readHybrid(bytes.subarray(1), bytes[0], count, dictionary.length);
      return partsOf(lookUp(dictionary, codes.slice()));
    }
    default:
      return decoderOf(leaf, "PLAIN", toPlain(leaf, encoding, cursor, count), count);
  }
}

function partsOf(whole: Vector): Decoder {
  let at = 0;
  return (count) => whole.slice(at, at += count);
}

function toPlain(leaf: Leaf, encoding: Encoding, cursor: ByteCursor, count: number): Uint8Array {
  if (encoding === "DELTA_BINARY_PACKED") {
    return new Uint8Array(readDeltas(cursor, leaf.physical === "INT64" ? 2 : 1, count).buffer);
  }
  if (encoding === "BYTE_STREAM_SPLIT") {
    const width = WIDTHS[leaf.physical] ?? leaf.width!;
    const [streams, plain] = [cursor.take(width * count), new Uint8Array(width * count)];
    for (let byte = 0; byte < width; byte++) {
      for (let i = 0; i < count; i++) plain[i * width + byte] = streams[byte * count + i];
    }
    return plain;
  }
  if (encoding !== "DELTA_BYTE_ARRAY" && encoding !== "DELTA_LENGTH_BYTE_ARRAY") {
    throw new Damage(`a page has the unknown encoding ${encoding}`);
  }
  const shared = encoding === "DELTA_BYTE_ARRAY" ? readDeltas(cursor, 1, count) : new Int32Array(count);
  const own = readDeltas(cursor, 1, count);
  const header = leaf.physical === "BYTE_ARRAY" ? 4 : 0;
  const plain = new Uint8Array(own.reduce((sum, length, i) => sum + header + shared[i] + length, 0));
  const view = new DataView(plain.buffer);
  for (let i = 0, at = 0, previous = 0; i < own.length; i++) {
    if (header) view.setInt32(at, shared[i] + own[i], true);
    plain.copyWithin(at += header, previous, previous + shared[i]);
    plain.set(cursor.take(own[i]), at + shared[i]);
    [previous, at] = [at, at + shared[i] + own[i]];
  }
  return plain;
}

function readPlain(leaf: Leaf, cursor: ByteCursor, count: number): Vector {
  const { type, physical, meaning } = leaf;
  const each = (read: () => unknown) => vectorOf(type, Array.from({ length: count }, read));
  if (physical === "BYTE_ARRAY") {
    if (type.kind === "string") return vectorOf(type, readStrings(cursor, count));
    return each(() => type.kind === "decimal" ? bigEndian(cursor.takeSized()) : cursor.takeSized().slice());
  }
  const width = WIDTHS[physical] ?? leaf.width!;
  const part = new ByteCursor(cursor.take(width * count));
  const { view, bytes } = part;
  const next = () => (part.at += width) - width;
  switch (physical) {
    case "INT32": {
      if (meaning === "unsigned") return each(() => view.getUint32(next(), true));
      return type.kind === "decimal"
        ? each(() => view.getInt32(next(), true))
        : ints(new Int32Array(bytes.slice().buffer));
    }
    case "INT64": {
      const scale = meaning === "millis" ? 1000 : 1;
      if (!meaning) return FixedVector.view("int64", bytes.slice().buffer, 0, count);
      return each(() => {
        const value = exact(meaning === "unsigned" ? view.getBigUint64(next(), true) : view.getBigInt64(next(), true));
        return meaning === "nanos" ? divideExact(value, 1000, "floor") : multiplyExact(value, scale);
      });
    }
    case "INT96":
      return each(() => {
        const at = next();
        const nanos = view.getInt32(at + 4, true) * 2 ** 32 + view.getUint32(at, true);
        return microsOf(view.getInt32(at + 8, true) - JULIAN_1970, Math.floor(nanos / 1000));
      });
    case "FLOAT":
      return doubles(new Float64Array(new Float32Array(bytes.slice().buffer)));
    case "DOUBLE":
      return doubles(new Float64Array(bytes.slice().buffer));
    default:
      if (type.kind === "decimal") return each(() => bigEndian(bytes, next(), part.at));
      if (meaning === "half") return each(() => view.getFloat16(next(), true));
      if (meaning === "uuid") {
        return each(() => part.take(width).toHex().replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-"));
      }
      return each(() => type.kind === "string" ? utf8.decode(part.take(width)) : part.take(width).slice());
  }
}

/** A number in two's complement, the high byte first. */
function bigEndian(bytes: Uint8Array, start = 0, end = bytes.length): Exact {
  let value = bytes[start] << 24 >> 24;
  for (let at = start + 1; at < end; at++) value = value * 256 + bytes[at];
  if (Math.abs(value) < 2 ** 52) return value;
  return exact(BigInt.asIntN(8 * (end - start), BigInt(`0x${bytes.subarray(start, end).toHex()}`)));
}

/** Decodes all strings in one call, with their lengths blanked. If each byte is a character, they are its slices. */
function readStrings(cursor: ByteCursor, count: number): string[] {
  const { view, at: first } = cursor;
  const ends = new Int32Array(count);
  let at = first;
  for (let i = 0; i < count; i++) {
    const length = view.getUint32(at, true);
    view.setUint32(at, 0);
    at += 4 + length;
    ends[i] = at - first;
  }
  const bytes = cursor.take(at - first);
  const text = utf8.decode(bytes);
  const strings = new Array<string>(count);
  const isAscii = text.length === bytes.length;
  for (let i = 0, start = 4; i < count; start = ends[i++] + 4) {
    strings[i] = isAscii ? text.slice(start, ends[i]) : utf8.decode(bytes.subarray(start, ends[i]));
  }
  return strings;
}
