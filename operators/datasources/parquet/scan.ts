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

/** After a page index that rules out nothing, only that of every so many row groups is read. */
const PATIENCE = 3;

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
  let misses = 0;
  for (const group of groups) {
    using reader = new GroupReader(wanted, group, bytes, windowBytes);
    const found = misses % PATIENCE === 0 ? await rangesByPageIndex(reader, condition, runtime) : undefined;
    const ranges = found ?? [[0, group.rows]];
    misses = found ? 0 : misses + 1;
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
          readPassing: (place, rows, test, wantsValues) =>
            reader.readPassing(place, { start, length, rows }, test, wantsValues),
          verify: () => bytes.checkUnchanged(),
        };
        reservation.resize(windowBytes + reader.heldBytes);
      }
    }
    bytes.checkUnchanged();
  }
}

/** Nothing if it rules out no row. */
async function rangesByPageIndex(
  { wanted, group, file, batchRows }: GroupReader,
  condition: Condition,
  runtime: Runtime,
): Promise<RowRange[] | undefined> {
  const zones = new Map<Leaf, Zone[]>();
  for (const leaf of group.rows > batchRows || file.isLocal ? leavesTested(condition, wanted) : []) {
    const own = await readPageZones(file, group.chunks.get(leaf.index)!, group.rows);
    if (own && own.length > 1) zones.set(leaf, own);
  }
  if (zones.size === 0) return undefined;
  const ranges = findRanges(condition, wanted, zones, group.rows, runtime);
  return ranges[0]?.[0] === 0 && ranges[0][1] === group.rows ? undefined : ranges;
}

portable(import.meta.url, { readParquet });
