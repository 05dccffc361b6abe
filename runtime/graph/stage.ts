/**
 * A stage: a dataset with all its narrow ancestors, computed by one actor for each partition.
 *
 * @module
 */
import type { Block } from "../../storage/blocks/block.ts";
import type { Dataset } from "./dataset.ts";
import type { Program } from "./program.ts";

/** A stage's output goes into buckets for the next stage, into blocks for later jobs, or to the driver. */
export type StageKind = "shuffle" | "cache" | "result";

/** How the blocks of a cache are kept. */
export interface Keeping {
  readonly memory: boolean;
  /** If false, a block that did not fit in memory is dropped when no job needs it. */
  readonly disk: boolean;
  /** A folder other than the run's own. */
  readonly folder?: string;
}

/** One partition of a stage, through all its attempts. */
export class Slot {
  block?: Block;
  isRunning = false;
  attempts = 0;
  /** Whether an attempt has ever succeeded. Accumulators count the first that does. */
  hasSucceeded = false;
  /** Whether its last attempt died, or its block was lost. */
  isLost = false;
  /** How many of its attempts ran out of heap. Each halves what the next may buffer. */
  overflows = 0;

  constructor(readonly stage: Stage, readonly partition: number) {}
}

export class Stage {
  static nextId = 0;
  readonly id: number = Stage.nextId++;
  readonly slots: Map<number, Slot> = new Map();
  /** How many of its slots have a block. */
  blockCount = 0;
  /** Its functions, with the values that they had when it was first asked for. Recomputation uses the same. */
  program?: Program;
  /** Whether its output could be read at some time. From then on its program stays. */
  isProven = false;
  /** For a shuffle, once it is planned: how many buckets it fills. */
  countBuckets?: () => number;

  /** Blocks with no `keeping` stay only as long as there is room. */
  constructor(readonly kind: StageKind, readonly dataset: Dataset, public keeping?: Keeping) {}

  get count(): number {
    return this.dataset.layout!.count;
  }

  get isComplete(): boolean {
    return this.blockCount === this.dataset.layout?.count;
  }

  slot(partition: number): Slot {
    return this.slots.getOrInsertComputed(partition, () => new Slot(this, partition));
  }

  /** Its slots, in the order of their partitions. */
  allSlots(): Slot[] {
    return Array.from({ length: this.count }, (_, partition) => this.slot(partition));
  }
}
