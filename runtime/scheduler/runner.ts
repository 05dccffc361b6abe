/**
 * What an action asks of whatever runs its jobs: the scheduler over this machine's threads, or a Spark cluster.
 *
 * @module
 */
import type { Events } from "../events.ts";
import { operatorsOf } from "../graph/program.ts";
import type { Stage } from "../graph/stage.ts";
import type { Job } from "./job.ts";

export interface Runner {
  /** How many actors compute at once. */
  readonly workers: number;
  /** Opens a job. It stays open until {@linkcode Runner.close}, or until a task fails for good. */
  open(job: Job): void;
  /** Asks for partitions of a job's stage. With `isLast`, the job closes when all that it asked for has succeeded. */
  request(job: Job, partitions: readonly number[], isLast: boolean): void;
  /** Ends a job, with an error if there is one, and cancels what it still runs. */
  close(job: Job, error?: unknown): void;
  closeAll(error: unknown): void;
  /** Makes use of the room that a parked actor leaves. */
  pump(): void;
  /** The bytes in each of the `count` buckets of a shuffle that is complete. */
  sizesOf(stage: Stage, count: number): number[];
  stop(): Promise<void>;
}

/** Tells of a stage, if this is the first of its tasks in a job. */
export function announceStage(job: Job, stage: Stage, events: Events): void {
  if (job.started.has(stage)) return;
  job.started.add(stage);
  const { id, kind, dataset, count, program } = stage;
  const operators = events.isDetailed ? operatorsOf(program!) : undefined;
  events.emit({ type: "stageStart", job: job.id, stage: id, kind, name: dataset.name, partitions: count, operators });
}
