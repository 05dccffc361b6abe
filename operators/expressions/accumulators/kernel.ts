/**
 * The exports of kernel.as, which says what each does, and what their callers share.
 *
 * @module
 */
import { FixedVector } from "../../../storage/columns/fixed_vector.ts";
import { type FixedType, WIDTHS } from "../../../storage/columns/physical_type.ts";
import { nullsIfAny } from "../../../storage/columns/selection.ts";
import type { Cells } from "../../../storage/kernels/cells.ts";
import { defineKernel, readBytes, type Region } from "../../../storage/kernels/heap.ts";
import { KERNEL_WASM } from "./kernel_wasm.ts";

type Name =
  | "count"
  | "addCounts"
  | "sumDoubles"
  | "sumNarrow"
  | "sumWide"
  | "widenSums"
  | "readSums"
  | "findEmpty"
  | "addMoments"
  | "addJointMoments"
  | "moveNaNsToEnd"
  | "quickselect"
  | "keepBest"
  | "readBest"
  | "findWinners";

export const kernel: () => Record<Name, (...args: number[]) => number> = defineKernel(KERNEL_WASM);

/** How the kernel tells the layouts of terms apart. */
export const KERNEL_WIDTHS: Readonly<Record<FixedType, number>> = { ...WIDTHS, float64: 9 };

/** The address of the rows' groups, or 0 if there is only one. */
export function loadGroups(region: Region, groups: Int32Array, cells: Cells): number {
  return cells.room === 1 ? 0 : region.load(groups);
}

/** Copies values and their null flags out of the heap. */
export function readFixed<T extends FixedType>(type: T, values: number, nulls: number, length: number): FixedVector<T> {
  const flags = nulls === 0 ? undefined : nullsIfAny(readBytes(nulls, length));
  return FixedVector.view(type, readBytes(values, length * WIDTHS[type]).buffer, 0, length, flags);
}
