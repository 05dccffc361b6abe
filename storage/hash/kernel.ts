/**
 * The exports of kernel.as, which says what each does.
 *
 * @module
 */
import { defineKernel } from "../kernels/heap.ts";
import { KERNEL_WASM } from "./kernel_wasm.ts";

type Probe = (
  table: number,
  data: number,
  offsets: number,
  nulls: number,
  hashes: number,
  count: number,
  ids: number,
) => void;

interface Exports {
  hash(data: number, offsets: number, nulls: number, count: number, hashes: number): void;
  widen(kind: number, values: number, count: number, out: number): void;
  encode(fields: number, fieldCount: number, count: number, data: number, offsets: number): void;
  decode(field: number, data: number, cursors: number, count: number): void;
  readonly insert: Probe;
  readonly find: Probe;
  rehash(table: number): void;
  addDigits(places: number, isFirst: boolean, ...column: number[]): number;
  readCells(cells: number, places: number, start: number, count: number, ids: number): number;
  findMisses(cells: number, places: number, start: number, count: number, misses: number): number;
  findBounds(width: number, values: number, nulls: number, count: number, out: number): void;
  fillCells(cells: number, places: number, misses: number, count: number, ids: number): void;
}

export const kernel: () => Exports = defineKernel(KERNEL_WASM);
