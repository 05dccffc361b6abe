/**
 * Actions that bring pairs to the driver by key.
 *
 * Invariant: keys that are equal by value make one entry, although a `Map` compares objects by identity.
 *
 * @module
 */
import { partial, portable } from "../../runtime/closures/portable.ts";
import type { Engine } from "../../runtime/engine.ts";
import { compareValues } from "../../storage/values/compare.ts";
import { hashValue } from "../../storage/values/hash.ts";
import { collect } from "./actions.ts";
import { reduceRows, valueOfPair } from "./combine.ts";
import { stepRows } from "./narrow.ts";
import { bucketFunction, choosePartitioner, routeOf } from "./partitioner.ts";
import { checkedKeyOf } from "./repartition.ts";
import type { Pair, Rows } from "./rows.ts";

/** Stands one object in for all that equal it, so that a `Map` finds them by value. */
export class Representatives {
  readonly #byHash = new Map<number, unknown[]>();

  of<K>(key: K): K {
    if (typeof key !== "object" || key === null) return key;
    const seen = this.#byHash.getOrInsertComputed(hashValue(key), () => [key]);
    return (seen.find((other) => compareValues(other, key) === 0) ?? seen[seen.push(key) - 1]) as K;
  }
}

export async function collectAsMap<K, V>(engine: Engine, rows: Rows<Pair<K, V>>): Promise<Map<K, V>> {
  const [keys, map] = [new Representatives(), new Map<K, V>()];
  for (const row of await collect(engine, rows)) map.set(keys.of(checkedKeyOf(row) as K), row[1]);
  return map;
}

export async function reduceToMap<K, V>(engine: Engine, name: string, rows: Rows<Pair<K, V>>, fn: (a: V, b: V) => V) {
  return new Map(await collect(engine, reduceRows(name, rows, fn, choosePartitioner([rows]))));
}

export function countByValue<T>(engine: Engine, name: string, rows: Rows<T>): Promise<Map<T, number>> {
  return reduceToMap(engine, name, stepRows<Pair<T, number>>(rows, "map", withOne, name), add);
}

/** With a known partitioner, it computes only the partition of the key. */
export async function lookup<K, V>(engine: Engine, rows: Rows<Pair<K, V>>, key: K): Promise<V[]> {
  const values = stepRows<V>(stepRows(rows, "filter", partial(hasKey, key), "lookup"), "map", valueOfPair, "lookup");
  const { partitioner } = rows;
  using action = engine.action();
  await action.check(values);
  const only = partitioner && [bucketFunction(await routeOf(partitioner, action), partitioner.fn)(key)];
  return (await action.gather(values, only)).flat(2) as V[];
}

function withOne<T>(row: T): [T, number] {
  return [row, 1];
}

function add(a: number, b: number): number {
  return a + b;
}

function hasKey(key: unknown, row: unknown): boolean {
  return compareValues(checkedKeyOf(row), key) === 0;
}

portable(import.meta.url, { withOne, add, hasKey });
