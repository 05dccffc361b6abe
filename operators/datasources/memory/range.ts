/**
 * Evenly spaced whole numbers, as a source.
 *
 * @module
 */
import { partial, portable } from "../../../runtime/closures/portable.ts";
import type { Partition } from "../../../runtime/graph/dataset.ts";
import {
  addExact,
  divideExact,
  type Exact,
  exact,
  fitsBits,
  multiplyExact,
  negateExact,
} from "../../../storage/columns/exact.ts";
import { FixedVector, writeWords } from "../../../storage/columns/fixed_vector.ts";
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
    const ids = FixedVector.allocate("int64", length);
    fillSteps(ids.values, valueAt(row), by);
    yield { length, columns: [ids] };
  }
}

/** Adds in halves of 32 bits, with a carry. */
function fillSteps(words: Int32Array, first: Exact, by: Exact): void {
  writeWords(words, 0, 2, by);
  const stepLow = words[0];
  const stepHigh = words[1];
  writeWords(words, 0, 2, first);
  for (let at = 2, low = words[0], high = words[1]; at < words.length; at += 2) {
    low = low + stepLow | 0;
    high = high + stepHigh + (low >>> 0 < stepLow >>> 0 ? 1 : 0) | 0;
    words[at] = low;
    words[at + 1] = high;
  }
}

portable(import.meta.url, { countUp });
