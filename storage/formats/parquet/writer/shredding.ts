/**
 * Takes a column apart into its leaves, each with Dremel's levels: for every slot, how much of its path is there, and
 * at which list it repeats.
 *
 * @module
 */
import { constantVector } from "../../../columns/build.ts";
import { asList, asStruct, type ListVector, StructVector } from "../../../columns/nested_vector.ts";
import { allRows, rowsWhere } from "../../../columns/selection.ts";
import type { DataType } from "../../../columns/types.ts";
import type { Nulls, Selection, Vector } from "../../../columns/vector.ts";
import { VECTOR_STRUCT } from "../schema.ts";

/** One leaf of some rows. */
export interface Shred {
  /** Those that are not null. */
  readonly values: Vector;
  readonly definitions: Uint8Array;
  readonly repetitions?: Uint8Array;
}

/** The slots down to some level of a column. */
interface Slots extends Omit<Shred, "values"> {
  /** For each, its row of that level's vector, or -1 if its path has ended. */
  readonly rows: Selection;
  /** How many lists lie above. */
  readonly depth: number;
}

/** The leaves, in the order of the schema. */
export function shred(type: DataType, column: Vector): Shred[] {
  const { length, nulls } = column;
  if (["struct", "array", "map", "vector"].includes(type.kind)) {
    return shredLevel(type, column, { rows: allRows(length), definitions: new Uint8Array(length), depth: 0 });
  }
  if (!nulls) return [{ values: column, definitions: new Uint8Array(length).fill(1) }];
  const definitions = new Uint8Array(length);
  for (let row = 0; row < length; row++) definitions[row] = nulls[row] ^ 1;
  return [{ values: column.take(rowsWhere(nulls, 0)), definitions }];
}

function shredLevel(type: DataType, column: Vector, above: Slots, isRequired = false): Shred[] {
  if (type.kind === "vector") return shredLevel(VECTOR_STRUCT, toSparkVectors(asList(column)), above, isRequired);
  const slots = isRequired ? above : enterOptional(above, column.nulls);
  if (type.kind === "struct") {
    const { fields } = asStruct(column);
    return type.fields.flatMap((field, i) => shredLevel(field.type, fields[i], slots));
  }
  if (type.kind !== "array" && type.kind !== "map") {
    const { rows, definitions, repetitions } = slots;
    return [{ values: column.take(rows.filter((row) => row >= 0)), definitions, repetitions }];
  }
  const { offsets, items } = asList(column);
  const inner = enterLists(slots, offsets);
  if (type.kind === "array") return shredLevel(type.element, items, inner);
  const [keys, values] = asStruct(items).fields;
  return [...shredLevel(type.key, keys, inner, true), ...shredLevel(type.value, values, inner)];
}

function enterOptional(slots: Slots, nulls: Nulls): Slots {
  const rows = slots.rows.slice();
  const definitions = slots.definitions.slice();
  for (let slot = 0; slot < rows.length; slot++) {
    if (rows[slot] < 0 || nulls !== undefined && nulls[rows[slot]] !== 0) rows[slot] = -1;
    else definitions[slot]++;
  }
  return { ...slots, rows, definitions };
}

/** A slot for each item, and one for each list that has none. */
function enterLists(slots: Slots, offsets: Int32Array): Slots {
  const depth = slots.depth + 1;
  const room = slots.rows.length + offsets[offsets.length - 1];
  const rows = new Int32Array(room);
  const definitions = new Uint8Array(room);
  const repetitions = new Uint8Array(room).fill(depth);
  let count = 0;
  for (let slot = 0; slot < slots.rows.length; slot++) {
    const row = slots.rows[slot];
    repetitions[count] = slots.repetitions?.[slot] ?? 0;
    if (row < 0 || offsets[row] === offsets[row + 1]) {
      rows[count] = -1;
      definitions[count++] = slots.definitions[slot];
      continue;
    }
    for (let item = offsets[row]; item < offsets[row + 1]; item++) {
      rows[count] = item;
      definitions[count++] = slots.definitions[slot] + 1;
    }
  }
  return {
    rows: rows.subarray(0, count),
    definitions: definitions.subarray(0, count),
    repetitions: repetitions.subarray(0, count),
    depth,
  };
}

/** ML vectors as the structs that Spark stores dense ones as. */
function toSparkVectors(vectors: ListVector): Vector {
  const { length, nulls } = vectors;
  const [kind, size, indices] = VECTOR_STRUCT.fields.map(({ type }, i) => constantVector(type, i ? null : 1, length));
  return new StructVector(length, [kind, size, indices, vectors], nulls);
}
