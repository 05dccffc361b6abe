/**
 * What a window operator computes. Plain data, in which keys and arguments are places among the input's columns.
 *
 * @module
 */
import { constantVector } from "../../../storage/columns/build.ts";
import { asFixed } from "../../../storage/columns/fixed_vector.ts";
import { unionNulls } from "../../../storage/columns/selection.ts";
import type { Batch, Nulls, Vector } from "../../../storage/columns/vector.ts";
import type { QueryEnvironment } from "../../expressions/environment.ts";
import type { Literal, Windowed } from "../../expressions/expr.ts";
import type { KeyColumn } from "../plan.ts";

export interface Windowing {
  /** So many of the input's columns are passed on. */
  readonly width: number;
  /** Any order that brings the rows of a partition together. */
  readonly partitionBy: readonly KeyColumn[];
  readonly orderBy: readonly KeyColumn[];
  /** The input is in the order of both already. */
  readonly isSorted: boolean;
  readonly functions: readonly WindowCall[];
  readonly environment: QueryEnvironment;
}

export interface WindowCall {
  readonly call: Windowed;
  /** The place of each of its own arguments, or -1 for a literal. */
  readonly places: readonly number[];
  /** For the start and the end of a RANGE frame, where they have an offset. */
  readonly limits: readonly (RangeLimit | undefined)[];
}

/** Two columns of one type: each row's sort key, and that key moved by a frame's offset. */
export interface RangeLimit {
  readonly key: number;
  readonly limit: number;
}

/** A function's arguments in some rows, and the rows that its FILTER leaves out. */
export interface Arguments {
  readonly length: number;
  readonly values: readonly Vector[];
  readonly excluded: Nulls;
}

export function readArguments({ call, places }: WindowCall, { length, columns }: Batch): Arguments {
  const values = places.map((place, i) =>
    place >= 0 ? columns[place] : constantVector(call.args[i].type, (call.args[i] as Literal).value, length)
  );
  if (!call.isFiltered) return { length, values, excluded: undefined };
  const filter = asFixed(values.pop()!, "bool");
  return { length, values, excluded: unionNulls(filter.values.map((passes) => passes ^ 1), filter.nulls) };
}

/** The rows that are excluded, or have a null argument. */
export function findSkipped({ values, excluded }: Arguments): Nulls {
  return values.reduce((skipped, { nulls }) => unionNulls(skipped, nulls), excluded);
}
