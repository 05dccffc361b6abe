/**
 * The operators that turn each batch into batches by itself: filter, select, expand, generate and limit.
 *
 * @module
 */
import { portable } from "../../runtime/closures/portable.ts";
import type { Partition } from "../../runtime/graph/dataset.ts";
import { concatenate } from "../../runtime/graph/inputs.ts";
import { type Batches, mapBatches, transform } from "../../storage/batches.ts";
import { batchOfRows } from "../../storage/columns/build.ts";
import { isFixedWidth } from "../../storage/columns/physical_type.ts";
import { rowsPerBatch, selectionOf, sliceBatch, takeBatch } from "../../storage/columns/reshape.ts";
import type { DataType } from "../../storage/columns/types.ts";
import { type Batch, bytesOfBatch } from "../../storage/columns/vector.ts";
import { MB } from "../../storage/sizes.ts";
import { compile, type Evaluator, type Runtime, runtimeFor } from "../expressions/compile.ts";
import type { QueryEnvironment } from "../expressions/environment.ts";
import { columnsOf, type Expr } from "../expressions/expr.ts";
import { batchFunctionOf } from "../expressions/functions/udf.ts";
import { drain } from "./table.ts";

/** About the most that projections make at once. */
const SLICE_BYTES = 2 * MB;
const FIRST_SLICE_ROWS = 32;

/** Each projection of the rows that pass a condition. Plain data. */
export interface Mapping {
  /** The id of each column of the input. */
  readonly layout: readonly number[];
  readonly condition?: Expr;
  readonly projections: readonly (readonly Expr[])[];
  readonly environment: QueryEnvironment;
}

export async function computeMapping(
  { layout, condition, projections, environment }: Mapping,
  { inputs, index, task }: Partition<Batch>,
): Promise<Batches<Batch>> {
  const compiled = projections.flat().flatMap((expr) => batchFunctionOf(expr) ? expr.args : [expr]);
  const runtime = await runtimeFor([...condition ? [condition] : [], ...compiled], {
    ...environment,
    partition: index,
  });
  const test = condition && compile(condition, layout, runtime);
  const read = [...columnsOf(...projections.flat()).keys()];
  const places = read.map((id) => layout.indexOf(id));
  const evaluators = projections.map((exprs) => exprs.map((expr) => evaluatorOf(expr, read, runtime)));
  const rowBytes = projections.flat().reduce((sum, expr) => sum + (batchFunctionOf(expr)?.rowBytes ?? 0), 0);
  const widest = Math.ceil(Math.min(2 ** 30, SLICE_BYTES / rowBytes));
  // Only computing texts and collections tells how large they are, so the slices start short and follow their size.
  const mayWiden = projections.flat().some((expr) => expr.kind !== "column" && !isFixedWidth(expr.type));
  let most = mayWiden ? Math.min(FIRST_SLICE_ROWS, widest) : widest;
  return transform(await inputs[0](), {
    *push(batch) {
      task.checkCancelled();
      const rows = test && selectionOf(test(batch));
      const { length } = rows ?? batch;
      if (length === 0) return;
      const columns = places.map((i) => length < batch.length ? batch.columns[i].take(rows!) : batch.columns[i]);
      for (let start = 0; start < length;) {
        const part = sliceBatch({ length, columns }, start, start += most);
        let bytes = 1;
        for (const all of evaluators) {
          const result = { length: part.length, columns: all.map((evaluate) => evaluate(part)) };
          if (mayWiden) bytes += bytesOfBatch(result);
          yield result;
        }
        if (mayWiden) most = Math.min(widest, 16 * most, Math.ceil(part.length * SLICE_BYTES / bytes));
      }
    },
  });
}

function evaluatorOf(expr: Expr, layout: readonly number[], runtime: Runtime): Evaluator {
  const whole = batchFunctionOf(expr);
  if (!whole) return compile(expr, layout, runtime);
  const args = expr.args.map((arg) => compile(arg, layout, runtime));
  return (batch) => whole.compute(args.map((evaluate) => evaluate(batch)), batch.length);
}

/** Only the columns at `places`. */
export async function computeColumns(places: readonly number[], { inputs }: Partition<Batch>): Promise<Batches<Batch>> {
  return mapBatches(await inputs[0](), ({ length, columns }) => ({ length, columns: places.map((i) => columns[i]) }));
}

/** The last column of the input is an array of structs of these `types`. It gives way to their fields. */
export async function computeGenerated(
  types: readonly DataType[],
  isOuter: boolean,
  { inputs, task }: Partition<Batch>,
): Promise<Batches<Batch>> {
  const blank = types.map(() => null);
  return transform(await inputs[0](), {
    *push({ length, columns }) {
      const kept = { length, columns: columns.slice(0, -1) };
      const [arrays, most] = [columns.at(-1)!.toArray() as (unknown[] | null)[][], rowsPerBatch(kept)];
      const [rows, structs] = [[] as number[], [] as unknown[][]];
      const close = (): Batch => {
        task.checkCancelled();
        const repeated = takeBatch(kept, Int32Array.from(rows.splice(0)));
        return { ...repeated, columns: [...repeated.columns, ...batchOfRows(types, structs.splice(0)).columns] };
      };
      for (let row = 0; row < length; row++) {
        for (const struct of arrays[row]?.length ? arrays[row] : isOuter ? [blank] : []) {
          structs.push(struct ?? blank);
          if (rows.push(row) === most) yield close();
        }
      }
      if (rows.length > 0) yield close();
    },
  });
}

/** It opens no more of its inputs than it needs. */
export async function computeLimit(
  offset: number,
  count: number,
  partition: Partition<Batch>,
): Promise<Batches<Batch>> {
  if (count === 0) return [];
  let passed = 0;
  return transform(await concatenate(partition), {
    push(batch) {
      const [start, end] = [Math.max(0, offset - passed), Math.min(batch.length, offset + count - passed)];
      passed += batch.length;
      return start < end ? [sliceBatch(batch, start, end)] : [];
    },
    get done() {
      return passed >= offset + count;
    },
  });
}

/** The last `count` rows of a partition. */
export async function computeTail(count: number, { inputs }: Partition<Batch>): Promise<Batches<Batch>> {
  const held: Batch[] = [];
  let rows = 0;
  await drain(await inputs[0](), (batch) => {
    held.push(batch);
    for (rows += batch.length; held.length > 0 && rows - held[0].length >= count;) rows -= held.shift()!.length;
  });
  return held.map((batch, i) => i === 0 ? sliceBatch(batch, Math.max(0, rows - count)) : batch);
}

portable(import.meta.url, { computeTail, computeMapping, computeColumns, computeGenerated, computeLimit });
