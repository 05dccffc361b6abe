/**
 * The map side of a shuffle of values: one open frame for each partition, within a bounded total.
 *
 * @module
 */
import type { Task } from "../../runtime/actor/task.ts";
import type { Parcel } from "../../runtime/graph/shuffle.ts";
import { MB } from "../../storage/sizes.ts";
import { FRAME_BYTES, ValueEncoder } from "../../storage/values/encoder.ts";
import type { PairSink } from "./sinks.ts";

/** How many bytes all open frames may have. Their text occupies several times that until they are closed. */
const OPEN_BYTES = 2 * MB;

export class Router implements PairSink<Parcel> {
  readonly #task: Task;
  readonly #bucketOf: (key: unknown) => number;
  readonly #encoders: (ValueEncoder | undefined)[];
  readonly #rows: Int32Array;
  readonly #frameBytes: number;
  #parcels: Parcel[] = [];
  /** What the task had read when all frames were last closed. Open ones may keep any text since then alive. */
  #readBefore = 0;

  constructor(count: number, bucketOf: (key: unknown) => number, task: Task) {
    this.#task = task;
    this.#bucketOf = bucketOf;
    this.#encoders = new Array(count).fill(undefined);
    this.#rows = new Int32Array(count);
    this.#frameBytes = Math.min(FRAME_BYTES, Math.max(256, OPEN_BYTES / count));
    task.reserve().resize(2 * count * this.#frameBytes);
  }

  get isEager(): boolean {
    return this.#task.bytesRead - this.#readBefore > 4 * OPEN_BYTES;
  }

  /** Sends a key and its value as two values. */
  addPair(key: unknown, value: unknown): boolean {
    const bucket = this.#bucketOf(key);
    const encoder = this.#encoders[bucket] ??= new ValueEncoder(this.#task.classes);
    encoder.addEntry(key, value);
    this.#rows[bucket]++;
    return encoder.size >= this.#frameBytes && this.#close(bucket);
  }

  /** Sends one value, to where `key` belongs. */
  addValue(key: unknown, value: unknown): boolean {
    const bucket = this.#bucketOf(key);
    const encoder = this.#encoders[bucket] ??= new ValueEncoder(this.#task.classes);
    encoder.add(value);
    this.#rows[bucket]++;
    return encoder.size >= this.#frameBytes && this.#close(bucket);
  }

  drain(): Parcel[] {
    return this.isEager ? this.flush() : this.#parcels.splice(0);
  }

  flush(): Parcel[] {
    this.#readBefore = this.#task.bytesRead;
    this.#encoders.forEach((encoder, bucket) => encoder?.size && this.#close(bucket));
    return this.#parcels.splice(0);
  }

  #close(bucket: number): true {
    this.#parcels.push({ bucket, rows: this.#rows[bucket], frame: this.#encoders[bucket]!.finish() });
    this.#rows[bucket] = 0;
    return true;
  }
}
