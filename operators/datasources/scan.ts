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
import type { Batch } from "../../storage/columns/vector.ts";
import type { FileSplit } from "../../storage/files/splits.ts";
import type { Origin, ScanPlan } from "./format.ts";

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

portable(import.meta.url, { computeScan });
