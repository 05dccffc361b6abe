/**
 * Evenly spaced whole numbers, as a source.
 *
 * @module
 */
import { partial, portable } from "../../../runtime/closures/portable.ts";
import type { Partition } from "../../../runtime/graph/dataset.ts";
import { vectorOf } from "../../../storage/columns/build.ts";
import {
  addExact,
  divideExact,
  type Exact,
  exact,
  fitsBits,
  multiplyExact,
  negateExact,
} from "../../../storage/columns/exact.ts";
import { int64s } from "../../../storage/columns/fixed_vector.ts";
import { BIGINT, field } from "../../../storage/columns/types.ts";
import { type Batch, BATCH_ROWS } from "../../../storage/columns/vector.ts";
import { preview, UsageError } from "../../../storage/errors.ts";
import { checkPartitions } from "../../rdd/partitioner.ts";
import { table } from "../../physical_plan/table.ts";
import { type Plan, scan } from "../../logical_plan/plan.ts";
import { tableSource } from "./table.ts";

const ROWS_PER_PARTITION = 2 ** 20;

/** One column, `id`, from `start` up to `end`. */
export function rangePlan(start: unknown, end: unknown, step: unknown, partitions?: number | null): Plan {
  const [from, to, by] = [start, end, step].map((value) => {
    if ((typeof value === "bigint" || Number.isInteger(value)) && fitsBits(value as Exact, 64)) {
      return exact(BigInt(value as Exact));
    }
    throw new UsageError(`Cannot make a range with ${preview(value)}: give whole numbers of at most 64 bits`);
  });
  if (by === 0) throw new UsageError("Cannot make a range with a step of 0: it would never end");
  const rows = Math.max(0, Number(divideExact(addExact(to, negateExact(from)), by, "ceiling")));
  const count = checkPartitions(partitions ?? Math.min(4096, Math.max(2, Math.ceil(rows / ROWS_PER_PARTITION))));
  const edge = (index: number) => Number(BigInt(rows) * BigInt(index) / BigInt(count));
  const layout = { count, splitOf: (index: number) => [edge(index), edge(index + 1)] };
  const numbers = table({ name: "range", compute: partial(countUp, from, by), plan: () => layout });
  return scan(tableSource("range", [field("id", BIGINT, false)], rows, numbers));
}

function* countUp(
  from: Exact,
  by: Exact,
  { split: [start, end], task }: Partition<unknown, [number, number]>,
): Generator<Batch> {
  const valueAt = (row: number) => addExact(from, multiplyExact(row, by));
  for (let row = start; row < end; row += BATCH_ROWS) {
    task.checkCancelled();
    const length = Math.min(BATCH_ROWS, end - row);
    const first = valueAt(row);
    if ([first, valueAt(row + length), multiplyExact(length, by)].every((value) => typeof value === "number")) {
      const values = new Float64Array(length);
      for (let i = 0; i < length; i++) values[i] = first as number + i * (by as number);
      yield { length, columns: [int64s(values)] };
    } else {
      yield { length, columns: [vectorOf(BIGINT, Array.from({ length }, (_, i) => valueAt(row + i)))] };
    }
  }
}

portable(import.meta.url, { countUp });
