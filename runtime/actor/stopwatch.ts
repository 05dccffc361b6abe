/**
 * Measures where an actor's time goes, by its thread's own clock of processor time. That clock may tick only every
 * 10 ms, so the figure of a short task means something only in a sum of many.
 *
 * @module
 */
import process from "node:process";
import type { Profile } from "../metrics.ts";

export class Stopwatch {
  /** What the actor has given so far. */
  rows = 0;
  bytes = 0;
  readonly #started = performance.now();
  #heldBack = 0;
  #computing = -processorTime();

  /** Waits for the reader. What the thread computes meanwhile is another actor's. */
  async holdBack(credit: Promise<void>): Promise<void> {
    this.#computing += processorTime();
    this.#heldBack -= performance.now();
    await credit;
    this.#heldBack += performance.now();
    this.#computing -= processorTime();
  }

  read(): Profile {
    const [elapsed, heldBack] = [performance.now() - this.#started, Math.max(0, this.#heldBack)];
    const computing = Math.max(0, this.#computing + processorTime());
    return { elapsed, computing, heldBack, rows: this.rows, bytes: this.bytes };
  }
}

function processorTime(): number {
  const { user, system } = process.threadCpuUsage();
  return (user + system) / 1000;
}
