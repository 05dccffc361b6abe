/**
 * The methods of an RDD that run a job.
 *
 * @module
 */
import { MolinoError } from "../../../storage/errors.ts";
import { collect, count, iterate, reduce, take, takeOrdered, toStream } from "../../rdd/actions.ts";
import type { SaveOptions } from "../../rdd/files.ts";
import { aggregate, forEach, forEachPartition, treeAggregate, treeReduce } from "../../rdd/fold.ts";
import type { Seed } from "../../rdd/random.ts";
import { identity } from "../../rdd/rows.ts";
import { takeSample } from "../../rdd/sample.ts";
import { saveText } from "../../rdd/text_file.ts";
import { countByValue } from "../../rdd/to_map.ts";
import { RddBase, type Tuple } from "./base.ts";

/** The actions of an RDD. */
export abstract class RddActions<T> extends RddBase<T> {
  /** All rows, in order. */
  collect(): Promise<T[]> {
    return collect(this.session.engine, this.rows);
  }

  /** How many rows there are. */
  count(): Promise<number> {
    return count(this.session.engine, this.rows);
  }

  /** The first `num` rows. It reads little more than it needs. */
  take(num: number): Promise<T[]> {
    return take(this.session.engine, this.rows, num);
  }

  /** The first row. */
  async first(): Promise<T> {
    const rows = await this.take(1);
    if (rows.length > 0) return rows[0];
    throw new MolinoError("Cannot take the first row of an empty RDD: check isEmpty() first");
  }

  /** Whether it has no row. */
  async isEmpty(): Promise<boolean> {
    return (await this.take(1)).length === 0;
  }

  /** The `num` smallest rows, by `key` if it is given, smallest first. */
  takeOrdered(num: number, key?: ((row: T) => unknown) | null): Promise<T[]> {
    return takeOrdered(this.session.engine, this.rows, num, key ?? identity, 1);
  }

  /** The `num` largest rows, by `key` if it is given, largest first. */
  top(num: number, key?: ((row: T) => unknown) | null): Promise<T[]> {
    return takeOrdered(this.session.engine, this.rows, num, key ?? identity, -1);
  }

  /** Folds all rows into one with an associative function. */
  reduce(f: (a: T, b: T) => T): Promise<T> {
    return reduce(this.session.engine, this.rows, f);
  }

  /** Like `reduce`, from a copy of `zeroValue` in each partition, and from one more on the driver. */
  fold(zeroValue: T, op: (a: T, b: T) => T): Promise<T> {
    return aggregate(this.session.engine, "fold", this.rows, { zero: zeroValue, add: op, merge: op });
  }

  /** Like `fold`, into another type: `seqOp` adds a row to a result, and `combOp` merges two results. */
  aggregate<U extends Tuple>(
    zeroValue: U,
    seqOp: (sum: U, row: T) => NoInfer<U>,
    combOp: (a: U, b: U) => NoInfer<U>,
  ): Promise<U>;
  /** Like `fold`, into another type: `seqOp` adds a row to a result, and `combOp` merges two results. */
  aggregate<U>(zeroValue: U, seqOp: (sum: U, row: T) => U, combOp: (a: U, b: U) => U): Promise<U>;
  aggregate<U>(zeroValue: U, seqOp: (sum: U, row: T) => U, combOp: (a: U, b: U) => U): Promise<U> {
    return aggregate(this.session.engine, "aggregate", this.rows, { zero: zeroValue, add: seqOp, merge: combOp });
  }

  /** Like `reduce`, with the partitions' results merged on workers, in a tree of up to `depth` levels. */
  treeReduce(f: (a: T, b: T) => T, depth = 2): Promise<T> {
    return treeReduce(this.session.engine, "treeReduce", this.rows, f, depth);
  }

  /** Like `aggregate`, with the partitions' results merged on workers, in a tree of up to `depth` levels. */
  treeAggregate<U>(zeroValue: U, seqOp: (sum: U, row: T) => U, combOp: (a: U, b: U) => U, depth = 2): Promise<U> {
    return treeAggregate(this.session.engine, this.rows, { zero: zeroValue, add: seqOp, merge: combOp }, depth);
  }

  /** How often each row occurs. Rows compare by value. */
  countByValue(): Promise<Map<T, number>> {
    return countByValue(this.session.engine, "countByValue", this.rows);
  }

  /** Exactly `num` random rows in random order, or all if there are fewer and none may repeat. It runs two jobs. */
  takeSample(withReplacement: boolean, num: number, seed?: Seed): Promise<T[]> {
    return takeSample(this.session.engine, this.rows, withReplacement, num, seed);
  }

  /** Calls `f` with each row, on the workers. A task that is tried again calls it again. */
  foreach(f: (row: T) => unknown): Promise<void> {
    return forEach(this.session.engine, this.rows, f);
  }

  /** Calls `f` with each partition, on the workers, and awaits it. */
  foreachPartition(f: (rows: Generator<T, void>) => unknown): Promise<void> {
    return forEachPartition(this.session.engine, this.rows, f);
  }

  /** The rows in order. A slow reader slows the job, and leaving the loop ends it. */
  toLocalIterator(): AsyncGenerator<T, void> {
    return iterate(this.session.engine, this.rows);
  }

  /** The rows in order. A slow reader slows the job, and cancelling ends it. */
  toStream(): ReadableStream<T> {
    return toStream(this.session.engine, this.rows);
  }

  /**
   * Writes a folder with one file for each partition and one line for each row, all at once or not at all. Arrays and
   * plain objects are written as JSON. The second argument is a codec, or options.
   */
  saveAsTextFile(path: string | URL, options?: string | SaveOptions | null): Promise<void> {
    return saveText(this.session, this.rows, path, typeof options === "string" ? { codec: options } : options ?? {});
  }
}
