/**
 * Encodes and compresses the pages of a column chunk. They are of the first version, which every reader knows.
 *
 * @module
 */
import { BytesVector } from "../../../columns/bytes_vector.ts";
import type { FixedVector } from "../../../columns/fixed_vector.ts";
import type { Vector } from "../../../columns/vector.ts";
import { heap, readBytes, Region, writeArray } from "../../../kernels/heap.ts";
import { KB } from "../../../sizes.ts";
import { kernel } from "./kernel.ts";
import type { Shred } from "./shredding.ts";
import type { StoredLeaf } from "./stored_schema.ts";
import { encodeThrift, type ThriftStruct } from "./thrift_writer.ts";

export const PLAIN = 0, RLE = 3, RLE_DICTIONARY = 8;
const DATA_PAGE = 0, DICTIONARY_PAGE = 2;

/** More than the lengths and headers within a page take. */
const SLACK_BYTES = 64;
const SNAPPY_TABLE_BYTES = 32 * KB;

/** From the heap's bytes between two addresses to their compressed form. */
export type Compress = (start: number, end: number) => Uint8Array;

export interface Page {
  readonly header: Uint8Array;
  readonly body: Uint8Array;
  /** Of both, were the body not compressed. */
  readonly fullSize: number;
}

export function compressSnappy(start: number, end: number): Uint8Array {
  using region = new Region();
  const table = region.allocate(SNAPPY_TABLE_BYTES);
  const out = region.allocate(SLACK_BYTES + Math.ceil(7 / 6 * (end - start)));
  return readBytes(out, (kernel().snappy(start, end, table, out) >>> 0) - out);
}

export function encodeDictionaryPage(entries: Vector, compress: Compress): Page {
  using region = new Region();
  const start = region.allocate(entries.byteLength + SLACK_BYTES);
  const end = putPlain(region, entries, start);
  return finishPage({ 1: DICTIONARY_PAGE, 7: { 1: entries.length, 2: PLAIN } }, start, end, compress);
}

/** With `codes`, those stand for the values, as places in a dictionary of `size` entries. */
export function encodeDataPage(
  leaf: StoredLeaf,
  { values, definitions, repetitions }: Shred,
  compress: Compress,
  encoded?: { readonly codes: Int32Array; readonly size: number },
): Page {
  using region = new Region();
  const flat = encoded ? undefined : values.flat();
  const start = region.allocate(4 * definitions.length + (flat?.byteLength ?? 5 * values.length) + SLACK_BYTES);
  let end = repetitions ? putLevels(region, repetitions, leaf.repeated, start) : start;
  end = putLevels(region, definitions, leaf.defined, end);
  end = encoded ? putCodes(region, encoded.codes, encoded.size, end) : putPlain(region, flat!, end);
  const header = { 1: definitions.length, 2: encoded ? RLE_DICTIONARY : PLAIN, 3: RLE, 4: RLE };
  return finishPage({ 1: DATA_PAGE, 5: header }, start, end, compress);
}

/** One value as statistics have it, which is plain but for the length of bytes. */
export function encodeBound(value: Vector): Uint8Array {
  if (value instanceof BytesVector) return value.bytes;
  using region = new Region();
  const start = region.allocate(SLACK_BYTES);
  return readBytes(start, putPlain(region, value, start) - start);
}

function finishPage(fields: ThriftStruct, start: number, end: number, compress: Compress): Page {
  const body = compress(start, end);
  const header = encodeThrift({ ...fields, 2: end - start, 3: body.length });
  return { header, body, fullSize: header.length + end - start };
}

/** They follow their size in four bytes. */
function putLevels(region: Region, levels: Uint8Array, greatest: number, out: number): number {
  const end = kernel().putLevels(region.load(levels), levels.length, 32 - Math.clz32(greatest), out + 4) >>> 0;
  writeArray(out, Int32Array.of(end - out - 4));
  return end;
}

function putCodes(region: Region, codes: Int32Array, size: number, out: number): number {
  const bits = 32 - Math.clz32(Math.max(1, size - 1));
  heap.bytes[out] = bits;
  return kernel().putCodes(region.load(codes), codes.length, bits, out + 1) >>> 0;
}

function putPlain(region: Region, flat: Vector, out: number): number {
  if (flat instanceof BytesVector) {
    return kernel().putByteArrays(region.load(flat.offsets), region.load(flat.bytes), flat.length, out) >>> 0;
  }
  const { type, values, length } = flat as FixedVector;
  if (type === "bool") return kernel().putBooleans(region.load(values), length, out) >>> 0;
  if (type === "int128") return kernel().putReversed(region.load(values), length, out) >>> 0;
  writeArray(out, values);
  return out + values.byteLength;
}
