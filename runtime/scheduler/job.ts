/**
 * One run of a stage for the driver: what is left to do, what waits for what, and what has gone wrong.
 *
 * @module
 */
import type { Frame } from "../../storage/batches.ts";
import type { ActorHandle } from "../backend.ts";
import type { Slot, Stage } from "../graph/stage.ts";

/** Takes the frames of a job's last stage. If it throws, the job fails with that. */
export interface Receiver {
  /** An attempt begins. It sends its partition from the first row. */
  begin(partition: number, actor: ActorHandle): void;
  frame(partition: number, frame: Frame): void;
  end(partition: number): void;
}

/** What a slot can wait for: a whole shuffle, or one other slot. */
export type Gate = Stage | Slot;

let jobs = 0;

export class Job {
  readonly id: number = jobs++;
  /** Slots to look at. The last comes first, so that what a slot waits for goes before its neighbours. */
  queue: Slot[] = [];
  readonly blocked: Map<Gate, Slot[]> = new Map();
  readonly running: Set<ActorHandle> = new Set();
  readonly failures: Map<Slot, number> = new Map();
  /** The stages that it has started tasks of. */
  readonly started: Set<Stage> = new Set();
  /** Accumulator updates of first successes, which count when the job ends. */
  readonly updates: Map<Slot, readonly Frame[]> = new Map();
  /** The slots of `stage` that it has yet to see succeed. */
  readonly wanted: Set<Slot> = new Set();
  readonly end: PromiseWithResolvers<void> = Promise.withResolvers();
  isAllRequested = false;
  isOpen = true;

  /** `used` gains each stage whose blocks the job reads or writes, and keeps those from eviction. */
  constructor(readonly stage: Stage, readonly used: Set<Stage>, readonly receiver?: Receiver) {}

  /** Queues slots so that they come up in the order given. */
  enqueue(slots: readonly Slot[]): void {
    for (let i = slots.length - 1; i >= 0; i--) this.queue.push(slots[i]);
  }

  /** Sets a slot aside until `gate` opens. */
  block(slot: Slot, gate: Gate): void {
    this.blocked.getOrInsert(gate, []).push(slot);
  }

  wake(gate: Gate): void {
    this.enqueue(this.blocked.get(gate) ?? []);
    this.blocked.delete(gate);
  }
}
