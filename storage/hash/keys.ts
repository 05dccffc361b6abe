/**
 * Encodes the key columns of rows as one value for each, which is all that a hash table compares.
 *
 * One column of at most 64 bits becomes a word, and one of bytes is its own encoding; both keep their nulls beside
 * them. Anything else becomes a run of bytes, field after field.
 *
 * Invariant: two rows have the same encoding exactly when they are in the same group. So the two zeros are one, as are
 * all NaNs, and it makes no difference whether a column has a dictionary.
 *
 * @module
 */
import { asBytes, BytesVector } from "../columns/bytes_vector.ts";
import { asFixed, booleans, FixedVector } from "../columns/fixed_vector.ts";
import { asList, asStruct, ListVector, StructVector } from "../columns/nested_vector.ts";
import { childTypesOf, type FixedType, isFixed, physicalTypeOf, WIDTHS } from "../columns/physical_type.ts";
import { nullsIfAny, takeInts } from "../columns/selection.ts";
import { BINARY, type DataType } from "../columns/types.ts";
import type { Vector } from "../columns/vector.ts";
import { heap, readBytes, readWords, Region, viewWords } from "../kernels/heap.ts";
import { kernel } from "./kernel.ts";

/** Encoded keys in the heap, as addresses. `offsets` is 0 for words, and `nulls` is 0 if there are none. */
export interface Keys {
  readonly length: number;
  readonly data: number;
  readonly dataBytes: number;
  readonly offsets: number;
  readonly nulls: number;
  readonly hashes: number;
}

/** Encoded keys outside the heap, as they are shuffled and spilled. */
export type KeyVector = FixedVector<"int64"> | BytesVector;

/** How the kernel tells the kinds of fields apart. */
const KINDS = { ...WIDTHS, float64: 9, bytes: 0 };

/** The most that the encoding adds to a field's bytes. */
const FIELD_OVERHEAD = 5;

export class KeyCodec {
  readonly #types: readonly DataType[];
  /** The layout of a lone column that needs no fields. */
  readonly #lone?: Exclude<FixedType, "int128"> | "bytes";

  constructor(types: readonly DataType[]) {
    const physical = types.length === 1 ? physicalTypeOf(types[0]) : "struct";
    this.#types = types;
    this.#lone = physical === "list" || physical === "struct" || physical === "int128" ? undefined : physical;
  }

  get isWords(): boolean {
    return this.#lone !== undefined && this.#lone !== "bytes";
  }

