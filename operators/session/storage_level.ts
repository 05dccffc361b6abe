/**
 * Where a persisted dataset is kept.
 *
 * @module
 */
import { preview, UsageError } from "../../storage/errors.ts";

/** One of the constants of {@linkcode StorageLevel}. */
export interface StorageLevel {
  /** Whether partitions are kept in memory while the budget has room. */
  readonly useMemory: boolean;
  /** Whether the others are kept on disk, and not computed again. */
  readonly useDisk: boolean;
}

/** The names of the constants of {@linkcode StorageLevel}. */
export type LevelName =
  | "NONE"
  | "OFF_HEAP"
  | "MEMORY_AND_DISK_DESER"
  | "DISK_ONLY_3"
  | `${"MEMORY_ONLY" | "MEMORY_AND_DISK" | "DISK_ONLY"}${"" | "_2"}`;

const level = (useMemory: boolean, useDisk: boolean): StorageLevel => Object.freeze({ useMemory, useDisk });
const [MEMORY_ONLY, MEMORY_AND_DISK, DISK_ONLY] = [level(true, false), level(true, true), level(false, true)];

/** Spark's levels. Cached rows are always binary and never replicated, so several mean the same. */
export const StorageLevel: Readonly<Record<LevelName, StorageLevel>> = Object.freeze({
  NONE: level(false, false),
  MEMORY_ONLY,
  MEMORY_ONLY_2: MEMORY_ONLY,
  MEMORY_AND_DISK,
  MEMORY_AND_DISK_2: MEMORY_AND_DISK,
  MEMORY_AND_DISK_DESER: MEMORY_AND_DISK,
  OFF_HEAP: MEMORY_AND_DISK,
  DISK_ONLY,
  DISK_ONLY_2: DISK_ONLY,
  DISK_ONLY_3: DISK_ONLY,
});

/** How the runtime keeps the blocks of a level, or nothing for `NONE`. */
export function keepingOf(level: StorageLevel): { memory: boolean; disk: boolean } | undefined {
  if (typeof level?.useMemory !== "boolean") {
    throw new UsageError(`Cannot persist at ${preview(level)}: give a level such as StorageLevel.MEMORY_AND_DISK`);
  }
  return level.useMemory || level.useDisk ? { memory: level.useMemory, disk: level.useDisk } : undefined;
}
