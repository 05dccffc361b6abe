/**
 * The bytes that one worker's operators may buffer. Reserve, then buffer; a refusal means spill.
 *
 * Invariant: nobody waits for memory. An eighth of the pool is always granted, so every operator makes progress.
 *
 * @module
 */

export class MemoryPool {
  #used = 0;

  constructor(readonly capacity: number) {}

  /** An empty reservation that may grow to `share` of the pool. */
  reserve(share = 1): Reservation {
    const limit = share * this.capacity;
    let held = 0;
    const resize = (bytes: number) => {
      this.#used += bytes - held;
      held = bytes;
    };
    return {
      limit,
      tryResize: (bytes) => {
        const fits = bytes <= Math.max(held, limit / 8) || this.#used - held + bytes <= limit;
        if (fits) resize(bytes);
        return fits;
      },
      resize,
      [Symbol.dispose]: () => resize(0),
    };
  }
}

/** Disposing of it gives its bytes back. */
export interface Reservation extends Disposable {
  /** The most that it can be granted, when nothing else is reserved. */
  readonly limit: number;
  /** Asks to hold `bytes` in all. If refused, it holds what it did. */
  tryResize(bytes: number): boolean;
  /** Holds `bytes` whether or not they fit: for what cannot be spilled, so that others make room. */
  resize(bytes: number): void;
}