  /** Encodes rows into `region`. Their `hashes` are computed, unless they came with them. */
  encode(region: Region, columns: readonly Vector[], length: number, hashes?: Int32Array): Keys {
    const lone = this.#lone;
    if (lone === "bytes" || lone === "int64") return loadKeys(region, columns[0], hashes);
    if (lone === undefined) return withHashes(region, encodeFields(region, this.#types, columns, length), hashes);
    const { values, nulls } = asFixed(columns[0], lone);
    const data = region.allocate(8 * length);
    kernel().widen(KINDS[lone], region.load(values), length, data);
    return withHashes(region, { length, data, dataBytes: 8 * length, offsets: 0, nulls: region.load(nulls) }, hashes);
  }

  /** The columns that these keys were encoded from. */
  decode(encoded: Vector): Vector[] {
    const lone = this.#lone;
    if (lone === undefined) return decodeFields(this.#types, asBytes(encoded));
    if (lone === "bytes") {
      const { offsets, bytes, nulls } = asBytes(encoded);
      return [new BytesVector(offsets, bytes, this.#types[0].kind === "string", nulls)];
    }
    const { values, nulls, length } = asFixed(encoded, "int64");
    if (WIDTHS[lone] === 8) return [FixedVector.view(lone, values.buffer, values.byteOffset, length, nulls)];
    const lows = new Int32Array(length);
    for (let row = 0; row < length; row++) lows[row] = values[2 * row];
    return [lone === "bool" ? booleans(new Uint8Array(lows), nulls) : new FixedVector(lone, lows, nulls)];
  }

  /** The hash of each row's key. It is the same in every thread and process. */
  hash(columns: readonly Vector[], length: number): Int32Array {
    using region = new Region();
    return readWords(this.encode(region, columns, length).hashes, length);
  }
}

/** Copies keys that are encoded already into `region`. */
export function loadKeys(region: Region, encoded: Vector, hashes?: Int32Array): Keys {
  const flat = encoded.flat() as KeyVector;
  const data = flat instanceof BytesVector ? flat.bytes : flat.values;
  return withHashes(region, {
    length: flat.length,
    data: region.load(data),
    dataBytes: data.byteLength,
    offsets: flat instanceof BytesVector ? region.load(flat.offsets) : 0,
    nulls: region.load(flat.nulls),
  }, hashes);
}

/** Copies keys out of the heap. */
export function readKeys({ length, data, dataBytes, offsets, nulls }: Omit<Keys, "hashes">): KeyVector {
  const flags = nulls === 0 ? undefined : readBytes(nulls, length);
  if (offsets === 0) return new FixedVector("int64", readWords(data, 2 * length), flags);
  return new BytesVector(readWords(offsets, length + 1), readBytes(data, dataBytes), false, flags);
}

function withHashes(region: Region, keys: Omit<Keys, "hashes">, known?: Int32Array): Keys {
  const { length, data, dataBytes, offsets, nulls } = keys;
  const hashes = known ? region.load(known) : region.allocate(4 * length);
  if (!known) kernel().hash(data, offsets, nulls, length, hashes);
  return { length, data, dataBytes, offsets, nulls, hashes };
}

/** A column as flat fields. A struct is one that is null where it is, and then its own. A list is one of bytes. */
function flatten(type: DataType, column: Vector): (FixedVector | BytesVector)[] {
  const physical = physicalTypeOf(type);
  if (physical === "list") return [encodeList(childTypesOf(type), asList(column))];
  if (physical !== "struct") return [column.flat() as FixedVector | BytesVector];
  const struct = asStruct(column);
  const presence = booleans(new Uint8Array(struct.length), struct.nulls);
  return [presence, ...childTypesOf(type).flatMap((own, i) => flatten(own, struct.field(i)))];
}

function encodeFields(
  region: Region,
  types: readonly DataType[],
  columns: readonly Vector[],
  length: number,
): Omit<Keys, "hashes"> {
  using scratch = new Region();
  const fields = types.flatMap((type, i) => flatten(type, columns[i]));
  const room = fields.reduce((sum, field) => sum + field.byteLength + FIELD_OVERHEAD * length, 0);
  const data = region.allocate(room);
  const offsets = region.allocate(4 * length + 4);
  const descriptors = fields.flatMap((field) =>
    field instanceof BytesVector
      ? [KINDS.bytes, scratch.load(field.bytes), scratch.load(field.offsets), scratch.load(field.nulls)]
      : [KINDS[field.type], scratch.load(field.values), 0, scratch.load(field.nulls)]
  );
  kernel().encode(scratch.load(Int32Array.from(descriptors)), fields.length, length, data, offsets);
  return { length, data, dataBytes: heap.words[offsets / 4 + length], offsets, nulls: 0 };
}

/** Each list as the encodings of its items, each after its length. */
function encodeList(itemTypes: readonly DataType[], { offsets, items, nulls }: ListVector): BytesVector {
  using region = new Region();
  const encoded = readKeys(encodeFields(region, itemTypes, [items], items.length));
  const delimited = readKeys(encodeFields(region, [BINARY], [encoded], items.length)) as BytesVector;
  return new BytesVector(takeInts(delimited.offsets, offsets), delimited.bytes, false, nulls);
}

function decodeFields(types: readonly DataType[], { offsets, bytes, length }: BytesVector): Vector[] {
  using region = new Region();
  const data = region.load(bytes);
  const cursors = region.load(offsets);

  function readField(physical: FixedType | "bytes", isText: boolean): Vector {
    using scratch = new Region();
    const size = physical === "bytes" ? bytes.length : length * WIDTHS[physical];
    const values = scratch.allocate(size);
    const ends = scratch.allocateZeros(physical === "bytes" ? 4 * length + 4 : 0);
    const flags = scratch.allocate(length);
    kernel().decode(scratch.load(Int32Array.of(KINDS[physical], values, ends, flags)), data, cursors, length);
    const nulls = nullsIfAny(heap.bytes.subarray(flags, flags + length))?.slice();
    if (physical !== "bytes") return FixedVector.view(physical, readBytes(values, size).buffer, 0, length, nulls);
    const used = viewWords(ends, length + 1)[length];
    return new BytesVector(readWords(ends, length + 1), readBytes(values, used), isText, nulls);
  }

  function readColumn(type: DataType): Vector {
    const physical = physicalTypeOf(type);
    if (physical === "bytes" || isFixed(physical)) return readField(physical, type.kind === "string");
    if (physical === "list") return decodeList(type, readField("bytes", false) as BytesVector);
    const { nulls } = readField("bool", false);
    return new StructVector(length, childTypesOf(type).map(readColumn), nulls);
  }

  return types.map(readColumn);
}

function decodeList(type: DataType, { offsets, bytes, nulls, length }: BytesVector): ListVector {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const itemOffsets = [0];
  const listOffsets = new Int32Array(length + 1);
  for (let row = 0, at = 0; row < length; row++) {
    while (at < offsets[row + 1]) {
      at += bytes[at] === 255 ? FIELD_OVERHEAD + view.getUint32(at + 1, true) : bytes[at];
      itemOffsets.push(at);
    }
    listOffsets[row + 1] = itemOffsets.length - 1;
  }
  const [encoded] = decodeFields([BINARY], new BytesVector(Int32Array.from(itemOffsets), bytes, false));
  const [items] = decodeFields(childTypesOf(type), encoded as BytesVector);
  return new ListVector(listOffsets, items, nulls, type.kind === "vector");
}
