/**
 * Runs jobs on a Spark cluster. Spark places tasks, moves shuffles and repeats what was lost; this keeps the driver's
 * records from the reports of actors, so that results, accumulators, errors and events are those of one machine.
 *
 * Invariant: a partition's rows come from its latest attempt alone, and a job ends only when one such has succeeded.
 *
 * @module
 */
import { messageOf } from "../../storage/errors.ts";
import { type ActorHandle, CREDITS, type Failure } from "../backend.ts";
import type { Events, TaskId } from "../events.ts";
import type { Slot, Stage } from "../graph/stage.ts";
import { TaskFailure } from "../scheduler/failure.ts";
import type { Job } from "../scheduler/job.ts";
import type { Retention } from "../scheduler/retention.ts";
import { announceStage, type Runner } from "../scheduler/runner.ts";
import { applyUpdates } from "../variables/accumulator.ts";
import { Application } from "./application.ts";
import { listOf, type Message } from "./link.ts";
import { type Definition, Lineage } from "./lineage.ts";
import type { ClusterOptions } from "./options.ts";
import { deserialize, type Mail, type Report, REPORTED, serialize } from "./protocol.ts";
import { Shipment } from "./shipment.ts";

/** One of Spark's jobs. A stream has one for each partition. */
interface Submission {
  readonly job: Job;
  readonly slots: readonly Slot[];
  definition?: Definition;
  lastFailure?: TaskFailure;
}

/** An actor on an executor. */
interface Attempt {
  readonly task: string;
  readonly id: TaskId;
  readonly job: Job;
  readonly definition: Definition;
  readonly slot: Slot;
  isParked: boolean;
  /** Once it has been made to give up its core: how many of its frames the reader has yet to take. */
  unread?: number;
}

export class SparkRunner implements Runner {
  readonly #application: Application;
  readonly #shipment: Shipment;
  readonly #lineage: Lineage;
  readonly #retention: Retention;
  readonly #events: Events;
  readonly #maxFailures: number;
  readonly #jobs = new Map<number, Job>();
  readonly #submissions = new Map<number, Submission>();
  /** By the id of Spark's task, which runs one actor at a time. */
  readonly #attempts = new Map<string, Attempt>();
  readonly #latest = new WeakMap<Slot, Attempt>();
  #submitting: Promise<void> = Promise.resolve();
  #submitted = 0;

