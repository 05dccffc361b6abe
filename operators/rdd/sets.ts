/**
 * Set operations, as joins. Rows compare by value.
 *
 * @module
 */
import { portable } from "../../runtime/closures/portable.ts";
import { keyOfPair, reduceRows, withNull } from "./combine.ts";
import { joinRows } from "./group.ts";
import { stepRows } from "./narrow.ts";
import { choosePartitioner } from "./partitioner.ts";
import { identity, type Pair, type Rows } from "./rows.ts";

/** The rows that are in both, once each. */
export function intersectionRows<T>(left: Rows<T>, right: Rows<T>): Rows<T> {
  const name = "intersection";
  const partitioner = choosePartitioner([asKeys(name, left), asKeys(name, right)]);
  const [ours, theirs] = [left, right].map((side) => reduceRows(name, asKeys(name, side), identity, partitioner));
  const both = joinRows(name, [ours, theirs], { matched: true, left: false, right: false }, partitioner);
  return stepRows(both, "map", keyOfPair, name);
}

/** The rows of `left`, repeats included, that are not in `right`. */
export function subtractRows<T>(left: Rows<T>, right: Rows, count?: number | null): Rows<T> {
  const name = "subtract";
  return stepRows(subtractByKeyRows(name, asKeys(name, left), asKeys(name, right), count), "map", keyOfPair, name);
}

/** The pairs of `left` whose key is not in `right`. Of `right`, each key is shuffled once for each partition. */
export function subtractByKeyRows<K, V>(
  name: string,
  left: Rows<Pair<K, V>>,
  right: Rows<Pair>,
  count?: number | null,
): Rows<[K, V]> {
  const partitioner = choosePartitioner([left, right], count);
  const keys = reduceRows(name, stepRows<Pair<K, null>>(right, "mapValues", nothing, name), identity, partitioner);
  const alone = joinRows(name, [left, keys], { matched: false, left: true, right: false }, partitioner);
  return stepRows(alone, "mapValues", keyOfPair, name);
}

function asKeys<T>(name: string, rows: Rows<T>): Rows<Pair<T, null>> {
  return stepRows(rows, "map", withNull, name);
}

function nothing(): null {
  return null;
}

portable(import.meta.url, { nothing });
