/**
 * The RDD: a thin class over the operators of this folder.
 *
 * @module
 */
import type { Schema } from "../frame/create.ts";
import type { DataFrame } from "../frame/data_frame.ts";
import type { NumPartitions, Tuple } from "./base.ts";
import { RddPairs } from "./pairs.ts";
import { distinctRows } from "../../rdd/combine.ts";
import { groupRows } from "../../rdd/group.ts";
import { glomRows, mapPartitionRows, type PartitionResult, stepRows } from "../../rdd/narrow.ts";
import { choosePartitioner, type PartitionFunction } from "../../rdd/partitioner.ts";
import { pipeRows } from "../../rdd/pipe.ts";
import type { Seed } from "../../rdd/random.ts";
import { coalesceRows, repartitionRows, unionRows } from "../../rdd/repartition.ts";
import type { Pair, Rows } from "../../rdd/rows.ts";
import { sampleRows, splitRows } from "../../rdd/sample.ts";
import { intersectionRows, subtractRows } from "../../rdd/sets.ts";
import { sortRows } from "../../rdd/sort.ts";
import { type StreamPair, transformedRows } from "../../rdd/streams.ts";
import { cartesianRows, indexedRows, uniqueIdRows, zipRows } from "../../rdd/zip.ts";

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

  /** Its rows as a DataFrame. Without types in `schema`, it reads them all once to find those. */
  async toDF(schema?: Schema | null): Promise<DataFrame> {
    return (await import("../frame/create.ts")).frameOfRdd(this.session, this.rows, schema);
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

  /** The rows as one array for each key that `f` makes of them. */
  groupBy<K>(f: (row: T) => K, numPartitions?: NumPartitions, partitionFunc?: PartitionFunction<K>): RDD<[K, T[]]> {
    const keyed = stepRows<Pair<K, T>>(this.rows, "keyBy", f, "groupBy");
    return this.wrap(groupRows("groupBy", keyed, choosePartitioner([keyed], numPartitions, partitionFunc)));
  }

  /** Each row with probability `fraction`; or, with replacement, that many times on average. */
  sample(withReplacement: boolean, fraction: number, seed?: Seed): RDD<T> {
    return this.wrap(sampleRows("sample", this.rows, withReplacement, fraction, seed));
  }

  /** Deals each row at random to exactly one of several RDDs, in proportion to their weights. */
  randomSplit(weights: readonly number[], seed?: Seed): RDD<T>[] {
    return splitRows(this.rows, weights, seed).map((rows) => this.wrap(rows));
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

  /** The rows that are also in `other`, once each. */
  intersection(other: RDD<T>): RDD<T> {
    return this.wrap(intersectionRows(this.rows, this.rowsOf(other)));
  }

  /** The rows that are not in `other`, repeats included. */
  subtract<U>(other: RDD<U>, numPartitions?: NumPartitions): RDD<T> {
    return this.wrap(subtractRows(this.rows, this.rowsOf(other), numPartitions));
  }

  /** Each row beside each row of `other`. */
  cartesian<U>(other: RDD<U>): RDD<[T, U]> {
    return this.wrap(cartesianRows(this.rows, this.rowsOf(other)));
  }

  /** Each row beside the row at the same place in `other`, whose partitions have to be as many and as long. */
  zip<U>(other: RDD<U>): RDD<[T, U]> {
    return this.wrap(zipRows(this.rows, this.rowsOf(other)));
  }

  /** Each row beside its place, from 0. The first action also runs a job that counts the partitions' rows. */
  zipWithIndex(): RDD<[T, number]> {
    return this.wrap(indexedRows(this.rows));
  }

  /** Each row beside a number of its own, with no extra job: partition `k` of `n` gives `k`, `k + n`, `k + 2n`… */
  zipWithUniqueId(): RDD<[T, number]> {
    return this.wrap(uniqueIdRows(this.rows));
  }

  /**
   * The lines that a program prints when it gets the rows as lines, run once for each partition and with no shell. A
   * status other than 0 fails the job: always if `checkCode` is true, never if it is false, and by default if the
   * program also wrote to standard error or was killed.
   */
  pipe(
    command: string | readonly string[],
    env?: Readonly<Record<string, string>> | null,
    checkCode?: boolean | null,
  ): RDD<string> {
    const { maxLineSize } = this.session.settings;
    return this.wrap(
      pipeRows(this.rows, { line: command, env: { ...env }, checkCode: checkCode ?? undefined, maxLineSize }),
    );
  }

  /** Passes each partition through a `TransformStream` of its own, which `makeStream` makes on the worker. */
  pipeThrough<U>(makeStream: () => StreamPair<T, U>): RDD<U> {
    return this.wrap(transformedRows(this.rows, makeStream));
  }

  /** Joins neighbouring partitions until there are at most `numPartitions`. With `shuffle`, it is `repartition`. */
  coalesce(numPartitions: number, shuffle = false): RDD<T> {
    return this.wrap(
      shuffle ? repartitionRows("coalesce", this.rows, numPartitions) : coalesceRows(this.rows, numPartitions),
    );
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
