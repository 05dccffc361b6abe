/**
 * A worker's side of saving a DataFrame: the rows of one partition as files.
 *
 * Invariant: one file is open at a time, however many folders the rows go to, since they are sorted by folder first.
 *
 * @module
 */
import type { Task } from "../../runtime/actor/task.ts";
import { portable } from "../../runtime/closures/portable.ts";
import type { Partition } from "../../runtime/graph/dataset.ts";
import { concatenate } from "../../runtime/graph/inputs.ts";
import type { Batches } from "../../storage/batches.ts";
import { sliceBatch } from "../../storage/columns/reshape.ts";
import { formatterOf } from "../../storage/columns/text.ts";
import type { Field } from "../../storage/columns/types.ts";
import type { Batch } from "../../storage/columns/vector.ts";
import { type StagedPart, type Staging, writePart } from "../../storage/files/output.ts";
import { ASCENDING } from "../../storage/sort/key_parts.ts";
import { MINOR_CHANGE } from "../../storage/sort/sort_rows.ts";
import { partName } from "../rdd/files.ts";
import { Sorter } from "../physical_plan/sort/sort.ts";
import { drain } from "../physical_plan/table.ts";
import type { FileEncoder } from "./format.ts";
import { folderName } from "./partitions.ts";

export interface PartsLayout extends FileEncoder {
  /** The columns that become folders. They are the first of each batch. */
  readonly keys: readonly Field[];
  readonly zone: string;
  readonly mostRows: number;
  /** Tells these parts from those of other writes to the same folder. */
  readonly id: string;
}

/** Rows that go to one folder, whose name is empty or ends in a slash. */
type Run = readonly [folder: string, rows: Batch];

export async function writeParts(
  staging: Staging,
  layout: PartsLayout,
  partition: Partition<Batch>,
): Promise<StagedPart[][]> {
  const [{ keys, mostRows, id, extension, encode }, { index, task }] = [layout, partition];
  await using runs = cutByFolder(await concatenate(partition), layout, task);
  const pull = async () => (await runs.next()).value as Run | undefined;
  let next = await pull();
  async function* rowsOfFile(folder: string): AsyncGenerator<Batch> {
    for (let room = mostRows; room > 0 && next?.[0] === folder;) {
      const rows = sliceBatch(next[1], 0, room);
      task.checkCancelled();
      task.counters.outputRecords += rows.length;
      yield rows;
      room -= rows.length;
      next = rows === next[1] ? await pull() : [folder, sliceBatch(next[1], rows.length)];
    }
  }
  const parts: StagedPart[] = [];
  // The first partition writes a file even with no rows, so that the output has its schema.
  while (next || index === 0 && keys.length === 0 && parts.length === 0) {
    const folder = next?.[0] ?? "";
    const name = `${folder}${partName("part", index)}-${id}-c${String(parts.length).padStart(3, "0")}${extension}`;
    parts.push(await writePart(staging, name, encode(rowsOfFile(folder), task)));
  }
  return [parts];
}

async function* cutByFolder(batches: Batches<Batch>, { keys, zone }: PartsLayout, task: Task): AsyncGenerator<Run> {
  if (keys.length === 0) {
    for await (const batch of batches) if (batch.length > 0) yield ["", batch];
    return;
  }
  const formats = keys.map(({ type }) => formatterOf(type, zone));
  const sorter = new Sorter(keys.map((_, place) => ({ ...ASCENDING, place })), task);
  await drain(batches, (batch) => sorter.add(batch));
  for (const { batch: { length, columns }, marks } of sorter.marked()) {
    const rest = { length, columns: columns.slice(keys.length) };
    for (let start = 0, end = 0; start < length; start = end) {
      const next = marks.indexOf(MINOR_CHANGE, start + 1);
      end = next < 0 ? length : next;
      const steps = keys.map(({ name }, i) => {
        const value = columns[i].get(start) as never;
        return `${folderName(name, value === null ? null : formats[i](value))}/`;
      });
      yield [steps.join(""), sliceBatch(rest, start, end)];
    }
  }
}

portable(import.meta.url, { writeParts });
