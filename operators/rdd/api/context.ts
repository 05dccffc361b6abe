/**
 * The half of a Context that is Spark's SparkContext.
 *
 * @module
 */
import { STAYS } from "../../../runtime/closures/portable.ts";
import { Engine } from "../../../runtime/engine.ts";
import type { EngineEvent } from "../../../runtime/events.ts";
import type { Metrics } from "../../../runtime/metrics.ts";
import { Accumulator, type AccumulatorParam } from "../../../runtime/shared/accumulator.ts";
import { Broadcast } from "../../../runtime/shared/broadcast.ts";
import { explainIoError } from "../../../storage/errors.ts";
import { localPath } from "../../../storage/files/input.ts";
import { parallelizeRows } from "../parallelize.ts";
import { checkPartitions } from "../partitioner.ts";
import type { Tuple } from "./base.ts";
import { RDD } from "../rdd.ts";
import { textRows } from "../text_file.ts";
import { reportTo } from "../../reporting.ts";
import type { Session } from "../../session.ts";
import { type ContextOptions, settingsOf } from "../../settings.ts";

/** The life of a run, and the sources of RDDs. */
export abstract class RddContext implements AsyncDisposable {
  /** @ignore */
  protected readonly session: Session;

  /** Starts the workers. They never keep the process alive, so a script need not call `stop`. */
  constructor(options: ContextOptions = {}) {
    const settings = settingsOf(options);
    this.session = { engine: new Engine(settings), settings };
    reportTo(this.session);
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

  /** The lines of a file, or of all files in a folder. A file that ends in `.gz` is decompressed. */
  textFile(path: string | URL, minPartitions?: number | null): RDD<string> {
    return new RDD(this.session, textRows(this.session, path, checkPartitions(minPartitions ?? 1)));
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

  /** Puts later checkpoints in a hidden folder inside `path`, until the run ends. By default they go with spill files. */
  setCheckpointDir(path: string | URL): void {
    const { engine } = this.session;
    try {
      this.session.checkpointFolder = engine.own(engine.folder.scratch(localPath(path))).path;
    } catch (error) {
      throw explainIoError(error, `keep checkpoints in "${path}"`);
    }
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
