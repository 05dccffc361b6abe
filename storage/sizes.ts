/**
 * Sizes in bytes, as people write and read them.
 *
 * @module
 */
import { UsageError } from "./errors.ts";

export const KB = 1024;
export const MB = 1024 * KB;
export const GB = 1024 * MB;

/** A number of bytes, or a text such as `"512m"` or `"1.5g"`. Units are powers of 1024. */
export type Size = number | string;

/**
 * Reads a size. `name` is the option that it was given for.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 *
 * assert.equal(parseSize("memory", "1.5k"), 1536);
 * ```
 */
export function parseSize(name: string, size: Size): number {
  const [, amount, unit] = /^(\d+(?:\.\d+)?) ?(?:([kmgt])i?)?b?$/i.exec(String(size).trim()) ?? [];
  const bytes = Math.floor(Number(amount) * KB ** (unit ? "kmgt".indexOf(unit.toLowerCase()) + 1 : 0));
  if (bytes >= 1 && Number.isSafeInteger(bytes)) return bytes;
  throw new UsageError(`Cannot use ${Deno.inspect(size)} as ${name}: give a positive size such as 512m or 2g`);
}

/** Writes a size with the largest unit that fits, as in `1.5 GB`. */
export function formatSize(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  const amount = bytes / KB ** power;
  return `${amount < 10 ? +amount.toFixed(1) : Math.round(amount)} ${["bytes", "kB", "MB", "GB", "TB"][power]}`;
}
