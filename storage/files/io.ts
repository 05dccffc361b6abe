/**
 * Small completions of Deno's file API.
 *
 * @module
 */

/** Reads until `target` is full or the file ends, and gives the number of bytes read. */
export function readFully(file: Deno.FsFile, target: Uint8Array): number {
  let done = 0;
  while (done < target.length) {
    const count = file.readSync(target.subarray(done));
    if (!count) break;
    done += count;
  }
  return done;
}

/** Writes all of `bytes`. */
export function writeFully(file: Pick<Deno.FsFile, "writeSync">, bytes: Uint8Array): void {
  for (let done = 0; done < bytes.length;) done += file.writeSync(bytes.subarray(done));
}

/** Whether anything is at `path`, a broken link included. */
export function exists(path: string): boolean {
  try {
    Deno.lstatSync(path);
    return true;
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return false;
    throw error;
  }
}

/** Removes a file or folder of ours, and says whether it is gone. A failure must not hide what led to the clean-up. */
export function removeQuietly(path: string): boolean {
  // A task that is being cancelled may add a file while its folder is emptied.
  for (let attempt = 0; attempt < 5; attempt++) {
    try {
      Deno.removeSync(path, { recursive: true });
      return true;
    } catch (error) {
      if (error instanceof Deno.errors.NotFound && !exists(path)) return true;
    }
  }
  return false;
}
