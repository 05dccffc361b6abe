/**
 * What the scheduler asks of whatever runs actors and holds their blocks, and the plain data that passes between them.
 *
 * @module
 */
import type { Frame } from "../storage/batches.ts";
import type { Block, Segment } from "../storage/blocks/block.ts";
import type { Placement } from "../storage/blocks/block_store.ts";
import type { Bundle, Item } from "./closures/bundle.ts";
import type { StageKind } from "./graph/stage.ts";
import type { Counters, Profile } from "./metrics.ts";

/** How many frames an actor may send to the driver before it needs a credit. */
export const CREDITS = 8;

/** One partition of one dataset, as a worker computes it or reads it from blocks. */
export interface Step {
  readonly dataset: number;
  readonly index: number;
  readonly codec: Item;
  readonly compute?: Item;
  readonly split?: unknown;
  /** Other steps, by their place in the recipe. */
  readonly inputs: readonly number[];
  readonly blocks?: { readonly kind: StageKind; readonly segments: readonly Segment[] };
}

/** One attempt at one partition of a stage. */
export interface Assignment {
  /** Positive, and unique in a run. */
  readonly id: number;
  readonly stageId: number;
  readonly partitionId: number;
  readonly attemptNumber: number;
  readonly kind: StageKind;
  readonly placement: Placement;
  /** The part of a worker's memory pool that it may use. */
  readonly memoryShare: number;
  /** The first step is the stage's own dataset. */
  readonly recipe: readonly Step[];
}

export interface Failure {
  /**
   * `thrown` by a user's function; `refused` by Molino, so that a retry would not help; a `lostBlock` among its inputs;
   * its worker `died`, or ran out of `heap`.
   */
  readonly kind: "thrown" | "refused" | "lostBlock" | "died" | "heap";
  readonly message: string;
  readonly name?: string;
  readonly stack?: string;
  /** The lost block, unless that was a spill of its own. */
  readonly block?: string;
  /** The file that it was reading. */
  readonly input?: string;
}

export interface Outcome {
  readonly failure?: Failure;
  readonly block?: Block;
  /** What it added to accumulators: ids and values by turns. */
  readonly updates?: readonly Frame[];
  readonly counters?: Counters;
  readonly profile?: Profile;
}

/** Hears from one actor. `onEnd` is called exactly once, last, and never from inside `launch`. */
export interface Observer {
  onFrame(frame: Frame): void;
  onQuestion(dataset: number, request: unknown): Promise<unknown>;
  onEnd(outcome: Outcome): void;
}

/** The mailbox of a running actor. */
export interface ActorHandle {
  readonly worker: number;
  /** Lets it send one more frame. */
  credit(): void;
  /** While it is parked it waits for a reader, and its worker may run another. */
  park(isParked: boolean): void;
  cancel(): void;
}

export interface Backend {
  /** How many actors compute at once. */
  readonly workers: number;
  /** How many bytes of blocks fit in memory. */
  readonly blockMemory: number;
  readonly hasRoom: boolean;
  launch(assignment: Assignment, bundle: Bundle, observer: Observer): ActorHandle;
  remove(block: Block): void;
  stop(): Promise<void>;
}
