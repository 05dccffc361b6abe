/**
 * A worker's side of reading files: the splits of one partition, with the columns that their folders give.
 *
 * @module
 */
import type { Task } from "../../runtime/actor/task.ts";
import { portable } from "../../runtime/closures/portable.ts";
import type { Partition } from "../../runtime/graph/dataset.ts";
import { chain } from "../../runtime/graph/inputs.ts";
import { type Batches, mapBatches } from "../../storage/batches.ts";
import { constantVector } from "../../storage/columns/build.ts";
import { concatBatches } from "../../storage/columns/concat.ts";
import type { DataType } from "../../storage/columns/types.ts";
import { type Batch, BATCH_ROWS, bytesOfBatch } from "../../storage/columns/vector.ts";
import type { FileSplit } from "../../storage/files/splits.ts";
import { KB } from "../../storage/sizes.ts";
import { runtimeFor } from "../expressions/compile.ts";
import type { QueryEnvironment } from "../expressions/environment.ts";
import type { LazyBatch, LazyScanPlan, ScanPlan } from "./format.ts";
import { type Filtering, ScanFilter } from "./scan_filter.ts";

/** The few rows that pass a filter are put together, until they are this many or this large. */
const FEWEST_ROWS = BATCH_ROWS / 4, FEWEST_BYTES = 512 * KB;

/** A split, and its file's value in each partition column. */
export type Piece = readonly [split: FileSplit, values: readonly unknown[]];

/** Where a column comes from: a place in the format's batches or, with a type, among a piece's values. */
export interface Origin {
  readonly place: number;
  readonly type?: DataType;
}

export function computeScan(
  read: ScanPlan["read"],
  origins: readonly Origin[],
  { split: pieces, task }: Partition<unknown, readonly Piece[]>,
): Batches<Batch> | Promise<Batches<Batch>> {
  const inputs = pieces.map((piece) => () => readPiece(read, origins, piece, task));
  return inputs.length === 1 ? inputs[0]() : chain(inputs);
}

async function readPiece(
  read: ScanPlan["read"],
  origins: readonly Origin[],
  [split, values]: Piece,
  task: Task,
): Promise<Batches<Batch>> {
  task.input = split.file.path;
  return mapBatches(await read(split, task), ({ length, columns }) => {
    task.checkCancelled();
    task.counters.inputRecords += length;
    return {
      length,
      columns: origins.map(({ place, type }) => type ? constantVector(type, values[place], length) : columns[place]),
    };
  });
}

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
    read(column, rows) {
      const { place, type } = origins[column];
      return type ? constantVector(type, values[place], (rows ?? batch).length) : batch.read(place, rows);
    },
  };
}

portable(import.meta.url, { computeScan, computeFilteredScan });
