/**
 * Aggregates that keep values: lists, sets, percentiles, modes, and the value at an extreme.
 *
 * @module
 */
import { constantVector, vectorOf } from "../../../storage/columns/build.ts";
import { compareAt } from "../../../storage/columns/compare.ts";
import { doublesOf } from "../../../storage/columns/fixed_vector.ts";
import type { ListVector } from "../../../storage/columns/nested_vector.ts";
import { nullsIfAny } from "../../../storage/columns/selection.ts";
import * as T from "../../../storage/columns/types.ts";
import type { Vector } from "../../../storage/columns/vector.ts";
import { MolinoError } from "../../../storage/errors.ts";
import { Region } from "../../../storage/kernels/heap.ts";
import { compareValues } from "../../../storage/values/compare.ts";
import { hashValue, mix } from "../../../storage/values/hash.ts";
import type { Accumulator } from "../accumulators/accumulator.ts";
import { ChosenRow } from "../accumulators/chosen_row.ts";
import { ValueCollector, ValueCounter } from "../accumulators/collectors.ts";
import type { Fold } from "../accumulators/fold.ts";
import { selectByRank } from "../accumulators/quickselect.ts";
import { coerce } from "../coerce.ts";
import { type Expr, literal } from "../expr.ts";
import { asNumber } from "./arithmetic.ts";
import { identityOf } from "./arrays.ts";
import { composite, folding } from "./basic_aggregates.ts";
import { takingBytes } from "./binary_forms.ts";
import { type AggregateCall, aliased, type Family, literalOf } from "./definition.ts";
import { takingTimes } from "./intervals.ts";

const USUAL_ACCURACY = 10_000;

function append<V>(items: V[], more: readonly V[]): V[] {
  for (const item of more) items.push(item);
  return items;
}

function listing<V>(finish: (items: readonly V[]) => unknown, itemOf = (value: V, _more: never) => value): Fold<V[]> {
  return {
    start: () => [],
    add: (items, value, more) => (items.push(itemOf(value, more as never)), items),
    merge: append,
    finish,
  };
}

/** How often each value occurs, in the order in which they first did. */
function tallying(
  finish: (tallies: [value: unknown, count: number][]) => unknown,
): Fold<Map<unknown, [unknown, number]>> {
  const add = (tallies: Map<unknown, [unknown, number]>, value: unknown, count = 1) => {
    tallies.getOrInsertComputed(identityOf(value), () => [value, 0])[1] += count;
    return tallies;
  };
  return {
    start: () => new Map(),
    add,
    merge: (a, b) => b.values().reduce((sum, [value, count]) => add(sum, value, count), a),
    finish: (tallies) => finish([...tallies.values()]),
  };
}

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
    const [values, above, turn] = [sorted(levels[i]), levels[i + 1] ??= [], sketch.turn >> i & 1];
    sketch.turn ^= 1 << i;
    levels[i] = values.length % 2 ? [values[values.length - 1]] : [];
    for (let at = 0; at + 1 < values.length; at += 2) above.push(values[at + turn]);
  }
  return sketch;
}

