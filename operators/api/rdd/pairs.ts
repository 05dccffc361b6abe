/**
 * The methods of an RDD of `[key, value]` pairs. Keys compare by value.
 *
 * @module
 */
import { combineRows, reduceRows, valueOfPair } from "../../rdd/combine.ts";
import { foldByKeyRows } from "../../rdd/fold.ts";
import { cogroupRows, groupRows, type JoinKind, joinRows } from "../../rdd/group.ts";
import { stepRows } from "../../rdd/narrow.ts";
import { choosePartitioner, type PartitionFunction } from "../../rdd/partitioner.ts";
import type { Seed } from "../../rdd/random.ts";
import type { RDD } from "./rdd.ts";
import { checkedKeyOf, partitionRows, partitionSortedRows } from "../../rdd/repartition.ts";
import { identity, type Pair } from "../../rdd/rows.ts";
import { sampleRows } from "../../rdd/sample.ts";
import { subtractByKeyRows } from "../../rdd/sets.ts";
import { keyForSort, sortRows } from "../../rdd/sort.ts";
import type { NumPartitions, RddBase, Tuple } from "./base.ts";
import { RddPairActions } from "./pair_actions.ts";

/** An RDD of pairs. */
export type Pairs<K, V> = RddPairs<Pair<K, V>>;

/** The transformations by key. */
export abstract class RddPairs<T> extends RddPairActions<T> {
  /** The key of each pair. */
  keys<K, V>(this: Pairs<K, V>): RDD<K> {
    return this.wrap(stepRows(this.rows, "map", checkedKeyOf, "keys"));
  }

  /** The value of each pair. */
  values<K, V>(this: Pairs<K, V>): RDD<V> {
    return this.wrap(stepRows(stepRows(this.rows, "mapValues", identity, "values"), "map", valueOfPair, "values"));
  }

  /** Applies `f` to each value. The keys stay where they are. */
  mapValues<K, V, U extends Tuple>(this: Pairs<K, V>, f: (value: V) => U): RDD<[K, U]>;
  /** Applies `f` to each value. The keys stay where they are. */
  mapValues<K, V, U>(this: Pairs<K, V>, f: (value: V) => U): RDD<[K, U]>;
  mapValues<K, V, U>(this: Pairs<K, V>, f: (value: V) => U): RDD<[K, U]> {
    return this.wrap(stepRows(this.rows, "mapValues", f));
  }

  /** One pair for each item that `f` makes of a value. */
  flatMapValues<K, V, U>(this: Pairs<K, V>, f: (value: V) => Iterable<U>): RDD<[K, U]> {
    return this.wrap(stepRows(this.rows, "flatMapValues", f));
  }

  /** Folds the values of each key with an associative function, before the shuffle and after it. */
  reduceByKey<K, V>(
    this: Pairs<K, V>,
    func: (a: V, b: V) => NoInfer<V>,
    numPartitions?: NumPartitions,
    partitionFunc?: PartitionFunction<K>,
  ): RDD<[K, V]> {
    const partitioner = choosePartitioner([this.rows], numPartitions, partitionFunc);
    return this.wrap(reduceRows("reduceByKey", this.rows, func, partitioner));
  }

  /** Folds the values of each key into an aggregate of another type. */
  combineByKey<K, V, C>(
    this: Pairs<K, V>,
    createCombiner: (value: V) => C,
    mergeValue: (combiner: C, value: V) => C,
    mergeCombiners: (a: C, b: C) => C,
    numPartitions?: NumPartitions,
    partitionFunc?: PartitionFunction<K>,
  ): RDD<[K, C]> {
    const aggregator = { create: createCombiner, add: mergeValue, merge: mergeCombiners };
    const partitioner = choosePartitioner([this.rows], numPartitions, partitionFunc);
    return this.wrap(combineRows("combineByKey", this.rows, aggregator, partitioner));
  }

  /** Like `reduceByKey`, from a copy of `zeroValue` for each key in each partition. */
  foldByKey<K, V>(
    this: Pairs<K, V>,
    zeroValue: NoInfer<V>,
    func: (a: V, b: V) => NoInfer<V>,
    numPartitions?: NumPartitions,
    partitionFunc?: PartitionFunction<K>,
  ): RDD<[K, V]> {
    const partitioner = choosePartitioner([this.rows], numPartitions, partitionFunc);
    return this.wrap(foldByKeyRows("foldByKey", this.rows, { zero: zeroValue, add: func, merge: func }, partitioner));
  }

  /** Like `foldByKey`, into another type: `seqFunc` adds a value to a result, and `combFunc` merges two results. */
  aggregateByKey<K, V, U>(
    this: Pairs<K, V>,
    zeroValue: U,
    seqFunc: (sum: U, value: V) => U,
    combFunc: (a: U, b: U) => U,
    numPartitions?: NumPartitions,
    partitionFunc?: PartitionFunction<K>,
  ): RDD<[K, U]> {
    const fold = { zero: zeroValue, add: seqFunc, merge: combFunc };
    const partitioner = choosePartitioner([this.rows], numPartitions, partitionFunc);
    return this.wrap(foldByKeyRows("aggregateByKey", this.rows, fold, partitioner));
  }

  /** The values of each key as one array, in their order. Each array has to fit in a worker's memory. */
  groupByKey<K, V>(
    this: Pairs<K, V>,
    numPartitions?: NumPartitions,
    partitionFunc?: PartitionFunction<K>,
  ): RDD<[K, V[]]> {
    return this.wrap(groupRows("groupByKey", this.rows, choosePartitioner([this.rows], numPartitions, partitionFunc)));
  }

