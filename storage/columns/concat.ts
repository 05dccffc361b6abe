/**
 * Puts vectors and batches end to end.
 *
 * @module
 */
import { BytesVector } from "./bytes_vector.ts";
import { DictionaryVector } from "./dictionary_vector.ts";
import { FixedVector } from "./fixed_vector.ts";
import { ListVector, StructVector } from "./nested_vector.ts";
import { checkOffset, copyShifted } from "./selection.ts";
import type { Batch, Nulls, Vector } from "./vector.ts";

/** Dictionaries are kept if they have at most one entry for this many rows. */
const ROWS_PER_ENTRY = 2;

/** One batch of the rows of one or more. */
export function concatBatches(batches: readonly Batch[]): Batch {
  if (batches.length === 1) return batches[0];
  const length = batches.reduce((sum, batch) => sum + batch.length, 0);
  const columns = batches[0].columns.map((_, i) => concatVectors(batches.map(({ columns }) => columns[i])));
  return { length, columns, tag: batches[0].tag };
}

/** One vector of the rows of one or more, which have one type. */
export function concatVectors(vectors: readonly Vector[]): Vector {
  if (vectors.length === 1) return vectors[0];
  const length = vectors.reduce((sum, vector) => sum + vector.length, 0);
  const nulls = concatNulls(vectors, length);
  const encoded = concatDictionaries(vectors, length, nulls);
  if (encoded) return encoded;
  const parts = vectors.map((vector) => vector.flat());
  const [first] = parts;
  if (first instanceof FixedVector) {
    const whole = FixedVector.allocate(first.type, length, nulls);
    copyEndToEnd(whole.values, (parts as FixedVector[]).map(({ values }) => values));
    return whole;
  }
  if (first instanceof BytesVector) {
    const offsets = concatOffsets(parts as BytesVector[], length);
    const bytes = new Uint8Array(offsets[length]);
    copyEndToEnd(bytes, (parts as BytesVector[]).map((part) => part.bytes));
    return new BytesVector(offsets, bytes, first.isText, nulls);
  }
  if (first instanceof ListVector) {
    const items = concatVectors((parts as ListVector[]).map((part) => part.items));
    return new ListVector(concatOffsets(parts as ListVector[], length), items, nulls, first.isDense);
  }
  const structs = parts as StructVector[];
  const fields = structs[0].fields.map((_, i) => concatVectors(structs.map((struct) => struct.fields[i])));
  return new StructVector(length, fields, nulls);
}

function concatNulls(vectors: readonly Vector[], length: number): Nulls {
  if (!vectors.some(({ nulls }) => nulls)) return undefined;
  const whole = new Uint8Array(length);
  let at = 0;
  for (const { nulls, length } of vectors) {
    if (nulls) whole.set(nulls, at);
    at += length;
  }
  return whole;
}

/** Nothing unless all have dictionaries, and those are small beside the rows. */
function concatDictionaries(vectors: readonly Vector[], length: number, nulls: Nulls): Vector | undefined {
  if (!vectors.every((vector) => vector instanceof DictionaryVector)) return undefined;
  const firstCodes = new Map<Vector, number>();
  let entries = 0;
  for (const { dictionary } of vectors) {
    if (firstCodes.has(dictionary)) continue;
    firstCodes.set(dictionary, entries);
    entries += dictionary.length;
  }
  if (firstCodes.size > 1 && ROWS_PER_ENTRY * entries > length) return undefined;
  const codes = new Int32Array(length);
  let at = 0;
  for (const vector of vectors) {
    copyShifted(vector.codes, firstCodes.get(vector.dictionary)!, codes, at);
    at += vector.length;
  }
  return new DictionaryVector(concatVectors([...firstCodes.keys()]), codes, nulls);
}

function concatOffsets(parts: readonly { readonly offsets: Int32Array }[], length: number): Int32Array {
  const whole = new Int32Array(length + 1);
  let row = 0;
  let end = 0;
  for (const { offsets } of parts) {
    copyShifted(offsets, end, whole, row);
    row += offsets.length - 1;
    end += offsets[offsets.length - 1];
  }
  checkOffset(end);
  return whole;
}

function copyEndToEnd(whole: FixedVector["values"], parts: readonly FixedVector["values"][]): void {
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
}
