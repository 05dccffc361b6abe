/**
 * The folder that holds one run's spill files, and the record of its scratch folders elsewhere.
 *
 * Invariant: a live run holds the system's lock on the file `lock` in its folder, and the system drops that lock
 * however the process ends. So a folder of our name whose lock can be taken is a dead run's, and no other is touched.
 *
 * @module
 */
import { basename, join, resolve } from "node:path";
import { explainIoError, MolinoError } from "../errors.ts";
import { exists, removeQuietly } from "../files/io.ts";

const RUN_NAME = /^molino-\d+-[0-9a-f]{12}$/;
const SCRATCH_NAME = /^\.molino-\d+-[0-9a-f]{12}-\d+$/;

/** A folder outside the run's own that ends with the run. Stored as JSON in `<n>.claim`. */
interface Claim {
  readonly version: 1;
  readonly path: string;
  /** If nothing is at this path, `<path>/replaced` is its old content and is moved back. */
  readonly restore?: string;
}

/** A scratch folder. Disposing of it removes it. */
export interface Scratch extends Disposable {
  readonly path: string;
}

export class RunFolder implements Disposable {
  readonly path: string;
  #lock?: Deno.FsFile;
  #claims = 0;

  /**
   * Makes a folder in `parent`, by default the system's temporary one, and sweeps up dead runs there. Without the
   * permission to write it makes nothing, since a job that never spills needs nothing.
   */
  constructor(parent: string = temporaryFolder()) {
    const suffix = crypto.getRandomValues(new Uint8Array(6)).toHex();
    this.path = join(parent, `molino-${Deno.pid}-${suffix}`);
    if (!isGranted({ name: "write", path: parent }) || !isGranted({ name: "read", path: parent })) return;
    this.path = resolve(this.path);
    try {
      Deno.mkdirSync(parent, { recursive: true });
      Deno.mkdirSync(this.path, { mode: 0o700 });
      // Locked before it has its name, so that no other run can find it unlocked.
      this.#lock = Deno.openSync(join(this.path, "locking"), { write: true, createNew: true });
      this.#lock.lockSync(true);
      Deno.renameSync(join(this.path, "locking"), join(this.path, "lock"));
    } catch (error) {
      const explained = explainIoError(error, `use "${parent}" as --spill-dir`);
      if (explained !== error) throw explained;
      throw new MolinoError(`Cannot use "${parent}" as --spill-dir: it is not a folder that can be written`);
    }
    sweep(parent, this.#lock.statSync().uid);
  }

  /** Makes a hidden folder in `parent` that is removed when the run ends, by the next run if this one is killed. */
  scratch(parent: string, restore?: string): Scratch {
    const number = this.#claims++;
    const claim: Claim = { version: 1, path: resolve(parent, `.${basename(this.path)}-${number}`), restore };
    const record = join(this.path, `${number}.claim`);
    if (this.#lock) Deno.writeTextFileSync(record, JSON.stringify(claim));
    Deno.mkdirSync(claim.path, { recursive: true });
    return {
      path: claim.path,
      [Symbol.dispose]: () => {
        if (release(claim) && this.#lock) removeQuietly(record);
      },
    };
  }

  [Symbol.dispose](): void {
    if (!this.#lock) return;
    remove(this.path);
    this.#lock.close();
    this.#lock = undefined;
  }
}

/** Whether Deno has a permission. Unlike trying, it never prompts. */
export function isGranted(permission: Deno.PermissionDescriptor): boolean {
  return Deno.permissions.querySync(permission).state === "granted";
}

function temporaryFolder(): string {
  const [variable, fallback] = Deno.build.os === "windows" ? ["TEMP", "."] : ["TMPDIR", "/tmp"];
  return isGranted({ name: "env", variable }) && Deno.env.get(variable) || fallback;
}

/** Removes the dead runs in `parent` that belong to the user `uid`. Another user's claims are not to be trusted. */
function sweep(parent: string, uid: number | null): void {
  for (const { name, isDirectory } of Deno.readDirSync(parent)) {
    if (!isDirectory || !RUN_NAME.test(name)) continue;
    try {
      const folder = join(parent, name);
      if (Deno.lstatSync(folder).uid !== uid) continue;
      using lock = Deno.openSync(join(folder, "lock"), { write: true });
      if (lock.tryLockSync(true)) remove(folder);
    } catch { /* It is just starting, or another run swept it first. */ }
  }
}

/** Removes a run's folder, unless one of its claims cannot be released yet. */
function remove(folder: string): void {
  let released = true;
  try {
    for (const { name } of Deno.readDirSync(folder)) {
      if (name.endsWith(".claim")) released = release(readClaim(join(folder, name))) && released;
      else if (name !== "lock") removeQuietly(join(folder, name));
    }
  } catch { /* The folder is gone already. */ }
  if (released) removeQuietly(folder);
}

function readClaim(path: string): Claim | undefined {
  try {
    return JSON.parse(Deno.readTextFileSync(path));
  } catch {
    return undefined; // Cut off while it was written, which is before its folder was made.
  }
}

function release(claim: Claim | undefined): boolean {
  if (claim?.version !== 1 || !SCRATCH_NAME.test(basename(claim.path))) return true;
  try {
    const replaced = join(claim.path, "replaced");
    if (claim.restore && exists(replaced) && !exists(claim.restore)) Deno.renameSync(replaced, claim.restore);
    return removeQuietly(claim.path);
  } catch {
    return false;
  }
}
