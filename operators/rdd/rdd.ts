/**
 * The RDD: a thin class over the operators of this folder.
 *
 * @module
 */
import type { NumPartitions, Tuple } from "./api/base.ts";
import { RddPairs } from "./api/pairs.ts";
import { distinctRows } from "./combine.ts";
import { glomRows, mapPartitionRows, type PartitionResult, stepRows } from "./narrow.ts";
import { repartitionRows, unionRows } from "./repartition.ts";
import type { Pair, Rows } from "./rows.ts";
import { sortRows } from "./sort.ts";

/**
 * A lazy collection of JavaScript values, in partitions. Its functions run on workers, with copies of the variables
 * that they use, as those are when an action starts.
 */
export class RDD<T> extends RddPairs<T> {
  /** Applies `f` to each row. */
  map<U extends Tuple>(f: (row: T) => U): RDD<U>;
  /** Applies `f` to each row. */
  map<U>(f: (row: T) => U): RDD<U>;
  map<U>(f: (row: T) => U): RDD<U> {
    return this.wrap(stepRows(this.rows, "map", f));
  }

  /** The rows for which `f` is true. */
  filter<U extends T>(f: (row: T) => row is U): RDD<U>;
  /** The rows for which `f` is true. */
  filter(f: (row: T) => unknown): RDD<T>;
  filter(f: (row: T) => unknown): RDD<T> {
    return this.wrap(stepRows(this.rows, "filter", f));
  }

  /** All the items that `f` makes of each row. It may be a generator, and need not end. */
  flatMap<U extends Tuple>(f: (row: T) => Iterable<U>): RDD<U>;
  /** All the items that `f` makes of each row. It may be a generator, and need not end. */
  flatMap<U>(f: (row: T) => Iterable<U>): RDD<U>;
  flatMap<U>(f: (row: T) => Iterable<U>): RDD<U> {
    return this.wrap(stepRows(this.rows, "flatMap", f));
  }

  /** Applies `f` to each partition. It is the place for what cannot travel, such as a connection, and for `await`. */
  mapPartitions<U>(f: (rows: Generator<T, void>) => PartitionResult<U>, preservesPartitioning = false): RDD<U> {
    return this.wrap(mapPartitionRows("mapPartitions", this.rows, f, { keepsKeys: preservesPartitioning }));
  }

  /** Like `mapPartitions`, with the partition's number. */
  mapPartitionsWithIndex<U>(
    f: (index: number, rows: Generator<T, void>) => PartitionResult<U>,
    preservesPartitioning = false,
  ): RDD<U> {
    const options = { isIndexed: true, keepsKeys: preservesPartitioning };
    return this.wrap(mapPartitionRows("mapPartitionsWithIndex", this.rows, f, options));
  }

  /** Each partition as one array. */
  glom(): RDD<T[]> {
    return this.wrap(glomRows(this.rows));
  }

  /** Pairs of what `f` makes of a row, and the row. */
  keyBy<K>(f: (row: T) => K): RDD<[K, T]> {
    return this.wrap(stepRows(this.rows, "keyBy", f));
  }

  /** Each row once. Rows compare by value. */
  distinct(numPartitions?: NumPartitions): RDD<T> {
    return this.wrap(distinctRows(this.rows, numPartitions));
  }

  /** Sorts by what `keyfunc` makes of each row. Rows with equal keys keep their order. */
  sortBy(keyfunc: (row: T) => unknown, ascending: boolean | null = true, numPartitions?: NumPartitions): RDD<T> {
    const keyed = stepRows<Pair<unknown, T>>(this.rows, "keyBy", keyfunc, "sortBy");
    return this.wrap(sortRows("sortBy", keyed, ascending ?? true, numPartitions));
  }

  /** The partitions of this RDD, and then those of `other`. */
  union<U>(other: RDD<U>): RDD<T | U> {
    return this.wrap(unionRows<T | U>([this.rows, this.rowsOf(other)]));
  }

  /** Deals the rows evenly into `numPartitions` partitions. */
  repartition(numPartitions: number): RDD<T> {
    return this.wrap(repartitionRows("repartition", this.rows, numPartitions));
  }

  /** @ignore */
  protected override wrap<U>(rows: Rows<U>): RDD<U> {
    return new RDD(this.session, rows);
  }
}
