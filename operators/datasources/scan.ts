/**
 * A worker's side of reading files: the splits of one partition, with the columns that their folders give.
 *
 * @module
 */
import { portable } from "../../runtime/closures/portable.ts";
import type { Partition } from "../../runtime/graph/dataset.ts";
import { chain } from "../../runtime/graph/inputs.ts";
import { type Batches, type Frame, mapBatches } from "../../storage/batches.ts";
import { constantVector } from "../../storage/columns/build.ts";
import { decodeBatch } from "../../storage/columns/codec.ts";
import { concatBatches } from "../../storage/columns/concat.ts";
import { type Batch, BATCH_ROWS, bytesOfBatch } from "../../storage/columns/vector.ts";
import type { FileSplit } from "../../storage/files/splits.ts";
import { KB } from "../../storage/sizes.ts";
import { runtimeFor } from "../expressions/compile.ts";
import type { QueryEnvironment } from "../expressions/environment.ts";
import type { LazyBatch, LazyScanPlan, Origin, ScanPlan } from "./format.ts";
import { type Filtering, ScanFilter } from "./scan_filter.ts";

/** The few rows that pass a filter are put together, until they are this many or this large. */
const FEWEST_ROWS = BATCH_ROWS / 4, FEWEST_BYTES = 512 * KB;

/** A split, and its file's value in each partition column. Its rows may be in an input of the partition already. */
export type Piece = readonly [
  split: FileSplit,
  values: readonly unknown[],
  kept?: { readonly input: number; readonly origins: readonly Origin[] },
];

export function computeScan(
  read: ScanPlan["read"],
  origins: readonly Origin[],
  partition: Partition<Frame, readonly Piece[]>,
): Batches<Batch> | Promise<Batches<Batch>> {
  const inputs = partition.split.map((piece) => () => readPiece(read, origins, piece, partition));
  return inputs.length === 1 ? inputs[0]() : chain(inputs);
}

async function readPiece(
  read: ScanPlan["read"],
  origins: readonly Origin[],
  [split, values, kept]: Piece,
  { inputs, task }: Partition<Frame>,
): Promise<Batches<Batch>> {
  task.input = split.file.path;
  const batches = kept
    ? mapBatches(await inputs[kept.input](), (frame) => pickColumns(decodeBatch(frame), kept.origins, [null]))
    : await read(split, task);
  return mapBatches(batches, (batch) => {
    task.checkCancelled();
    task.counters.inputRecords += batch.length;
    return pickColumns(batch, origins, values);
  });
}

function pickColumns({ length, columns }: Batch, origins: readonly Origin[], values: readonly unknown[]): Batch {
  return {
    length,
    columns: origins.map(({ place, type }) => type ? constantVector(type, values[place], length) : columns[place]),
  };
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
    readPassing: (column, ...rest) =>
      origins[column].type ? undefined : batch.readPassing?.(origins[column].place, ...rest),
    read(column, rows) {
      const { place, type } = origins[column];
      return type ? constantVector(type, values[place], (rows ?? batch).length) : batch.read(place, rows);
    },
  };
}

portable(import.meta.url, { computeScan, computeFilteredScan });
