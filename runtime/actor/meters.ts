/**
 * Counts the rows that each operator of a task gives, and the time that it takes without that of its inputs.
 *
 * @module
 */
import { type Batches, isSync } from "../../storage/batches.ts";
import type { OperatorProfile } from "../metrics.ts";

interface Meter {
  readonly id: number;
  rows: number;
  time: number;
}

export class Meters {
  readonly #meters = new Map<number, Meter>();

  /** The probe of a dataset's partition. `reader` is the probe of the operator that reads it. */
  probe(dataset: number, reader?: Probe): Probe {
    return new Probe(this.#meters.getOrInsertComputed(dataset, (id) => ({ id, rows: 0, time: 0 })), reader?.meter);
  }

  read(): OperatorProfile[] {
    return Array.from(this.#meters.values(), ({ id, rows, time }) => ({ id, rows, time: Math.max(0, time) }));
  }
}

export class Probe {
  constructor(readonly meter: Meter, readonly reader?: Meter) {}

  /** Moves the time since `start` from the reader's account to this operator's. */
  charge(start: number): void {
    const time = performance.now() - start;
    this.meter.time += time;
    if (this.reader) this.reader.time -= time;
  }

  /** The same batches, counted and timed. They are synchronous if `batches` are. */
  watch<B>(batches: Batches<B>, rowsOf: (batch: B) => number): Batches<B> {
    return isSync(batches) ? this.#watchSync(batches, rowsOf) : this.#watchAsync(batches, rowsOf);
  }

  *#watchSync<B>(batches: Iterable<B>, rowsOf: (batch: B) => number): Generator<B> {
    let start = performance.now();
    for (const batch of batches) {
      this.charge(start);
      this.meter.rows += rowsOf(batch);
      yield batch;
      start = performance.now();
    }
    this.charge(start);
  }

  async *#watchAsync<B>(batches: AsyncIterable<B>, rowsOf: (batch: B) => number): AsyncGenerator<B> {
    let start = performance.now();
    for await (const batch of batches) {
      this.charge(start);
      this.meter.rows += rowsOf(batch);
      yield batch;
      start = performance.now();
    }
    this.charge(start);
  }
}
