/**
 * Decodes the values of a page to a table: an array in the heap, laid out as their vector is, or of spans if they are
 * byte arrays. Nulls are not among them.
 *
 * @module
 */
import { type FixedType, physicalTypeOf, WIDTHS } from "../../columns/physical_type.ts";
import { checkOffset } from "../../columns/selection.ts";
import { Damage } from "../../files/codecs/codec.ts";
import { heap, type Region } from "../../kernels/heap.ts";
import { check, type Conversion, type Extent, kernel, SPAN_BYTES } from "./kernel.ts";
import type { Leaf } from "./schema.ts";

/** Parquet's numbers for its encodings. */
export const Encoding = {
  PLAIN: 0,
  PLAIN_DICTIONARY: 2,
  RLE: 3,
  BIT_PACKED: 4,
  DELTA_BINARY_PACKED: 5,
  DELTA_LENGTH_BYTE_ARRAY: 6,
  DELTA_BYTE_ARRAY: 7,
  RLE_DICTIONARY: 8,
  BYTE_STREAM_SPLIT: 9,
} as const;

const STORED_WIDTHS: Partial<Record<Leaf["physical"], number>> = { INT32: 4, FLOAT: 4, INT64: 8, DOUBLE: 8, INT96: 12 };
const UUID_LENGTH = 36;

/** By what is stored and what it means, the steps that lead to each layout. */
const CONVERSIONS: Readonly<Record<string, readonly Conversion[]>> = {
  "INT32 to int32": [],
  "INT32 to int64": ["widenInts"],
  "INT32 to int128": ["widenInts", "widenLongs"],
  "INT32 unsigned to int64": ["widenUnsignedInts"],
  "INT64 to int64": [],
  "INT64 to int128": ["widenLongs"],
  "INT64 unsigned to int128": ["widenUnsignedLongs"],
  "INT64 millis to int64": ["scaleMillis"],
  "INT64 nanos to int64": ["scaleNanos"],
  "INT96 to int64": ["joinJulianTimes"],
  "FLOAT to float64": ["widenFloats"],
  "DOUBLE to float64": [],
  "FIXED_LEN_BYTE_ARRAY half to float64": ["widenHalves"],
};

/** The bytes of one entry of a leaf's tables. */
export function entryWidthOf({ type }: Leaf): number {
  return WIDTHS[physicalTypeOf(type) as FixedType] ?? SPAN_BYTES;
}

/** The bytes of one stored value, unless they vary. */
export function storedWidthOf({ physical, width = 0 }: Leaf): number | undefined {
  if (physical === "BYTE_ARRAY") return undefined;
  return physical === "BOOLEAN" ? 1 : STORED_WIDTHS[physical] ?? width;
}

/** The address of the table of `count` values. It is in `region`, or is `bytes` themselves, and may point into them. */
export function decodeTable(leaf: Leaf, encoding: number, bytes: Extent, count: number, region: Region): number {
  if (count === 0 || leaf.type.kind === "void") return region.allocateZeros(entryWidthOf(leaf) * (count + 1));
  if (leaf.physical === "BOOLEAN" && leaf.type.kind === "boolean") {
    return decodeBooleans(encoding, bytes, count, region);
  }
  const width = storedWidthOf(leaf);
  if (width === undefined) return convertSpans(leaf, decodeSpans(encoding, bytes, count, region), count, region);
  const values = decodeFixed(encoding, bytes, count, width, region);
  if (leaf.physical !== "FIXED_LEN_BYTE_ARRAY" || leaf.meaning === "half") {
    return convertNumbers(leaf, values, count, region);
  }
  if (leaf.meaning !== "uuid" || width !== 16) {
    return convertSpans(leaf, laySpans(values, 0, width, count, region), count, region);
  }
  const texts = region.allocate(UUID_LENGTH * count);
  kernel().formatUuids(values, count, texts);
  return laySpans(texts, 0, UUID_LENGTH, count, region);
}

/** The bytes at the start of an extent that follow their length. */
export function takeSized({ start, end }: Extent): Extent {
  const length = new DataView(heap.bytes.buffer).getUint32(start, true);
  checkRoom({ start, end }, 4 + length);
  return { start: start + 4, end: start + 4 + length };
}

export function checkRoom({ start, end }: Extent, size: number): void {
  if (!(size >= 0 && start + size <= end)) throw Damage.cutShort();
}

