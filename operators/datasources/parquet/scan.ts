/**
 * A worker's side of reading Parquet.
 *
 * @module
 */
import type { Task } from "../../../runtime/actor/task.ts";
import { portable } from "../../../runtime/closures/portable.ts";
import type { Batch } from "../../../storage/columns/vector.ts";
import type { FileSplit } from "../../../storage/files/splits.ts";
import { type GroupPart, readGroup, type Wanted } from "../../../storage/formats/parquet/read.ts";
import { MB } from "../../../storage/sizes.ts";

/** All that a task needs to know of a footer. */
export interface ParquetSplit extends FileSplit {
  readonly wanted: readonly Wanted[];
  readonly groups: readonly GroupPart[];
}

export async function* readParquet({ file, wanted, groups }: ParquetSplit, task: Task): AsyncGenerator<Batch> {
  using reservation = task.reserve();
  const windowBytes = Math.min(32 * MB, reservation.limit / 8);
  reservation.resize(windowBytes);
  const onBytes = (count: number) => task.counters.inputBytes += count;
  for (const group of groups) yield* readGroup(wanted, group, { file, windowBytes, onBytes });
}

portable(import.meta.url, { readParquet });
