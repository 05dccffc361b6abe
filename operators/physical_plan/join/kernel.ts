/**
 * The loops of kernel.as, on arrays. An id of -1 is a probe row with no match.
 *
 * @module
 */
import type { FixedVector } from "../../../storage/columns/fixed_vector.ts";
import { WIDTHS } from "../../../storage/columns/physical_type.ts";
import { allRows } from "../../../storage/columns/selection.ts";
import type { Nulls, Selection } from "../../../storage/columns/vector.ts";
import { defineKernel, heap, readBytes, readWords, Region } from "../../../storage/kernels/heap.ts";
import { KERNEL_WASM } from "./kernel_wasm.ts";
import type { Pairs } from "./matcher.ts";

const kernel = defineKernel<
  Record<"keepMatches" | "flagMissing" | "markMatches" | "selectBySet", (...args: number[]) => number>
>(KERNEL_WASM);

/** Build rows that are all in bounds, and which of them stand for none. */
export interface Present {
  readonly rows: Selection;
  readonly missing: Nulls;
}

/** The pairs, where each id is a build row. */
export function pairByIds(ids: Int32Array): Pairs {
  const end = ids.length;
  if (!ids.includes(-1)) return { probeRows: allRows(end), buildRows: ids.slice(), end };
  using region = new Region();
  const matches = region.load(ids);
  const rows = region.allocate(4 * end);
  const count = kernel().keepMatches(matches, end, rows);
  return { probeRows: readWords(rows, count), buildRows: readWords(matches, count), end };
}

export function splitMissing(ids: Int32Array): Present {
  if (!ids.includes(-1)) return { rows: ids, missing: undefined };
  using region = new Region();
  const rows = region.load(ids);
  const flags = region.allocate(ids.length);
  kernel().flagMissing(rows, ids.length, flags);
  return { rows: readWords(rows, ids.length), missing: readBytes(flags, ids.length) };
}

export function markByIds(ids: Int32Array, matched: Uint8Array): void {
  using region = new Region();
  const flags = region.load(matched);
  kernel().markMatches(region.load(ids), ids.length, flags);
  matched.set(heap.bytes.subarray(flags, flags + ids.length));
}

/** The rows whose key has its bit in a bitmap of the heap, or nothing if they are more than `most`. */
export function selectBySet(bits: number, bitCount: number, keys: FixedVector, most: number): Selection | undefined {
  using region = new Region();
  const rows = region.allocate(4 * keys.length);
  const count = kernel().selectBySet(
    bits,
    bitCount - 1,
    region.load(keys.values),
    WIDTHS[keys.type],
    keys.length,
    rows,
  );
  return count <= most ? readWords(rows, count) : undefined;
}