/** `pick` gets a fraction, the count of rows, and the function from a rank, counted from 0, to its value. */
function ranking(capacity: number, pick: (fraction: number, count: number, at: (rank: number) => number) => unknown) {
  const fold: Fold<Sketch> = {
    start: () => ({ levels: [[]], turn: 0, fractions: null }),
    add(sketch, value, fractions, times = 1) {
      sketch.fractions = fractions;
      for (let i = 0; i < times; i++) sketch.levels[0].push(value);
      return sketch.levels[0].length < capacity ? sketch : compact(sketch, capacity);
    },
    merge(a, b) {
      b.levels.forEach((level, i) => append(a.levels[i] ??= [], level));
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
  const [low, high] = [Math.floor(position), Math.ceil(position)];
  return low === high || at(low) === at(high) ? at(low) : (high - position) * at(low) + (position - low) * at(high);
}

function nearestRank(fraction: number, count: number, at: (rank: number) => number): number {
  return at(Math.max(0, Math.ceil(fraction * count) - 1));
}

function percentileWithinGroup(pick: typeof interpolate) {
  return takingTimes(folding(
    ["double", "any", "double"],
    (name, key, descending, fraction) => ({
      type: T.DOUBLE,
      args: [key, fraction],
      options: literalOf(name, descending),
    }),
    ({ options: descending }) =>
      ranking(
        Infinity,
        (fraction, count, at) => pick(fraction, count, descending ? (rank) => at(count - 1 - rank) : at),
      ),
  ));
}

/** Exact percentiles of doubles, for fractions that are written as literals. */
function selectPercentiles({ args: [, fractions, times], type }: AggregateCall): Accumulator | undefined {
  const wanted = fractions.kind === "literal" ? [fractions.value].flat() as (number | null)[] : [null];
  if (times || !wanted.every((fraction) => fraction !== null && fraction >= 0 && fraction <= 1)) return undefined;
  return new ValueCollector(T.DOUBLE, ({ length, offsets, items }) => {
    using region = new Region();
    const values = region.load(doublesOf(items));
    const results = Array.from({ length }, (_, group) => {
      const count = offsets[group + 1] - offsets[group];
      if (count === 0) return null;
      const at = selectByRank(values + 8 * offsets[group], count);
      const picked = wanted.map((fraction) => interpolate(fraction!, count, at));
      return type.kind === "array" ? picked : picked[0];
    });
    return vectorOf(type, results);
  });
}

const percentile = takingTimes(folding(
  ["double", "any", "bigint?"],
  percentileTyping,
  () => ranking(Infinity, interpolate),
  selectPercentiles,
));

/** Each list's most frequent item. Of several it is the least, or with a `sign` of 1 the greatest. */
function pickModes(
  type: T.DataType,
  sign: number,
  { length, offsets, items }: ListVector,
  counts: Float64Array,
): Vector {
  const best = new Int32Array(length);
  const nulls = new Uint8Array(length);
  if (items.length === 0) return constantVector(type, null, length);
  for (let group = 0; group < length; group++) {
    nulls[group] = Number(offsets[group] === offsets[group + 1]);
    if (!nulls[group]) best[group] = offsets[group];
    for (let item = offsets[group] + 1; item < offsets[group + 1]; item++) {
      const order = counts[item] - counts[best[group]] || sign * compareAt(items, item, items, best[group]);
      if (order > 0) best[group] = item;
    }
  }
  return items.take(best).withNulls(nullsIfAny(nulls));
}

/** Of several values that are as frequent it gives the least, or with `options` the greatest. */
const mode = folding(
  ["any", "boolean?"],
  (_, value) => ({ type: value.type, args: [value] }),
  ({ options }) =>
    tallying((tallies) =>
      tallies.sort((a, b) => b[1] - a[1] || compareValues(a[0], b[0]) * (options ? -1 : 1))[0]?.[0] ?? null
    ),
  ({ type, options }) => new ValueCounter(type, (lists, counts) => pickModes(type, options ? 1 : -1, lists, counts)),
);

function valueAtExtreme(sign: number) {
  type Best = [value: unknown, key: unknown] | null;
  const beats = (key: unknown, best: Best) => key !== null && (!best || sign * compareValues(key, best[1]) >= 0);
  return folding<Best>(
    ["any", "any"],
    (_, { type }) => ({ type }),
    () => ({
      seesNulls: true,
      start: () => null,
      add: (best, value, key) => beats(key, best) ? [value, key] : best,
      merge: (a, b) => b && beats(b[1], a) ? b : a,
      finish: (best) => best && best[0],
    }),
    ({ args: [value, key] }) => new ChosenRow([value.type, key.type], { sign, laterWinsTies: true, seesNulls: false }),
  );
}

function separatorOf(name: string, separator?: Expr): string {
  return String((separator && literalOf(name, separator)) ?? "");
}

/**
 * The hashes that end in `level` zero bits: a sample of the different values, which is all of them while it is small.
 */
interface HashSample {
  level: number;
  hashes: Set<number>;
}

function sampling(capacity: number): Fold<HashSample> {
  const isKept = (hash: number, level: number) => (hash & (1 << level) - 1) === 0;
  const raise = (sample: HashSample, level: number) => {
    sample.level = level;
    for (const hash of sample.hashes) if (!isKept(hash, level)) sample.hashes.delete(hash);
  };
  const add = (sample: HashSample, hash: number) => {
    if (isKept(hash, sample.level)) sample.hashes.add(hash);
    while (sample.hashes.size > capacity) raise(sample, sample.level + 1);
    return sample;
  };
  return {
    start: () => ({ level: 0, hashes: new Set() }),
    add: (sample, value) => add(sample, mix(hashValue(value))),
    merge(a, b) {
      if (b.level > a.level) raise(a, b.level);
      return b.hashes.values().reduce(add, a);
    },
    finish: ({ level, hashes }) => hashes.size * 2 ** level,
  };
}

const arrayTyping = (_: string, { type }: Expr) => ({ type: T.arrayType(type, false), nullable: false });

export const COLLECTING: Family = {
  ...aliased(
    "collect_list array_agg",
    folding(
      ["any"],
      arrayTyping,
      () => listing((items) => items.slice()),
      ({ args }) => new ValueCollector(args[0].type, (lists) => lists),
    ),
  ),
  collect_set: folding(
    ["any"],
    arrayTyping,
    () => tallying((tallies) => tallies.map(([value]) => value)),
    ({ args }) => new ValueCounter(args[0].type, (lists) => lists),
  ),
  ...aliased(
    "listagg string_agg",
    takingBytes(folding(
      ["string", "any?"],
      (name, value, separator) => ({ type: T.STRING, args: [value], options: separatorOf(name, separator) }),
      ({ options }) => listing((items) => items.length > 0 ? items.join(options as string) : null),
    )),
  ),
  ...aliased(
    "listagg_within_group string_agg_within_group",
    takingBytes(folding(["any", "any", "string", "any?"], (name, key, descending, value, separator) => ({
      type: T.STRING,
      args: [key, value],
      options: [literalOf(name, descending) ? -1 : 1, separatorOf(name, separator)],
    }), ({ options }) => {
      const [sign, separator] = options as [number, string];
      const fold = listing<unknown[]>((pairs) => {
        const present = pairs.filter(([, value]) => value !== null).sort((a, b) => sign * compareValues(a[0], b[0]));
        return present.length > 0 ? present.map(([, value]) => value).join(separator) : null;
      }, (key, value) => [key, value]);
      return { ...fold, seesNulls: true };
    })),
  ),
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
  mode,
  mode_within_group: composite(
    ["any", "any"],
    (key, descending) => ({ ...mode.resolve([key], "mode"), options: literalOf("mode", descending) }),
  ),
  max_by: valueAtExtreme(1),
  min_by: valueAtExtreme(-1),
  approx_count_distinct: folding(["any", "any?"], (name, value, error?: Expr) => {
    const digits = error ? Number(literalOf(name, error)) : 0.05;
    const deviation = error?.type.kind === "decimal" ? digits / 10 ** error.type.scale : digits;
    return { type: T.BIGINT, args: [value], nullable: false, options: Math.max(2048, 2 / deviation ** 2) };
  }, ({ options }) => sampling(options as number)),
};
