/**
 * Files that the driver hands to all tasks, as copies in the run's folder.
 *
 * @module
 */
import { basename, join } from "node:path";
import { workerData } from "node:worker_threads";
import { Task } from "../../runtime/actor/task.ts";
import { portable } from "../../runtime/closures/portable.ts";
import type { Engine } from "../../runtime/engine.ts";
import type { WorkerData } from "../../runtime/threads/protocol.ts";
import { explainIoError, MolinoError, preview, UsageError } from "../../storage/errors.ts";
import { listFiles, readChunks } from "../../storage/files/input.ts";
import { exists, writeFully } from "../../storage/files/io.ts";
import { nameOf, resolvePath, schemeOf } from "../../storage/stores/paths.ts";

/** The folders of the running Contexts that have added files, the latest last. */
const roots = new Set<string>();

/** Finds the files that `ctx.addFile` added, on the driver and in tasks. */
export class SparkFiles {
  private constructor() {}

  /** The absolute path of the added file that has this name. */
  static get(name: string): string {
    const path = rootsHere().map((root) => join(root, name)).findLast(exists);
    if (path) return path;
    throw new MolinoError(
      `Cannot find the added file ${preview(name)}: await ctx.addFile first, and give its bare name`,
    );
  }

  /** The folder that holds the added files. */
  static getRootDirectory(): string {
    const root = rootsHere().at(-1);
    if (root) return root;
    throw new MolinoError("Cannot find the folder of added files: await ctx.addFile first");
  }
}

/** Copies a file from any store, or a local folder, and gives the copy's path. It replaces one of the same name. */
export async function addFile(engine: Engine, location: string | URL, isRecursive: boolean): Promise<string> {
  const [path, root] = [resolvePath(location), rootIn(engine.folder.path)];
  try {
    engine.own({ [Symbol.dispose]: () => void roots.delete(root) });
    Deno.mkdirSync(root, { recursive: true });
    roots.add(root);
    return schemeOf(path) ? await download(engine, path, root) : await copy(path, root, isRecursive);
  } catch (error) {
    throw explainIoError(error, `add "${location}"`);
  }
}

async function copy(path: string, root: string, recursive: boolean): Promise<string> {
  if (Deno.statSync(path).isDirectory && !recursive) {
    throw new UsageError(`Cannot add "${path}": it is a folder. Give true as the second argument`);
  }
  const target = join(root, basename(path));
  const { cp } = await import("node:fs/promises");
  await cp(path, target, { recursive, dereference: true });
  return target;
}

async function download(engine: Engine, path: string, root: string): Promise<string> {
  const files = await listFiles(path, { runFolder: engine.folder });
  if (files.length !== 1) throw new UsageError(`Cannot add ${files.length} remote files at once: add them one by one`);
  const [partial, target] = [join(root, `.${crypto.randomUUID()}`), join(root, basename(nameOf(files[0].path)))];
  {
    using handle = Deno.openSync(partial, { write: true, createNew: true });
    for await (const chunk of readChunks(files[0])) writeFully(handle, chunk);
  }
  Deno.renameSync(partial, target);
  return target;
}

function rootsHere(): string[] {
  return Task.current() ? [rootIn((workerData as WorkerData).folder)] : [...roots];
}

function rootIn(runFolder: string): string {
  return join(runFolder, "files");
}

portable(import.meta.url, { SparkFiles });
