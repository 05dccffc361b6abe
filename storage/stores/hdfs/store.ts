/**
 * The store of files in HDFS.
 *
 * Invariant: tasks write into a hidden folder beside the target. A new target appears by one rename, complete and with
 * `_SUCCESS`; what it replaces is removed only once that has happened.
 *
 * @module
 */
import { join } from "node:path";
import type { Batches } from "../../batches.ts";
import { explainIoError } from "../../errors.ts";
import { exists, readFully, removeQuietly, writeFully } from "../../files/io.ts";
import { MB } from "../../sizes.ts";
import { mapConcurrently } from "../concurrent.ts";
import { readerOf } from "../net/download.ts";
import { childOf, resolvePath } from "../paths.ts";
import {
  checkTarget,
  nameTaken,
  type SaveMode,
  type StagedPart,
  type Staging,
  type Store,
  SUCCESS,
  type Transaction,
} from "../store.ts";
import { list, makeFolder, open, remove, rename, stat, upload } from "./client.ts";

/** `hdfs://`, `webhdfs://` and `swebhdfs://`. */
export const store: Store = {
  stat,
  list,
  read: readerOf(open),
  makeFolder,
  remove,
  write,

  async begin(target, mode, run) {
    checkTarget(target, mode, (await stat(target.path))?.kind);
    const folder = childOf(parentOf(target.path), `.molino-${crypto.randomUUID()}`);
    await makeFolder(folder, `write "${target.path}"`);
    return new RenamingTransaction({ target, folder, spool: run.path }, mode);
  },
};

class RenamingTransaction implements Transaction {
  readonly staging: Staging;
  readonly #mode: SaveMode;
  readonly #action: string;
  /** Where the target's old content is, from when it may have been moved aside until the new one is in place. */
  #replaced?: string;

  constructor(staging: Staging, mode: SaveMode) {
    this.staging = staging;
    this.#mode = mode;
    this.#action = `write "${staging.target.path}"`;
  }

  async commit(parts: readonly StagedPart[]): Promise<void> {
    const { target, folder } = this.staging;
    const found = await stat(target.path);
    checkTarget(target, this.#mode, found?.kind);
    if (target.isFile) return await rename(this.#action, parts[0].file, target.path, this.#mode === "overwrite");
    if (found && this.#mode === "append") return await this.#append(parts);
    const complete = childOf(folder, "complete");
    await this.#moveParts(parts, complete);
    if (found) await rename(this.#action, target.path, this.#replaced = childOf(folder, "replaced"));
    await rename(this.#action, complete, target.path);
    this.#replaced = undefined;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    const { target, folder } = this.staging;
    try {
      if (this.#replaced && !await stat(target.path)) await rename(this.#action, this.#replaced, target.path);
      await remove(folder);
    } catch { /* The cluster is out of reach. The hidden folder stays, and with it any old content. */ }
  }

  async #append(parts: readonly StagedPart[]): Promise<void> {
    const { target } = this.staging;
    await mapConcurrently(parts, async ({ name }) => {
      if (await stat(childOf(target.path, name))) throw nameTaken(target, name);
    });
    try {
      await this.#moveParts(parts, target.path);
    } catch (error) {
      const undo = async ({ file, name }: StagedPart) => await stat(file) ?? await remove(childOf(target.path, name));
      await mapConcurrently(parts, undo).catch(() => {});
      throw error;
    }
  }

  async #moveParts(parts: readonly StagedPart[], folder: string): Promise<void> {
    const folders = new Set([folder, ...parts.map(({ name }) => parentOf(childOf(folder, name)))]);
    await mapConcurrently([...folders], (path) => makeFolder(path, this.#action));
    await mapConcurrently(parts, ({ file, name }) => rename(this.#action, file, childOf(folder, name)));
    const marker = await upload(this.#action, this.staging.folder, { size: 0, chunks: () => [] });
    await rename(this.#action, marker, childOf(folder, SUCCESS), true);
  }
}

/** WebHDFS cannot resume an upload, so the part goes to a local file first, from which it can be sent again. */
async function write(
  { target, folder, spool }: Staging,
  name: string,
  chunks: Batches<Uint8Array>,
): Promise<StagedPart> {
  const action = `write "${target.path}"`;
  const local = <T>(step: () => T): T => {
    try {
      return step();
    } catch (error) {
      throw explainIoError(error, `keep a part of "${target.path}" in the spill folder`);
    }
  };
  using stack = new DisposableStack();
  const path = local(() => spool && exists(spool) ? join(spool, crypto.randomUUID()) : Deno.makeTempFileSync());
  stack.defer(() => removeQuietly(path));
  const handle = stack.use(local(() => Deno.openSync(path, { read: true, write: true, create: true })));
  for await (const chunk of chunks) local(() => writeFully(handle, chunk));
  const { size } = handle.statSync();
  function* replay(): Generator<Uint8Array> {
    for (let at = 0; at < size; at += MB) {
      const chunk = new Uint8Array(Math.min(MB, size - at));
      handle.seekSync(at, Deno.SeekMode.Start);
      yield chunk.subarray(0, readFully(handle, chunk));
    }
  }
  return { name, file: await upload(action, folder, { size, chunks: replay }, target.blockSize) };
}

function parentOf(path: string): string {
  return resolvePath(childOf(path, ".."));
}
