/**
 * Reads columns as matrices and arrays of numbers, and refuses what a model cannot use. It runs in workers too.
 *
 * @module
 */
import { partial, portable } from "../../runtime/closures/portable.ts";
import { asFixed, doubles, doublesOf, ints } from "../../storage/columns/fixed_vector.ts";
import { type Matrix, matrixOf, packed, zeros } from "../../storage/columns/matrix.ts";
import { asList } from "../../storage/columns/nested_vector.ts";
import type { Vector } from "../../storage/columns/vector.ts";
import { MolinoError, preview, UsageError } from "../../storage/errors.ts";

/** Makes a row of each row. Those that travel to workers are built with `portable` and `partial`. */
export type RowFunction = (input: Matrix) => Matrix;

const FILL_OR_SKIP = 'Fill it with Imputer, or leave its row out with dropna or handleInvalid: "skip"';

/** The error for a value of a column. `reason` ends in the remedy. */
export function badValue(column: string, value: unknown, reason: string): MolinoError {
  return new MolinoError(`Cannot use ${preview(value)} in the column "${column}": ${reason}`);
}

/** The error for a null, a NaN or an infinity. */
export function missingValue(column: string, value: number | null, place?: number): MolinoError {
  const what = place === undefined ? "each row needs a value" : `feature ${place} has to be a finite number`;
  return badValue(column, value, `${what}. ${FILL_OR_SKIP}`);
}

export function wrongLength(column: string, length: number, wanted: number): MolinoError {
  return new MolinoError(
    `Cannot use a vector of length ${length} in the column "${column}": it has to be of length ${wanted}. ` +
      "Assemble every row from the same columns",
  );
}

export function noRows(action: string, column: string): MolinoError {
  return new MolinoError(
    `Cannot ${action} the column "${column}": it has no values. ` +
      'Check the filters, and what handleInvalid: "skip" drops',
  );
}

/** The vectors of a column, which are all of one length: `width`, if that is given. A null is zeros. */
export function packVectors(column: string, vector: Vector, width?: number): Matrix {
  const matrix = matrixOf(vector);
  if (matrix) {
    if (matrix.width === (width ?? matrix.width)) return matrix;
    throw wrongLength(column, matrix.width, width!);
  }
  const rows = vector.toArray() as Float64Array[];
  const { nulls } = vector;
  const result = zeros(rows.length, width ?? rows.find((_, i) => !nulls?.[i])?.length ?? 0);
  for (let i = 0; i < rows.length; i++) {
    if (nulls?.[i]) continue;
    if (rows[i].length !== result.width) throw wrongLength(column, rows[i].length, result.width);
    result.values.set(rows[i], i * result.width);
  }
  return result;
}

/** Like {@linkcode packVectors}, and it refuses a null. */
export function readVectors(column: string, vector: Vector, width?: number): Matrix {
  if (vector.nulls?.includes(1)) throw missingValue(column, null);
  return packVectors(column, vector, width);
}

/** A column of doubles, all finite. */
export function readNumbers(column: string, vector: Vector): Float64Array {
  const { values, nulls } = asFixed(vector, "float64");
  if (nulls?.includes(1)) throw missingValue(column, null);
  const at = firstNotFinite(values);
  if (at >= 0) throw missingValue(column, values[at]);
  return values;
}

export function checkFinite(column: string, matrix: Matrix): Matrix {
  const at = firstNotFinite(matrix.values);
  if (at >= 0) throw missingValue(column, matrix.values[at], at % matrix.width);
  return matrix;
}

function firstNotFinite(values: Float64Array): number {
  for (let i = 0; i < values.length; i++) if (values[i] - values[i] !== 0) return i;
  return -1;
}

/** The argument of `predict`, as a matrix of one row. */
export function oneRow(features: ArrayLike<number>, width: number): Matrix {
  const isList = Array.isArray(features) || ArrayBuffer.isView(features);
  if (isList && features.length === width && Array.from(features).every(Number.isFinite)) {
    return { rows: 1, width, values: Float64Array.from(features) };
  }
  throw new UsageError(`Cannot predict from ${preview(features)}: give an array of ${width} finite numbers`);
}

/** The column function that applies `fn` to vectors of `width` numbers. */
export function onVectors(column: string, width: number, fn: RowFunction): (columns: readonly Vector[]) => Vector {
  return partial(mapVectors, column, width, fn);
}

/** The same for a model, which takes only finite numbers. */
export function onFeatures(column: string, width: number, fn: RowFunction): (columns: readonly Vector[]) => Vector {
  return onVectors(column, width, chain(partial(checkFinite, column), fn));
}

/** The same column function, for results that are single doubles, or with `isInt` ints. */
export function asNumbers(
  compute: (columns: readonly Vector[]) => Vector,
  isInt = false,
): (columns: readonly Vector[]) => Vector {
  return partial(unpack, compute, isInt);
}

/** One function after the other. */
export function chain(first: RowFunction, second: RowFunction): RowFunction {
  return partial(applyBoth, first, second);
}

function applyBoth(first: RowFunction, second: RowFunction, input: Matrix): Matrix {
  return second(first(input));
}

function mapVectors(column: string, width: number, fn: RowFunction, [vector]: readonly Vector[]): Vector {
  return packed(fn(readVectors(column, vector, width)));
}

function unpack(compute: (columns: readonly Vector[]) => Vector, isInt: boolean, columns: readonly Vector[]): Vector {
  const values = doublesOf(asList(compute(columns)).items);
  return isInt ? ints(Int32Array.from(values)) : doubles(values);
}

portable(import.meta.url, { applyBoth, checkFinite, mapVectors, unpack });
