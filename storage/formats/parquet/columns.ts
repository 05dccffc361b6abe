/**
 * Reads a column of any type: a flat one as its leaf has it, and a nested one from the levels of its leaves.
 *
 * @module
 */
import { concatVectors } from "../../columns/concat.ts";
import { doubles, doublesOf, intsOf } from "../../columns/fixed_vector.ts";
import { asList, ListVector, StructVector } from "../../columns/nested_vector.ts";
import { checkOffset, nullsIfAny } from "../../columns/selection.ts";
import type { Nulls, Selection, Vector } from "../../columns/vector.ts";
import { Damage } from "../../files/codecs/codec.ts";
import type { LeafReader, Nested } from "./leaf_reader.ts";
import { type Column, type Leaf, leavesOf, type List } from "./schema.ts";

/** Gives the `length` rows from `start` on, or those of them that `rows` names. It goes forward only. */
export type ColumnReader = (start: number, length: number, rows?: Selection) => Promise<Vector>;

/** Which entries begin a value of a nested column: those that are in an item of the list around it, and not deeper. */
interface Scope {
  readonly defined: number;
  readonly repeated: number;
}

export function columnReaderOf(column: Column, readerOf: (leaf: Leaf) => LeafReader): ColumnReader {
  if (column.kind === "leaf") {
    const reader = readerOf(column);
    return (start, length, rows) => reader.read(start, length, rows);
  }
  const readers = leavesOf(column).map(readerOf);
  let next = 0;
  return async (start, length, rows) => {
    const leaves = new Map<Leaf, Nested>();
    for (const reader of readers) {
      for (let at = next; at < start; at += length) await reader.readRows(Math.min(length, start - at));
      leaves.set(reader.leaf, concatParts(await reader.readRows(length)));
    }
    next = start + length;
    const vector = assemble(column, { defined: 0, repeated: 0 }, length, leaves);
    return rows ? vector.take(rows) : vector;
  };
}

function concatParts(parts: readonly Nested[]): Nested {
  if (parts.length === 1) return parts[0];
  const values = concatVectors(parts.map(({ values }) => values));
  const definitions = new Uint8Array(values.length);
  const repetitions = new Uint8Array(values.length);
  let at = 0;
  for (const part of parts) {
    definitions.set(part.definitions, at);
    repetitions.set(part.repetitions, at);
    at += part.values.length;
  }
  return { definitions, repetitions, values };
}

/** The `length` values that a column has in its scope. */
function assemble(column: Column, scope: Scope, length: number, leaves: ReadonlyMap<Leaf, Nested>): Vector {
  const entries = leaves.get(leavesOf(column)[0])!;
  const starts = findStarts(entries, scope);
  if (starts.length !== length) throw new Damage("the parts of a nested column do not fit together");
  if (column.kind === "leaf") return length === entries.values.length ? entries.values : entries.values.take(starts);
  const nulls = column.defined > scope.defined ? findNulls(entries.definitions, starts, column.defined) : undefined;
  if (column.kind === "list") {
    const offsets = findOffsets(entries, starts, column);
    const inner = { defined: column.defined + 1, repeated: column.repeated };
    return new ListVector(offsets, assemble(column.children[0], inner, offsets[length], leaves), nulls);
  }
  const struct = new StructVector(
    length,
    column.children.map((child) => assemble(child, scope, length, leaves)),
    nulls,
  );
  return column.type.kind === "vector" ? densify(struct) : struct;
}

function findStarts({ definitions, repetitions }: Nested, { defined, repeated }: Scope): Selection {
  const starts = new Int32Array(definitions.length);
  let count = 0;
  for (let entry = 0; entry < definitions.length; entry++) {
    if (definitions[entry] >= defined && repetitions[entry] <= repeated) starts[count++] = entry;
  }
  return starts.subarray(0, count);
}

function findNulls(definitions: Uint8Array, starts: Selection, defined: number): Nulls {
  const nulls = new Uint8Array(starts.length);
  for (let i = 0; i < starts.length; i++) nulls[i] = definitions[starts[i]] < defined ? 1 : 0;
  return nullsIfAny(nulls);
}

function findOffsets({ definitions, repetitions }: Nested, starts: Selection, { defined, repeated }: List): Int32Array {
  const offsets = new Int32Array(starts.length + 1);
  let items = 0;
  for (let i = 0; i < starts.length; i++) {
    const end = i + 1 < starts.length ? starts[i + 1] : definitions.length;
    for (let entry = starts[i]; entry < end; entry++) {
      if (definitions[entry] > defined && repetitions[entry] <= repeated) items++;
    }
    offsets[i + 1] = items;
  }
  return offsets;
}

/** ML vectors from the struct that Spark stores them as. */
function densify({ length, nulls, fields }: StructVector): Vector {
  const isDense = intsOf(fields[0]);
  const sizes = intsOf(fields[1]);
  const indices = asList(fields[2]);
  const values = asList(fields[3]);
  const offsets = new Int32Array(length + 1);
  for (let row = 0; row < length; row++) {
    const size = isDense[row] ? values.offsets[row + 1] - values.offsets[row] : Math.max(0, sizes[row]);
    checkOffset(offsets[row] + size);
    offsets[row + 1] = offsets[row] + (nulls?.[row] ? 0 : size);
  }
  const places = intsOf(indices.items);
  const stored = doublesOf(values.items);
  const numbers = new Float64Array(offsets[length]);
  for (let row = 0; row < length; row++) {
    const first = values.offsets[row];
    for (let i = 0; i < values.offsets[row + 1] - first; i++) {
      numbers[offsets[row] + (isDense[row] ? i : places[indices.offsets[row] + i])] = stored[first + i];
    }
  }
  return new ListVector(offsets, doubles(numbers), nulls, true);
}
