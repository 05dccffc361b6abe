/**
 * A worker's side of reading Parquet. It passes over the pages that the page index or a dictionary rules out.
 *
 * @module
 */
import type { Task } from "../../../runtime/actor/task.ts";
import { portable } from "../../../runtime/closures/portable.ts";
import { RangeReader } from "../../../storage/files/range_reader.ts";
import type { FileSplit } from "../../../storage/files/splits.ts";
import { type GroupPart, GroupReader, type Wanted } from "../../../storage/formats/parquet/read.ts";
import type { Leaf } from "../../../storage/formats/parquet/schema.ts";
import { readPageZones, type Zone } from "../../../storage/formats/parquet/statistics.ts";
import { MB } from "../../../storage/sizes.ts";
import type { Runtime } from "../../expressions/compile.ts";
import type { Condition } from "../conditions.ts";
import type { LazyBatch, Pushdown } from "../format.ts";
import { findRanges, leavesTested, type RowRange } from "./zones.ts";

/** All that a task needs to know of a footer. */
export interface ParquetSplit extends FileSplit {
  readonly wanted: readonly Wanted[];
  readonly groups: readonly GroupPart[];
}

export async function* readParquet(
  condition: Condition,
  { file, wanted, groups }: ParquetSplit,
  task: Task,
  { runtime, tests }: Pushdown,
): AsyncGenerator<LazyBatch> {
  using reservation = task.reserve();
  using bytes = new RangeReader(file, (count) => task.counters.inputBytes += count);
  const windowBytes = bytes.isLocal ? 0 : Math.min(32 * MB, reservation.limit / 8);
  for (const group of groups) {
    using reader = new GroupReader(wanted, group, bytes, windowBytes);
    const ranges = await rangesByPageIndex(reader, condition, runtime);
    let first = 0;
    for (const [place, mayPass] of ranges.length > 0 ? tests : []) {
      if (first < group.rows) first = Math.max(first, await reader.skipByDictionary(place, mayPass));
    }
    for (const [from, to] of ranges) {
      for (let start = Math.max(first, from); start < to; start += reader.batchRows) {
        const length = Math.min(reader.batchRows, to - start);
        yield {
          length,
          isLast: start + length === group.rows,
          read: (place, rows) => reader.read(place, start, length, rows),
          verify: () => bytes.checkUnchanged(),
        };
        reservation.resize(windowBytes + reader.heldBytes);
      }
    }
    bytes.checkUnchanged();
  }
}

async function rangesByPageIndex(
  { wanted, group, file, batchRows }: GroupReader,
  condition: Condition,
  runtime: Runtime,
): Promise<RowRange[]> {
  const zones = new Map<Leaf, Zone[]>();
  for (const leaf of group.rows > batchRows || file.isLocal ? leavesTested(condition, wanted) : []) {
    const own = await readPageZones(file, group.chunks.get(leaf.index)!, group.rows);
    if (own && own.length > 1) zones.set(leaf, own);
  }
  return zones.size > 0 ? findRanges(condition, wanted, zones, group.rows, runtime) : [[0, group.rows]];
}

portable(import.meta.url, { readParquet });
