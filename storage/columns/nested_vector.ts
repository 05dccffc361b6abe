/**
 * Columns of arrays, maps, ML vectors and structs, as child vectors.
 *
 * @module
 */
import { doublesOf } from "./fixed_vector.ts";
import { sliceOffsets, takeNulls, takeOffsets, unionNulls } from "./selection.ts";
import { type Nulls, type Selection, Vector } from "./vector.ts";

/** The items of all rows end to end. The first offset is 0, and the last is the number of items. */
export class ListVector extends Vector {
  /** With `isDense`, the items are doubles, and users get a Float64Array of them. */
  constructor(readonly offsets: Int32Array, readonly items: Vector, nulls?: Nulls, readonly isDense = false) {
    super(offsets.length - 1, nulls);
  }

  get byteLength(): number {
    return this.offsets.byteLength + this.items.byteLength + (this.nulls?.length ?? 0);
  }

  take(rows: Selection): ListVector {
    const offsets = takeOffsets(this.offsets, rows);
    const items = this.items.take(itemsOfRows(this.offsets, rows, offsets[rows.length]));
    return new ListVector(offsets, items, takeNulls(this.nulls, rows), this.isDense);
  }

  slice(start: number, end: number): ListVector {
    const items = this.items.slice(this.offsets[start], this.offsets[end]);
    return new ListVector(
      sliceOffsets(this.offsets, start, end),
      items,
      this.nulls?.subarray(start, end),
      this.isDense,
    );
  }

  withNulls(nulls: Nulls): ListVector {
    return new ListVector(this.offsets, this.items, nulls, this.isDense);
  }

  /** For each item, the row that it is in. */
  parents(): Selection {
    const rows = new Int32Array(this.items.length);
    const { offsets } = this;
    for (let row = 0; row < this.length; row++) {
      for (let item = offsets[row]; item < offsets[row + 1]; item++) rows[item] = row;
    }
    return rows;
  }

  protected read(row: number): unknown {
    const items = this.items.slice(this.offsets[row], this.offsets[row + 1]);
    return this.isDense ? doublesOf(items).slice() : items.toArray();
  }

  protected override readAll(): unknown[] {
    const items = this.isDense ? doublesOf(this.items) : this.items.toArray();
    const lists = new Array<unknown>(this.length);
    for (let row = 0; row < lists.length; row++) lists[row] = items.slice(this.offsets[row], this.offsets[row + 1]);
    return lists;
  }
}

/** A vector for each field. What a field has in a row that is null means nothing: read it by `field`. */
export class StructVector extends Vector {
  constructor(length: number, readonly fields: readonly Vector[], nulls?: Nulls) {
    super(length, nulls);
  }

  get byteLength(): number {
    return this.fields.reduce((sum, field) => sum + field.byteLength, this.nulls?.length ?? 0);
  }

  /** One field, null where the struct is. */
  field(index: number): Vector {
    const field = this.fields[index];
    return this.nulls ? field.withNulls(unionNulls(field.nulls, this.nulls)) : field;
  }

  take(rows: Selection): StructVector {
    return new StructVector(rows.length, this.fields.map((field) => field.take(rows)), takeNulls(this.nulls, rows));
  }

  slice(start: number, end: number): StructVector {
    const fields = this.fields.map((field) => field.slice(start, end));
    return new StructVector(end - start, fields, this.nulls?.subarray(start, end));
  }

  withNulls(nulls: Nulls): StructVector {
    return new StructVector(this.length, this.fields, nulls);
  }

  protected read(row: number): unknown {
    return this.fields.map((field) => field.get(row));
  }

  protected override readAll(): unknown[] {
    const fields = this.fields.map((field) => field.toArray());
    return Array.from({ length: this.length }, (_, row) => fields.map((values) => values[row]));
  }
}

/** A vector that the caller knows to hold lists, with no dictionary. */
export function asList(vector: Vector): ListVector {
  const flat = vector.flat();
  if (flat instanceof ListVector) return flat;
  throw new TypeError("Cannot read a vector as lists: it has another layout");
}

/** A vector that the caller knows to hold structs, with no dictionary. */
export function asStruct(vector: Vector): StructVector {
  const flat = vector.flat();
  if (flat instanceof StructVector) return flat;
  throw new TypeError("Cannot read a vector as structs: it has another layout");
}

/** The numbers of the `count` items that are in these rows. */
function itemsOfRows(offsets: Int32Array, rows: Selection, count: number): Selection {
  const items = new Int32Array(count);
  let to = 0;
  for (let i = 0; i < rows.length; i++) {
    const end = offsets[rows[i] + 1];
    for (let item = offsets[rows[i]]; item < end; item++) items[to++] = item;
  }
  return items;
}
