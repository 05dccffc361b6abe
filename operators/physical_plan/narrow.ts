/**
 * The operators that turn each batch into batches by itself: filter, select, expand, generate and limit.
 *
 * @module
 */
import { portable } from "../../runtime/closures/portable.ts";
import type { Partition } from "../../runtime/graph/dataset.ts";
import { concatenate } from "../../runtime/graph/inputs.ts";
import { type Batches, mapBatches, transform } from "../../storage/batches.ts";
import { vectorOf } from "../../storage/columns/build.ts";
import { concatVectors } from "../../storage/columns/concat.ts";
import { asList, asStruct, type ListVector } from "../../storage/columns/nested_vector.ts";
import { isFixedWidth } from "../../storage/columns/physical_type.ts";
import { rowsPerBatch, sliceBatch, takeBatch } from "../../storage/columns/reshape.ts";
import type { DataType } from "../../storage/columns/types.ts";
import { type Batch, bytesOfBatch } from "../../storage/columns/vector.ts";
import { MB } from "../../storage/sizes.ts";
import { compileAll, compileFilter, runtimeFor } from "../expressions/compile.ts";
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
  const runtime = await runtimeFor([...condition ? [condition] : [], ...projections.flat()], {
    ...environment,
    partition: index,
  });
  const select = condition && compileFilter(condition, layout, runtime);
  const read = [...columnsOf(...projections.flat()).keys()];
  const places = read.map((id) => layout.indexOf(id));
  const evaluators = projections.map((exprs) => compileAll(exprs, read, runtime));
  const rowBytes = projections.flat().reduce((sum, expr) => sum + (batchFunctionOf(expr)?.rowBytes ?? 0), 0);
  const widest = Math.ceil(Math.min(2 ** 30, SLICE_BYTES / rowBytes));
  // Only computing texts and collections tells how large they are, so the slices start short and follow their size.
  const mayWiden = projections.flat().some((expr) => expr.kind !== "column" && !isFixedWidth(expr.type));
  let most = mayWiden ? Math.min(FIRST_SLICE_ROWS, widest) : widest;
  return transform(await inputs[0](), {
    *push(batch) {
      task.checkCancelled();
      const rows = select?.(batch);
      const { length } = rows ?? batch;
      if (length === 0) return;
      const columns = places.map((i) => length < batch.length ? batch.columns[i].take(rows!) : batch.columns[i]);
      for (let start = 0; start < length;) {
        const part = sliceBatch({ length, columns }, start, start + most);
        start += part.length;
        let bytes = 1;
        for (const evaluate of evaluators) {
          const result = { length: part.length, columns: evaluate(part) };
          if (mayWiden) bytes += bytesOfBatch(result);
          yield result;
        }
        if (mayWiden) most = Math.min(widest, 16 * most, Math.ceil(part.length * SLICE_BYTES / bytes));
      }
    },
  });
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
  return transform(await inputs[0](), {
    *push({ length, columns }) {
      const kept = { length, columns: columns.slice(0, -1) };
      const lists = asList(columns.at(-1)!);
      const structs = asStruct(lists.items);
      // A row of nulls follows the items, for the rows that have none.
      const fields = types.map((type, i) =>
        isOuter ? concatVectors([structs.field(i), vectorOf(type, [null])]) : structs.field(i)
      );
      for (const { rows, items } of pairItems(lists, isOuter, rowsPerBatch(kept))) {
        task.checkCancelled();
        const generated = fields.map((field) => field.take(items));
        yield { length: rows.length, columns: [...takeBatch(kept, rows).columns, ...generated] };
      }
    },
  });
}

/** Each item with its row, at most `most` at a time. With `isOuter`, a row with none gets the item past the last. */
function* pairItems({ offsets, nulls, length }: ListVector, isOuter: boolean, most: number) {
  const rows = new Int32Array(most);
  const items = new Int32Array(most);
  let count = 0;
  for (let row = 0; row < length; row++) {
    const isEmpty = offsets[row] === offsets[row + 1] || nulls?.[row] === 1;
    const start = isEmpty ? offsets[length] : offsets[row];
    const end = isEmpty ? start + Number(isOuter) : offsets[row + 1];
    for (let item = start; item < end; item++) {
      rows[count] = row;
      items[count] = item;
      if (++count < most) continue;
      yield { rows, items };
      count = 0;
    }
  }
  if (count > 0) yield { rows: rows.subarray(0, count), items: items.subarray(0, count) };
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
