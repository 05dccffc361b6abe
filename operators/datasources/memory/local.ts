/**
 * Rows that the driver has, as a source.
 *
 * @module
 */
import { portable } from "../../../runtime/closures/portable.ts";
import type { Partition } from "../../../runtime/graph/dataset.ts";
import type { Frame } from "../../../storage/batches.ts";
import { batchOfRows } from "../../../storage/columns/build.ts";
import { encodeBatch } from "../../../storage/columns/codec.ts";
import { inBatches } from "../../../storage/columns/reshape.ts";
import type { Field } from "../../../storage/columns/types.ts";
import type { Batch } from "../../../storage/columns/vector.ts";
import { decodeAll, table } from "../../physical_plan/table.ts";
import { type Plan, scan } from "../../logical_plan/plan.ts";
import { tableSource } from "./table.ts";

const FRAMES_PER_PARTITION = 4;

/** Each row is an array of values as the engine holds them. */
export function localPlan(fields: readonly Field[], rows: readonly (readonly unknown[])[]): Plan {
  return batchPlan(fields, [batchOfRows(fields.map(({ type }) => type), rows)]);
}

export function batchPlan(fields: readonly Field[], batches: readonly Batch[]): Plan {
  const frames = batches.flatMap((batch) => inBatches(batch).map(encodeBatch).toArray());
  const layout = {
    count: Math.max(1, Math.ceil(frames.length / FRAMES_PER_PARTITION)),
    splitOf: (index: number) => frames.slice(index * FRAMES_PER_PARTITION, (index + 1) * FRAMES_PER_PARTITION),
  };
  const rows = batches.reduce((sum, { length }) => sum + length, 0);
  return scan(tableSource("values", fields, rows, table({ name: "values", compute: readFrames, plan: () => layout })));
}

function readFrames({ split }: Partition<unknown, Frame[]>): Iterable<Batch> {
  return decodeAll(split);
}

portable(import.meta.url, { readFrames });
