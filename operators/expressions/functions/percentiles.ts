/**
 * Percentiles: exact ones, by quickselect, and approximate ones, by a sketch.
 *
 * @module
 */
import { vectorOf } from "../../../storage/columns/build.ts";
import { doublesOf } from "../../../storage/columns/fixed_vector.ts";
import * as T from "../../../storage/columns/types.ts";
import { MolinoError } from "../../../storage/errors.ts";
import { Region } from "../../../storage/kernels/heap.ts";
import { compareValues } from "../../../storage/values/compare.ts";
import type { Accumulator } from "../accumulators/accumulator.ts";
import { ValueCollector } from "../accumulators/collectors.ts";
import type { Fold } from "../accumulators/fold.ts";
import { selectByRank } from "../accumulators/quickselect.ts";
import { coerce } from "../coerce.ts";
import { type Expr, literal } from "../expr.ts";
import { asNumber } from "./arithmetic.ts";
import { composite, folding } from "./basic_aggregates.ts";
import { type AggregateCall, aliased, type Family, literalOf } from "./definition.ts";
import { takingTimes } from "./intervals.ts";

const USUAL_ACCURACY = 10_000;

/**
 * Values in levels. One at level `i` stands for 2^i rows: a full level is sorted, and every other of its values moves
 * up. With no limit to a level it is exact.
 */
interface Sketch {
  levels: number[][];
  /** Which of each pair moves up next. Taking turns lets the errors cancel. */
  turn: number;
  fractions: number | number[] | null;
}

function sorted(values: readonly number[]): ArrayLike<number> {
  return values.every((value) => typeof value === "number")
    ? Float64Array.from(values).sort()
    : values.toSorted(compareValues);
}

function compact(sketch: Sketch, capacity: number): Sketch {
  const { levels } = sketch;
  for (let i = 0; i < levels.length; i++) {
    if (levels[i].length < capacity) continue;
    levels[i + 1] ??= [];
    const values = sorted(levels[i]);
    const above = levels[i + 1];
    const turn = sketch.turn >> i & 1;
    sketch.turn ^= 1 << i;
    levels[i] = values.length % 2 ? [values[values.length - 1]] : [];
    for (let at = 0; at + 1 < values.length; at += 2) above.push(values[at + turn]);
  }
  return sketch;
}

function ranking(capacity: number, pick: Picker) {
  const fold: Fold<Sketch> = {
    start: () => ({ levels: [[]], turn: 0, fractions: null }),
    add(sketch, value, fractions, times = 1) {
      sketch.fractions = fractions;
      for (let i = 0; i < times; i++) sketch.levels[0].push(value);
      return sketch.levels[0].length < capacity ? sketch : compact(sketch, capacity);
    },
    merge(a, b) {
      b.levels.forEach((level, i) => {
        const own = a.levels[i] ??= [];
        for (const value of level) own.push(value);
      });
      a.fractions ??= b.fractions;
      return compact(a, capacity);
    },
    finish({ levels, fractions }) {
      const count = levels.reduce((sum, level, i) => sum + level.length * 2 ** i, 0);
      if (count === 0) return null;
      const values = levels.length === 1 ? sorted(levels[0]) : undefined;
      const weighted = values
        ? []
        : levels.flatMap((level, i) => level.map((value) => [value, 2 ** i])).sort(compareValues);
      const at = (rank: number) => values ? values[rank] : weighted.find(([, weight]) => (rank -= weight) < 0)![0];
      const one = (fraction: number) => {
        if (fraction !== null && fraction >= 0 && fraction <= 1) return pick(fraction, count, at);
        throw new MolinoError(`Cannot take the percentile ${fraction}: give a fraction from 0 to 1`);
      };
      return Array.isArray(fractions) ? fractions.map(one) : one(fractions!);
    },
  };
  return fold;
}

function percentileTyping(name: string, value: Expr, fractions: Expr, ...more: Expr[]) {
  const isList = fractions.type.kind === "array";
  return {
    type: isList ? T.arrayType(value.type, false) : value.type,
    args: [value, coerce(name, fractions, isList ? T.arrayType(T.DOUBLE) : T.DOUBLE), ...more],
  };
}

function interpolate(fraction: number, count: number, at: (rank: number) => number): number {
  const position = fraction * (count - 1);
  const low = Math.floor(position);
  const high = Math.ceil(position);
  return low === high || at(low) === at(high) ? at(low) : (high - position) * at(low) + (position - low) * at(high);
}

function nearestRank(fraction: number, count: number, at: (rank: number) => number): number {
  return at(Math.max(0, Math.ceil(fraction * count) - 1));
}

/** It gets a fraction, the count of rows, and the function from a rank, counted from 0, to its value. */
type Picker = typeof interpolate;

function percentileWithinGroup(pick: Picker) {
  const fromEnd: Picker = (fraction, count, at) => pick(fraction, count, (rank) => at(count - 1 - rank));
  return takingTimes(folding(
    ["double", "any", "double"],
    (name, key, descending, fraction) => ({
      type: T.DOUBLE,
      args: [key, fraction],
      options: literalOf(name, descending),
    }),
    ({ options: descending }) => ranking(Infinity, descending ? fromEnd : pick),
    (call) => selectPercentiles(call, call.options ? fromEnd : pick),
  ));
}

/** Exact percentiles of doubles, for fractions that are written as literals. */
function selectPercentiles({ args: [, fractions, times], type }: AggregateCall, pick: Picker): Accumulator | undefined {
  const wanted = fractions.kind === "literal" ? [fractions.value].flat() as (number | null)[] : [null];
  if (times || !wanted.every((fraction) => fraction !== null && fraction >= 0 && fraction <= 1)) return undefined;
  return new ValueCollector(T.DOUBLE, ({ length, offsets, items }) => {
    using region = new Region();
    const values = region.load(doublesOf(items));
    const results = Array.from({ length }, (_, group) => {
      const count = offsets[group + 1] - offsets[group];
      if (count === 0) return null;
      const at = selectByRank(values + 8 * offsets[group], count);
      const picked = wanted.map((fraction) => pick(fraction!, count, at));
      return type.kind === "array" ? picked : picked[0];
    });
    return vectorOf(type, results);
  });
}

const percentile = takingTimes(folding(
  ["double", "any", "bigint?"],
  percentileTyping,
  () => ranking(Infinity, interpolate),
  (call) => selectPercentiles(call, interpolate),
));

export const PERCENTILES: Family = {
  percentile,
  median: composite(["any"], (value) => percentile.resolve([value, literal(0.5, T.DOUBLE)], "percentile")),
  percentile_cont_within_group: percentileWithinGroup(interpolate),
  percentile_disc_within_group: percentileWithinGroup(nearestRank),
  ...aliased(
    "percentile_approx approx_percentile",
    takingTimes(
      folding(["any", "any", "any?"], (name, value, fractions, accuracy?: Expr) => ({
        ...percentileTyping(
          name,
          value.type.kind === "date" || T.isTimestamp(value.type) ? value : asNumber(name, value),
          fractions,
        ),
        options: accuracy ? Number(literalOf(name, accuracy)) : USUAL_ACCURACY,
      }), ({ options: accuracy }) => ranking(Math.max(1000, 5 * (accuracy as number)), nearestRank)),
      true,
    ),
  ),
};
