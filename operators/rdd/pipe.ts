/**
 * The operator that hands each partition to a program of its own.
 *
 * @module
 */
import { partial, portable } from "../../runtime/closures/portable.ts";
import type { Partition } from "../../runtime/graph/dataset.ts";
import { preview, UsageError } from "../../storage/errors.ts";
import type { Command } from "./command.ts";
import { Rows } from "./rows.ts";

export function pipeRows(parent: Rows, command: Command): Rows<string> {
  const { line } = command;
  if (![line].flat().every((word) => typeof word === "string")) {
    throw new UsageError(`Cannot run ${preview(line)}: give a command as a string, or as an array of its words`);
  }
  return new Rows({ name: "pipe", parents: [parent], compute: partial(computePipe, command) });
}

async function computePipe(command: Command, { inputs, task }: Partition<unknown[]>): Promise<AsyncIterable<string[]>> {
  const { runCommand } = await import("./command.ts");
  return runCommand(command, await inputs[0](), task);
}

portable(import.meta.url, { computePipe });
