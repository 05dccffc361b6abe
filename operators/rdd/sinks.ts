/**
 * The end of a fused loop: something that takes rows one at a time, and now and then has output.
 *
 * @module
 */
import { KB } from "../../storage/sizes.ts";
import { sizeOf } from "../../storage/values/size_of.ts";
import { Meter } from "./buffers/meter.ts";

/** About how much of the heap one batch of rows occupies. */
export const BATCH_BYTES = 256 * KB;

interface Draining<Out> {
  /** What it has ready. Called whenever adding returned true. */
  drain(): Iterable<Out>;
  /** What is left when the input has ended. */
  flush(): Iterable<Out>;
  /** Whether it is also drained after each batch of input, so that rows do not wait for more rows. */
  readonly isEager?: boolean;
  /** Becomes true to end the input early. It is read after each drain. */
  readonly done?: boolean;
}

export interface RowSink<T, Out> extends Draining<Out> {
  /** Takes a row, and says whether it has to be drained now. */
  add(row: T): boolean;
}

/** Takes pairs as two arguments, which lets V8 do without the pair. */
export interface PairSink<Out> extends Draining<Out> {
  /** If the key is a field that was split early, `id` is its `base` plus its code. Else it is -1. */
  addPair(key: unknown, value: unknown, id: number): boolean;
}

export type Sink<T, Out> = RowSink<T, Out> | PairSink<Out>;

/** Packs rows into batches of bounded size, and stops after `limit` of them. */
export class Batcher<T> implements RowSink<T, T[]> {
  readonly isEager = true;
  readonly #meter = new Meter();
  #rows: T[] = [];
  #left: number;

  constructor(limit = Infinity) {
    this.#left = limit;
  }

  get done(): boolean {
    return this.#left === 0;
  }

  add(row: T): boolean {
    if (this.#rows.push(row) === this.#left) return true;
    return this.#meter.isDue() && this.#meter.sample(8 + sizeOf(row)) >= BATCH_BYTES;
  }

  drain(): T[][] {
    const rows = this.#rows;
    if (rows.length === 0) return [];
    this.#rows = [];
    this.#left -= rows.length;
    this.#meter.reset();
    return [rows];
  }

  flush(): T[][] {
    return this.drain();
  }
}

/** Packs rows into batches, lazily. */
export function* batchesOf<T>(rows: Iterable<T>): Generator<T[]> {
  const batcher = new Batcher<T>();
  for (const row of rows) if (batcher.add(row)) yield* batcher.drain();
  yield* batcher.flush();
}
