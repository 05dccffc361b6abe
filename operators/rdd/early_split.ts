/**
 * Splits a file's lines before they are decoded, for a first function that would only split them.
 *
 * @module
 */
import type { Task } from "../../runtime/actor/task.ts";
import { type Batches, mapBatches } from "../../storage/batches.ts";
import type { LineBlock } from "../../storage/files/lines.ts";
import { FieldCutter, type Fields } from "../../storage/formats/csv/fields.ts";

const blocksBehind = new WeakMap<object, Batches<LineBlock>>();

/** The lines of `blocks`, counted as the task's input. */
export function linesOf(blocks: Batches<LineBlock>, task: Task): Batches<string[]> {
  const lines = mapBatches(blocks, (block) => decode(block, task));
  blocksBehind.set(lines, blocks);
  return lines;
}

/** `rows` again. If they came straight from {@linkcode linesOf}, most batches are cut into fields instead. */
export function splitEarly(rows: Batches<unknown[]>, separator: string, task: Task): Batches<unknown[] | Fields> {
  const blocks = blocksBehind.get(rows);
  if (!blocks) return rows;
  let cutter: FieldCutter | undefined;
  task.defer(() => cutter?.[Symbol.dispose]());
  return mapBatches(blocks, (block) => {
    const fields = block.mayBeTooLong ? undefined : (cutter ??= new FieldCutter(separator)).cut(block.bytes);
    task.counters.inputRecords += fields?.lineCount ?? 0;
    return fields ?? decode(block, task);
  });
}

function decode(block: LineBlock, task: Task): string[] {
  task.checkCancelled();
  const lines = block.lines();
  task.counters.inputRecords += lines.length;
  return lines;
}
