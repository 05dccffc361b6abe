/**
 * Finds input files and reads their bytes.
 *
 * Invariant: every read of an {@linkcode InputFile} sees the file as it was listed, or fails. A retried task never
 * mixes two versions of it.
 *
 * @module
 */
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { explainIoError, MolinoError, UsageError } from "../errors.ts";
import { KB } from "../sizes.ts";
import { readFully } from "./io.ts";

const CHUNK_BYTES = 64 * KB;

export interface InputFile {
  readonly path: string;
  readonly size: number;
  /** Changes whenever the content does. */
  readonly version: string;
}

/** The absolute path that a path or a `file:` URL names. */
export function localPath(location: string | URL): string {
  if (!(location instanceof URL) && (typeof location !== "string" || location === "")) {
    throw new UsageError(`Cannot use ${Deno.inspect(location)} as a path: give the name of a file or folder`);
  }
  const text = String(location);
  if (text.startsWith("file:")) return fileURLToPath(text);
  const scheme = /^(\w{2,}):\/\//.exec(text)?.[1];
  if (scheme) throw new UsageError(`Cannot use a path that starts with ${scheme}://: only local files are supported`);
  return resolve(text);
}

/** A file, or the files of a folder in the order of their names, less those that begin with `_` or `.`. */
export function listFiles(location: string | URL): InputFile[] {
  try {
    const path = localPath(location);
    if (!Deno.statSync(path).isDirectory) return [describe(path)];
    const names = Array.from(Deno.readDirSync(path), (entry) => entry.name).filter((name) => !/^[_.]/.test(name));
    return names.sort().map((name) => describe(join(path, name)));
  } catch (error) {
    throw explainIoError(error, `read "${location}"`);
  }
}

/** The bytes of a file from `start` to its end. Each chunk is valid until the next is pulled. */
export function* readChunks(file: InputFile, start = 0, chunkBytes = CHUNK_BYTES): Generator<Uint8Array<ArrayBuffer>> {
  using handle = open(file.path);
  handle.seekSync(start, Deno.SeekMode.Start);
  const buffer = new Uint8Array(Math.min(chunkBytes, file.size));
  for (let at = start; at < file.size;) {
    const count = readFully(handle, buffer.subarray(0, file.size - at));
    if (count === 0 || versionOf(handle.statSync()) !== file.version) {
      throw new MolinoError(
        `Cannot read "${file.path}": it changed after the job listed it. Wait until it is complete, and read it anew`,
      );
    }
    at += count;
    yield buffer.subarray(0, count);
  }
}

function describe(path: string): InputFile {
  const info = Deno.statSync(path);
  if (info.isFile) return { path, size: info.size, version: versionOf(info) };
  const remedy = info.isDirectory ? "it is a folder inside a folder. Name it directly" : "it is not a regular file";
  throw new MolinoError(`Cannot read "${path}": ${remedy}`);
}

function versionOf({ size, mtime, ino }: Deno.FileInfo): string {
  return `${size}:${mtime?.getTime()}:${ino}`;
}

function open(path: string): Deno.FsFile {
  try {
    return Deno.openSync(path);
  } catch (error) {
    throw explainIoError(error, `read "${path}"`);
  }
}
