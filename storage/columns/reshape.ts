/**
 * Makes vectors and batches from the rows of others: chosen, cut, or put end to end.
 *
 * @module
 */
import { concatRows, matrixOf, packed, sliceRows, takeRows } from "./packed.ts";
import { type Batch, BATCH_ROWS, bytesOfBatch, lengthOf, type Values, valuesOf, type Vector } from "./vector.ts";
import { MB } from "../sizes.ts";

/** Numbers of rows. */
export type Selection = Int32Array;

/** The rows that `rows` names, in that order. */
export function take(vector: Vector, rows: Selection): Vector {
  const taken = vector.nulls && takeFlags(vector.nulls, rows);
  const left = taken?.includes(1) ? taken : undefined;
  const matrix = matrixOf(vector);
  if (matrix) return packed(takeRows(matrix, rows), left);
  const { values, codes } = vector;
  return codes
    ? { values, nulls: left, codes: takeInts(codes, rows) }
    : { values: takeValues(values, rows), nulls: left };
}

export function takeBatch({ columns, tag }: Batch, rows: Selection): Batch {
  return { length: rows.length, columns: columns.map((column) => take(column, rows)), tag };
}

/** The rows from `start` up to `end`. Typed arrays are shared, not copied. */
export function slice(vector: Vector, start: number, end: number): Vector {
  const matrix = matrixOf(vector);
  if (matrix) return packed(sliceRows(matrix, start, end), vector.nulls?.subarray(start, end));
  const { values, nulls, codes } = vector;
  return {
    values: codes ? values : Array.isArray(values) ? values.slice(start, end) : values.subarray(start, end),
    nulls: nulls?.subarray(start, end),
    codes: codes?.subarray(start, end),
  };
}

export function sliceBatch(batch: Batch, start: number, end: number = batch.length): Batch {
  end = Math.min(end, batch.length);
  if (start === 0 && end === batch.length) return batch;
  return { length: end - start, columns: batch.columns.map((column) => slice(column, start, end)), tag: batch.tag };
}

/** How many rows like those of `batch` make a batch of ordinary size. */
export function rowsPerBatch(batch: Batch): number {
  return Math.max(1, Math.min(BATCH_ROWS, Math.floor(batch.length * MB / (bytesOfBatch(batch) + 1))));
}

/** A batch of any size as batches of ordinary size, in the order of `rows` if that is given. */
export function* inBatches(batch: Batch, rows?: Selection): Generator<Batch> {
  const step = rowsPerBatch(batch);
  for (let start = 0; start < (rows ?? batch).length; start += step) {
    yield rows ? takeBatch(batch, rows.subarray(start, start + step)) : sliceBatch(batch, start, start + step);
  }
}

/** One batch of the rows of one or more. */
export function concatBatches(batches: readonly Batch[]): Batch {
  if (batches.length === 1) return batches[0];
  const length = batches.reduce((sum, batch) => sum + batch.length, 0);
  const columns = batches[0].columns.map((_, i) => concat(batches.map(({ columns }) => columns[i]), length));
  return { length, columns, tag: batches[0].tag };
}

/** The rows where a boolean vector is true. */
export function selectionOf({ values, nulls }: Vector): Selection {
  const flags = values as Uint8Array;
  const rows = new Int32Array(flags.length + 1);
  let count = 0;
  for (let row = 0; row < flags.length; row++) {
    rows[count] = row;
    count += nulls === undefined ? flags[row] : flags[row] & ~nulls[row];
  }
  return rows.subarray(0, count);
}

function concat(vectors: readonly Vector[], length: number): Vector {
  const join = <A extends Exclude<Values, unknown[]>>(
    whole: A,
    partOf: (vector: Vector) => ArrayLike<number> | undefined,
  ) => {
    let at = 0;
    for (const vector of vectors) {
      const part = partOf(vector);
      if (part) whole.set(part, at);
      at += lengthOf(vector);
    }
    return whole;
  };
  const nulls = vectors.some(({ nulls }) => nulls) ? join(new Uint8Array(length), ({ nulls }) => nulls) : undefined;
  const matrix = concatRows(vectors);
  if (matrix) return packed(matrix, nulls);
  if (!vectors.some(({ values }) => Array.isArray(values))) {
    const type = vectors[0].values.constructor as Float64ArrayConstructor;
    return { values: join(new type(length), ({ values }) => values as Float64Array), nulls };
  }
  const dictionaries = new Set(vectors.map(({ values }) => values as unknown[]));
  if (vectors.every(({ codes }) => codes)) {
    if (dictionaries.size === 1) {
      return {
        values: vectors[0].values,
        nulls,
        codes: join(new Int32Array(length), (v) => v.codes),
      };
    }
    if (2 * dictionaries.values().reduce((sum, entries) => sum + entries.length, 0) <= length) {
      const united = new Map<unknown, number>();
      const recode = (entries: unknown[]) =>
        Int32Array.from(entries, (entry) => united.getOrInsert(entry, united.size));
      const recoded = new Map(dictionaries.values().map((entries) => [entries, recode(entries)]));
      const codes = join(
        new Int32Array(length),
        ({ values, codes }) => takeInts(recoded.get(values as unknown[])!, codes!),
      );
      return { values: [...united.keys()], nulls, codes };
    }
  }
  const values = new Array<unknown>(length);
  let at = 0;
  for (const vector of vectors) for (const value of valuesOf(vector)) values[at++] = value;
  return { values, nulls };
}

// One loop for each kind of array, so that V8 compiles each for its own.

function takeValues(values: Values, rows: Selection): Values {
  if (values instanceof Float64Array) return takeDoubles(values, rows);
  if (values instanceof Int32Array) return takeInts(values, rows);
  if (values instanceof Uint8Array) return takeFlags(values, rows);
  const taken = new Array<unknown>(rows.length);
  for (let i = 0; i < rows.length; i++) taken[i] = values[rows[i]];
  return taken;
}

function takeDoubles(values: Float64Array, rows: Selection): Float64Array {
  const taken = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) taken[i] = values[rows[i]];
  return taken;
}

export function takeInts(values: Int32Array, rows: Selection): Int32Array {
  const taken = new Int32Array(rows.length);
  for (let i = 0; i < rows.length; i++) taken[i] = values[rows[i]];
  return taken;
}

function takeFlags(values: Uint8Array, rows: Selection): Uint8Array {
  const taken = new Uint8Array(rows.length);
  for (let i = 0; i < rows.length; i++) taken[i] = values[rows[i]];
  return taken;
}
