/**
 * The event log: JSON Lines, with a header, then each event, and last an end. Each line is written whole and at once,
 * so a crash loses at most a part of the last.
 *
 * @module
 */
import { join } from "node:path";
import { explainIoError, messageOf, MolinoError } from "../../storage/errors.ts";
import { writeFully } from "../../storage/files/io.ts";
import type { EngineEvent } from "../events.ts";
import { Run, type RunHeader } from "./run.ts";

const FORMAT = "molino-events";
const VERSION = 1;
export const LOG_EXTENSION = ".events.jsonl";

export class EventLog implements Disposable {
  readonly #path: string;
  readonly #warn: (message: string) => void;
  #file?: Deno.FsFile;

  /** A log that cannot be started is an error. One that cannot be continued is a warning, and the job goes on. */
  constructor(folder: string, header: RunHeader, warn: (message: string) => void) {
    this.#path = join(folder, header.id + LOG_EXTENSION);
    this.#warn = warn;
    try {
      Deno.mkdirSync(folder, { recursive: true });
      this.#file = Deno.openSync(this.#path, { write: true, createNew: true });
    } catch (error) {
      throw new MolinoError(
        `Cannot use "${folder}" as --event-log: ${messageOf(error)}. Choose a folder that can be written`,
      );
    }
    this.write({ format: FORMAT, version: VERSION, ...header });
  }

  write(record: object): void {
    try {
      if (this.#file) writeFully(this.#file, new TextEncoder().encode(`${JSON.stringify(record)}\n`));
    } catch (error) {
      this.#close();
      this.#warn(messageOf(explainIoError(error, `continue the event log "${this.#path}"`)));
    }
  }

  [Symbol.dispose](): void {
    this.write({ type: "end", time: Date.now() });
    this.#close();
  }

  #close(): void {
    this.#file?.close();
    this.#file = undefined;
  }
}

/** The run in a log's lines, as far as they are whole. */
export function readRun(lines: Iterable<string>, path: string): Run {
  let run: Run | undefined;
  for (const line of lines) {
    const record = parseLine(line);
    if (run && typeof record?.time !== "number") break;
    if (!run) (run = new Run(headerOf(record, path))).status = "incomplete";
    else if (record!.type === "end") Object.assign(run, { status: "finished", latest: record!.time });
    else run.apply(record as unknown as EngineEvent);
  }
  return run ?? new Run(headerOf(undefined, path));
}

function headerOf(record: Record<string, unknown> | undefined, path: string): RunHeader {
  if (record?.format !== FORMAT) throw new MolinoError(`Cannot read "${path}": it is not an event log of Molino's`);
  if (record.version === VERSION) return record as unknown as RunHeader;
  throw new MolinoError(
    `Cannot read "${path}": its version is ${record.version}, and this Molino reads ${VERSION}. Upgrade it`,
  );
}

function parseLine(line: string): Record<string, unknown> | undefined {
  try {
    return JSON.parse(line);
  } catch {
    return undefined;
  }
}
