/**
 * Decides which partition runs next, and what a failure means. It knows no thread and no operator.
 *
 * Invariant: every slot that an open job needs is queued, running, or blocked at a gate that something queued or
 * running will open. A task starts only when all its inputs are stored, so none holds a worker while it waits for one.
 *
 * @module
 */
import { bytesOf, segmentOf } from "../../storage/blocks/block.ts";
import { messageOf } from "../../storage/errors.ts";
import type { Backend, Failure, Outcome, Step } from "../backend.ts";
import type { Events } from "../events.ts";
import { Slot, type Stage } from "../graph/stage.ts";
import { TaskFailure } from "./failure.ts";
import type { Gate, Job } from "./job.ts";
import { recipeFor } from "./recipe.ts";
import type { Retention } from "./retention.ts";
import { announceStage, type Runner } from "./runner.ts";

export class Scheduler implements Runner {
  readonly #backend: Backend;
  readonly #retention: Retention;
  readonly #events: Events;
  readonly #maxFailures: number;
  readonly #jobs = new Set<Job>();
  #attempts = 0;
  #isPumping = false;

  constructor(backend: Backend, retention: Retention, events: Events, maxFailures: number) {
    this.#backend = backend;
    this.#retention = retention;
    this.#events = events;
    this.#maxFailures = maxFailures;
  }

  get workers(): number {
    return this.#backend.workers;
  }

  open(job: Job): void {
    this.#jobs.add(job);
    this.#events.emit({ type: "jobStart", job: job.id, name: job.stage.dataset.name });
  }

  request(job: Job, partitions: readonly number[], isLast: boolean): void {
    if (!job.isOpen) return;
    const slots = partitions.map((partition) => job.stage.slot(partition)).filter((slot) => !slot.block);
    for (const slot of slots) job.wanted.add(slot);
    job.queue = slots.toReversed().concat(job.queue);
    job.isAllRequested = isLast;
    this.#closeIfDone(job);
    this.pump();
  }

  close(job: Job, error?: unknown): void {
    if (!this.#jobs.delete(job)) return;
    job.isOpen = false;
    for (const actor of job.running) actor.cancel();
    this.#events.emit({ type: "jobEnd", job: job.id, error: error === undefined ? undefined : messageOf(error) });
    if (error === undefined) job.end.resolve();
    else job.end.reject(error);
  }

  closeAll(error: unknown): void {
    for (const job of this.#jobs) this.close(job, error);
  }

  /** Starts tasks for as long as there is room, from each job in turn. */
  pump(): void {
    if (this.#isPumping) return;
    this.#isPumping = true;
    while (this.#backend.hasRoom) {
      const job = this.#jobs.values().find((job) => job.queue.length > 0);
      if (!job) break;
      this.#jobs.delete(job);
      this.#jobs.add(job);
      try {
        this.#consider(job, job.queue.pop()!);
      } catch (error) {
        this.close(job, error);
      }
    }
    this.#isPumping = false;
  }

  sizesOf(stage: Stage, count: number): number[] {
    const blocks = stage.allSlots().flatMap(({ block }) => block ?? []);
    const sizeOf = (bucket: number) => blocks.reduce((sum, block) => sum + bytesOf(segmentOf(block, bucket)), 0);
    return Array.from({ length: count }, (_, bucket) => sizeOf(bucket));
  }

  stop(): Promise<void> {
    return this.#backend.stop();
  }

  #consider(job: Job, slot: Slot): void {
    if (slot.block || slot.stage.kind === "result" && slot.hasSucceeded) return this.#settle(job, slot);
    if (slot.isRunning) return job.block(slot, slot);
    for (const stage of slot.stage.program!.reads.values()) job.used.add(stage);
    const { steps, missing } = recipeFor(slot);
    if (missing.length === 0) return this.#launch(job, slot, steps);
    // It waits at one gate, and all that is missing is started, so that independent inputs run side by side.
    for (const gate of missing.toReversed()) {
      if (gate instanceof Slot) job.queue.push(gate);
      else if (!job.blocked.has(gate)) job.enqueue(gate.allSlots().filter(({ block }) => !block));
      job.blocked.getOrInsert(gate, []);
    }
    job.block(slot, missing.at(-1)!);
  }

  #launch(job: Job, slot: Slot, recipe: Step[]): void {
    const { stage, partition } = slot;
    const { kind, keeping, program } = stage;
    announceStage(job, stage, this.#events);
    const receiver = stage === job.stage ? job.receiver : undefined;
    const attempt = slot.attempts++;
    const assignment = {
      id: ++this.#attempts,
      stageId: stage.id,
      partitionId: partition,
      attemptNumber: attempt,
      kind,
      placement: { memory: keeping?.memory ?? true, folder: keeping?.folder },
      memoryShare: 2 ** -slot.overflows,
      recipe,
    };
    const actor = this.#backend.launch(assignment, program!.bundle, {
      onFrame: (frame) => this.#guard(job, () => receiver?.frame(partition, frame)),
      onQuestion: (id, request) =>
        program!.roots.keys().find((dataset) => dataset.id === id)!.definition.serve!(request),
      onEnd: (outcome) => {
        const { failure, counters, profile } = outcome;
        const status = !job.isOpen ? "cancelled" : failure ? "failed" : "succeeded";
        this.#events.emit({ type: "taskEnd", ...id, status, error: failure?.message, counters, profile });
        job.running.delete(actor);
        slot.isRunning = false;
        if (outcome.block && !job.isOpen) this.#backend.remove(outcome.block);
        this.#guard(job, () => failure ? this.#fail(job, slot, failure) : this.#succeed(job, slot, outcome));
        this.#wake(slot);
        this.pump();
      },
    });
    const id = { job: job.id, stage: stage.id, partition, attempt, worker: actor.worker };
    job.running.add(actor);
    slot.isRunning = true;
    this.#events.emit({ type: "taskStart", ...id, isRecomputed: slot.isLost });
    slot.isLost = false;
    receiver?.begin(partition, actor);
  }

