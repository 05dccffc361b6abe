/**
 * Columns of ML vectors that all have one length, seen as a matrix.
 *
 * @module
 */
import { doubles, doublesOf } from "./fixed_vector.ts";
import { asList, ListVector } from "./nested_vector.ts";
import type { Nulls, Vector } from "./vector.ts";

/** Rows of `width` numbers, one after another. */
export interface Matrix {
  readonly rows: number;
  readonly width: number;
  readonly values: Float64Array;
}

/** A column of ML vectors that shares the matrix's numbers. */
export function packed({ rows, width, values }: Matrix, nulls?: Nulls): Vector {
  const offsets = new Int32Array(rows + 1);
  for (let row = 1; row <= rows; row++) offsets[row] = row * width;
  return new ListVector(offsets, doubles(values), nulls, true);
}

/** Nothing for a column that is empty, has a null, or has vectors of two lengths. */
export function matrixOf(vector: Vector): Matrix | undefined {
  const { length, offsets, items, nulls } = asList(vector);
  if (length === 0 || nulls?.includes(1)) return undefined;
  const width = offsets[1];
  for (let row = 2; row <= length; row++) if (offsets[row] !== row * width) return undefined;
  return { rows: length, width, values: doublesOf(items) };
}

export function zeros(rows: number, width: number): Matrix {
  return { rows, width, values: new Float64Array(rows * width) };
}
