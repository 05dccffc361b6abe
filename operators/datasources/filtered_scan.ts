/**
 * A worker's side of reading files whose format can decode some rows of some columns, and so is filtered as it is read.
 *
 * @module
 */
import { portable } from "../../runtime/closures/portable.ts";
import type { Partition } from "../../runtime/graph/dataset.ts";
import { constantVector } from "../../storage/columns/build.ts";
import { concatBatches } from "../../storage/columns/concat.ts";
import { type Batch, BATCH_ROWS, bytesOfBatch } from "../../storage/columns/vector.ts";
import { KB } from "../../storage/sizes.ts";
import { runtimeFor } from "../expressions/compile.ts";
import type { QueryEnvironment } from "../expressions/environment.ts";
import type { LazyBatch, LazyScanPlan, Origin } from "./format.ts";
import type { Piece } from "./scan.ts";
import { type Filtering, ScanFilter } from "./scan_filter.ts";

/** The few rows that pass a filter are put together, until they are this many or this large. */
const FEWEST_ROWS = BATCH_ROWS / 4, FEWEST_BYTES = 512 * KB;

/** Gives only the rows that pass the scan's filters. */
export async function* computeFilteredScan(
  readLazily: LazyScanPlan["readLazily"],
  origins: readonly Origin[],
  filtering: Filtering,
  environment: QueryEnvironment,
  { split: pieces, index, task }: Partition<unknown, readonly Piece[]>,
): AsyncGenerator<Batch> {
  const runtime = await runtimeFor(filtering.filters, { ...environment, partition: index });
  const filter = new ScanFilter(filtering, runtime, task);
  const own = [...filter.columnTests()].filter(([place]) => !origins[place].type);
  const tests = new Map(own.map(([place, test]) => [origins[place].place, test]));
  for (const [split, values] of pieces) {
    task.input = split.file.path;
    const held: Batch[] = [];
    let rows = 0;
    let bytes = 0;
    for await (const batch of readLazily(split, task, { runtime, tests })) {
      task.checkCancelled();
      task.counters.inputRecords += batch.length;
      const passed = await filter.apply(withConstants(batch, origins, values));
      if (passed) {
        held.push(passed);
        rows += passed.length;
        bytes += bytesOfBatch(passed);
      }
      if (rows === 0 || rows < FEWEST_ROWS && bytes < FEWEST_BYTES && !batch.isLast) continue;
      batch.verify();
      yield concatBatches(held.splice(0));
      rows = bytes = 0;
    }
    if (rows > 0) yield concatBatches(held);
  }
}

function withConstants(batch: LazyBatch, origins: readonly Origin[], values: readonly unknown[]): LazyBatch {
  return {
    ...batch,
    readPassing: (column, ...rest) =>
      origins[column].type ? undefined : batch.readPassing?.(origins[column].place, ...rest),
    read(column, rows) {
      const { place, type } = origins[column];
      return type ? constantVector(type, values[place], (rows ?? batch).length) : batch.read(place, rows);
    },
  };
}

portable(import.meta.url, { computeFilteredScan });
