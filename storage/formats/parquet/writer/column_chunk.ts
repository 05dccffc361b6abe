/**
 * Encodes one leaf of a row group: with a dictionary if its values repeat, and with its statistics.
 *
 * @module
 */
import { BytesVector } from "../../../columns/bytes_vector.ts";
import { concatVectors } from "../../../columns/concat.ts";
import { doubles, doublesOf, FixedVector, ints } from "../../../columns/fixed_vector.ts";
import { BIGINT, BINARY, type DataType, INT, isFloating } from "../../../columns/types.ts";
import type { Vector } from "../../../columns/vector.ts";
import { KeyIndex } from "../../../hash/key_index.ts";
import { readWords, Region } from "../../../kernels/heap.ts";
import { KB, MB } from "../../../sizes.ts";
import { ASCENDING, loadPrefixes } from "../../../sort/key_parts.ts";
import { sortRows } from "../../../sort/sort_rows.ts";
import { kernel } from "./kernel.ts";
import { type Compress, encodeBound, encodeDataPage, encodeDictionaryPage, type Page } from "./pages.ts";
import type { Shred } from "./shredding.ts";
import { Physical, type StoredLeaf } from "./stored_schema.ts";
import type { ThriftStruct } from "./thrift_writer.ts";

/** A dictionary is given up once it has more entries than this share of the values: for bytes, and for numbers. */
const MOST_BYTES_ENTRIES = 1 / 2, MOST_NUMBER_ENTRIES = 1 / 4;

/** It is given up at once if more than this share of the first values differ. */
const HOPELESS_SHARE = 0.9, FIRST_VALUES = 8192;

const LARGEST_DICTIONARY = 8 * MB;

/** Longer bounds are left out. */
const LONGEST_BOUND = 4 * KB;

export interface EncodedChunk {
  readonly dictionaryPage?: Page;
  readonly dataPages: readonly Page[];
  /** Nulls and empty lists count. */
  readonly slots: number;
  readonly statistics: ThriftStruct;
}

/** Each shred becomes a page. */
export function encodeChunk(leaf: StoredLeaf, shreds: readonly Shred[], compress: Compress): EncodedChunk {
  const stored = shreds.map(({ values }) => toStored(leaf, values));
  const dictionary = buildDictionary(leaf, stored);
  const dataPages = shreds.map((shred, i) => {
    const encoded = dictionary && { codes: dictionary.codes[i], size: dictionary.entries.length };
    return encodeDataPage(leaf, { ...shred, values: stored[i] }, compress, encoded);
  });
  const slots = shreds.reduce((sum, { definitions }) => sum + definitions.length, 0);
  const isAlike = dictionary && !isFloating(leaf.type);
  const [min, max] = findBounds(leaf, isAlike ? [dictionary.entries] : shreds.map(({ values }) => values));
  return {
    dictionaryPage: dictionary && encodeDictionaryPage(dictionary.entries, compress),
    dataPages,
    slots,
    statistics: { 3: BigInt(slots - countValues(stored)), 5: max, 6: min },
  };
}

/** The values in the width that they are stored in. Floating-point numbers become their bits, so no two are merged. */
function toStored({ physical }: StoredLeaf, values: Vector): Vector {
  if (physical === Physical.BYTE_ARRAY) return values;
  const flat = values.flat() as FixedVector;
  const { buffer, byteOffset } = flat.values;
  if (physical === Physical.DOUBLE) return FixedVector.view("int64", buffer, byteOffset, flat.length);
  if (physical === Physical.FLOAT) return ints(new Int32Array(new Float32Array(flat.values).buffer));
  if (physical !== Physical.INT32 || flat.type !== "int64") return flat;
  const lows = new Int32Array(flat.length);
  for (let row = 0; row < lows.length; row++) lows[row] = flat.values[2 * row];
  return ints(lows);
}

/** The different values, and each value's place among them. Nothing if they are too many. */
function buildDictionary(
  leaf: StoredLeaf,
  parts: readonly Vector[],
): { entries: Vector; codes: Int32Array[] } | undefined {
  const total = countValues(parts);
  if (total === 0 || leaf.physical === Physical.BOOLEAN) return undefined;
  const most = total * (leaf.physical === Physical.BYTE_ARRAY ? MOST_BYTES_ENTRIES : MOST_NUMBER_ENTRIES);
  using index = new KeyIndex([storedTypeOf(leaf)]);
  const codes: Int32Array[] = [];
  let seen = 0;
  for (const part of parts) {
    codes.push(part.length > 0 ? index.insert([part], part.length).slice() : new Int32Array(0));
    seen += part.length;
    const isHopeless = seen >= FIRST_VALUES && index.size > HOPELESS_SHARE * seen;
    if (isHopeless || index.size > most || index.table.keyBytes > LARGEST_DICTIONARY) return undefined;
  }
  return { entries: index.columns(0, index.size)[0], codes };
}

function storedTypeOf({ physical, type }: StoredLeaf): DataType {
  if (physical === Physical.BYTE_ARRAY) return BINARY;
  if (physical === Physical.FIXED) return type;
  return physical === Physical.INT64 || physical === Physical.DOUBLE ? BIGINT : INT;
}

/** The least and the greatest value. There are none beside a NaN, for which readers' orders differ. */
function findBounds(leaf: StoredLeaf, parts: readonly Vector[]): Uint8Array[] {
  const candidates = parts.filter(({ length }) => length > 0).map(takeExtremes);
  if (candidates.length === 0) return [];
  let bounds = takeExtremes(concatVectors(candidates));
  if (isFloating(leaf.type)) {
    const [min, max] = doublesOf(bounds);
    if (Number.isNaN(max)) return [];
    bounds = doubles(Float64Array.of(min === 0 ? -0 : min, max === 0 ? 0 : max));
  }
  const encoded = [0, 1].map((row) => encodeBound(toStored(leaf, bounds.slice(row, row + 1))));
  return encoded.some(({ length }) => length > LONGEST_BOUND) ? [] : encoded;
}

/** Two rows: the least value, and the greatest. */
function takeExtremes(values: Vector): Vector {
  using region = new Region();
  const flat = values.flat();
  const { length } = flat;
  if (flat instanceof FixedVector && flat.type === "int128") {
    const { rows } = sortRows({ length, columns: [flat] }, [{ ...ASCENDING, place: 0 }]);
    return flat.take(Int32Array.of(rows[0], rows[length - 1]));
  }
  const rows = region.allocate(8);
  if (flat instanceof BytesVector) {
    kernel().boundBytes(region.load(flat.offsets), region.load(flat.bytes), length, rows);
  } else kernel().boundWords(loadPrefixes(region, flat, ASCENDING), length, rows);
  return flat.take(readWords(rows, 2));
}

function countValues(parts: readonly Vector[]): number {
  return parts.reduce((sum, { length }) => sum + length, 0);
}
