/**
 * Cuts files into the byte ranges that their partitions read.
 *
 * Invariant: the ranges are in order and cover every byte exactly once. They do not depend on the number of workers,
 * so neither does a job's result.
 *
 * @module
 */
import { MB } from "../sizes.ts";
import { mapConcurrently } from "../stores/concurrent.ts";
import type { InputFile } from "./input.ts";

const LARGEST_SPLIT = 32 * MB;
const SMALLEST_SPLIT = 1 * MB;

/** The half-open range `[start, end)` of a file. */
export interface FileSplit {
  readonly file: InputFile;
  readonly start: number;
  readonly end: number;
}

export interface SplitOptions {
  /**
   * Cut at multiples of this size, as Hadoop does. Without it the splits follow the blocks of a file that has several,
   * and are otherwise even, and sized to fill the machine.
   */
  readonly blockSize?: number;
  /** Give at least this many, as far as the files can be cut. */
  readonly minPartitions?: number;
  /** Make no more splits of a file than it takes at this size. */
  readonly smallest?: number;
  readonly isSplittable: (file: InputFile) => boolean | Promise<boolean>;
}

/** Plans the splits of `files`. Each file has at least one. */
export async function planSplits(files: readonly InputFile[], options: SplitOptions): Promise<FileSplit[]> {
  const { minPartitions = 1, smallest = 1, isSplittable } = options;
  const total = files.reduce((sum, file) => sum + file.size, 0);
  const splits = await mapConcurrently(files, async (file) => {
    if (file.size === 0 || !await isSplittable(file)) return [{ file, start: 0, end: file.size }];
    const blockSize = options.blockSize ?? splitSizeInBlocks(file);
    const count = Math.max(minPartitions, blockSize ? 1 : naturalCount(total));
    const evenCount = Math.min(Math.ceil(file.size / smallest), Math.ceil(file.size * count / total));
    const size = Math.min(file.size / evenCount, blockSize ?? Infinity);
    const length = size === blockSize ? Math.ceil(file.size / size) : evenCount;
    const edge = (i: number) => i === length ? file.size : Math.floor(i * size);
    return Array.from({ length }, (_, i) => ({ file, start: edge(i), end: edge(i + 1) }));
  });
  return splits.flat();
}

/** The size of a block of a file that has several, or of an even share of one that is too large for a split. */
function splitSizeInBlocks({ size, blockSize }: InputFile): number | undefined {
  if (blockSize && size > blockSize) return blockSize / Math.ceil(blockSize / LARGEST_SPLIT);
}

/** A count that the machine's cores, or half or a quarter of them, get through in whole rounds. */
function naturalCount(bytes: number): number {
  const round = Math.max(8, navigator.hardwareConcurrency);
  if (bytes < round * SMALLEST_SPLIT) return Math.max(2, Math.ceil(bytes / SMALLEST_SPLIT));
  return round * Math.ceil(bytes / (round * LARGEST_SPLIT));
}
