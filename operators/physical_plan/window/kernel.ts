/**
 * The exports of kernel.as, which says what each does.
 *
 * @module
 */
import { defineKernel } from "../../../storage/kernels/heap.ts";
import { KERNEL_WASM } from "./kernel_wasm.ts";

interface Exports {
  slide(
    operation: number,
    values: number,
    nulls: number,
    starts: number,
    ends: number,
    count: number,
    suffixes: number,
    out: number,
    outNulls: number,
  ): number;
  offer(best: number, limit: number, isDense: boolean, groups: number, words: number, count: number): void;
  selectBest(best: number, limit: number, groups: number, words: number, count: number, rows: number): number;
}

export const kernel: () => Exports = defineKernel(KERNEL_WASM);
