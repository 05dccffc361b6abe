/**
 * Finds a value by its rank without sorting.
 *
 * @module
 */
import { heap } from "../../../storage/kernels/heap.ts";
import { kernel } from "./kernel.ts";

/**
 * The function from a rank, counted from 0, to the value that has it among `count` doubles of the heap. NaN is the
 * greatest. It reorders them.
 */
export function selectByRank(start: number, count: number): (rank: number) => number {
  const end = kernel().moveNaNsToEnd(start, start + 8 * count) >>> 0;
  let placed = start - 8;
  return (rank) => {
    const at = start + 8 * rank;
    if (at >= end) return NaN;
    if (at > placed) place(placed + 8, end - 8, at);
    else if (at < placed) place(start, placed - 8, at);
    placed = at;
    return heap.doubles[at / 8];
  };
}

/** Input that defeats quickselect is sorted instead, so the worst case is n log n. */
function place(first: number, last: number, target: number): void {
  if (!kernel().quickselect(first, last, target)) heap.doubles.subarray(first / 8, last / 8 + 1).sort();
}
