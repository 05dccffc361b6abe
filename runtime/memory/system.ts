/**
 * What the system says about memory.
 *
 * @module
 */
import process from "node:process";
import { isGranted } from "../../storage/blocks/run_folder.ts";
import { KB } from "../../storage/sizes.ts";

/** The peak resident set size so far, in bytes. */
export function peakMemory(): number {
  // Linux lets a process inherit its parent's peak, everywhere but in this file.
  const [, own] = /^VmHWM:\s*(\d+)/m.exec(readSystemFile("/proc/self/status")) ?? [];
  return KB * Number(own ?? process.resourceUsage().maxRSS);
}

/** The text of a file of the kernel's, or none if it is not there or Deno may not look. */
export function readSystemFile(path: string): string {
  try {
    return isGranted({ name: "read", path }) ? Deno.readTextFileSync(path) : "";
  } catch {
    return "";
  }
}
