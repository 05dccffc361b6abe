/**
 * Variance, correlation and the other aggregates of moments over frames. A state is a row of doubles.
 *
 * @module
 */
import { concatVectors } from "../../../storage/columns/concat.ts";
import { doublesOf } from "../../../storage/columns/fixed_vector.ts";
import { packed } from "../../../storage/columns/matrix.ts";
import { asList } from "../../../storage/columns/nested_vector.ts";
import { allRows } from "../../../storage/columns/selection.ts";
import type { Vector } from "../../../storage/columns/vector.ts";
import type { Spans } from "../../../storage/sort/sorted_keys.ts";
import { Moments, type MomentSet } from "../../expressions/accumulators/moments.ts";
import type { Windowed } from "../../expressions/expr.ts";
import { STATISTICS } from "../../expressions/functions/statistics.ts";
import type { FrameAggregate } from "./aggregation.ts";
import { findSkipped } from "./windowing.ts";

/** Nothing for any other aggregate. */
export function createMomentAggregate(call: Windowed): FrameAggregate<Vector> | undefined {
  const definition = STATISTICS[call.name];
  using model = definition?.kind === "aggregate" ? definition.accumulator?.(call) as Moments | undefined : undefined;
  if (!(model instanceof Moments)) return undefined;
  const { set, statistic } = model;
  const toStates = (cells: Float64Array) => packed({ rows: cells.length / set.size, width: set.size, values: cells });
  const combine = (states: Vector, frames: Spans) => toStates(slide(set, doublesOf(asList(states).items), frames));
  return {
    lift(args) {
      const cells = new Float64Array(set.size * args.length);
      const [ys, xs = ys] = args.values.map(doublesOf);
      const skipped = findSkipped(args);
      for (let row = 0; row < args.length; row++) {
        if (!skipped?.[row]) set.merge(cells, set.size * row, set.ofRow(ys[row], xs[row]), 0);
      }
      return toStates(cells);
    },
    concat: concatVectors,
    reduce: (states, count) => combine(states, { starts: Int32Array.of(0), ends: Int32Array.of(count) }),
    slide(states, frames) {
      const { length } = frames.starts;
      using results = new Moments(set, statistic);
      results.grow(length);
      results.merge(allRows(length), combine(states, frames));
      return results.result(length);
    },
  };
}

/** Each frame's moments, by a queue of two stacks as in the kernel. */
function slide(set: MomentSet, cells: Float64Array, { starts, ends }: Spans): Float64Array {
  const { size } = set;
  const frames = new Float64Array(size * starts.length);
  const suffixes = new Float64Array(cells.length);
  const running = new Float64Array(size);
  let pivot = 0;
  let next = 0;
  for (let frame = 0; frame < starts.length; frame++) {
    const start = starts[frame];
    if (start > pivot) {
      for (let row = next - 1; row >= start; row--) {
        mergeRow(set, suffixes, row, cells, row);
        if (row + 1 < next) mergeRow(set, suffixes, row, suffixes, row + 1);
      }
      for (let i = 0; i < size; i++) running[i] = 0;
      next = Math.max(next, start);
      pivot = next;
    }
    for (; next < ends[frame]; next++) mergeRow(set, running, 0, cells, next);
    if (start < pivot) mergeRow(set, frames, frame, suffixes, start);
    mergeRow(set, frames, frame, running, 0);
  }
  return frames;
}

function mergeRow(set: MomentSet, target: Float64Array, to: number, source: Float64Array, from: number): void {
  const { size } = set;
  if (source[size * from] === 0) return;
  if (target[size * to] > 0) return set.merge(target, size * to, source, size * from);
  for (let i = 0; i < size; i++) target[size * to + i] = source[size * from + i];
}
