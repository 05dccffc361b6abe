/**
 * Copies files and folders from any store to any other, for the `fs` command.
 *
 * Invariant: each file appears whole or not at all, and a copy that would replace one is refused before any is made.
 *
 * @module
 */
import type { RunFolder } from "../../storage/blocks/run_folder.ts";
import { type Batches, mapBatches } from "../../storage/batches.ts";
import { MolinoError } from "../../storage/errors.ts";
import { childrenOf, findEntries } from "../../storage/files/find.ts";
import { readChunks } from "../../storage/files/input.ts";
import { Output, writePart } from "../../storage/files/output.ts";
import { formatSize, MB } from "../../storage/sizes.ts";
import { mapConcurrently } from "../../storage/stores/concurrent.ts";
import { childOf, isWeb, nameOf, pathOf, resolvePath, shown } from "../../storage/stores/paths.ts";
import { storeOf } from "../../storage/stores/registry.ts";
import type { Entry } from "../../storage/stores/store.ts";

const FILES_AT_ONCE = 4;
const PROGRESS_EVERY_MS = 200;

/** How to copy. */
export interface CopyOptions {
  readonly overwrite: boolean;
  readonly blockSize?: number;
  /** Whether to show how far it is, on standard error. */
  readonly showsProgress: boolean;
  readonly run: RunFolder;
}

/** The files and folders that a word of the command line names, with each file ready to be read. */
export async function sourcesOf(word: string, run: RunFolder): Promise<Entry[]> {
  const path = pathOf(word);
  const file = await (await storeOf(path)).open?.(path, run);
  return file ? [{ ...file, kind: "file" }] : await findEntries(path, "command");
}

/** An entry and all that is inside it, each folder before its content. */
export async function* walk(entry: Entry, depth = 0): AsyncGenerator<Entry> {
  yield entry;
  if (entry.kind === "folder") { for (const child of await childrenOf(entry, depth)) yield* walk(child, depth + 1); }
}

/** Copies as `cp -r` does: into `destination` if that is a folder or ends in a slash, and else onto it. */
export async function copy(words: string[], destination: string, options: CopyOptions): Promise<void> {
  const target = resolvePath(destination);
  const store = await storeOf(target);
  if (isWeb(target)) return await save([], target, options); // Refused, and before anything is fetched.
  if (words.length === 1 && words[0] === "-") return await save(Deno.stdin.readable, target, options);

  const sources = (await mapConcurrently(words, (word) => sourcesOf(word, options.run))).flat();
  const isInto = destination.endsWith("/") || (await store.stat(target))?.kind === "folder";
  if (sources.length > 1 && !isInto) {
    throw new MolinoError(`Cannot copy several files to "${target}": it is not a folder. End it with a slash`);
  }
  const plan = new Map<string, Entry>();
  for (const source of sources) {
    const top = isInto ? resolvePath(childOf(target, nameOf(source.path))) : target;
    const refusal = ({ path }: Entry, reason: string) => new MolinoError(`Cannot copy "${shown(path)}": ${reason}`);
    if (childOf(top, "x").startsWith(childOf(source.path, "x").slice(0, -1))) {
      throw refusal(source, "the destination is the source, or inside it. Choose another");
    }
    for await (const entry of walk(source)) {
      const path = top + entry.path.slice(source.path.length);
      if (entry.kind === "other") throw refusal(entry, "it is not a regular file");
      if (plan.has(path)) throw refusal(entry, `another source also goes to "${path}". Copy them one at a time`);
      plan.set(path, entry);
    }
  }

  const files = [...plan].filter(([, { kind }]) => kind === "file");
  await mapConcurrently(options.overwrite ? [] : files, async ([path]) => {
    if (await store.stat(path)) {
      throw new MolinoError(`Cannot write "${path}": it exists already. Add -f to replace it`);
    }
  });
  for (const [path, { kind }] of plan) if (kind === "folder") await store.makeFolder(path);
  using progress = new Progress(files.reduce((sum, [, { size }]) => sum + size, 0), options.showsProgress);
  await mapConcurrently(
    files,
    ([path, file]) => save(mapBatches(readChunks(file, 0, MB), (chunk) => progress.count(chunk)), path, options),
    FILES_AT_ONCE,
  );
}

async function save(chunks: Batches<Uint8Array>, path: string, options: CopyOptions): Promise<void> {
  const { overwrite, run, blockSize } = options;
  await using output = await Output.open(path, overwrite ? "overwrite" : "error", run, { isFile: true, blockSize });
  await output.commit([await writePart(output.staging, "file", chunks)]);
}

/** One line on standard error that is written over as the bytes are read. */
class Progress implements Disposable {
  readonly #total: number;
  readonly #isShown: boolean;
  #done = 0;
  #shownAt = performance.now();

  constructor(total: number, isShown: boolean) {
    this.#total = total;
    this.#isShown = isShown;
  }

  count(chunk: Uint8Array): Uint8Array {
    this.#done += chunk.length;
    if (performance.now() - this.#shownAt > PROGRESS_EVERY_MS) this.#show("");
    return chunk;
  }

  [Symbol.dispose](): void {
    this.#show("\n");
  }

  #show(end: string): void {
    this.#shownAt = performance.now();
    const percent = this.#total > 0 ? Math.floor(100 * this.#done / this.#total) : 100;
    const line = `${formatSize(this.#done)} of ${formatSize(this.#total)} (${percent}%)`;
    if (this.#isShown) Deno.stderr.writeSync(new TextEncoder().encode(`\r${line.padEnd(36)}${end}`));
  }
}
