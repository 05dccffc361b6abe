/**
 * Columns of any type as places in another vector: a file's dictionary, a constant, or the rows that a join chose.
 *
 * Invariant: the dictionary is itself no `DictionaryVector`, and has no nulls. Its entries may repeat, and some may be
 * in no row, so a function that runs once for each entry must not fail on those. It is known by its identity: work
 * on it can be kept for as long as batches come with the same object.
 *
 * @module
 */
import { firstRowOnly, takeInts, takeNulls, unionNulls } from "./selection.ts";
import { type Nulls, type Selection, Vector } from "./vector.ts";

export class DictionaryVector extends Vector {
  /** Use {@linkcode lookUp} for a dictionary that may break the invariant. */
  constructor(readonly dictionary: Vector, readonly codes: Selection, nulls?: Nulls) {
    super(codes.length, nulls);
  }

  get byteLength(): number {
    const entryBytes = this.dictionary.byteLength / (this.dictionary.length || 1);
    return Math.ceil(this.length * Math.max(4, entryBytes)) + (this.nulls?.length ?? 0);
  }

  /** Whether all rows that are not null have one value. */
  get isConstant(): boolean {
    return this.dictionary.length === 1;
  }

  take(rows: Selection): DictionaryVector {
    const codes = this.isConstant ? firstRowOnly(rows.length) : takeInts(this.codes, rows);
    return new DictionaryVector(this.dictionary, codes, takeNulls(this.nulls, rows));
  }

  slice(start: number, end: number): DictionaryVector {
    return new DictionaryVector(this.dictionary, this.codes.subarray(start, end), this.nulls?.subarray(start, end));
  }

  withNulls(nulls: Nulls): DictionaryVector {
    return new DictionaryVector(this.dictionary, this.codes, nulls);
  }

  override flat(): Vector {
    const flat = this.dictionary.take(this.codes);
    return this.nulls ? flat.withNulls(this.nulls) : flat;
  }

  protected read(row: number): unknown {
    return this.dictionary.get(this.codes[row]);
  }

  /** Rows with one code share their value. */
  protected override readAll(): unknown[] {
    if (this.dictionary.length > this.length) return this.flat().toArray();
    const entries = this.dictionary.toArray();
    const values = new Array<unknown>(this.length);
    for (let row = 0; row < values.length; row++) values[row] = entries[this.codes[row]];
    return values;
  }
}

/** Like `source.take(rows)`, but it copies no value. `nulls` adds to those that the rows have. */
export function lookUp(source: Vector, rows: Selection, nulls?: Nulls): DictionaryVector {
  const allNulls = unionNulls(takeNulls(source.nulls, rows), nulls);
  if (source instanceof DictionaryVector) {
    return new DictionaryVector(source.dictionary, takeInts(source.codes, rows), allNulls);
  }
  return new DictionaryVector(source.nulls ? source.withNulls(undefined) : source, rows, allNulls);
}
