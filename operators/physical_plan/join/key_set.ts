/**
 * The whole-number keys of a join's side as a bitmap: a runtime filter for the scans of the other side.
 *
 * Invariant: a key that was put in is always found. One that was not may be, if it shares its bit with one that was.
 *
 * @module
 */
import type { Task } from "../../../runtime/actor/task.ts";
import { portable } from "../../../runtime/closures/portable.ts";
import type { FixedVector } from "../../../storage/columns/fixed_vector.ts";
import type { Selection, Vector } from "../../../storage/columns/vector.ts";
import { findBounds } from "../../../storage/hash/key_cache.ts";
import { Region } from "../../../storage/kernels/heap.ts";
import { selectBySet } from "./kernel.ts";

const FEWEST_BITS = 2 ** 18, MOST_BITS = 2 ** 23;

/** If more of a batch passes than this, copying the rows that did costs more than it saves. */
const USEFUL_SHARE = 0.75;

/** After so many such batches in a row, only every so many are tried. */
const PATIENCE = 8;

/** Plain data. A key's bit is its value modulo the number of bits. The bounds are exact within ±2^53. */
export interface KeySet {
  readonly least: number;
  readonly most: number;
  readonly bits: Int32Array;
  /** How many bits are set. */
  readonly size: number;
}

export function buildKeySet(columns: readonly Vector[]): KeySet {
  const vectors = columns.map((column) => column.flat() as FixedVector<"int32" | "int64">);
  const bounds = vectors.map(findBounds);
  const least = bounds.reduce((all, own) => Math.min(all, own.least), Infinity);
  const most = bounds.reduce((all, own) => Math.max(all, own.most), -Infinity);
  if (least > most) return { least: 0, most: 0, bits: new Int32Array(1), size: 0 };
  const bitCount = Math.min(MOST_BITS, 2 ** Math.ceil(Math.log2(Math.max(FEWEST_BITS, most - least + 1))));
  const bits = new Int32Array(bitCount / 32);
  return { least, most, bits, size: vectors.reduce((sum, vector) => sum + setBits(bits, vector), 0) };
}

/** Gives the function that finds the rows whose key may be in the set, or nothing if that is nearly all. */
export function startKeyFilter({ bits }: KeySet, task: Task): (keys: Vector) => Selection | undefined {
  const region = new Region();
  task.defer(() => region[Symbol.dispose]());
  const address = region.load(bits);
  let misses = 0;
  return (keys) => {
    if (misses >= PATIENCE && ++misses % PATIENCE !== 0) return undefined;
    const rows = selectBySet(address, 32 * bits.length, keys.flat() as FixedVector, USEFUL_SHARE * keys.length);
    misses = rows ? 0 : misses + 1;
    return rows;
  };
}

/** It says how many bits were not set before. */
function setBits(bits: Int32Array, { type, values, nulls, length }: FixedVector<"int32" | "int64">): number {
  const shift = type === "int64" ? 1 : 0;
  const mask = 32 * bits.length - 1;
  let added = 0;
  for (let row = 0; row < length; row++) {
    if (nulls !== undefined && nulls[row] !== 0) continue;
    const bit = values[row << shift] & mask;
    added += ~bits[bit >> 5] >>> bit & 1;
    bits[bit >> 5] |= 1 << bit;
  }
  return added;
}

portable(import.meta.url, { startKeyFilter });
