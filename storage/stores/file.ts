/**
 * The store of local files.
 *
 * Invariant: tasks write into a hidden folder beside the target, each attempt under a name of its own. A new target
 * appears by one rename, complete and with `_SUCCESS`; what it replaces is removed only after that.
 *
 * @module
 */
import { dirname, join, sep } from "node:path";
import { explainIoError, MolinoError } from "../errors.ts";
import { exists, readFully, removeQuietly, writeFully } from "../files/io.ts";
import {
  changed,
  checkTarget,
  type Entry,
  type InputFile,
  nameTaken,
  type SaveMode,
  type StagedPart,
  type Store,
  SUCCESS,
  type Target,
} from "./store.ts";

/** The files of this machine. Reading them never waits. */
export const fileStore: Store = {
  stat: (path) => Promise.try(() => explained("read", path, () => describe(path))),

  list: (folder) =>
    Promise.try(() =>
      explained("read", folder, () => {
        return [...Deno.readDirSync(folder)].flatMap(({ name }) => describe(join(folder, name)) ?? []);
      })
    ),

  read,

  begin: (target, mode, run) =>
    Promise.try(() => {
      const scratch = explained("write", target.path, () => {
        checkLocalTarget(target, mode);
        return run.scratch(dirname(target.path), target.path);
      });
      return {
        staging: { target, folder: scratch.path },
        commit: (parts) =>
          Promise.try(() => explained("write", target.path, () => commit(target, mode, scratch.path, parts))),
        [Symbol.asyncDispose]: () => Promise.resolve(scratch[Symbol.dispose]()),
      };
    }),

  async write({ target, folder }, name, chunks) {
    const file = join(folder, crypto.randomUUID());
    using handle = explained("write", target.path, () => Deno.openSync(file, { write: true, createNew: true }));
    for await (const chunk of chunks) explained("write", target.path, () => writeFully(handle, chunk));
    return { file, name };
  },

  makeFolder: (path) => Promise.try(() => explained("make", path, () => Deno.mkdirSync(path, { recursive: true }))),

  remove: (path) => Promise.try(() => explained("remove", path, () => Deno.removeSync(path, { recursive: true }))),
};

/** A listed file, open for reading. */
export class LocalFile implements Disposable {
  readonly #handle: Deno.FsFile;
  #position = 0;
  #isChecked = true;

  constructor(readonly file: InputFile) {
    this.#handle = explained("read", file.path, () => Deno.openSync(file.address ?? file.path));
  }

  /** Fills `target`, which must not reach past the size that was listed. */
  readAt(target: Uint8Array, position: number): void {
    if (position !== this.#position) this.#handle.seekSync(position, Deno.SeekMode.Start);
    if (readFully(this.#handle, target) < target.length) throw changed(this.file);
    this.#position = position + target.length;
    this.#isChecked = false;
  }

  /** Fails unless all that it has read is of the version that was listed. */
  checkUnchanged(): void {
    if (!this.#isChecked && versionOf(this.#handle.statSync()) !== this.file.version) throw changed(this.file);
    this.#isChecked = true;
  }

  [Symbol.dispose](): void {
    this.#handle.close();
  }
}

function* read(file: InputFile, start: number, end: number, chunkBytes: number): Generator<Uint8Array<ArrayBuffer>> {
  using local = new LocalFile(file);
  const buffer = new Uint8Array(Math.min(chunkBytes, end - start));
  for (let at = start; at < end; at += buffer.length) {
    const chunk = buffer.subarray(0, end - at);
    local.readAt(chunk, at);
    local.checkUnchanged();
    yield chunk;
  }
}

function describe(path: string): Entry | undefined {
  let info: Deno.FileInfo;
  try {
    info = Deno.statSync(path);
  } catch (error) {
    // A glob or a list of paths is first tried as a name, and may be too long for one.
    if (error instanceof Deno.errors.NotADirectory || (error as { code?: string }).code === "ENAMETOOLONG") return;
    if (!(error instanceof Deno.errors.NotFound || error instanceof Deno.errors.FilesystemLoop)) throw error;
    return exists(path) ? { path, kind: "other", size: 0, version: "" } : undefined;
  }
  const kind = info.isFile ? "file" : info.isDirectory ? "folder" : "other";
  return { path, kind, size: info.isFile ? info.size : 0, version: versionOf(info), modified: info.mtime?.getTime() };
}

function versionOf({ size, mtime, ino }: Deno.FileInfo): string {
  return `${size}:${mtime?.getTime()}:${ino}`;
}

/** Whether there is something at the target. */
function checkLocalTarget(target: Target, mode: SaveMode): boolean {
  const found = describe(target.path);
  checkTarget(target, mode, found?.kind);
  if (found && mode === "overwrite" && join(Deno.cwd(), sep).startsWith(join(target.path, sep))) {
    throw new MolinoError(`Cannot overwrite "${target.path}": it holds the working folder. Choose a folder of its own`);
  }
  return found !== undefined;
}

function commit(target: Target, mode: SaveMode, folder: string, parts: readonly StagedPart[]): void {
  const isThere = checkLocalTarget(target, mode);
  if (target.isFile) return Deno.renameSync(parts[0].file, target.path);
  if (isThere && mode === "append") return append(target, parts);
  const complete = join(folder, "complete");
  Deno.mkdirSync(complete);
  moveParts(parts, complete);
  if (isThere) Deno.renameSync(target.path, join(folder, "replaced"));
  Deno.renameSync(complete, target.path);
}

function append(target: Target, parts: readonly StagedPart[]): void {
  const taken = parts.find(({ name }) => exists(join(target.path, name)));
  if (taken) throw nameTaken(target, taken.name);
  try {
    moveParts(parts, target.path);
  } catch (error) {
    for (const { file, name } of parts) if (!exists(file)) removeQuietly(join(target.path, name));
    throw error;
  }
}

function moveParts(parts: readonly StagedPart[], folder: string): void {
  for (const { file, name } of parts) {
    Deno.mkdirSync(dirname(join(folder, name)), { recursive: true });
    Deno.renameSync(file, join(folder, name));
  }
  Deno.writeFileSync(join(folder, SUCCESS), new Uint8Array());
}

function explained<T>(verb: string, path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof Deno.errors.AlreadyExists)) throw explainIoError(error, `${verb} "${path}"`);
    throw new MolinoError(`Cannot ${verb} "${path}": a file is where a folder has to go. Check the path`, {
      cause: error,
    });
  }
}
