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
import type { DataType } from "../../storage/columns/types.ts";
import type { Batch } from "../../storage/columns/vector.ts";
import type { FileSplit } from "../../storage/files/splits.ts";
import type { ScanPlan } from "./format.ts";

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

portable(import.meta.url, { computeScan });
