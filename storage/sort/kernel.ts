/**
 * The exports of kernel.as, which says what each does.
 *
 * @module
 */
import { defineKernel } from "../kernels/heap.ts";
import { KERNEL_WASM } from "./kernel_wasm.ts";

type Refine = (part: number, rows: number, marks: number, mark: number, count: number, scratch: number) => void;
type Narrow = (sorted: number, part: number, count: number, starts: number, ends: number) => void;

interface Exports {
  normalize(kind: number, values: number, flip: number, count: number, words: number): void;
  normalizePrefixes(offsets: number, bytes: number, flip: number, count: number, words: number): void;
  fillNulls(nulls: number, filler: number, count: number, words: number): void;
  countUp(rows: number, count: number): void;
  selectUpTo(words: number, bound: number, count: number, rows: number): number;
  readonly refineByWords: Refine;
  readonly refineByBytes: Refine;
  readonly narrowByWords: Narrow;
  readonly narrowByBytes: Narrow;
}

export const kernel: () => Exports = defineKernel(KERNEL_WASM);
