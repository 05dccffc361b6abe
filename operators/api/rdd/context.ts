/**
 * The half of a Context that is Spark's SparkContext.
 *
 * @module
 */
import { STAYS } from "../../../runtime/closures/portable.ts";
import type { EngineEvent } from "../../../runtime/events.ts";
import type { Metrics } from "../../../runtime/metrics.ts";
import { Accumulator, type AccumulatorParam } from "../../../runtime/variables/accumulator.ts";
import { Broadcast } from "../../../runtime/variables/broadcast.ts";
import { explainIoError, preview, UsageError } from "../../../storage/errors.ts";
import { localPath, type Location } from "../../../storage/files/input.ts";
import type { JobCounters } from "../../mapreduce/counters.ts";
import type { MapReduceJob } from "../../mapreduce/functions.ts";
import { openSession } from "../../session/open_session.ts";
import type { Session } from "../../session/session.ts";
import type { ContextOptions } from "../../session/settings.ts";
import { VERSION } from "../../session/version.ts";
import { SparkConf } from "../../rdd/conf.ts";
import { hadoopRows } from "../../rdd/hadoop_formats.ts";
import { setLogLevel } from "../../session/log_level.ts";
import { parallelizeRows } from "../../rdd/parallelize.ts";
import { checkPartitions } from "../../rdd/partitioner.ts";
import { RDD } from "./rdd.ts";
import { unionRows } from "../../rdd/repartition.ts";
import { sequenceRows } from "../../rdd/sequence_file.ts";
import { addFile } from "../../rdd/spark_files.ts";
import { streamRows } from "../../rdd/streams.ts";
import { type TextOptions, textRows } from "../../rdd/text_file.ts";
import { binaryFileRows, binaryRecordRows, wholeTextRows } from "../../rdd/whole_files.ts";
import type { Tuple } from "./base.ts";

/** The life of a run, and the sources of RDDs. */
export abstract class RddContext implements AsyncDisposable {
  /** @ignore */
  protected readonly session: Session;

  /** Opens the session. */
  constructor(options: ContextOptions = {}) {
    this.session = openSession(options);
  }

  /** The run's name. */
  get appName(): string {
    return this.session.settings.appName;
  }

  /** Where it runs, as in `local[4]`. */
  get master(): string {
    return this.session.settings.master;
  }

  /** The version of Molino. */
  get version(): string {
    return VERSION;
  }

  /** Itself, since it is both a SparkSession and its SparkContext. */
  get sparkContext(): this {
    return this;
  }

  /** The totals of the run so far. */
  get metrics(): Metrics {
    return { ...this.session.engine.metrics };
  }

  /** How many partitions `parallelize` makes by default: the machine's cores, however many workers there are. */
  get defaultParallelism(): number {
    return Math.max(2, navigator.hardwareConcurrency);
  }

  /** @ignore */
  get [STAYS](): string {
    return "the Context";
  }

  /** An RDD of values that the driver has. */
  parallelize<T extends Tuple>(values: Iterable<T>, numSlices?: number | null): RDD<T>;
  /** An RDD of values that the driver has. */
  parallelize<T>(values: Iterable<T>, numSlices?: number | null): RDD<T>;
  parallelize<T>(values: Iterable<T>, numSlices?: number | null): RDD<T> {
    return new RDD(this.session, parallelizeRows(values, checkPartitions(numSlices ?? this.defaultParallelism)));
  }

  /** An RDD with no rows and no partitions. */
  emptyRDD<T = never>(): RDD<T> {
    return this.union([]);
  }

  /** The partitions of several RDDs, one after another. */
  union<T>(rdds: readonly RDD<T>[]): RDD<T> {
    if (!Array.isArray(rdds)) throw new UsageError(`Cannot make a union of ${preview(rdds)}: give an array of RDDs`);
    return new RDD(this.session, unionRows(rdds.map((rdd) => RDD.rowsIn<T>(this.session, rdd))));
  }

  /**
   * One partition, of values that are pulled from a `ReadableStream` or an async iterable as a job needs them. They are
   * logged to the spill folder, for retries and later jobs.
   */
  fromStream<T>(source: AsyncIterable<T>): RDD<T> {
    return new RDD(this.session, streamRows(this.session, source));
  }

  /**
   * The lines of a file, folder, glob or comma list, or of standard input for `-`. A file is decompressed if its name
   * ends in `.gz`, `.bz2`, `.zst`, `.deflate` or `.snappy`.
   */
  textFile(path: Location, minPartitions?: number | null, options?: TextOptions): RDD<string> {
    return new RDD(this.session, textRows(this.session, path, checkPartitions(minPartitions ?? 1), options));
  }

