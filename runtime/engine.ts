/**
 * One run: its workers, its folder, its scheduler and its events, put together. Operators reach the runtime here.
 *
 * @module
 */
import { RunFolder } from "../storage/blocks/run_folder.ts";
import { MolinoError } from "../storage/errors.ts";
import { STAYS } from "./closures/portable.ts";
import { Events } from "./events.ts";
import type { Dataset } from "./graph/dataset.ts";
import { type Keeping, Stage } from "./graph/stage.ts";
import { type Budget, divideBudget, divideExecutor } from "./memory/budget.ts";
import { type Metrics, tally, zeroMetrics } from "./metrics.ts";
import { Action, type Services } from "./scheduler/action.ts";
import { Retention } from "./scheduler/retention.ts";
import type { Runner } from "./scheduler/runner.ts";
import { Scheduler } from "./scheduler/scheduler.ts";
import { atExit } from "./shutdown.ts";
import type { ClusterOptions } from "./spark/options.ts";
import { ThreadPool } from "./threads/thread_pool.ts";

export interface EngineOptions {
  readonly workers?: number;
  readonly memory?: number;
  readonly spillDir?: string;
  readonly maxFailures: number;
  /** Without it, jobs run on threads of this process. */
  readonly cluster?: ClusterOptions;
}

export class Engine {
  readonly events: Events;
  readonly metrics: Metrics = zeroMetrics();
  readonly budget: Budget;
  readonly folder: RunFolder;
  readonly #services: Services;
  readonly #resources = new DisposableStack();

  constructor({ workers, memory, spillDir, maxFailures, cluster }: EngineOptions, events: Events = new Events()) {
    this.events = events;
    const budget = divideBudget(memory, workers);
    // Plans ask what fits in memory where the tasks run.
    const total = Math.min(budget.total, cluster ? divideExecutor(cluster.executorMemory).deno : Infinity);
    this.budget = { ...budget, total };
    this.folder = this.#resources.use(new RunFolder(spillDir));
    this.#resources.use(atExit(() => this.#resources.dispose()));
    this.events.listen((event) => tally(this.metrics, event));
    this.#services = {
      ...cluster ? this.#onCluster(cluster) : this.#onThreads(maxFailures),
      resultLimit: this.budget.results,
      checkRunning: () => {
        if (this.#resources.disposed) throw stopped();
      },
    };
  }

  get [STAYS](): string {
    return "the Context";
  }

  /** Starts an action of one job or several. No block that it uses is evicted until it is disposed of. */
  action(): Action {
    return new Action(this.#services);
  }

  /** How many tasks can run at once. No result may depend on it. */
  async workers(): Promise<number> {
    return (await this.#services.runner).workers;
  }

  /** The number of partitions of a dataset. */
  async countOf(dataset: Dataset): Promise<number> {
    using action = this.action();
    return await action.countOf(dataset);
  }

  /** The batches of each partition, or of those that are named. */
  async gather<B>(dataset: Dataset<B>, partitions?: readonly number[]): Promise<B[][]> {
    using action = this.action();
    return await action.gather(dataset, partitions);
  }

  /** Like `gather`, for a dataset that is not used again: the shuffles that planning it made are freed at once. */
  async gatherOnce<B>(dataset: Dataset<B>): Promise<B[][]> {
    using action = this.action();
    action.releaseNewShuffles();
    return await action.gather(dataset);
  }

  /** The batches of a dataset in order, computed as they are pulled. Leaving the loop, or `signal`, cancels the job. */
  async *stream<B>(dataset: Dataset<B>, signal?: AbortSignal): AsyncGenerator<B> {
    using action = this.action();
    yield* action.stream(dataset, signal);
  }

  /** From now on, each partition that a job computes is kept. */
  persist(dataset: Dataset, keeping: Keeping): void {
    (dataset.stored ??= new Stage("cache", dataset)).keeping = keeping;
  }

  unpersist(dataset: Dataset): void {
    if (dataset.stored?.kind !== "cache") return;
    this.#services.retention.discard(dataset.stored);
    dataset.stored = undefined;
  }

  /** Frees the blocks of a shuffle that no job is expected to read again. One that does computes them anew. */
  release(shuffled: Dataset): void {
    this.#services.retention.discard(shuffled.stored!);
  }

  /** Disposes of `resource` when the run ends. */
  own<T extends Disposable>(resource: T): T {
    this.#services.checkRunning();
    return this.#resources.use(resource);
  }

  /** Fails the jobs that are running, ends the workers and removes all files. */
  async stop(): Promise<void> {
    const { runner } = this.#services;
    const end = (runner: Runner) => (runner.closeAll(stopped()), runner.stop());
    const stopping = runner instanceof Promise ? runner.then(end) : end(runner);
    this.#resources.dispose();
    await stopping;
  }

  #onThreads(maxFailures: number): Pick<Services, "runner" | "retention"> {
    const pool = new ThreadPool(this.budget, this.folder.path, this.events);
    const retention = new Retention(pool, this.events);
    return { retention, runner: new Scheduler(pool, retention, this.events, maxFailures) };
  }

  #onCluster(options: ClusterOptions): Pick<Services, "runner" | "retention"> {
    const runner = import("./spark/spark_runner.ts")
      .then(({ SparkRunner }) => new SparkRunner(options, this.folder.path, retention, this.events));
    const remove = (): void => void runner.then((spark) => spark.sweep());
    const retention: Retention = new Retention({ blockMemory: Infinity, remove }, this.events);
    return { retention, runner };
  }
}

function stopped(): MolinoError {
  return new MolinoError(
    "Cannot run a job: the Context was stopped. Await each action before stop(), or make a new one",
  );
}
