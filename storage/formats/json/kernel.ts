/**
 * The exports of kernel.as, which says what each does.
 *
 * @module
 */
import { defineKernel } from "../../kernels/heap.ts";
import type { ValueExports } from "../text_values.ts";
import { KERNEL_WASM } from "./kernel_wasm.ts";

/** The kinds of nodes, beside those of single values. `OTHER` is always left to JavaScript. */
export const TEXT = 8, OTHER = 9, STRUCT = 10, LIST = 11, MAP = 12, UNUSED = 13;

/** The places of the words of a `Node`, and its size. */
export const Word = {
  KIND: 0,
  CHILD: 1,
  SIBLING: 2,
  NAME: 3,
  NAME_LENGTH: 4,
  VALUES: 5,
  FLAGS: 6,
  ITEM_COUNT: 7,
  CAPACITY: 8,
  SCALE: 9,
  MOST: 10,
} as const;
export const NODE_BYTES = 56;

interface Exports extends ValueExports, Record<"rowCount" | "lineCount" | "isFull", WebAssembly.Global> {
  parseLines(root: number, at: number, end: number, terminator: number, capacity: number, isStrict: boolean): number;
  packTexts(values: number, flags: number, count: number, out: number, offsets: number): void;
  sumLengths(values: number, flags: number, count: number, offsets: number): void;
}

export const kernel: () => Exports = defineKernel(KERNEL_WASM);
