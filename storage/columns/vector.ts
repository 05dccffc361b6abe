/**
 * Columns of values, and batches of columns: what DataFrames compute on.
 *
 * Invariant: a vector never changes once it is made, so operators share them freely. The one exception is that a
 * dictionary may grow at its end, which lets a scan use one for many batches and its readers remember what each code
 * is.
 *
 * @module
 */
import { sizeOf } from "../values/size_of.ts";
import { matrixOf } from "./packed.ts";
import type { DataType } from "./types.ts";

/** How many rows a source puts in a batch, unless they are wide. */
export const BATCH_ROWS = 8192;

export type Values = Uint8Array | Int32Array | Float64Array | unknown[];

export interface Vector {
  /** By its type's {@linkcode Form}. With `codes`, the dictionary. */
  readonly values: Values;
  /** 1 for each row that is null. What `values` and `codes` have for such a row means nothing. */
  readonly nulls?: Uint8Array;
  /** Only for strings: each row's place in `values`. */
  readonly codes?: Int32Array;
}

export interface Batch {
  readonly length: number;
  readonly columns: readonly Vector[];
  /** Tells batches apart, where an operator sends or spills two kinds. */
  readonly tag?: number;
}

/**
 * What holds a type's values: `flags` a Uint8Array, `ints` an Int32Array, `doubles` a Float64Array, `boxed` an array.
 * `exact` is a Float64Array, or an array if some value is a bigint.
 */
export type Form = "flags" | "ints" | "doubles" | "exact" | "boxed";

const FORMS: Partial<Record<DataType["kind"], Form>> = {
  boolean: "flags",
  tinyint: "ints",
  smallint: "ints",
  int: "ints",
  date: "ints",
  float: "doubles",
  double: "doubles",
  bigint: "exact",
  decimal: "exact",
  timestamp: "exact",
  timestamp_ntz: "exact",
};

export function formOf(type: DataType): Form {
  return FORMS[type.kind] ?? "boxed";
}

/** Room for `length` values. For `exact` it holds no bigint. */
export function allocate(form: Form, length: number): Values {
  if (form === "boxed") return new Array(length).fill(null);
  return new (form === "flags" ? Uint8Array : form === "ints" ? Int32Array : Float64Array)(length);
}

export function lengthOf(vector: Vector): number {
  return matrixOf(vector)?.rows ?? (vector.codes ?? vector.values).length;
}

/** One value, as `types.ts` describes it. It is for slow paths: hot loops read the arrays. */
export function valueAt({ values, nulls, codes }: Vector, row: number): unknown {
  if (nulls?.[row]) return null;
  return values instanceof Uint8Array ? values[row] === 1 : values[codes ? codes[row] : row];
}

/** All values, as `types.ts` describes them. The array must not be changed. */
export function valuesOf(vector: Vector): readonly unknown[] {
  if (Array.isArray(vector.values) && !vector.nulls && !vector.codes) return vector.values;
  const values = new Array<unknown>(lengthOf(vector));
  for (let row = 0; row < values.length; row++) values[row] = valueAt(vector, row);
  return values;
}

/** A vector of values, as `types.ts` describes them. It may keep the array. */
export function vectorOf(type: DataType, items: readonly unknown[]): Vector {
  const form = formOf(type);
  let nulls: Uint8Array | undefined;
  for (let row = 0; row < items.length; row++) {
    if (items[row] === null) (nulls ??= new Uint8Array(items.length))[row] = 1;
  }
  if (form === "boxed" || form === "exact" && items.some((item) => typeof item === "bigint")) {
    return { values: items as unknown[], nulls };
  }
  const values = allocate(form, items.length) as Float64Array;
  values.set(items as number[]);
  return { values, nulls };
}

/** The same value, or null, `length` times. */
export function constantVector(type: DataType, value: unknown, length: number): Vector {
  if (value === null) return { values: allocate(formOf(type), length), nulls: new Uint8Array(length).fill(1) };
  if (type.kind === "string") return { values: [value], codes: new Int32Array(length) };
  return { values: (allocate(typeof value === "bigint" ? "boxed" : formOf(type), length) as unknown[]).fill(value) };
}

/** A batch of rows, each an array of values by column. */
export function batchOfRows(types: readonly DataType[], rows: readonly (readonly unknown[])[]): Batch {
  return { length: rows.length, columns: types.map((type, i) => vectorOf(type, rows.map((row) => row[i]))) };
}

/** About how much memory a batch keeps alive. Of a dictionary it counts no more entries than there are rows. */
export function bytesOfBatch({ length, columns }: Batch): number {
  let bytes = 0;
  for (const column of columns) {
    const [values, { nulls, codes }] = [matrixOf(column)?.values ?? column.values, column];
    const share = codes ? Math.min(1, length / (values.length || 1)) : 1;
    bytes += share * sizeOf(values) + (nulls ? length : 0) + (codes ? 4 * length : 0);
  }
  return bytes;
}
