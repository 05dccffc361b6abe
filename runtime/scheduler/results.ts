/**
 * The two ways in which a job's rows reach the driver: all at once, or as a reader asks for them.
 *
 * Invariant: each row arrives once, whichever attempts it took.
 *
 * @module
 */
import type { Frame } from "../../storage/batches.ts";
import { MolinoError } from "../../storage/errors.ts";
import { formatSize } from "../../storage/sizes.ts";
import { sizeOf } from "../../storage/values/size_of.ts";
import { type ActorHandle, CREDITS } from "../backend.ts";
import { DriverClasses } from "../closures/classes.ts";
import type { Codec } from "../graph/dataset.ts";
import type { Receiver } from "./job.ts";

const classes = new DriverClasses();

/** Keeps every batch. A new attempt replaces what an earlier one sent. */
export class Gatherer<B> implements Receiver {
  readonly #parts = new Map<number, { actor: ActorHandle; batches: B[]; bytes: number }>();
  #bytes = 0;
  #ended = 0;

  /** `limit` is how many bytes the batches of the `count` partitions may occupy. */
  constructor(readonly codec: Codec<B>, readonly count: number, readonly limit: number) {}

  batchesOf(partition: number): B[] {
    return this.#parts.get(partition)!.batches;
  }

  begin(partition: number, actor: ActorHandle): void {
    this.#bytes -= this.#parts.get(partition)?.bytes ?? 0;
    this.#parts.set(partition, { actor, batches: [], bytes: 0 });
  }

  frame(partition: number, frame: Frame): void {
    const part = this.#parts.get(partition)!;
    part.actor.credit();
    const batch = this.codec.decode(frame, classes);
    const bytes = Math.max(frame.length, sizeOf(batch, 4));
    part.batches.push(batch);
    part.bytes += bytes;
    if ((this.#bytes += bytes) <= this.limit) return;
    throw new MolinoError(
      `Cannot collect the result: it is ${formatSize(this.#bytes)} after ${this.#ended} of ${this.count} partitions, ` +
        `and the driver may hold ${formatSize(this.limit)}. Use toLocalIterator, take or a save, or raise --memory`,
    );
  }

  end(): void {
    this.#ended++;
  }
}

interface Inbox {
  actor?: ActorHandle;
  frames: Frame[];
  /** Rows that the reader has taken. */
  delivered: number;
  /** Rows at the start of the present attempt that the reader has had already. */
  repeated: number;
  isEnded: boolean;
}

/** Holds a few frames of each running partition, and gives a credit for each that the reader takes. */
export class Streamer<B> implements Receiver {
  readonly #inboxes = new Map<number, Inbox>();
  #change = Promise.withResolvers<void>();
  #failure?: { error: unknown };

  /** `onRoom` is called when an actor parks, and so leaves room for another. */
  constructor(readonly codec: Codec<B>, readonly onRoom: () => void) {}

  begin(partition: number, actor: ActorHandle): void {
    const inbox = this.#inbox(partition);
    Object.assign(inbox, { actor, frames: [], repeated: inbox.delivered });
  }

  frame(partition: number, frame: Frame): void {
    const { actor, frames } = this.#inbox(partition);
    this.#change.resolve();
    if (frames.push(frame) < CREDITS) return;
    actor!.park(true);
    this.onRoom();
  }

  end(partition: number): void {
    this.#inbox(partition).isEnded = true;
    this.#change.resolve();
  }

  /** Fails the reader once it has taken what came before the failure. */
  fail(error: unknown): void {
    this.#failure = { error };
    this.#change.resolve();
  }

  async *read(partition: number): AsyncGenerator<B> {
    const inbox = this.#inbox(partition);
    while (inbox.frames.length > 0 || !inbox.isEnded) {
      const frame = inbox.frames.shift();
      if (!frame) {
        if (this.#failure) throw this.#failure.error;
        await (this.#change = Promise.withResolvers()).promise;
        continue;
      }
      inbox.actor!.park(false);
      inbox.actor!.credit();
      const batch = this.codec.decode(frame, classes);
      const length = this.codec.length(batch);
      const skipped = Math.min(inbox.repeated, length);
      inbox.repeated -= skipped;
      inbox.delivered += length - skipped;
      if (skipped < length) yield skipped > 0 ? this.codec.drop(batch, skipped) : batch;
    }
    this.#inboxes.delete(partition);
  }

  #inbox(partition: number): Inbox {
    return this.#inboxes.getOrInsertComputed(
      partition,
      () => ({ frames: [], delivered: 0, repeated: 0, isEnded: false }),
    );
  }
}
