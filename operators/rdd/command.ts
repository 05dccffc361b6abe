/**
 * Runs another program over a partition: lines to its standard input, and lines from its standard output.
 *
 * Invariant: its three streams are served at once, so it cannot block on any of them; and it ends when the task does.
 *
 * @module
 */
import { split } from "npm:shlex@3.0.0";
import type { Task } from "../../runtime/actor/task.ts";
import type { Batches } from "../../storage/batches.ts";
import { explainIoError, messageOf, MolinoError, preview, UsageError } from "../../storage/errors.ts";
import { cutLines } from "../../storage/files/lines.ts";
import { KB } from "../../storage/sizes.ts";
import { encodeLines } from "./text_file.ts";

/** How much of the end of standard error a message shows. */
const TAIL_CHARACTERS = 2 * KB;
const CANCEL_CHECK_MS = 100;

/** A program, and how to run it. Plain data. */
export interface Command {
  /** As the user wrote it, or its words. */
  readonly line: string | readonly string[];
  readonly env?: Readonly<Record<string, string>>;
  readonly cwd?: string;
  /**
   * Whether a status other than 0 fails the task. By default it does if the program also complained on standard error
   * or was killed, so that `grep` may find nothing.
   */
  readonly checkCode?: boolean;
  readonly maxLineSize: number;
}

/** The words of a command, by the quoting rules of a POSIX shell. Nothing is expanded. */
export function wordsOf(line: Command["line"]): readonly string[] {
  let words: readonly string[];
  try {
    words = typeof line === "string" ? split(line) : line;
  } catch (error) {
    throw new UsageError(`Cannot run ${preview(line)}: ${messageOf(error)}. Check its quotes`);
  }
  if (words[0]) return words;
  throw new UsageError(`Cannot run ${preview(line)}: name a program`);
}

/** The lines that the program makes of `rows`. `report` sees each line of standard error, and may claim it. */
export async function* runCommand(
  command: Command,
  rows: Batches<readonly unknown[]>,
  task: Task,
  report?: (line: string) => boolean,
): AsyncGenerator<string[]> {
  const name = [command.line].flat().join(" ");
  const child = spawn(command);
  const [abort, tail] = [new AbortController(), new Tail(report)];
  const { signal } = abort;
  // Aborting closes our ends of the pipes, which the program's own children may hold open after it is gone.
  signal.addEventListener("abort", () => kill(child));
  const fail = (error: unknown) => abort.abort(error);
  const watch = setInterval(() => Promise.try(() => task.checkCancelled()).catch(fail), CANCEL_CHECK_MS);
  const feeding = feed(encodeLines(rows), child.stdin, abort);
  const draining = tail.drain(chunksOf(child.stderr, signal)).catch(fail);
  try {
    const options = { maxLineSize: command.maxLineSize, onBytes() {}, warn: (text: string) => task.warn(text) };
    yield* cutLines(chunksOf(child.stdout, signal), `the output of ${name}`, options);
    const [status] = await Promise.all([child.status, draining]);
    const isChecked = command.checkCode ?? (tail.text !== "" || status.signal !== null);
    if (status.success || !isChecked) await feeding;
    signal.throwIfAborted();
    if (status.success || !isChecked) return;
    const end = status.signal ? `was killed by ${status.signal}` : `exited with status ${status.code}`;
    // Not a MolinoError, so that the task is tried again, as it is when a function throws.
    throw new Error(`The command "${name}" ${end}${tail.text && `. The end of its stderr:\n${tail.text}`}`);
  } finally {
    clearInterval(watch);
    abort.abort();
    await child.status;
  }
}

function spawn({ line, env, cwd }: Command): Deno.ChildProcess {
  const [program, ...args] = wordsOf(line);
  try {
    return new Deno.Command(program, { args, env, cwd, stdin: "piped", stdout: "piped", stderr: "piped" }).spawn();
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw explainIoError(error, `run "${program}"`);
    throw new MolinoError(
      `Cannot run "${program}": there is no such program, or none for its #! line. Check the name and PATH`,
    );
  }
}

function kill(child: Deno.ChildProcess): void {
  try {
    child.kill("SIGKILL");
  } catch { /* It has ended already. */ }
}

/** A program may stop reading when it likes, as `head` does. Its status says whether that is a failure. */
async function feed(chunks: Batches<Uint8Array>, stdin: WritableStream<Uint8Array>, abort: AbortController) {
  const writer = stdin.getWriter();
  try {
    for await (const chunk of chunks) {
      if (abort.signal.aborted || !await writer.write(chunk).then(() => true, () => false)) break;
    }
  } catch (error) {
    abort.abort(error); // Kills the program, before it could take a part of its input for the whole.
  }
  await writer.close().catch(() => {});
}

async function* chunksOf(stream: ReadableStream<Uint8Array>, signal: AbortSignal): AsyncGenerator<Uint8Array> {
  const reader = stream.getReader();
  signal.addEventListener("abort", () => reader.cancel().catch(() => {}));
  for (let next; !(next = await reader.read()).done;) yield next.value;
  signal.throwIfAborted();
}

/** The end of standard error, less the lines that were claimed. */
class Tail {
  #text = "";

  constructor(readonly report?: (line: string) => boolean) {}

  get text(): string {
    return this.#text.trim();
  }

  async drain(chunks: AsyncIterable<Uint8Array>): Promise<void> {
    const decoder = new TextDecoder();
    let open = "";
    for await (const chunk of chunks) {
      const lines = (open + decoder.decode(chunk, { stream: true })).split(/\r?\n/);
      open = lines.pop()!.slice(-TAIL_CHARACTERS);
      this.#add(lines);
    }
    this.#add([open]);
  }

  #add(lines: string[]): void {
    const kept = lines.filter((line) => !this.report?.(line));
    this.#text = [this.#text, ...kept.slice(-TAIL_CHARACTERS)].join("\n").slice(-TAIL_CHARACTERS);
  }
}
