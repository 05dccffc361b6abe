/**
 * One action of the user's, from capture through planning to its jobs' results.
 *
 * Invariant: all functions are captured before any task runs, and the blocks that planning computed are still there
 * for the job that follows it.
 *
 * @module
 */
import type { Frame } from "../../storage/batches.ts";
import type { Dataset, Planner } from "../graph/dataset.ts";
import { plan } from "../graph/plan.ts";
import { prepare } from "../graph/program.ts";
import { Stage } from "../graph/stage.ts";
import { applyUpdates } from "../variables/accumulator.ts";
import { TaskFailure } from "./failure.ts";
import { Job } from "./job.ts";
import { Gatherer, Streamer } from "./results.ts";
import type { Lease, Retention } from "./retention.ts";
import type { Runner } from "./runner.ts";

/** What an action runs on. */
export interface Services {
  /** A promise while the code for a cluster is being loaded. */
  readonly runner: Runner | Promise<Runner>;
  readonly retention: Retention;
  /** How many bytes of results the driver may hold. */
  readonly resultLimit: number;
  /** Throws if the run has been stopped. */
  checkRunning(): void;
}

export class Action implements Planner, Disposable {
  readonly #services: Services;
  readonly #lease: Lease;
  /** Known once a stage is ready. */
  #runner!: Runner;
  #firstReleased = Infinity;

  constructor(services: Services) {
    services.checkRunning();
    this.#services = services;
    this.#lease = services.retention.lease();
  }

  async countOf(dataset: Dataset): Promise<number> {
    return (await plan(dataset, this)).count;
  }

  /** Fails if a function in the lineage of `dataset` cannot travel. Call it before planning, which may run tasks. */
  check(dataset: Dataset): Promise<void> {
    return prepare(new Stage("result", dataset), this.#lease);
  }

  async gather<B>(dataset: Dataset<B>, partitions?: readonly number[]): Promise<B[][]> {
    const stage = await this.#ready(new Stage("result", dataset));
    const wanted = partitions ?? range(0, stage.count);
    const gatherer = new Gatherer(dataset.definition.codec, wanted.length, this.#services.resultLimit);
    await this.#run(new Job(stage, this.#lease, gatherer), wanted);
    return wanted.map((partition) => gatherer.batchesOf(partition));
  }

  async sizesOf(shuffled: Dataset<Frame>): Promise<number[]> {
    const count = await this.countOf(shuffled);
    await this.store(shuffled);
    return this.#runner.sizesOf(shuffled.stored!, count);
  }

  /** Computes all the blocks of a cached or shuffled dataset. */
  async store({ stored }: Dataset): Promise<void> {
    const stage = await this.#ready(stored!);
    if (!stage.isComplete) await this.#run(new Job(stage, this.#lease), range(0, stage.count));
  }

  /** The batches of all partitions in order. Only as many partitions as there are workers run ahead of the reader. */
  async *stream<B>(dataset: Dataset<B>, signal?: AbortSignal): AsyncGenerator<B> {
    const stage = await this.#ready(new Stage("result", dataset));
    const runner = this.#runner;
    const streamer = new Streamer(dataset.definition.codec, () => runner.pump());
    const job = new Job(stage, this.#lease, streamer);
    const ended = this.#watch(job).catch((error) => streamer.fail(error));
    const cancel = () => runner.close(job, signal!.reason);
    signal?.addEventListener("abort", cancel);
    try {
      signal?.throwIfAborted();
      for (let partition = 0, asked = 0; partition < stage.count; partition++) {
        const ahead = Math.min(stage.count, Math.max(asked, partition + runner.workers));
        runner.request(job, range(asked, asked = ahead), false);
        yield* streamer.read(partition);
      }
    } finally {
      signal?.removeEventListener("abort", cancel);
      runner.close(job);
      await ended;
    }
  }

  /** From now on, a shuffle that is made is freed when the action ends, and its memory serves the next one warm. */
  releaseNewShuffles(): void {
    this.#firstReleased = Stage.nextId;
  }

  [Symbol.dispose](): void {
    this.#lease[Symbol.dispose]();
    for (const stage of this.#lease) {
      if (stage.kind === "shuffle" && stage.id >= this.#firstReleased) this.#services.retention.discard(stage);
    }
  }

  async #ready(stage: Stage): Promise<Stage> {
    await prepare(stage, this.#lease);
    await plan(stage.dataset, this);
    await prepare(stage, this.#lease); // Planning may have brought in more datasets.
    this.#runner = await this.#services.runner;
    this.#services.checkRunning();
    this.#services.retention.makeRoom();
    return stage;
  }

  #run(job: Job, partitions: readonly number[]): Promise<void> {
    const ended = this.#watch(job);
    this.#runner.request(job, partitions, true);
    return ended;
  }

  /** Opens a job, and settles when it has ended and its accumulators are up to date. */
  async #watch(job: Job): Promise<void> {
    this.#runner.open(job);
    let hasFailed = false;
    try {
      await job.end.promise;
    } catch (error) {
      hasFailed = true;
      throw error instanceof TaskFailure ? await error.explain() : error;
    } finally {
      // What a failed job leaves unfinished is computed afresh by the next, and counts then.
      const counted = [...job.updates].filter(([{ stage }]) => stage.isProven || !hasFailed && stage === job.stage);
      counted.sort(([a], [b]) => a.stage.id - b.stage.id || a.partition - b.partition);
      for (const [, updates] of counted) applyUpdates(updates);
    }
  }
}

function range(start: number, end: number): number[] {
  return Array.from({ length: end - start }, (_, i) => start + i);
}
