/**
 * `count`, `sum`, `min` and `max` over frames, by a kernel. Their states are vectors, in which a null stands for no row.
 *
 * @module
 */
import { concatVectors } from "../../../storage/columns/concat.ts";
import { fitsPrecision } from "../../../storage/columns/exact.ts";
import {
  asFixed,
  doubles,
  FixedVector,
  int64s,
  ints,
  readInt128,
  widenToInt128,
} from "../../../storage/columns/fixed_vector.ts";
import { type FixedType, physicalTypeOf, WIDTHS } from "../../../storage/columns/physical_type.ts";
import { nullsIfAny } from "../../../storage/columns/selection.ts";
import type { DataType } from "../../../storage/columns/types.ts";
import type { Vector } from "../../../storage/columns/vector.ts";
import { readBytes, Region } from "../../../storage/kernels/heap.ts";
import { loadPrefixes } from "../../../storage/sort/key_parts.ts";
import { rankValues } from "../../../storage/sort/sort_rows.ts";
import type { Spans } from "../../../storage/sort/sorted_keys.ts";
import { sumOverflow } from "../../expressions/accumulators/sums.ts";
import type { Windowed } from "../../expressions/expr.ts";
import type { FrameAggregate } from "./aggregation.ts";
import { kernel } from "./kernel.ts";
import { createMomentAggregate } from "./moments.ts";
import { type Arguments, findSkipped } from "./windowing.ts";

/** The kernel's operation for each layout of its results. That of `int32` finds the row of the least value. */
const OPERATIONS = { float64: 0, int128: 1, int32: 2 };
const SUFFIX_BYTES = 24;

/** Nothing for an aggregate whose states are no vectors. */
export function createTypedAggregate(call: Windowed): FrameAggregate<Vector> | undefined {
  const { name, type } = call;
  const liftValues = (args: Arguments) => args.values[0].withNulls(findSkipped(args));
  if (name === "min" || name === "max") {
    return ofVectors(liftValues, (states, frames) => slideExtremes(states, frames, name === "max"));
  }
  if (name === "count") {
    const liftOnes = (args: Arguments) => doubles(new Float64Array(args.length).fill(1), findSkipped(args));
    return ofVectors(liftOnes, slideDoubles, (counts) => int64s(asFixed(counts, "float64").values));
  }
  if (name !== "sum") return createMomentAggregate(call);
  if (physicalTypeOf(type) === "float64") return ofVectors(liftValues, slideDoubles);
  return ofVectors(
    (args) => widenToInt128(liftValues(args).flat() as FixedVector),
    (states, frames) => slideExact(states, frames, type),
    (sums) => narrow(asFixed(sums, "int128"), type),
  );
}

function ofVectors(
  lift: (args: Arguments) => Vector,
  combine: (states: Vector, frames: Spans) => Vector,
  finish = (states: Vector) => states,
): FrameAggregate<Vector> {
  return {
    lift,
    concat: concatVectors,
    reduce: (states, count) => combine(states, { starts: Int32Array.of(0), ends: Int32Array.of(count) }),
    slide: (states, frames) => finish(combine(states, frames)),
  };
}

function slideDoubles(states: Vector, frames: Spans): Vector {
  using region = new Region();
  return slide(region, "float64", region.load(asFixed(states, "float64").values), states, frames)!;
}

function slideExact(states: Vector, frames: Spans, type: DataType): Vector {
  using region = new Region();
  const sums = slide(region, "int128", region.load(asFixed(states, "int128").values), states, frames);
  if (!sums) throw sumOverflow(type);
  return sums;
}

function slideExtremes(states: Vector, frames: Spans, descending: boolean): Vector {
  using region = new Region();
  const flat = states.flat();
  const keys = flat instanceof FixedVector && flat.type !== "int128" ? flat : ints(rankValues(states));
  const words = loadPrefixes(region, keys, { descending, nullsFirst: false });
  const { values: rows, nulls } = slide(region, "int32", words, states, frames)!;
  return flat.take(rows).withNulls(nulls);
}

/** Nothing if a sum overflows. `values` is the address of those of `states`. */
function slide<T extends keyof typeof OPERATIONS>(
  region: Region,
  type: T,
  values: number,
  states: Vector,
  { starts, ends }: Spans,
): FixedVector<T> | undefined {
  const { length } = starts;
  const out = region.allocate(WIDTHS[type] * length);
  const outNulls = region.allocate(length);
  const overflows = kernel().slide(
    OPERATIONS[type],
    values,
    region.load(states.nulls),
    region.load(starts),
    region.load(ends),
    length,
    region.allocate(SUFFIX_BYTES * states.length),
    out,
    outNulls,
  );
  const nulls = nullsIfAny(readBytes(outNulls, length));
  return overflows ? undefined : FixedVector.view(type, readBytes(out, WIDTHS[type] * length).buffer, 0, length, nulls);
}

/** The sums in the layout of `type`, which they have to fit. */
function narrow(sums: FixedVector<"int128">, type: DataType): Vector {
  if (type.kind === "decimal") checkPrecision(sums, type);
  const physical = physicalTypeOf(type) as FixedType;
  if (physical === "int128") return sums;
  const narrowed = FixedVector.allocate(physical, sums.length, sums.nulls);
  const from = sums.values;
  const to = narrowed.values;
  const isShort = physical === "int32";
  let lost = 0;
  for (let row = 0; row < sums.length; row++) {
    const high = from[4 * row + 1];
    lost |= from[4 * row + 2] ^ high >> 31 | from[4 * row + 3] ^ high >> 31;
    if (isShort) {
      lost |= high ^ from[4 * row] >> 31;
      to[row] = from[4 * row];
    } else {
      to[2 * row] = from[4 * row];
      to[2 * row + 1] = high;
    }
  }
  if (lost !== 0) throw sumOverflow(type);
  return narrowed;
}

/** Only a sum that is near the limit, as a double, is looked at exactly. */
function checkPrecision({ values: words, length }: FixedVector<"int128">, type: DataType & { kind: "decimal" }): void {
  const nearLimit = 0.99 * 10 ** type.precision;
  for (let row = 0; row < length; row++) {
    const upper = words[4 * row + 3] * 2 ** 32 + (words[4 * row + 2] >>> 0);
    const rough = (upper * 2 ** 32 + (words[4 * row + 1] >>> 0)) * 2 ** 32 + (words[4 * row] >>> 0);
    if (Math.abs(rough) > nearLimit && !fitsPrecision(readInt128(words, row), type.precision)) throw sumOverflow(type);
  }
}
