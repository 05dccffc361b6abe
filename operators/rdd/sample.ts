/**
 * Random parts of an RDD.
 *
 * Invariant: whether a row is drawn depends on the seed, its partition and its place there. A seed that is left out is
 * chosen once, so every job and every retry sees the same sample.
 *
 * @module
 */
import { partial, portable } from "../../runtime/closures/portable.ts";
import type { Engine } from "../../runtime/engine.ts";
import { checkCount, MolinoError, preview, UsageError } from "../../storage/errors.ts";
import { collect, sizeRows } from "./actions.ts";
import { statefulRows, stepRows } from "./narrow.ts";
import { chooseSeed, Random, type Seed } from "./random.ts";
import { checkedKeyOf } from "./repartition.ts";
import type { Pair, Rows } from "./rows.ts";
import { Representatives } from "./to_map.ts";
import { indexedRows } from "./zip.ts";

/** A driver's Map holds no more. */
const MOST_TAKEN = 10_000_000;

/** One fraction for all rows, or one for each key. */
type Fractions = number | readonly Pair<unknown, number>[];

export function sampleRows<T>(name: string, parent: Rows<T>, isReplaced: boolean, fractions: Fractions, seed: Seed) {
  checkReplacement(isReplaced);
  for (const fraction of Array.isArray(fractions) ? fractions.map((entry) => entry[1]) : [fractions]) {
    if (typeof fraction === "number" && fraction >= 0 && (isReplaced ? fraction < Infinity : fraction <= 1)) continue;
    const range = isReplaced ? "of 0 or more" : "from 0 to 1";
    throw new UsageError(`Cannot sample a fraction of ${preview(fraction)}: give a number ${range}`);
  }
  const makeFn = partial(isReplaced ? repeater : chooser, fractions, chooseSeed(seed));
  return statefulRows<T>(name, parent, isReplaced ? "flatMap" : "filter", makeFn);
}

/** All parts draw the same number for a row, and each keeps its own range of them. So each row is in exactly one. */
export function splitRows<T>(parent: Rows<T>, weights: readonly number[], seed: Seed): Rows<T>[] {
  const isValid = Array.isArray(weights) && weights.every((weight) => Number.isFinite(weight) && weight >= 0);
  const total = isValid ? weights.reduce((sum, weight) => sum + weight, 0) : 0;
  if (total === 0) {
    throw new UsageError(`Cannot split by ${preview(weights)}: give weights of 0 or more, at least one above 0`);
  }
  const chosen = chooseSeed(seed);
  let passed = 0;
  return weights.map((weight) =>
    statefulRows("randomSplit", parent, "filter", partial(ranger, passed / total, (passed += weight) / total, chosen))
  );
}

/** Counts the rows, draws their places on the driver, and fetches those. */
export async function takeSample<T>(engine: Engine, rows: Rows<T>, isReplaced: boolean, num: number, seed: Seed) {
  checkReplacement(isReplaced);
  const random = new Random(chooseSeed(seed));
  if (checkCount("the size of a sample", num, 0) === 0) return [];
  const sizes = await collect(engine, sizeRows(rows));
  const total = sizes.reduce((sum, size) => sum + size, 0);
  const length = isReplaced && total > 0 ? num : Math.min(num, total);
  if (length > MOST_TAKEN) throw new UsageError(`Cannot take ${length} rows: the limit is ${MOST_TAKEN}. Use sample`);
  const places = isReplaced ? Array.from({ length }, () => random.below(total)) : random.distinctBelow(total, length);
  const drawn = stepRows<[T, number]>(indexedRows(rows, sizes), "filter", partial(isAt, new Set(places)), "takeSample");
  const found = new Map((await collect(engine, drawn)).map(([row, place]) => [place, row]));
  if (places.every((place) => found.has(place))) return places.map((place) => found.get(place)!);
  throw new MolinoError("Cannot take a sample: the RDD had other rows the second time it was computed. Cache it first");
}

function checkReplacement(isReplaced: unknown): void {
  if (typeof isReplaced === "boolean") return;
  throw new UsageError(`Cannot use ${preview(isReplaced)} as withReplacement: give true or false first`);
}

function fractionFunction(fractions: Fractions): (row: unknown) => number {
  if (typeof fractions === "number") return () => fractions;
  const keys = new Representatives();
  const byKey = new Map(fractions.map(([key, fraction]) => [keys.of(key), fraction]));
  return (row) => {
    const key = checkedKeyOf(row);
    const fraction = byKey.get(keys.of(key));
    if (fraction !== undefined) return fraction;
    throw new MolinoError(`Cannot sample the key ${preview(key)}: it has no fraction. Give one for every key`);
  };
}

function chooser(fractions: Fractions, seed: number | bigint, index: number): (row: unknown) => unknown {
  const [random, fractionOf] = [new Random(seed, index), fractionFunction(fractions)];
  return (row) => random.next() < fractionOf(row);
}

function repeater(fractions: Fractions, seed: number | bigint, index: number): (row: unknown) => unknown {
  const [random, fractionOf] = [new Random(seed, index), fractionFunction(fractions)];
  return (row) => new Array(random.poisson(fractionOf(row))).fill(row);
}

function ranger(low: number, high: number, seed: number | bigint, index: number): () => boolean {
  const random = new Random(seed, index);
  return () => {
    const drawn = random.next();
    return drawn >= low && drawn < high;
  };
}

function isAt(places: Set<number>, row: Pair<unknown, number>): boolean {
  return places.has(row[1]);
}

portable(import.meta.url, { chooser, repeater, ranger, isAt });