  /** Sorts by key, or by what `keyfunc` makes of it. Pairs with equal keys keep their order. */
  sortByKey<K, V>(
    this: Pairs<K, V>,
    ascending: boolean | null = true,
    numPartitions?: NumPartitions,
    keyfunc?: (key: K) => unknown,
  ): RDD<[K, V]> {
    const keyed = keyForSort("sortByKey", this.rows, keyfunc ?? identity);
    return this.wrap(sortRows("sortByKey", keyed, ascending ?? true, numPartitions));
  }

  /** Moves each pair to the partition of its key. Later operators by key then need no shuffle. */
  partitionBy<K, V>(
    this: Pairs<K, V>,
    numPartitions: NumPartitions,
    partitionFunc?: PartitionFunction<K>,
  ): RDD<[K, V]> {
    const partitioner = choosePartitioner([this.rows], numPartitions, partitionFunc);
    return this.wrap(partitionRows("partitionBy", this.rows, partitioner)) as RDD<[K, V]>;
  }

  /** Like `partitionBy`, with each partition sorted by key, or by what `keyfunc` makes of it, in the same shuffle. */
  repartitionAndSortWithinPartitions<K, V>(
    this: Pairs<K, V>,
    numPartitions?: NumPartitions,
    partitionFunc?: PartitionFunction<K> | null,
    ascending: boolean | null = true,
    keyfunc?: (key: K) => unknown,
  ): RDD<[K, V]> {
    const [name, partitioner] = [
      "repartitionAndSortWithinPartitions",
      choosePartitioner([this.rows], numPartitions, partitionFunc),
    ];
    return this.wrap(partitionSortedRows(name, this.rows, partitioner, ascending ?? true, keyfunc ?? identity)) as RDD<
      [K, V]
    >;
  }

  /** Like `sample`, with a fraction for each key. */
  sampleByKey<K, V>(
    this: Pairs<K, V>,
    withReplacement: boolean,
    fractions: ReadonlyMap<K, number> | Readonly<Record<string, number>>,
    seed?: Seed,
  ): RDD<[K, V]> {
    const entries = fractions instanceof Map ? [...fractions] : Object.entries(fractions ?? {});
    return this.wrap(sampleRows("sampleByKey", this.rows, withReplacement, entries, seed)) as RDD<[K, V]>;
  }

  /** The pairs whose key is not in `other`. */
  subtractByKey<K, V, W>(this: Pairs<K, V>, other: RddBase<Pair<K, W>>, numPartitions?: NumPartitions): RDD<[K, V]> {
    return this.wrap(subtractByKeyRows("subtractByKey", this.rows, this.rowsOf(other), numPartitions));
  }

  /** Like `cogroup`, with any number of RDDs. */
  groupWith<K, V, W extends unknown[]>(
    this: Pairs<K, V>,
    ...others: { [I in keyof W]: RddBase<Pair<K, W[I]>> }
  ): RDD<[K, [V[], ...{ [I in keyof W]: W[I][] }]]> {
    const parents = [this.rows, ...others.map((other) => this.rowsOf(other))];
    return this.wrap(cogroupRows("groupWith", parents, choosePartitioner(parents)));
  }

  /** For each key of either RDD, its values in this one and its values in `other`. */
  cogroup<K, V, W>(this: Pairs<K, V>, other: RddBase<Pair<K, W>>, numPartitions?: NumPartitions): RDD<[K, [V[], W[]]]> {
    const parents = [this.rows, this.rowsOf(other)];
    return this.wrap(cogroupRows("cogroup", parents, choosePartitioner(parents, numPartitions)));
  }

  /** Each value beside each value of the same key in `other`. A key may have any number of values. */
  join<K, V, W>(this: Pairs<K, V>, other: RddBase<Pair<K, W>>, numPartitions?: NumPartitions): RDD<[K, [V, W]]> {
    return this.joinAs("join", other, { matched: true, left: false, right: false }, numPartitions);
  }

  /** Like `join`, and a pair of this RDD with no match stays, beside null. */
  leftOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: RddBase<Pair<K, W>>,
    numPartitions?: NumPartitions,
  ): RDD<[K, [V, W | null]]> {
    return this.joinAs("leftOuterJoin", other, { matched: true, left: true, right: false }, numPartitions);
  }

  /** Like `join`, and a pair of `other` with no match stays, beside null. */
  rightOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: RddBase<Pair<K, W>>,
    numPartitions?: NumPartitions,
  ): RDD<[K, [V | null, W]]> {
    return this.joinAs("rightOuterJoin", other, { matched: true, left: false, right: true }, numPartitions);
  }

  /** Like `join`, and a pair of either RDD with no match stays, beside null. */
  fullOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: RddBase<Pair<K, W>>,
    numPartitions?: NumPartitions,
  ): RDD<[K, [V | null, W | null]]> {
    return this.joinAs("fullOuterJoin", other, { matched: true, left: true, right: true }, numPartitions);
  }

  /** @ignore */
  protected joinAs<K, V, W, Values>(
    this: Pairs<K, V>,
    name: string,
    other: RddBase<Pair<K, W>>,
    kind: JoinKind,
    numPartitions: NumPartitions,
  ): RDD<[K, Values]> {
    const parents = [this.rows, this.rowsOf(other)] as const;
    return this.wrap(joinRows(name, parents, kind, choosePartitioner(parents, numPartitions)));
  }
}
