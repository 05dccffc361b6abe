/**
 * What all file formats of RDDs share: a partition for each split going in, and a part for each partition going out.
 *
 * @module
 */
import type { Task } from "../../runtime/actor/task.ts";
import type { Layout } from "../../runtime/graph/dataset.ts";
import { type Batches, mapBatches } from "../../storage/batches.ts";
import { listFiles, type Location } from "../../storage/files/input.ts";
import { Output, type StagedPart, type Staging } from "../../storage/files/output.ts";
import { planSplits, type SplitOptions } from "../../storage/files/splits.ts";
import type { Session } from "../session/session.ts";
import type { Rows } from "./rows.ts";

/** How to write a folder of parts. */
export interface SaveOptions {
  /** `"gzip"`, `"bzip2"`, `"zstd"`, `"deflate"`, `"snappy"`, or the name of Hadoop's class for one of them. */
  readonly codec?: string | null;
  /** Replace the folder if it exists, once the new one is complete. */
  readonly overwrite?: boolean;
}

/** The layout in which each partition's split is a `FileSplit`. */
export async function planFiles(
  { engine, settings: { blockSize } }: Session,
  path: Location,
  options: Omit<SplitOptions, "blockSize">,
): Promise<Layout> {
  const files = await listFiles(path, { runFolder: engine.folder });
  const splits = await planSplits(files, { blockSize, ...options });
  return { count: splits.length, splitOf: (index) => splits[index] };
}

/** Runs the dataset that `write` makes, and commits the parts that are its rows: all of them or none. */
export async function saveParts(
  { engine, settings: { blockSize } }: Session,
  path: string | URL,
  { overwrite }: SaveOptions,
  write: (staging: Staging) => Rows<StagedPart> | Promise<Rows<StagedPart>>,
): Promise<void> {
  await using output = await Output.open(path, overwrite ? "overwrite" : "error", engine.folder, { blockSize });
  await output.commit((await engine.gather(await write(output.staging))).flat(2));
}

/** As in `part-00007`. */
export function partName(prefix: string, index: number): string {
  return `${prefix}-${String(index).padStart(5, "0")}`;
}

export function countInput<T>(batches: Batches<T[]>, task: Task): Batches<T[]> {
  return counted(batches, task, "inputRecords");
}

export function countOutput<T>(batches: Batches<T[]>, task: Task): Batches<T[]> {
  return counted(batches, task, "outputRecords");
}

function counted<T>(batches: Batches<T[]>, task: Task, counter: "inputRecords" | "outputRecords"): Batches<T[]> {
  return mapBatches(batches, (rows) => {
    task.checkCancelled();
    task.counters[counter] += rows.length;
    return rows;
  });
}
