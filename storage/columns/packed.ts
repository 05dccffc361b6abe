/**
 * Columns of ML vectors that all have one length, held end to end in one array. To whoever does not ask for the matrix
 * they are ordinary vectors, whose rows are made when their values are first read.
 *
 * @module
 */
import type { Vector } from "./vector.ts";

/** Rows of `width` numbers, one after another. */
export interface Matrix {
  readonly rows: number;
  readonly width: number;
  readonly values: Float64Array;
}

class PackedVector implements Vector {
  /** Each instance has it as its own property, so a spread copies the values. */
  static readonly #VALUES = {
    enumerable: true,
    get(this: PackedVector): Float64Array[] {
      // Copies, since a view that an operator kept would keep the whole matrix alive.
      const { rows, width, values } = this.matrix;
      return this.#values ??= Array.from({ length: rows }, (_, row) => values.slice(row * width, (row + 1) * width));
    },
  };

  declare readonly values: Float64Array[];
  readonly #matrix: Matrix;
  #values?: Float64Array[];

  constructor(matrix: Matrix, readonly nulls?: Uint8Array) {
    this.#matrix = matrix;
    Object.defineProperty(this, "values", PackedVector.#VALUES);
  }

  get matrix(): Matrix {
    return this.#matrix;
  }
}

export function packed(matrix: Matrix, nulls?: Uint8Array): Vector {
  return new PackedVector(matrix, nulls);
}

/** Nothing for a vector that is not packed. */
export function matrixOf(vector: Vector): Matrix | undefined {
  return vector instanceof PackedVector ? vector.matrix : undefined;
}

export function zeros(rows: number, width: number): Matrix {
  return { rows, width, values: new Float64Array(rows * width) };
}

/** The rows that `rows` names, in that order. */
export function takeRows({ width, values }: Matrix, rows: Int32Array): Matrix {
  const taken = new Float64Array(rows.length * width);
  for (let i = 0, to = 0; i < rows.length; i++) {
    for (let from = rows[i] * width, end = from + width; from < end; from++) taken[to++] = values[from];
  }
  return { rows: rows.length, width, values: taken };
}

/** The rows from `start` up to `end`, shared and not copied. */
export function sliceRows({ rows, width, values }: Matrix, start: number, end: number): Matrix {
  return { rows: Math.min(end, rows) - start, width, values: values.subarray(start * width, end * width) };
}

/** The rows of all the vectors, if they are packed and of one width. */
export function concatRows(vectors: readonly Vector[]): Matrix | undefined {
  const first = matrixOf(vectors[0]);
  if (!first || vectors.some((vector) => matrixOf(vector)?.width !== first.width)) return undefined;
  const parts = vectors.map((vector) => matrixOf(vector)!);
  const whole = zeros(parts.reduce((sum, { rows }) => sum + rows, 0), first.width);
  parts.reduce((at, { values }) => (whole.values.set(values, at), at + values.length), 0);
  return whole;
}
