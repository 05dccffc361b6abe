/**
 * The totals of a run.
 *
 * @module
 */
import type { EngineEvent } from "./events.ts";

/** What one task counts. */
export interface Counters {
  /** Bytes read from input files, after decompression. */
  inputBytes: number;
  /** Rows read from input files. */
  inputRecords: number;
  /** Bytes that map sides stored for the next stage. */
  shuffleWriteBytes: number;
  /** Bytes read from map sides. */
  shuffleReadBytes: number;
  /** Bytes written to the spill folder. */
  spilledBytes: number;
  /** Rows written to output files. */
  outputRecords: number;
}

/**
 * Where one task's time went, in milliseconds, and what it gave. The rest of `elapsed` it waited for input or a core.
 */
export interface Profile {
  /** From its start to its end. */
  readonly elapsed: number;
  /** Running its operators. */
  readonly computing: number;
  /** Waiting for the reader of its output. */
  readonly heldBack: number;
  /** The rows that it gave. */
  readonly rows: number;
  /** The size of those rows. */
  readonly bytes: number;
  /** The part of each of its operators. */
  readonly operators?: readonly OperatorProfile[];
}

/** What one operator did. */
export interface OperatorProfile {
  /** The number of its dataset. */
  readonly id: number;
  /** The rows that it gave. */
  readonly rows: number;
  /** The milliseconds that it took, without those of its inputs. */
  readonly time: number;
}

/** The totals so far. Bytes and rows are those of tasks that succeeded. */
export interface Metrics extends Counters {
  /** Jobs started. An action runs one, and some run more: a sort samples its input first. */
  jobs: number;
  /** Attempts that ended, however they did. */
  tasks: number;
  /** Attempts that failed. */
  failedTasks: number;
  /** Partitions computed again because their worker died, or their block was evicted or damaged. */
  recomputedPartitions: number;
}

export function zeroCounters(): Counters {
  return {
    inputBytes: 0,
    inputRecords: 0,
    shuffleWriteBytes: 0,
    shuffleReadBytes: 0,
    spilledBytes: 0,
    outputRecords: 0,
  };
}

export function zeroMetrics(): Metrics {
  return { jobs: 0, tasks: 0, failedTasks: 0, recomputedPartitions: 0, ...zeroCounters() };
}

/** Adds the profiles of one task's operators to their totals, which are by id. */
export function addProfiles(totals: Map<number, OperatorProfile>, profiles: readonly OperatorProfile[] = []): void {
  for (const { id, rows, time } of profiles) {
    const total = totals.get(id) ?? { rows: 0, time: 0 };
    totals.set(id, { id, rows: total.rows + rows, time: total.time + time });
  }
}

/** Adds an event to the totals. */
export function tally(metrics: Metrics, event: EngineEvent): void {
  if (event.type === "jobStart") metrics.jobs++;
  if (event.type === "taskStart" && event.isRecomputed) metrics.recomputedPartitions++;
  if (event.type !== "taskEnd") return;
  metrics.tasks++;
  if (event.status === "failed") metrics.failedTasks++;
  if (event.status !== "succeeded") return;
  for (const [name, count] of Object.entries(event.counters ?? {})) metrics[name as keyof Counters] += count;
}
