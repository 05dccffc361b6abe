/**
 * A worker's side of the job that finds the types of text files.
 *
 * @module
 */
import type { Task } from "../../runtime/actor/task.ts";
import { portable } from "../../runtime/closures/portable.ts";
import type { Partition } from "../../runtime/graph/dataset.ts";
import type { Parcel } from "../../runtime/graph/shuffle.ts";
import type { Frame } from "../../storage/batches.ts";
import { encodeBatch } from "../../storage/columns/codec.ts";
import type { Field } from "../../storage/columns/types.ts";
import type { Batch } from "../../storage/columns/vector.ts";
import type { FileSplit } from "../../storage/files/splits.ts";

/** What a split showed. It has to survive JSON. */
export interface Findings {
  /** If all its rows were given as batches: the columns of those. */
  readonly parsed?: readonly Field[];
}

/** Portable. With `keeps`, it gives the rows as batches, for as long as the first types that it found hold. */
export type Inspect<Split, F> = (split: Split, task: Task, keeps: boolean) => AsyncGenerator<Batch, F>;

type Numbered<Split> = readonly [split: Split, number: number];

export async function inspectOnly<Split extends FileSplit, F>(
  inspect: Inspect<Split, F>,
  { split: splits, task }: Partition<unknown, readonly Numbered<Split>[]>,
): Promise<F[][]> {
  const findings: F[] = [];
  for (const [split] of splits) {
    task.input = split.file.path;
    findings.push((await inspect(split, task, false).next()).value as F);
  }
  return [findings];
}

/** Each split's batches go to the bucket of its number, and all findings to the `last`. */
export async function* inspectAndKeep<Split extends FileSplit, F>(
  inspect: Inspect<Split, F>,
  last: number,
  { split: splits, task }: Partition<unknown, readonly Numbered<Split>[]>,
): AsyncGenerator<Parcel> {
  for (const [split, bucket] of splits) {
    task.input = split.file.path;
    await using batches = inspect(split, task, true);
    let step = await batches.next();
    for (; !step.done; step = await batches.next()) yield { bucket, frame: encodeBatch(step.value) };
    yield { bucket: last, frame: new TextEncoder().encode(JSON.stringify(step.value)) };
  }
}

export async function readFindings<F>({ inputs }: Partition<Frame>): Promise<F[][]> {
  const findings: F[] = [];
  for await (const frame of await inputs[0]()) findings.push(JSON.parse(new TextDecoder().decode(frame.slice())));
  return [findings];
}

portable(import.meta.url, { inspectOnly, inspectAndKeep, readFindings });
