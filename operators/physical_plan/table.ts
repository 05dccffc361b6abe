/**
 * A dataset of columnar batches: what a plan is lowered to.
 *
 * @module
 */
import type { Task } from "../../runtime/actor/task.ts";
import { portable } from "../../runtime/closures/portable.ts";
import { type Codec, Dataset, type Definition, oneToOne, type Planner } from "../../runtime/graph/dataset.ts";
import { passOn } from "../../runtime/graph/shuffle.ts";
import { type Batches, type Frame, isSync } from "../../storage/batches.ts";
import { decodeBatch, encodeBatch } from "../../storage/columns/codec.ts";
import { inBatches, sliceBatch } from "../../storage/columns/reshape.ts";
import type { Field } from "../../storage/columns/types.ts";
import type { Batch } from "../../storage/columns/vector.ts";

export type Table = Dataset<Batch>;

/** The columns of a query, and the table that has its rows. */
export interface QueryResult {
  readonly output: readonly Field[];
  readonly table: Table;
}

const COLUMNS: Codec<Batch> = {
  encode: (batch) => inBatches(batch).map(encodeBatch),
  decode: decodeBatch,
  length: (batch) => batch.length,
  drop: sliceBatch,
};

export function table(definition: Omit<Definition<Batch>, "codec">): Table {
  return new Dataset({ ...definition, codec: COLUMNS });
}

/** A table that is made when a job first needs it, by a function that may itself run jobs. */
export function deferred(name: string, make: (planner: Planner) => Promise<Table>): Table {
  return table({
    name,
    compute: passOn<Batch>,
    async plan(_, planner) {
      const parents = [await make(planner)];
      return { ...oneToOne(parents, await planner.countOf(parents[0])), parents };
    },
  });
}

/** Calls `take` with each batch, without waiting between those that are there already. */
export async function drain<B>(batches: Batches<B>, take: (batch: B) => void): Promise<void> {
  if (isSync(batches)) { for (const batch of batches) take(batch); }
  else for await (const batch of batches) take(batch);
}

/** Writes batches to disk. They can then be read any number of times, until the result is disposed of. */
export function spillBatches(batches: Iterable<Batch>, task: Task): Iterable<Batch> & Disposable {
  const writer = task.spill();
  for (const batch of batches) for (const frame of COLUMNS.encode(batch, task.classes)) writer.append(frame);
  const spill = writer.finish();
  return { [Symbol.iterator]: () => decodeAll(spill.read()), [Symbol.dispose]: () => spill[Symbol.dispose]() };
}

export function* decodeAll(frames: Iterable<Frame>): Generator<Batch> {
  for (const frame of frames) yield decodeBatch(frame);
}

portable(import.meta.url, { COLUMNS });
