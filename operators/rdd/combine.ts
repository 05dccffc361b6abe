/**
 * Operators that fold the values of each key into one: `combineByKey`, `reduceByKey`, `distinct`.
 *
 * @module
 */
import { partial, portable } from "../../runtime/closures/portable.ts";
import type { Partition } from "../../runtime/graph/dataset.ts";
import { compareValues } from "../../storage/values/compare.ts";
import type { Aggregator } from "./buffers/combiner.ts";
import type { Cursor } from "./buffers/runs.ts";
import { byKey, type KeyReader } from "./keyed.ts";
import { stepRows } from "./narrow.ts";
import { choosePartitioner, type Partitioner } from "./partitioner.ts";
import { checkFunction, identity, type Pair, Rows } from "./rows.ts";
import { Batcher } from "./sinks.ts";

export function combineRows<K, V, A>(
  name: string,
  parent: Rows<Pair<K, V>>,
  aggregator: Aggregator<V, A>,
  partitioner: Partitioner,
): Rows<[K, A]> {
  for (const fn of [aggregator.create, aggregator.add, aggregator.merge]) checkFunction(name, fn);
  const { dataset, read } = byKey(name, parent, aggregator, partitioner);
  const compute = partial(computeCombined<K, A>, read, aggregator.merge);
  return new Rows({ name, parents: [dataset], compute }, partitioner);
}

export function reduceRows<K, V>(
  name: string,
  parent: Rows<Pair<K, V>>,
  fn: (a: V, b: V) => V,
  partitioner: Partitioner,
): Rows<[K, V]> {
  return combineRows(name, parent, { create: identity, add: fn, merge: fn }, partitioner);
}

export function distinctRows<T>(parent: Rows<T>, count?: number | null): Rows<T> {
  const keyed = stepRows<Pair<T, null>>(parent, "map", withNull, "distinct");
  const reduced = reduceRows("distinct", keyed, identity, choosePartitioner([keyed], count));
  return stepRows(reduced, "map", keyOfPair, "distinct");
}

async function computeCombined<K, A>(read: KeyReader, merge: (a: A, b: A) => A, { inputs, task }: Partition) {
  return mergeNeighbours<K, A>(await read(inputs[0], task), merge);
}

function* mergeNeighbours<K, A>(entries: Cursor, merge: (a: A, b: A) => A): Generator<[K, A][]> {
  const batcher = new Batcher<[K, A]>();
  for (let more = entries.next(); more;) {
    const key = entries.key as K;
    let aggregate = entries.value as A;
    while ((more = entries.next()) && compareValues(entries.key, key) === 0) {
      aggregate = merge(aggregate, entries.value as A);
    }
    if (batcher.add([key, aggregate])) yield* batcher.drain();
  }
  yield* batcher.flush();
}

export function withNull<T>(row: T): [T, null] {
  return [row, null];
}

export function keyOfPair<K>(pair: Pair<K>): K {
  return pair[0];
}

export function valueOfPair<V>(pair: Pair<unknown, V>): V {
  return pair[1];
}

portable(import.meta.url, { computeCombined, withNull, keyOfPair, valueOfPair });
