/**
 * Writes a folder of parts, or a single file, on any store.
 *
 * Invariant: nothing that a task writes is visible before the driver commits it, and of a part's attempts only the one
 * that the driver names ever is.
 *
 * @module
 */
import type { Batches } from "../batches.ts";
import type { RunFolder } from "../blocks/run_folder.ts";
import { MolinoError, preview } from "../errors.ts";
import { mapConcurrently } from "../stores/concurrent.ts";
import { childOf, isRoot, isWeb, resolvePath } from "../stores/paths.ts";
import { storeOf } from "../stores/registry.ts";
import type { SaveMode, StagedPart, Staging, Target, Transaction } from "../stores/store.ts";

export type { SaveMode, StagedPart, Staging };

/** The shape of an output. */
export interface OutputOptions {
  /** Commit the one part as the file at the location, and not as a file in a folder there. */
  readonly isFile?: boolean;
  /** The size of the blocks of new files, on a store that has blocks. */
  readonly blockSize?: number;
}

/** Whether a file or folder is at `location`, taken literally. */
export async function pathExists(location: string | URL): Promise<boolean> {
  const path = resolvePath(location);
  return await (await storeOf(path)).stat(path) !== undefined;
}

/** Writes one attempt at the part called `name`, which may have folders, as in `year=2024/part-00000.csv`. */
export async function writePart(staging: Staging, name: string, chunks: Batches<Uint8Array>): Promise<StagedPart> {
  const { path } = staging.target;
  if (name.split(/[/\\]/).some((step) => /^\.{0,2}$|\0/.test(step))) {
    throw new MolinoError(`Cannot write the part ${preview(name)} of "${path}": its name must lead into that folder`);
  }
  return await (await storeOf(path)).write(staging, name, chunks);
}

/** The driver's side of an output. Disposing of it removes whatever was not committed. */
export class Output implements AsyncDisposable {
  /** What tasks pass to {@linkcode writePart}. */
  readonly staging: Staging;
  readonly #transaction: Transaction;

  private constructor(transaction: Transaction) {
    this.#transaction = transaction;
    this.staging = transaction.staging;
  }

  /** Starts an output, or refuses at once a location that `mode` does not allow. */
  static async open(
    location: string | URL,
    mode: SaveMode,
    run: RunFolder,
    { isFile = false, blockSize }: OutputOptions = {},
  ): Promise<Output> {
    const target: Target = { path: resolvePath(location), isFile, blockSize };
    const store = await storeOf(target.path);
    if (!isWeb(target.path) && isRoot(target.path)) {
      throw new MolinoError(`Cannot write "${target.path}": it is the root of its store. Name a path inside it`);
    }
    return new Output(await store.begin(target, mode, run));
  }

  /** Makes `parts` visible, and marks a folder with `_SUCCESS`. A single file takes exactly one part. */
  async commit(parts: readonly StagedPart[]): Promise<void> {
    const { path, isFile } = this.staging.target;
    if (isFile ? parts.length !== 1 : new Set(parts.map(({ name }) => name)).size < parts.length) {
      const reason = isFile ? `one file cannot be made of ${parts.length} parts` : "two parts have the same name";
      throw new MolinoError(`Cannot write "${path}": ${reason}`);
    }
    await this.#transaction.commit(parts);
  }

  /**
   * Commits parts that are all in folders, for an output that appends, and then removes what those folders had before.
   * A failure between the two steps leaves both.
   */
  async replaceFolders(parts: readonly StagedPart[]): Promise<void> {
    const { path } = this.staging.target;
    const store = await storeOf(path);
    const folders = new Set(parts.map(({ name }) => childOf(path, name.slice(0, name.lastIndexOf("/")))));
    const listFolder = async (folder: string) =>
      (await store.stat(folder))?.kind === "folder" ? store.list(folder) : [];
    const replaced = (await mapConcurrently([...folders], listFolder)).flat();
    await this.commit(parts);
    await mapConcurrently(replaced, (entry) => store.remove(entry.path));
  }

  /** Removes whatever was not committed. */
  async [Symbol.asyncDispose](): Promise<void> {
    await this.#transaction[Symbol.asyncDispose]();
  }
}
