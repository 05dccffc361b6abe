/**
 * Aggregates that keep values: lists, sets, modes, and the value at an extreme.
 *
 * @module
 */
import { constantVector, vectorOf } from "../../../storage/columns/build.ts";
import { asBytes, BytesVector } from "../../../storage/columns/bytes_vector.ts";
import { compareAt } from "../../../storage/columns/compare.ts";
import { concatVectors } from "../../../storage/columns/concat.ts";
import type { ListVector } from "../../../storage/columns/nested_vector.ts";
import { nullsIfAny, takeInts } from "../../../storage/columns/selection.ts";
import * as T from "../../../storage/columns/types.ts";
import type { Vector } from "../../../storage/columns/vector.ts";
import { compareValues } from "../../../storage/values/compare.ts";
import { hashValue, mix } from "../../../storage/values/hash.ts";
import { ChosenRow } from "../accumulators/chosen_row.ts";
import { ValueCollector, ValueCounter } from "../accumulators/collectors.ts";
import { type Fold, HashFold } from "../accumulators/fold.ts";
import type { Expr } from "../expr.ts";
import { identityOf } from "./arrays.ts";
import { composite, folding } from "./basic_aggregates.ts";
import { takingBytes } from "./binary_forms.ts";
import { aliased, type Family, literalOf } from "./definition.ts";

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

/** Each list's texts with a separator between them, or null if it has none. */
function joinTexts({ length, offsets, items }: ListVector, separator: string): Vector {
  const pieces = new Int32Array(2 * items.length);
  const starts = new Int32Array(length + 1);
  const nulls = new Uint8Array(length);
  let count = 0;
  for (let group = 0; group < length; group++) {
    for (let item = offsets[group]; item < offsets[group + 1]; item++) {
      if (item > offsets[group]) pieces[count++] = items.length;
      pieces[count++] = item;
    }
    starts[group + 1] = count;
    nulls[group] = Number(starts[group] === count);
  }
  const joined = asBytes(concatVectors([items, vectorOf(T.STRING, [separator])]).take(pieces.subarray(0, count)));
  return new BytesVector(takeInts(joined.offsets, starts), joined.bytes, true, nullsIfAny(nulls));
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
      ({ options }) => new ValueCollector(T.STRING, (lists) => joinTexts(lists, options as string)),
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
  mode,
  mode_within_group: composite(
    ["any", "any"],
    (key, descending) => ({ ...mode.resolve([key], "mode"), options: literalOf("mode", descending) }),
  ),
  max_by: valueAtExtreme(1),
  min_by: valueAtExtreme(-1),
  approx_count_distinct: folding(
    ["any", "any?"],
    (name, value, error?: Expr) => {
      const digits = error ? Number(literalOf(name, error)) : 0.05;
      const deviation = error?.type.kind === "decimal" ? digits / 10 ** error.type.scale : digits;
      return { type: T.BIGINT, args: [value], nullable: false, options: Math.max(2048, 2 / deviation ** 2) };
    },
    ({ options }) => sampling(options as number),
    ({ args, options }) => new HashFold(args[0].type, sampling(options as number)),
  ),
};
