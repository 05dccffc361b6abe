/**
 * The exports of kernel.as, which says what each does.
 *
 * @module
 */
import { defineKernel } from "../../../kernels/heap.ts";
import { KERNEL_WASM } from "./kernel_wasm.ts";

interface Exports {
  putLevels(levels: number, count: number, bits: number, out: number): number;
  putCodes(codes: number, count: number, bits: number, out: number): number;
  putBooleans(flags: number, count: number, out: number): number;
  putByteArrays(offsets: number, bytes: number, count: number, out: number): number;
  putReversed(values: number, count: number, out: number): number;
  boundWords(words: number, count: number, rows: number): void;
  boundBytes(offsets: number, bytes: number, count: number, rows: number): void;
  snappy(start: number, end: number, table: number, out: number): number;
}

export const kernel: () => Exports = defineKernel(KERNEL_WASM);
