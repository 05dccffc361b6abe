/**
 * What an operator may use while it computes a partition: memory, spill space, counters and the way to hear of a
 * cancellation.
 *
 * Invariant: whatever is taken through a task is given back when the task ends, however it ends.
 *
 * @module
 */
import { AsyncLocalStorage } from "node:async_hooks";
import type { Frame } from "../../storage/batches.ts";
import { type Block, LostBlockError, type Segment, segmentOf } from "../../storage/blocks/block.ts";
import type { BlockStore, BlockWriter } from "../../storage/blocks/block_store.ts";
import type { Assignment } from "../backend.ts";
import { portable } from "../closures/portable.ts";
import { TaskClasses } from "../closures/restore.ts";
import type { MemoryPool, Reservation } from "../memory/pool.ts";
import { type Counters, zeroCounters } from "../metrics.ts";

/** What a worker lends to each of its tasks. */
export interface Host {
  readonly store: BlockStore;
  readonly pool: MemoryPool;
  warn(message: string): void;
  /** Called between batches. */
  checkMemory?(): void;
}

/** Frames that an operator put on disk to read back later. Disposing of it removes them. */
export interface Spill extends Disposable {
  readonly bytes: number;
  /** The frames of one bucket. Each is valid until the next is pulled. */
  read(bucket?: number): Iterable<Frame>;
}

/** Writes a {@linkcode Spill}. */
export interface SpillWriter {
  append(frame: Uint8Array, bucket?: number): void;
  finish(): Spill;
}

const running = new AsyncLocalStorage<Task>();

export class Task implements AsyncDisposable {
  readonly assignment: Assignment;
  readonly classes: TaskClasses = new TaskClasses();
  readonly counters: Counters = zeroCounters();
  /** What it has added to each accumulator so far, by the accumulator's id. */
  readonly sums: Map<number, { value: unknown }> = new Map();
  /** The file that it is reading, for the message if it fails. */
  input?: string;
  #blockBytes = 0;
  readonly #host: Host;
  readonly #cancelled: Int32Array;
  readonly #cleanup = new AsyncDisposableStack();

  /** `cancelled` is one cell of shared memory, which the driver sets. */
  constructor(assignment: Assignment, host: Host, cancelled: Int32Array) {
    this.assignment = assignment;
    this.#host = host;
    this.#cancelled = cancelled;
  }

  /** The task that the caller runs in. */
  static current(): Task | undefined {
    return running.getStore();
  }

  /** How much it has read so far, from files and from blocks. */
  get bytesRead(): number {
    return this.counters.inputBytes + this.#blockBytes;
  }

  /** The most bytes that one value, which cannot spill, may occupy. */
  get largestValue(): number {
    return this.#host.pool.capacity;
  }

  /** Calls `work` as this task. */
  run<T>(work: () => T): T {
    return running.run(this, work);
  }

  /** Throws if the job no longer wants this partition. Call it once a batch. */
  checkCancelled(): void {
    this.#host.checkMemory?.();
    if (Atomics.load(this.#cancelled, 0)) throw new DOMException("The task was cancelled", "AbortError");
  }

  reserve(): Reservation {
    return this.#cleanup.use(this.#host.pool.reserve(this.assignment.memoryShare));
  }

  spill(): SpillWriter {
    const { store } = this.#host;
    const writer = this.#cleanup.use(store.write(this.assignment.id, { memory: false }));
    return {
      append: (frame, bucket) => {
        this.checkCancelled();
        writer.append(frame, bucket);
      },
      finish: () => {
        const block = this.finishBlock(writer);
        return this.#cleanup.use({
          bytes: block.bytes,
          read: (bucket = 0) => this.#readOwn(segmentOf(block, bucket)),
          [Symbol.dispose]: () => store.remove(block),
        });
      },
    };
  }

  /** Starts the block that is the task's output. */
  startBlock(): BlockWriter {
    return this.#cleanup.use(this.#host.store.write(this.assignment.id, this.assignment.placement));
  }

  finishBlock(writer: BlockWriter): Block {
    const block = writer.finish();
    this.counters.spilledBytes += block.file?.bytes ?? 0;
    return block;
  }

  *read(segment: Segment): Generator<Frame> {
    for (const frame of this.#host.store.read(segment)) {
      this.checkCancelled();
      this.#blockBytes += frame.length;
      yield frame;
    }
  }

  /** Tells the user, once in a run for each text. */
  warn(message: string): void {
    this.#host.warn(message);
  }

  /** Calls `cleanup` when the task ends. */
  defer(cleanup: () => void | PromiseLike<void>): void {
    this.#cleanup.defer(cleanup);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#cleanup.disposeAsync();
  }

  *#readOwn(segment: Segment): Generator<Frame> {
    try {
      yield* this.read(segment);
    } catch (error) {
      throw error instanceof LostBlockError ? new LostBlockError(undefined, error.message) : error;
    }
  }
}

/** Which attempt at which partition a function is running in. */
export class TaskContext {
  private constructor(
    /** The stage's number. */
    readonly stageId: number,
    /** The partition of the stage. */
    readonly partitionId: number,
    /** 0 for the first attempt. */
    readonly attemptNumber: number,
  ) {}

  /** The context of the running task, or null on the driver. */
  static get(): TaskContext | null {
    const assignment = Task.current()?.assignment;
    return assignment ? new TaskContext(assignment.stageId, assignment.partitionId, assignment.attemptNumber) : null;
  }
}

portable(import.meta.url, { TaskContext });
