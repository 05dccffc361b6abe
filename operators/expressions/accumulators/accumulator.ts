/**
 * The state of one aggregate for all groups.
 *
 * Invariant: merging the states of consecutive runs of rows, in order, equals adding all their rows.
 *
 * @module
 */
import type { Vector } from "../../../storage/columns/vector.ts";

/** `groups` has the group of each row, and is valid only during the call. It may hold heap memory: dispose of it. */
export interface Accumulator extends Partial<Disposable> {
  /** What it holds. It depends on nothing but the calls so far. */
  readonly bytes: number;
  /** Makes room for this many groups in all. */
  grow(count: number): void;
  add(groups: Int32Array, args: readonly Vector[]): void;
  /** Adds what {@linkcode Accumulator.state} gave elsewhere, for rows that come after those so far. */
  merge(groups: Int32Array, state: Vector): void;
  /** The states of all `count` groups. After this, or `result`, the accumulator is not used again. */
  state(count: number): Vector;
  result(count: number): Vector;
}

/** The array if it has room for `length` entries, and else a copy that has, with `filler` in the new ones. */
export function withRoom<A extends Uint8Array | Int32Array | Float64Array>(array: A, length: number, filler = 0): A {
  if (length <= array.length) return array;
  const grown = new (array.constructor as new (length: number) => A)(Math.max(length, 2 * array.length));
  grown.set(array);
  if (filler !== 0) grown.fill(filler, array.length);
  return grown;
}