  #succeed(job: Job, slot: Slot, { block, updates }: Outcome): void {
    const { stage } = slot;
    if (!slot.hasSucceeded && updates?.length) job.updates.set(slot, updates);
    slot.hasSucceeded = true;
    if (block) this.#retention.keep(slot, block);
    if (stage.kind === "cache" || stage.isComplete) stage.isProven = true;
    if (stage.isComplete) this.#wake(stage);
    if (stage === job.stage) job.receiver?.end(slot.partition);
    this.#settle(job, slot);
  }

  #fail(job: Job, slot: Slot, failure: Failure): void {
    // A damaged block is the fault of the slot that wrote it. One that is gone already was reported by another reader.
    const culprit = failure.block === undefined ? slot : this.#retention.ownerOf(failure.block);
    job.queue.push(slot);
    if (!culprit) return;
    if (culprit !== slot) {
      this.#retention.drop(culprit);
      const { stage, partition } = culprit;
      this.#events.emit({ type: "blockLost", stage: stage.id, partition, reason: failure.message });
      this.#wake(stage);
    }
    if (failure.kind === "died" || failure.kind === "heap") slot.isLost = true;
    if (failure.kind === "heap") slot.overflows++;
    const count = (job.failures.get(culprit) ?? 0) + 1;
    job.failures.set(culprit, count);
    if (failure.kind === "refused" || count >= this.#maxFailures) throw new TaskFailure(culprit, failure, count);
  }

  #settle(job: Job, slot: Slot): void {
    if (job.wanted.delete(slot)) this.#closeIfDone(job);
  }

  #closeIfDone(job: Job): void {
    if (job.isAllRequested && job.wanted.size === 0) this.close(job);
  }

  #wake(gate: Gate): void {
    for (const job of this.#jobs) job.wake(gate);
  }

  /** Does something for a job if it is still open, and fails the job if that throws. */
  #guard(job: Job, action: () => void): void {
    try {
      if (job.isOpen) action();
    } catch (error) {
      this.close(job, error);
    }
  }
}
