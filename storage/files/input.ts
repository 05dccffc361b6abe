/**
 * Finds input files and reads their bytes, on any store.
 *
 * Invariant: every read of an {@linkcode InputFile} sees the file as it was listed, or fails. A retried task never
 * mixes two versions of it.
 *
 * @module
 */
import type { Batches } from "../batches.ts";
import type { RunFolder } from "../blocks/run_folder.ts";
import { MolinoError, UsageError } from "../errors.ts";
import { KB } from "../sizes.ts";
import { mapConcurrently } from "../stores/concurrent.ts";
import { fileStore } from "../stores/file.ts";
import { nameOf, pathOf, resolvePath, schemeOf } from "../stores/paths.ts";
import { storeOf } from "../stores/registry.ts";
import type { Entry, InputFile } from "../stores/store.ts";
import { childrenOf, findEntries, isHidden } from "./find.ts";

export type { InputFile };

const CHUNK_BYTES = 64 * KB;

/** A path, URL, folder, glob or comma list, or several of those. */
export type Location = string | URL | readonly (string | URL)[];

/** How to list files. */
export interface ListOptions {
  /** Descend into the folders inside a folder, which are otherwise refused. */
  readonly recursive?: boolean;
  /** Where to keep a file that has to be downloaded whole. By default a temporary folder that ends with the process. */
  readonly runFolder?: RunFolder;
}

/** A file, and the names of the folders between it and what its location named. */
export interface Listed {
  readonly file: InputFile;
  readonly folders: readonly string[];
}

/** The absolute path that a path or a `file:` URL names. */
export function localPath(location: string | URL): string {
  const path = resolvePath(location);
  const scheme = schemeOf(path);
  if (scheme) throw new UsageError(`Cannot use a path that starts with ${scheme}:// here: give a local one`);
  return path;
}

/**
 * The files at a location. Those of a folder are in the order of their names, less those that begin with `_` or `.`.
 */
export async function listFiles(location: Location, options: ListOptions = {}): Promise<InputFile[]> {
  return (await listTree(location, options)).map(({ file }) => file);
}

/** Like {@linkcode listFiles}, with the folders that lead to each file. */
export async function listTree(location: Location, options: ListOptions = {}): Promise<Listed[]> {
  // A comma before a scheme always begins a new item, even in a web address, where other commas are left alone.
  const items = [location].flat().flatMap<string | URL>((item) =>
    typeof item === "string" ? item.split(/,(?=\w{2,}:\/\/)/) : item
  );
  const files = await mapConcurrently(items.map(pathOf), async (path) => {
    const store = await storeOf(path);
    if (store.open) return [{ file: await store.open(path, options.runFolder), folders: [] }];
    return (await mapConcurrently(await findEntries(path, "reader"), (entry) => filesOf(entry, options, []))).flat();
  });
  return files.flat();
}

/**
 * The bytes of a file from `start` to its end, synchronously if it is local. Each chunk but the last has `chunkBytes`,
 * and is valid until the next is pulled.
 */
export function readChunks(file: InputFile, start = 0, chunkBytes = CHUNK_BYTES): Batches<Uint8Array<ArrayBuffer>> {
  return read(file, start, file.size, chunkBytes);
}

/** The bytes `[start, end)` of a file, as far as it goes, in an array that is the caller's to keep. */
export async function readRange(file: InputFile, start: number, end: number): Promise<Uint8Array<ArrayBuffer>> {
  for await (const bytes of read(file, start, Math.min(end, file.size), Infinity)) return bytes;
  return new Uint8Array();
}

function read(file: InputFile, start: number, end: number, chunkBytes: number): Batches<Uint8Array<ArrayBuffer>> {
  start = Math.min(start, end);
  if (!schemeOf(file.address ?? file.path)) return fileStore.read(file, start, end, chunkBytes);
  return (async function* () {
    yield* (await storeOf(file.path)).read(file, start, end, chunkBytes);
  })();
}

async function filesOf(entry: Entry, options: ListOptions, steps: readonly string[]): Promise<Listed[]> {
  const depth = steps.length;
  const { kind, modified: _, ...file } = entry;
  const refusal = (reason: string) => new MolinoError(`Cannot read "${entry.path}": ${reason}`);
  if (kind === "file") return [{ file, folders: steps.slice(0, -1) }];
  if (kind === "other") throw refusal("it is not a regular file");
  if (depth > 0 && !options.recursive) throw refusal("it is a folder inside a folder. Name it directly");
  const children = await childrenOf(entry, depth);
  if (children.some(({ path }) => nameOf(path) === "_delta_log")) {
    throw refusal(
      "it is a Delta table, whose files include removed rows. Export it as Parquet, or name the files by a glob",
    );
  }
  const visible = children.filter((child) => !isHidden(child));
  const descend = (child: Entry) => filesOf(child, options, [...steps, nameOf(child.path)]);
  return (await mapConcurrently(visible, descend, depth < 2 ? 8 : 1)).flat();
}