  /** The path and the whole text of each file. */
  wholeTextFiles(path: Location, minPartitions?: number | null, options?: TextOptions): RDD<[string, string]> {
    return new RDD(this.session, wholeTextRows(this.session, path, checkPartitions(minPartitions ?? 1), options));
  }

  /** The path and the bytes of each file. Nothing is decompressed. */
  binaryFiles(path: Location, minPartitions?: number | null): RDD<[string, Uint8Array]> {
    return new RDD(this.session, binaryFileRows(this.session, path, checkPartitions(minPartitions ?? 1)));
  }

  /** The records of files in which each has `recordLength` bytes. */
  binaryRecords(path: Location, recordLength: number): RDD<Uint8Array> {
    return new RDD(this.session, binaryRecordRows(this.session, path, recordLength));
  }

  /** The pairs of Hadoop's SequenceFiles. Each file names its own classes, so those that are given are not needed. */
  sequenceFile<K = unknown, V = unknown>(
    path: Location,
    _keyClass?: string | null,
    _valueClass?: string | null,
    keyConverter?: null,
    valueConverter?: null,
    minSplits?: number | null,
  ): RDD<[K, V]> {
    if (keyConverter != null || valueConverter != null) {
      throw new UsageError("Cannot run a converter, which is a Java class: map the pairs instead");
    }
    return new RDD(this.session, sequenceRows(this.session, path, checkPartitions(minSplits ?? 1)));
  }

  /** The pairs that Hadoop's `SequenceFileInputFormat` or `KeyValueTextInputFormat` reads. */
  hadoopFile<K = unknown, V = unknown>(
    path: Location,
    inputFormatClass: string,
    _keyClass?: string | null,
    _valueClass?: string | null,
  ): RDD<[K, V]> {
    return new RDD(this.session, hadoopRows(this.session, path, inputFormatClass));
  }

  /** The same as `hadoopFile`. */
  newAPIHadoopFile<K = unknown, V = unknown>(
    path: Location,
    inputFormatClass: string,
    _keyClass?: string | null,
    _valueClass?: string | null,
  ): RDD<[K, V]> {
    return this.hadoopFile(path, inputFormatClass);
  }

  /** Runs a job in Hadoop's manner, from text files to a folder of parts, and gives its counters. */
  async mapReduce<K, V>(job: MapReduceJob<K, V>): Promise<JobCounters> {
    return (await import("../../mapreduce/functions.ts")).mapReduce(this.session, job);
  }

  /** Copies a file, or with `recursive` a folder, to where `SparkFiles.get` finds it by its name. */
  async addFile(path: string | URL, recursive = false): Promise<void> {
    await addFile(this.session.engine, path, recursive);
  }

  /** A number that tasks add to and the driver reads. */
  accumulator(initial: number): Accumulator<number>;
  /** A sum of any type, that `param` knows how to add. */
  accumulator<T>(initial: T, param?: AccumulatorParam<T>): Accumulator<T>;
  accumulator<T>(initial: T, param?: AccumulatorParam<T>): Accumulator<T> {
    return new Accumulator(initial, param);
  }

  /** Sends a large value to each worker once, where a captured one would be copied for each task. */
  broadcast<T>(value: T): Broadcast<T> {
    return new Broadcast(value);
  }

  /**
   * Puts later checkpoints in a hidden folder inside `path`, until the run ends. By default they go with spill files.
   */
  setCheckpointDir(path: string | URL): void {
    const { engine } = this.session;
    try {
      this.session.checkpointFolder = engine.own(engine.folder.scratch(localPath(path))).path;
    } catch (error) {
      throw explainIoError(error, `keep checkpoints in "${path}"`);
    }
  }

  /** The settings of the run, under Spark's names. */
  getConf(): SparkConf {
    return new SparkConf(this.session, this.defaultParallelism);
  }

  /** Takes Spark's levels. `INFO` logs jobs and stages to standard error, and `DEBUG` every event. */
  setLogLevel(level: string): void {
    setLogLevel(this.session, level);
  }

  /** Calls `listener` with all that happens in the run, until the result is disposed of. */
  listen(listener: (event: EngineEvent) => void): Disposable {
    return this.session.engine.events.listen(listener);
  }

  /** Fails the jobs that are still running, ends the workers, and removes all spill files. */
  stop(): Promise<void> {
    return this.session.engine.stop();
  }

  /** The same as `stop`, for `await using`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }
}
