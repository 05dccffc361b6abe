/**
 * Columns of values, and batches of columns: what DataFrames compute on.
 *
 * Invariant: a vector never changes once it is made, so operators share them freely. It holds bytes and numbers only.
 * A string, a bigint or an object is made for a row only by `get` and `toArray`, which are for users' values and for
 * rare functions.
 *
 * @module
 */

/** How many rows a source puts in a batch, unless they are wide. */
export const BATCH_ROWS = 16_384;

/** Numbers of rows. */
export type Selection = Int32Array;

/** 1 for each row that is null. Without it, no row is. */
export type Nulls = Uint8Array | undefined;

/** A column. `FixedVector`, `BytesVector`, `ListVector`, `StructVector` and `DictionaryVector` are all that there are. */
export abstract class Vector {
  /** What a null row has in the other arrays means nothing, but is in bounds. */
  constructor(readonly length: number, readonly nulls: Nulls) {}

  /** About how much memory its rows take when they are flat. */
  abstract get byteLength(): number;

  /** The rows that `rows` names, in that order. */
  abstract take(rows: Selection): Vector;

  /** The rows from `start` up to `end`. Their values are shared, not copied. */
  abstract slice(start: number, end: number): Vector;

  /** The same values, with these nulls in place of its own. */
  abstract withNulls(nulls: Nulls): Vector;

  /** The value of a row that is not null. */
  protected abstract read(row: number): unknown;

  /** The same rows with no dictionary. Its children may have one. */
  flat(): Vector {
    return this;
  }

  /** One value, as `types.ts` describes it. */
  get(row: number): unknown {
    return this.nulls !== undefined && this.nulls[row] !== 0 ? null : this.read(row);
  }

  /** All values, as `types.ts` describes them, in a new array. */
  toArray(): unknown[] {
    const values = this.readAll();
    const { nulls } = this;
    for (let row = 0; nulls !== undefined && row < nulls.length; row++) {
      if (nulls[row] !== 0) values[row] = null;
    }
    return values;
  }

  /** A value for each row, null or not. */
  protected readAll(): unknown[] {
    const values = new Array<unknown>(this.length);
    for (let row = 0; row < values.length; row++) values[row] = this.get(row);
    return values;
  }
}

export interface Batch {
  readonly length: number;
  readonly columns: readonly Vector[];
  /** Tells batches apart, where an operator sends or spills two kinds. */
  readonly tag?: number;
}

/** About how much memory a batch takes when its columns are flat. */
export function bytesOfBatch({ columns }: Batch): number {
  return columns.reduce((sum, column) => sum + column.byteLength, 0);
}
