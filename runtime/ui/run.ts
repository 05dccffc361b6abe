/**
 * What is known of a run, built from its events alone: live, or from a log.
 *
 * @module
 */
import type { EngineEvent, Operator } from "../events.ts";
import {
  addProfiles,
  type Counters,
  type Metrics,
  type OperatorProfile,
  type Profile,
  tally,
  zeroCounters,
  zeroMetrics,
} from "../metrics.ts";

/** Past this many jobs or tasks, the oldest jobs are forgotten. */
const KEPT_JOBS = 2000, KEPT_TASKS = 200_000;

export interface RunHeader {
  readonly id: string;
  readonly name: string;
  readonly master: string;
  /** Like all times here, in milliseconds since 1970. */
  readonly start: number;
  readonly memory: number;
  readonly workers: number;
  readonly cores: number;
}

export interface TaskRecord {
  readonly partition: number;
  readonly attempt: number;
  readonly worker: number;
  readonly start: number;
  readonly isRecomputed: boolean;
  end?: number;
  status: "running" | "succeeded" | "failed" | "cancelled";
  error?: string;
  spilledBytes?: number;
  profile?: Profile;
}

export interface StageRecord {
  readonly id: number;
  readonly kind: string;
  readonly name: string;
  readonly partitions: number;
  readonly operators: readonly Operator[];
  readonly start: number;
  readonly tasks: TaskRecord[];
  /** Of the tasks that succeeded. */
  readonly totals: Counters & { tasks: number; rows: number; bytes: number };
  /** Of the tasks that succeeded too. */
  profiles: readonly OperatorProfile[];
  running: number;
}

export interface JobRecord {
  readonly id: number;
  readonly name: string;
  readonly start: number;
  readonly stages: StageRecord[];
  end?: number;
  error?: string;
}

export interface WorkerRecord {
  readonly id: number;
  readonly added: number;
  removed?: number;
  reason?: string;
  tasks: number;
}

export interface CacheRecord {
  readonly stage: number;
  name: string;
  partitions: number;
  memoryBytes: number;
  diskBytes: number;
}

export class Run {
  readonly metrics: Metrics = zeroMetrics();
  readonly jobs: Map<number, JobRecord> = new Map();
  readonly workers: Map<number, WorkerRecord> = new Map();
  readonly caches: Map<number, CacheRecord> = new Map();
  /** `incomplete` is a log with no end: its run crashed, or still goes on. */
  status: "running" | "finished" | "incomplete" = "running";
  /** The time of the latest event. */
  latest: number;
  #tasks = 0;

  constructor(readonly header: RunHeader) {
    this.latest = header.start;
  }

  /** The time up to which the run is known. */
  get now(): number {
    return this.status === "running" ? Math.max(this.latest, Date.now()) : this.latest;
  }

  apply(event: EngineEvent): void {
    const { time } = event;
    this.latest = time;
    tally(this.metrics, event);
    const job = "job" in event ? this.jobs.get(event.job) : undefined;
    switch (event.type) {
      case "jobStart":
        this.jobs.set(event.job, { id: event.job, name: event.name, start: time, stages: [] });
        return this.#forgetOldJobs();
      case "jobEnd":
        return void Object.assign(job ?? {}, { end: time, error: event.error });
      case "stageStart": {
        const { stage: id, kind, name, partitions, operators = [] } = event;
        const totals = { ...zeroCounters(), tasks: 0, rows: 0, bytes: 0 };
        if (kind === "cache") this.#cache(id).name = name;
        return void job?.stages.push({
          id,
          kind,
          name,
          partitions,
          operators,
          start: time,
          tasks: [],
          totals,
          profiles: [],
          running: 0,
        });
      }
      case "taskStart":
      case "taskEnd":
        return this.#applyToTask(event, job?.stages.findLast(({ id }) => id === event.stage));
      case "workerAdded":
        return void this.#worker(event.worker, time);
      case "workerRemoved":
        return void Object.assign(this.#worker(event.worker, time), { removed: time, reason: event.reason });
      case "cacheChanged": {
        const cache = this.#cache(event.stage);
        for (const name of ["partitions", "memoryBytes", "diskBytes"] as const) cache[name] += event[name];
      }
    }
  }

  #applyToTask(event: EngineEvent & { type: "taskStart" | "taskEnd" }, stage?: StageRecord): void {
    const { partition, attempt, worker, time } = event;
    if (!stage) return;
    if (event.type === "taskStart") {
      stage.tasks.push({
        partition,
        attempt,
        worker,
        start: time,
        isRecomputed: event.isRecomputed,
        status: "running",
      });
      stage.running++;
      this.#worker(worker, time).tasks++;
      return void this.#tasks++;
    }
    const { status, error, counters, profile } = event;
    const task = stage.tasks.findLast((task) => task.partition === partition && task.attempt === attempt);
    const ownProfile = profile && { ...profile, operators: undefined };
    Object.assign(task ?? {}, { end: time, status, error, profile: ownProfile, spilledBytes: counters?.spilledBytes });
    stage.running--;
    if (status !== "succeeded") return;
    const gained = { ...counters, tasks: 1, rows: profile?.rows, bytes: profile?.bytes };
    for (const name of Object.keys(stage.totals) as (keyof typeof gained)[]) stage.totals[name] += gained[name] ?? 0;
    const profiles = new Map(stage.profiles.map((own) => [own.id, own]));
    addProfiles(profiles, profile?.operators);
    stage.profiles = [...profiles.values()];
  }

  #worker(id: number, time: number): WorkerRecord {
    return this.workers.getOrInsert(id, { id, added: time, tasks: 0 });
  }

  #cache(stage: number): CacheRecord {
    return this.caches.getOrInsert(stage, { stage, name: "", partitions: 0, memoryBytes: 0, diskBytes: 0 });
  }

  #forgetOldJobs(): void {
    for (const { id, end, stages } of this.jobs.values()) {
      if (this.jobs.size <= KEPT_JOBS && (this.#tasks <= KEPT_TASKS || this.jobs.size <= 2)) return;
      if (end !== undefined && this.jobs.delete(id)) {
        this.#tasks -= stages.reduce((sum, { tasks }) => sum + tasks.length, 0);
      }
    }
  }
}
