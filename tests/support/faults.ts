/**
 * Real faults: threads that end in the middle of a task, and spill files that are damaged.
 *
 * @module
 */
import { readdirSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";

/** A count that all threads share. */
export function sharedCounter(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4));
}

/** Counts a call, and ends the calling thread at call number `fatal` of all threads together. */
export function dieAt(counter: Int32Array, fatal: number): void {
  if (Atomics.add(counter, 0, 1) + 1 === fatal) process.exit(1);
}

/** The ways in which a file can be damaged. */
export const DAMAGES: Record<string, (path: string) => void> = {
  "missing": (path) => Deno.removeSync(path),
  "empty": (path) => Deno.truncateSync(path),
  "cut short": (path) => Deno.truncateSync(path, Deno.statSync(path).size >> 1),
  "altered": (path) => {
    const bytes = Deno.readFileSync(path);
    bytes[bytes.length >> 1] ^= 1;
    using file = Deno.openSync(path, { write: true });
    file.writeSync(bytes);
  },
};

/** The spill files of all runs in a spill folder, the oldest first. */
export function spillFiles(folder: string): string[] {
  return readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(".spill"))
    .sort(new Intl.Collator("en", { numeric: true }).compare).map((name) => join(folder, name));
}
