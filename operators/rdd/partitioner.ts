/**
 * Which partition a key belongs to. Two datasets with the same partitioner meet with no shuffle.
 *
 * @module
 */
import type { Dataset, Planner } from "../../runtime/graph/dataset.ts";
import type { Route } from "../../runtime/graph/shuffle.ts";
import { checkCount, MolinoError, preview, UsageError } from "../../storage/errors.ts";
import { bucketOfHash, hashValue } from "../../storage/values/hash.ts";

/** Past this, more partitions cost more in small frames than they save in spilling. */
export const MOST_BY_DEFAULT = 256;
const MOST_PARTITIONS = 100_000;

/** Gives a whole number for a key. Its remainder by the number of partitions is the key's partition. */
export type PartitionFunction<K> = (key: K) => number;

export interface Partitioner {
  /** How many partitions the user asked for, or the datasets whose largest number it takes. */
  readonly count: number | readonly Dataset[];
  readonly fn?: PartitionFunction<never>;
}

export interface KeyRoute extends Route {
  /** Whether the user chose the count. Then whole numbers go where Spark puts them, by their remainder. */
  readonly isChosen: boolean;
}

/** Refuses a number of partitions that is not whole, positive and within the limit. */
export function checkPartitions(count: unknown): number {
  if (checkCount("the number of partitions", count) <= MOST_PARTITIONS) return count as number;
  throw new UsageError(`Cannot make ${count} partitions: the limit is ${MOST_PARTITIONS}`);
}

/** The partitioner that was asked for; else one that a parent has; else a new one. */
export function choosePartitioner(
  parents: readonly (Dataset & { partitioner?: Partitioner })[],
  count?: number | null,
  fn?: PartitionFunction<never> | null,
): Partitioner {
  if (fn != null && typeof fn !== "function") {
    throw new UsageError(`Cannot partition by ${preview(fn)}: give a function`);
  }
  if (count != null) return { count: checkPartitions(count), fn: fn ?? undefined };
  return (fn ? undefined : parents.find(({ partitioner }) => partitioner)?.partitioner) ??
    { count: parents, fn: fn ?? undefined };
}

export function isSamePartitioner(a: Partitioner | undefined, b: Partitioner): boolean {
  return a?.count === b.count && a.fn === b.fn;
}

export async function routeOf({ count }: Partitioner, planner: Planner): Promise<KeyRoute> {
  if (typeof count === "number") return { count, isChosen: true };
  let most = 1;
  for (const dataset of count) most = Math.max(most, await planner.countOf(dataset));
  return { count: Math.min(most, MOST_BY_DEFAULT), isChosen: false };
}

/** The function from a key to its partition. */
export function bucketFunction({ count, isChosen }: KeyRoute, fn?: PartitionFunction<never>): (key: unknown) => number {
  const remainder = (number: number) => (number % count + count) % count;
  if (!fn) {
    return (key) => isChosen && Number.isInteger(key) ? remainder(key as number) : bucketOfHash(hashValue(key), count);
  }
  return (key) => {
    const number = fn(key as never);
    if (Number.isInteger(number)) return remainder(number);
    throw new MolinoError(
      `Cannot place the key ${preview(key)}: the partition function gave ${preview(number)}, not a whole number`,
    );
  };
}