  constructor(options: ClusterOptions, folder: string, retention: Retention, events: Events) {
    this.#retention = retention;
    this.#events = events;
    this.#maxFailures = options.maxFailures;
    this.#application = new Application(options, events, {
      onMessage: (type, message) => this.#hear(type, message),
      onFailure: (error) => this.closeAll(error),
    });
    this.#shipment = new Shipment(folder, (path) => this.#application.send(["ship", path]));
    this.#lineage = new Lineage((fields) => this.#application.send(fields), this.#shipment);
  }

  get workers(): number {
    return Math.max(1, this.#application.cores);
  }

  open(job: Job): void {
    this.#jobs.set(job.id, job);
    this.#events.emit({ type: "jobStart", job: job.id, name: job.stage.dataset.name });
  }

  request(job: Job, partitions: readonly number[], isLast: boolean): void {
    if (!job.isOpen) return;
    const slots = partitions.map((partition) => job.stage.slot(partition)).filter((slot) => !slot.block);
    for (const slot of slots) job.wanted.add(slot);
    job.isAllRequested = isLast;
    for (const together of isLast ? [slots] : slots.map((slot) => [slot])) this.#submit(job, together);
  }

  close(job: Job, error?: unknown): void {
    if (!this.#jobs.delete(job.id)) return;
    job.isOpen = false;
    for (const [id, submission] of this.#submissions) {
      if (submission.job !== job) continue;
      // One whose actors have all ended is about to succeed, and should show so in Spark's UI.
      if (submission.slots.some((slot) => job.wanted.has(slot))) this.#application.send(["cancel", id]);
    }
    this.#events.emit({ type: "jobEnd", job: job.id, error: error === undefined ? undefined : messageOf(error) });
    if (error === undefined) job.end.resolve();
    else job.end.reject(error);
    this.pump();
  }

  closeAll(error: unknown): void {
    for (const job of this.#jobs.values()) this.close(job, error);
  }

  /** A parked actor holds one of Spark's cores. If they hold all while somebody waits for other work, one gives way. */
  pump(): void {
    const attempts = [...this.#attempts.values()];
    const parked = attempts.filter(({ isParked, job }) => isParked && job.isOpen);
    const isAwaited = this.#submissions.values().some(({ job, slots: [first] }) =>
      job.isOpen && !isAhead(job, first) && !parked.some(({ slot }) => slot === first)
    );
    this.#application.isNeeded = isAwaited;
    if (!isAwaited || parked.length < Math.max(attempts.length, this.workers)) return;
    this.#suspend(parked.findLast(({ job, slot }) => isAhead(job, slot)) ?? parked[0]);
  }

  sizesOf(stage: Stage, count: number): number[] {
    return Array.from({ length: count }, (_, bucket) => this.#lineage.of(stage)?.sizes[bucket] ?? 0);
  }

  /** Lets Spark free the blocks that were dropped, now or when its jobs have ended. */
  sweep(): void {
    if (this.#submissions.size === 0) this.#lineage.sweep();
  }

  stop(): Promise<void> {
    return this.#application.stop();
  }

  #submit(job: Job, slots: readonly Slot[]): void {
    if (this.#application.failure) return this.close(job, this.#application.failure);
    if (slots.length === 0) return job.isAllRequested && job.wanted.size === 0 ? this.close(job) : undefined;
    const [id, { stage }] = [this.#submitted++, job];
    const submission: Submission = { job, slots };
    this.#submissions.set(id, submission);
    this.pump();
    this.#submitting = this.#submitting.then(async () => {
      for (let urls; job.isOpen && (urls = this.#lineage.missingFor(stage)).length > 0;) await this.#shipment.add(urls);
      if (!job.isOpen) return void this.#submissions.delete(id);
      this.#shipment.send();
      const partitions = slots.map(({ partition }) => partition);
      const definition = submission.definition = this.#lineage.define(stage, partitions);
      for (const used of this.#lineage.prepare(definition)) job.used.add(used);
      // To open any bucket of a shuffle, Spark runs its whole map side.
      const opened = stage.kind === "shuffle" ? [0] : stage.kind === "cache" ? partitions : [...partitions.keys()];
      const name = String(stage.dataset);
      this.#application.send(["run", id, job.id, name, definition.id, ...listOf(opened, (index) => index)]);
    }).catch((error) => {
      this.#submissions.delete(id);
      this.close(job, error);
    });
  }

  /** Cancels a parked attempt. Another follows when the reader has taken its frames, and repeats them unheard. */
  #suspend(attempt: Attempt): void {
    for (const [id, { slots }] of this.#submissions) {
      if (slots[0] === attempt.slot && this.#submissions.delete(id)) this.#application.send(["cancel", id]);
    }
    attempt.unread = CREDITS;
    this.#attempts.delete(attempt.task);
    this.#events.emit({ type: "taskEnd", ...attempt.id, status: "cancelled" });
  }

  #hear(type: string, message: Message): void {
    if (type === "ran") return this.#finish(message.number(), message.text());
    const task = message.text();
    const attempt = this.#attempts.get(task);
    if (type === "lost") {
      const failure: Failure = { kind: "died", message: `an executor lost a task: ${message.text().split("\n")[0]}` };
      return attempt && this.#end(attempt, { type: "end", outcome: { failure } });
    }
    const report = deserialize<Report>(message.bytes());
    if (report.type === "start") return this.#begin(task, report, message.number(), message.number());
    if (report.type === "warning") return this.#events.emit({ type: "warning", message: report.message });
    if (!attempt) return;
    if (report.type === "end") return this.#end(attempt, report);
    if (report.type === "question") return this.#answer(attempt, report);
    const { job, slot } = attempt;
    if (this.#latest.get(slot) !== attempt) return this.#post(attempt, { type: "credit" });
    this.#guard(job, () => job.receiver?.frame(slot.partition, report.frame));
  }

  #begin(task: string, report: Report & { type: "start" }, worker: number, jobId: number): void {
    const definition = this.#lineage.find(report.definition);
    if (!definition || definition.program !== definition.stage.program) return;
    const { stage } = definition;
    // A stage that two jobs share goes on under the name of the first, even when that is cancelled.
    const job = this.#jobs.get(jobId) ?? this.#jobs.values().find(({ used }) => used.has(stage));
    if (!job) return;
    const slot = stage.slot(report.partition);
    const id = { job: job.id, stage: stage.id, partition: slot.partition, attempt: slot.attempts++, worker };
    const attempt: Attempt = { task, id, job, definition, slot, isParked: false };
    this.#attempts.set(task, attempt);
    announceStage(job, stage, this.#events);
    this.#events.emit({ type: "taskStart", ...id, isRecomputed: slot.isLost || slot.hasSucceeded });
    slot.isLost = false;
    if (stage.kind !== "result" || slot.hasSucceeded) return;
    const overtaken = this.#latest.get(slot);
    if (overtaken?.isParked) this.#handleOf(overtaken).cancel();
    this.#latest.set(slot, attempt);
    job.receiver?.begin(slot.partition, this.#handleOf(attempt));
  }

  #handleOf(attempt: Attempt): ActorHandle {
    return {
      worker: attempt.id.worker,
      credit: () => {
        if (attempt.unread === undefined) this.#post(attempt, { type: "credit" });
        else if (--attempt.unread === 0) this.#submit(attempt.job, [attempt.slot]);
      },
      park: (isParked) => {
        if (attempt.isParked !== (attempt.isParked = isParked) && !isParked) this.pump();
      },
      // Only Spark can end a task, so this one runs to its end unheard.
      cancel: () => {
        attempt.isParked = false;
        this.#post(attempt, { type: "credit" });
      },
    };
  }

  #answer(attempt: Attempt, { question, dataset: id, request }: Report & { type: "question" }): void {
    attempt.definition.program.roots.keys().find((dataset) => dataset.id === id)!.definition.serve!(request)
      .then((answer) => this.#post(attempt, { type: "answer", question, answer }))
      .catch((error) => this.#post(attempt, { type: "answer", question, error: messageOf(error) }));
  }

  #end(attempt: Attempt, report: Report & { type: "end" }): void {
    const { failure, counters, profile } = report.outcome;
    const status = !attempt.job.isOpen ? "cancelled" : failure ? "failed" : "succeeded";
    this.#attempts.delete(attempt.task);
    this.#events.emit({ type: "taskEnd", ...attempt.id, status, error: failure?.message, counters, profile });
    if (failure) this.#guard(attempt.job, () => this.#fail(attempt, failure));
    else if (attempt.definition.program === attempt.slot.stage.program) this.#succeed(attempt, report);
    this.pump();
  }

  #succeed(attempt: Attempt, { outcome: { updates = [] }, sizes }: Report & { type: "end" }): void {
    const { slot, slot: { stage }, definition } = attempt;
    const job = attempt.job.isOpen ? attempt.job : this.#jobs.values().find(({ used }) => used.has(stage));
    if (stage.kind === "result" && (!job || this.#latest.get(slot) !== attempt)) return;
    if (!slot.hasSucceeded) {
      sizes?.forEach((bytes, bucket) => definition.sizes[bucket] = (definition.sizes[bucket] ?? 0) + bytes);
      if (job) job.updates.set(slot, updates);
      else if (stage.isProven) applyUpdates(updates);
    }
    slot.hasSucceeded = true;
    if (sizes) this.#keep(definition, slot, sizes.reduce((sum, bytes) => sum + bytes, 0));
    if (stage.kind !== "result") return;
    job!.wanted.delete(slot);
    job!.receiver?.end(slot.partition);
  }

  /** The driver's record of a block that Spark holds says only how large it is. */
  #keep(definition: Definition, slot: Slot, bytes: number): void {
    const { stage, partition } = slot;
    if (this.#lineage.keeps(definition) && !slot.block) {
      const [extents, starts] = [new Float64Array(), new Uint32Array()];
      this.#retention.keep(slot, { id: `${definition.id}-${partition}`, pages: [], bytes, extents, starts });
    }
    if (stage.kind === "cache" || stage.isComplete) stage.isProven = true;
  }

  #fail({ job, slot }: Attempt, failure: Failure): void {
    if (failure.kind === "died" || failure.kind === "heap") slot.isLost = true;
    const count = (job.failures.get(slot) ?? 0) + 1;
    job.failures.set(slot, count);
    const stack = failure.stack && this.#shipment.retrace(failure.stack);
    const error = new TaskFailure(slot, { ...failure, stack }, count, "--executor-memory");
    if (failure.kind === "refused" || count >= this.#maxFailures) throw error;
    for (const submission of this.#submissions.values()) if (submission.job === job) submission.lastFailure = error;
  }

  /** Spark's job has ended, with a `reason` if it failed. */
  #finish(id: number, reason: string): void {
    const submission = this.#submissions.get(id);
    if (!submission) return;
    const { job, slots, definition, lastFailure } = submission;
    this.#submissions.delete(id);
    if (reason) {
      this.close(job, reason === REPORTED && lastFailure || this.#application.explain("finish the job", reason));
    } else if (job.isOpen) {
      // Spark may still have had blocks that the driver had dropped, and then no actor reported them.
      for (const slot of job.stage.kind === "result" ? [] : slots) {
        this.#keep(definition!, slot, 0);
        job.wanted.delete(slot);
      }
      // Of two attempts at once, Spark may have taken the one that was overtaken.
      this.#submit(job, slots.filter((slot) => job.wanted.has(slot)));
    }
    this.sweep();
    this.pump();
  }

  #post({ task }: Attempt, mail: Mail): void {
    if (this.#attempts.has(task)) this.#application.send(["post", task, serialize(mail)]);
  }

  #guard(job: Job, action: () => void): void {
    try {
      if (job.isOpen) action();
    } catch (error) {
      this.close(job, error);
    }
  }
}

/** Whether a stream asked for this partition before its reader came to it. */
function isAhead(job: Job, slot: Slot): boolean {
  return !job.isAllRequested && job.wanted.values().next().value !== slot;
}
