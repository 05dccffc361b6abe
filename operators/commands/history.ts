/**
 * The `history` command: the web UI on the runs that `--event-log` recorded in a folder.
 *
 * @module
 */
import { join } from "node:path";
import { LOG_EXTENSION, readRun } from "../../runtime/ui/event_log.ts";
import type { Run } from "../../runtime/ui/run.ts";
import { serveUi } from "../../runtime/ui/server.ts";
import { explainIoError, messageOf, UsageError } from "../../storage/errors.ts";
import { portOf } from "../session/settings.ts";
import { type CommandLine, describeOptions, parseCommandLine } from "./options.ts";

const OPTIONS = {
  port: ["N", "Where to listen. Default: 4040, or the next free port"],
  help: [null, "Show this text"],
} as const;

/** Runs the command. It serves until the process is ended. */
export async function main(args: string[], _before: CommandLine["options"]): Promise<void> {
  const first = parseCommandLine(args, OPTIONS);
  const [folder, ...others] = first.rest;
  const second = parseCommandLine(others, OPTIONS);
  const options = { ...first.options, ...second.options };
  if ("help" in options) {
    return console.log(`Usage: cli.ts history DIR [options]\n\nOptions:\n${describeOptions(OPTIONS)}`);
  }
  if (folder === undefined || second.rest.length > 0) {
    throw new UsageError("Cannot show a history: name the one folder that --event-log wrote to");
  }
  const runs = logReader(folder);
  runs();
  const server = serveUi(runs, portOf(options.port === undefined || Number(options.port)));
  console.error(`molino: the web UI is at ${server.url}`);
  await server.finished;
}

/** The function that gives a folder's runs, the latest first. It reads a log again only when that has grown. */
function logReader(folder: string): () => Run[] {
  const known = new Map<string, { size: number; run?: Run }>();
  const runOf = (path: string) => {
    const { size } = Deno.statSync(path);
    if (known.get(path)?.size !== size) known.set(path, { size, run: tryReading(path) });
    return known.get(path)!.run ?? [];
  };
  return () => {
    try {
      const names = Array.from(Deno.readDirSync(folder), ({ name }) => name).filter((name) =>
        name.endsWith(LOG_EXTENSION)
      );
      return names.sort().reverse().flatMap((name) => runOf(join(folder, name)));
    } catch (error) {
      throw explainIoError(error, `read the event logs in "${folder}"`);
    }
  };
}

/** One log that cannot be read does not hide the others. */
function tryReading(path: string): Run | undefined {
  try {
    return readRun(Deno.readTextFileSync(path).split("\n"), path);
  } catch (error) {
    console.error(`molino: ${messageOf(error)}`);
  }
}
