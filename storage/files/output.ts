/**
 * Writes a folder of parts all at once or not at all.
 *
 * Invariant: tasks write into a hidden folder beside the target, each attempt under a name of its own. The target
 * appears by one rename, complete and with `_SUCCESS`; what it replaces is removed only after that.
 *
 * @module
 */
import { dirname, join, sep } from "node:path";
import type { Batches } from "../batches.ts";
import type { RunFolder, Scratch } from "../blocks/run_folder.ts";
import { explainIoError, MolinoError } from "../errors.ts";
import { localPath } from "./input.ts";
import { exists, writeFully } from "./io.ts";

/** What a task needs to write a part. Plain data. */
export interface Staging {
  readonly folder: string;
  /** The final path, for messages. */
  readonly target: string;
}

/** A part that one attempt wrote, and its name in the output. */
export interface StagedPart {
  readonly file: string;
  readonly name: string;
}

/** Writes one attempt at the part called `name`. */
export async function writePart(staging: Staging, name: string, chunks: Batches<Uint8Array>): Promise<StagedPart> {
  const file = join(staging.folder, crypto.randomUUID());
  using handle = writing(staging.target, () => Deno.openSync(file, { write: true, createNew: true }));
  for await (const chunk of chunks) writing(staging.target, () => writeFully(handle, chunk));
  return { file, name };
}

/** The driver's side of an output. Disposing of it removes whatever was not committed. */
export class Output implements Disposable {
  readonly staging: Staging;
  readonly #overwrite: boolean;
  readonly #scratch: Scratch;

  constructor(location: string | URL, overwrite: boolean, run: RunFolder) {
    const target = localPath(location);
    this.#overwrite = overwrite;
    this.#scratch = writing(target, () => {
      this.#checkTarget(target);
      return run.scratch(dirname(target), target);
    });
    this.staging = { folder: this.#scratch.path, target };
  }

  commit(parts: readonly StagedPart[]): void {
    const { folder, target } = this.staging;
    writing(target, () => {
      const complete = join(folder, "complete");
      Deno.mkdirSync(complete);
      for (const { file, name } of parts) {
        Deno.mkdirSync(dirname(join(complete, name)), { recursive: true });
        Deno.renameSync(file, join(complete, name));
      }
      Deno.writeFileSync(join(complete, "_SUCCESS"), new Uint8Array());
      if (this.#checkTarget(target)) Deno.renameSync(target, join(folder, "replaced"));
      Deno.renameSync(complete, target);
    });
  }

  [Symbol.dispose](): void {
    this.#scratch[Symbol.dispose]();
  }

  /** Whether there is something to replace. */
  #checkTarget(target: string): boolean {
    if (!exists(target)) return false;
    if (!this.#overwrite) {
      throw new MolinoError(`Cannot write "${target}": it exists already. Choose a new path, or ask to overwrite it`);
    }
    if (join(Deno.cwd(), sep).startsWith(join(target, sep))) {
      throw new MolinoError(`Cannot overwrite "${target}": it holds the working folder. Choose a folder of its own`);
    }
    return true;
  }
}

function writing<T>(target: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw explainIoError(error, `write "${target}"`);
  }
}
