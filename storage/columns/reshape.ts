/**
 * Makes batches from some of the rows of others.
 *
 * @module
 */
import { MB } from "../sizes.ts";
import { asFixed } from "./fixed_vector.ts";
import { rowsWhere } from "./selection.ts";
import { type Batch, BATCH_ROWS, bytesOfBatch, type Selection, type Vector } from "./vector.ts";

export function takeBatch({ columns, tag }: Batch, rows: Selection): Batch {
  return { length: rows.length, columns: columns.map((column) => column.take(rows)), tag };
}

export function sliceBatch(batch: Batch, start: number, end: number = batch.length): Batch {
  end = Math.min(end, batch.length);
  if (start === 0 && end === batch.length) return batch;
  return { length: end - start, columns: batch.columns.map((column) => column.slice(start, end)), tag: batch.tag };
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

/** The rows where a boolean vector is true. */
export function selectionOf(condition: Vector): Selection {
  const { values, nulls } = asFixed(condition, "bool");
  return rowsWhere(values, 1, nulls);
}
