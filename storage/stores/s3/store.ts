/**
 * The store of objects in S3, or on a server that is compatible with it.
 *
 * Invariant: no part is visible before the commit. S3 cannot make several objects appear at once, so `_SUCCESS` is
 * removed before an overwrite touches anything, and written after all else.
 *
 * @module
 */
import { mapConcurrently } from "../concurrent.ts";
import { readerOf } from "../net/download.ts";
import { retrying } from "../net/retry.ts";
import { childOf } from "../paths.ts";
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
import { keysIn, list, locate, open, removeKeys, stat } from "./objects.ts";
import { abortUploads, complete, isComplete, type Upload, upload } from "./uploads.ts";

/** `s3://` and `s3a://`. */
export const store: Store = {
  stat,
  list,
  read: readerOf(open),

  async begin(target, mode) {
    checkTarget(target, mode, (await stat(target.path))?.kind);
    // Others may be appending too, so each task leaves a note of its part's name, to tell our uploads from theirs.
    const folder = mode === "append" ? childOf(target.path, `.molino-${crypto.randomUUID()}`) : "";
    return new UploadTransaction({ target, folder }, mode);
  },

  async write({ target, folder }, name, chunks) {
    if (folder) await putEmpty(`write "${target.path}"`, childOf(folder, name));
    return {
      name,
      file: JSON.stringify(await upload(target.isFile ? target.path : childOf(target.path, name), chunks)),
    };
  },

  async makeFolder(path) {
    if ((await stat(path))?.kind !== "folder") await putEmpty(`make "${path}"`, path, "/");
  },

  async remove(path) {
    const isFile = (await stat(path))?.kind === "file";
    await removeKeys(path, isFile ? [locate(path).key] : await keysIn(path));
  },
};

class UploadTransaction implements Transaction {
  readonly staging: Staging;
  readonly #mode: SaveMode;

  constructor(staging: Staging, mode: SaveMode) {
    this.staging = staging;
    this.#mode = mode;
  }

  async commit(parts: readonly StagedPart[]): Promise<void> {
    const { target } = this.staging;
    const { key, prefix } = locate(target.path);
    const uploads = parts.map(({ file }): Upload => JSON.parse(file));
    const found = await stat(target.path);
    checkTarget(target, this.#mode, found?.kind);
    if (target.isFile) return await complete(uploads[0]);

    const old = new Set(found?.kind === "folder" ? await keysIn(target.path) : []);
    const taken = parts.find(({ name }) => old.has(prefix + name));
    if (taken && this.#mode === "append") throw nameTaken(target, taken.name);
    const replaces = found !== undefined && this.#mode === "overwrite";
    if (replaces) await removeKeys(target.path, [found.kind === "file" ? key : prefix + SUCCESS]);
    try {
      await mapConcurrently(uploads, complete);
    } catch (error) {
      await this.#takeBack(uploads.filter(({ path }) => !old.has(locate(path).key))).catch(() => {});
      throw error;
    }
    if (replaces) {
      const kept = new Set([SUCCESS, ...parts.map(({ name }) => name)]);
      await removeKeys(target.path, [...old].filter((key) => key !== prefix && !kept.has(key.slice(prefix.length))));
    }
    await putEmpty(`write "${target.path}"`, childOf(target.path, SUCCESS));
  }

  async [Symbol.asyncDispose](): Promise<void> {
    const { target, folder } = this.staging;
    const { key: ownKey, prefix } = locate(target.path);
    const notes = folder ? await keysIn(folder).catch(() => []) : [];
    const noted = new Set(notes.map((note) => prefix + note.slice(locate(folder).prefix.length)));
    const isOurs = (key: string) => target.isFile ? key === ownKey : folder ? noted.has(key) : key.startsWith(prefix);
    // Either may be forbidden or out of reach. What is left is hidden, and a lifecycle rule can remove it.
    await Promise.allSettled([abortUploads(target.path, isOurs), removeKeys(target.path, notes)]);
  }

  /** Removes the objects that a commit made before it failed. */
  async #takeBack(uploads: readonly Upload[]): Promise<void> {
    const { path } = this.staging.target;
    const made = await mapConcurrently(uploads, (upload) => retrying(`read "${path}"`, () => isComplete(upload)));
    await removeKeys(path, uploads.filter((_, i) => made[i]).map((upload) => locate(upload.path).key));
  }
}

async function putEmpty(action: string, path: string, suffix = ""): Promise<void> {
  const { bucket, key } = locate(path);
  await bucket.headers(action, { method: "PUT", key: key + suffix, body: "" });
}
