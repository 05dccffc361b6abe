/**
 * What a place that holds files can do. Readers, writers and the `fs` command know no more of it than this.
 *
 * Invariant: a `path` holds no secret, so it may be shown anywhere. What only the store may see is in `address`.
 *
 * @module
 */
import type { Batches } from "../batches.ts";
import type { RunFolder } from "../blocks/run_folder.ts";
import { MolinoError } from "../errors.ts";
import { shown } from "./paths.ts";

/** A file as it was when it was listed. Plain data. */
export interface InputFile {
  /** Safe to show in messages, metrics and events. */
  readonly path: string;
  readonly size: number;
  /** Changes whenever the content does. */
  readonly version: string;
  /** The size of the blocks in which the store keeps it, if it has any. */
  readonly blockSize?: number;
  /** Where to read it, if not at `path`: a URL with its signature, or a downloaded copy. Never show it. */
  readonly address?: string;
}

/** Anything that has a path. */
export interface Entry extends InputFile {
  readonly kind: "file" | "folder" | "other";
  /** In milliseconds since 1970. */
  readonly modified?: number;
}

/** What to do about a target that exists: refuse it, replace it, or add parts to it. */
export type SaveMode = "error" | "overwrite" | "append";

/** Where an output goes. */
export interface Target {
  readonly path: string;
  /** Whether its one part becomes the path itself, and not a file in it. */
  readonly isFile: boolean;
  /** The size of the blocks of new files, on a store that has blocks. */
  readonly blockSize?: number;
}

/** What a task needs to write a part. Plain data. */
export interface Staging {
  readonly target: Target;
  /** Where the store keeps track of attempts until the commit. */
  readonly folder: string;
  /** A local folder for a part that has to wait for its upload. */
  readonly spool?: string;
}

/** A part that one attempt wrote. Plain data. */
export interface StagedPart {
  /** Its name in the output. */
  readonly name: string;
  /** What the store knows it by until the commit. */
  readonly file: string;
}

/** An output under way. Disposing of it removes whatever was not committed, and never fails. */
export interface Transaction extends AsyncDisposable {
  readonly staging: Staging;
  commit(parts: readonly StagedPart[]): Promise<void>;
}

/** A kind of place that holds files. Every path is absolute, as `resolvePath` gives it. */
export interface Store {
  /** What is at `path`, if anything. */
  stat(path: string): Promise<Entry | undefined>;
  /** What is directly in a folder, in any order. */
  list(folder: string): Promise<Entry[]>;
  /**
   * On a store that has no folders or globs: finds a file and makes it ready to be read, by a copy in `run` if need be.
   */
  open?(path: string, run?: RunFolder): Promise<InputFile>;
  /**
   * The bytes `[start, end)` of the version that was listed, or an error. Each chunk but the last has `chunkBytes`, and
   * is valid until the next is pulled.
   */
  read(file: InputFile, start: number, end: number, chunkBytes: number): Batches<Uint8Array<ArrayBuffer>>;
  /** Starts an output, of which nothing is visible before its commit. */
  begin(target: Target, mode: SaveMode, run: RunFolder): Promise<Transaction>;
  /** Writes one attempt at a part. */
  write(staging: Staging, name: string, chunks: Batches<Uint8Array>): Promise<StagedPart>;
  /** Makes a folder and those above it. */
  makeFolder(path: string): Promise<void>;
  /** Removes a file, or a folder with all that it holds. */
  remove(path: string): Promise<void>;
}

/** The empty file that marks a folder of parts as complete. */
export const SUCCESS = "_SUCCESS";

/** Refuses what is at the target now, `found`, unless `mode` allows for it. */
export function checkTarget({ path, isFile }: Target, mode: SaveMode, found: Entry["kind"] | undefined): void {
  if (found === undefined) return;
  if (mode === "error") {
    throw new MolinoError(`Cannot write "${path}": it exists already. Choose a new path, or ask to overwrite it`);
  }
  if (mode === "append" && (isFile || found !== "folder")) {
    throw new MolinoError(`Cannot append to "${path}": parts are added only to a folder of parts. Choose another path`);
  }
  if (isFile && found === "folder") {
    throw new MolinoError(`Cannot replace the folder "${path}" with a file. Remove it first, or choose another path`);
  }
}

/** The error for a part whose name an earlier output took. */
export function nameTaken({ path }: Target, name: string): MolinoError {
  return new MolinoError(`Cannot append to "${path}": it has a part "${name}" already. Choose a new path`);
}

/** The error for a path at which there is nothing. */
export function notFound(path: string): MolinoError {
  return new MolinoError(`Cannot read "${shown(path)}": there is no such file or folder. Check the path`);
}

/** The error for a file that is no longer the version that was listed. */
export function changed({ path }: InputFile): MolinoError {
  return new MolinoError(
    `Cannot read "${path}": it changed after the job listed it. Wait until it is complete, and read it anew`,
  );
}
