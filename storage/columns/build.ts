/**
 * Makes vectors from values as `types.ts` describes them. It is for users' rows and rare functions: readers and
 * kernels fill the arrays themselves.
 *
 * @module
 */
import { BytesVector } from "./bytes_vector.ts";
import { DictionaryVector } from "./dictionary_vector.ts";
import type { Exact } from "./exact.ts";
import { FixedVector, writeWords } from "./fixed_vector.ts";
import { ListVector, StructVector } from "./nested_vector.ts";
import { childTypesOf, type FixedType, physicalTypeOf, WIDTHS } from "./physical_type.ts";
import { allNull, firstRowOnly } from "./selection.ts";
import type { DataType } from "./types.ts";
import type { Batch, Nulls, Vector } from "./vector.ts";

const NO_BYTES = new Uint8Array(0);

export function vectorOf(type: DataType, values: readonly unknown[]): Vector {
  const nulls = findNulls(values);
  const physical = physicalTypeOf(type);
  switch (physical) {
    case "bytes":
      return type.kind === "string"
        ? BytesVector.ofStrings(fillNulls(values, nulls, ""), nulls)
        : BytesVector.ofBytes(fillNulls(values, nulls, NO_BYTES), false, nulls);
    case "list":
      return buildList(type, fillNulls<ArrayLike<unknown>>(values, nulls, []), nulls);
    case "struct": {
      const structs = values as readonly (unknown[] | null)[];
      const fields = childTypesOf(type).map((own, i) => vectorOf(own, structs.map((struct) => struct?.[i] ?? null)));
      return new StructVector(values.length, fields, nulls);
    }
    default:
      return buildFixed(physical, values, nulls);
  }
}

/** The same value, or null, `length` times. */
export function constantVector(type: DataType, value: unknown, length: number): DictionaryVector {
  return repeatRow(vectorOf(type, [value]), length);
}

/** The one row of a flat vector, `length` times. */
export function repeatRow(row: Vector, length: number): DictionaryVector {
  const nulls = row.nulls?.[0] ? allNull(length) : undefined;
  return new DictionaryVector(row.nulls ? row.withNulls(undefined) : row, firstRowOnly(length), nulls);
}

/** A batch of rows, each an array of values by column. */
export function batchOfRows(types: readonly DataType[], rows: readonly (readonly unknown[])[]): Batch {
  return { length: rows.length, columns: types.map((type, i) => vectorOf(type, rows.map((row) => row[i]))) };
}

function findNulls(values: readonly unknown[]): Nulls {
  let nulls: Nulls;
  for (let row = 0; row < values.length; row++) {
    if (values[row] !== null) continue;
    nulls ??= new Uint8Array(values.length);
    nulls[row] = 1;
  }
  return nulls;
}

function fillNulls<V>(values: readonly unknown[], nulls: Nulls, filler: V): readonly V[] {
  return (nulls ? values.map((value) => value ?? filler) : values) as readonly V[];
}

function buildFixed(type: FixedType, values: readonly unknown[], nulls: Nulls): Vector {
  const vector = FixedVector.allocate(type, values.length, nulls);
  if (type !== "int64" && type !== "int128") {
    vector.values.set(values as number[]);
    return vector;
  }
  const words = WIDTHS[type] / 4;
  for (let row = 0; row < values.length; row++) {
    writeWords(vector.values as Int32Array, words * row, words, (values[row] ?? 0) as Exact);
  }
  return vector;
}

function buildList(type: DataType, lists: readonly ArrayLike<unknown>[], nulls: Nulls): Vector {
  const offsets = new Int32Array(lists.length + 1);
  for (let row = 0; row < lists.length; row++) offsets[row + 1] = offsets[row] + lists[row].length;
  if (type.kind === "vector") {
    const numbers = FixedVector.allocate("float64", offsets[lists.length]);
    lists.forEach((list, row) => numbers.values.set(list as Float64Array, offsets[row]));
    return new ListVector(offsets, numbers, nulls, true);
  }
  const items = lists.length === 1 ? lists[0] as unknown[] : (lists as unknown[][]).flat();
  return new ListVector(offsets, vectorOf(childTypesOf(type)[0], items), nulls);
}