function decodeBooleans(encoding: number, bytes: Extent, count: number, region: Region): number {
  const flags = region.allocate(count);
  if (encoding === Encoding.RLE) {
    const { start, end } = takeSized(bytes);
    check(kernel().readLevels(start, end, flags, count, 1));
    return flags;
  }
  if (encoding !== Encoding.PLAIN) throw unknownEncoding(encoding);
  checkRoom(bytes, count / 8);
  kernel().unpackFlags(bytes.start, flags, count);
  return flags;
}

/** The address of the values end to end. */
function decodeFixed(encoding: number, bytes: Extent, count: number, width: number, region: Region): number {
  if (encoding === Encoding.DELTA_BINARY_PACKED && width <= 8) return decodeDeltas(bytes, count, width, region).numbers;
  if (encoding === Encoding.DELTA_BYTE_ARRAY) {
    const values = decodePrefixed(bytes, count, region);
    checkRoom(values, width * count);
    return values.start;
  }
  checkRoom(bytes, width * count);
  if (encoding === Encoding.PLAIN) return bytes.start;
  if (encoding !== Encoding.BYTE_STREAM_SPLIT) throw unknownEncoding(encoding);
  const values = region.allocate(width * count);
  kernel().joinStreams(bytes.start, count, width, values);
  return values;
}

function decodeSpans(encoding: number, bytes: Extent, count: number, region: Region): number {
  if (encoding === Encoding.DELTA_BYTE_ARRAY) return decodePrefixed(bytes, count, region).spans;
  if (encoding === Encoding.DELTA_LENGTH_BYTE_ARRAY) return decodeLengths(bytes, count, region).spans;
  if (encoding !== Encoding.PLAIN) throw unknownEncoding(encoding);
  checkRoom(bytes, 4 * count);
  const spans = region.allocate(SPAN_BYTES * count);
  check(kernel().findSpans(bytes.start, bytes.end, count, spans));
  return spans;
}

function decodeDeltas({ start, end }: Extent, count: number, width: number, region: Region) {
  const numbers = region.allocate(width * count);
  const next = kernel().readDeltas(start, end, count, width, numbers) >>> 0;
  if (next === 0) throw new Damage("a page of deltas does not fit its header");
  return { numbers, rest: { start: next, end } };
}

function decodeLengths(bytes: Extent, count: number, region: Region) {
  const { numbers: lengths, rest } = decodeDeltas(bytes, count, 4, region);
  const size = kernel().sumWords(lengths, count);
  checkRoom(rest, size);
  return { spans: laySpans(rest.start, lengths, 0, count, region), size };
}

/** The values end to end, and their spans. */
function decodePrefixed(bytes: Extent, count: number, region: Region): Extent & { spans: number } {
  const { numbers: prefixes, rest } = decodeDeltas(bytes, count, 4, region);
  const { spans, size: suffixBytes } = decodeLengths(rest, count, region);
  const size = suffixBytes + kernel().sumWords(prefixes, count);
  checkOffset(size);
  const start = region.allocate(size);
  check(kernel().addPrefixes(spans, prefixes, count, start));
  return { start, end: start + size, spans };
}

function laySpans(at: number, lengths: number, width: number, count: number, region: Region): number {
  const spans = region.allocate(SPAN_BYTES * count);
  kernel().laySpans(at, lengths, width, count, spans);
  return spans;
}

function convertSpans(leaf: Leaf, spans: number, count: number, region: Region): number {
  if (physicalTypeOf(leaf.type) === "bytes") return spans;
  if (leaf.type.kind !== "decimal") throw wrongAnnotation(leaf);
  const width = entryWidthOf(leaf);
  const numbers = region.allocate(width * count);
  check(kernel().readDecimals(spans, count, width, numbers));
  return numbers;
}

function convertNumbers(leaf: Leaf, values: number, count: number, region: Region): number {
  const stored = leaf.meaning ? `${leaf.physical} ${leaf.meaning}` : leaf.physical;
  const steps = CONVERSIONS[`${stored} to ${physicalTypeOf(leaf.type)}`];
  if (!steps) throw wrongAnnotation(leaf);
  for (const step of steps) {
    const converted = region.allocate(entryWidthOf(leaf) * count);
    check(kernel()[step](values, count, converted));
    values = converted;
  }
  return values;
}

function unknownEncoding(encoding: number): Damage {
  return new Damage(`a page has the encoding ${encoding}, which is not one of its type's`);
}

function wrongAnnotation({ physical, type }: Leaf): Damage {
  return new Damage(`a column of ${physical} is marked as ${type.kind}`);
}
