/**
 * Tries again what may work the next time, a bounded number of times.
 *
 * Invariant: whatever is given up on leaves here as a `MolinoError`, so the scheduler does not multiply the attempts.
 *
 * @module
 */
import { setTimeout as sleep } from "node:timers/promises";
import { explainIoError, MolinoError } from "../../errors.ts";

const ATTEMPTS = 8;
const FIRST_DELAY_MS = 50;
const LONGEST_DELAY_MS = 2_000;
const LONGEST_ASKED_DELAY_MS = 30_000;

/** A fault that may pass. Its message completes "Cannot …: ", and holds no secret. */
export class Fault extends Error {
  /** How long the server asked us to wait. */
  readonly waitMs: number;
  /** How many attempts it counts as. */
  readonly weight: number;

  constructor(reason: string, { waitMs = 0, weight = 1 } = {}) {
    super(reason);
    this.waitMs = waitMs;
    this.weight = weight;
  }
}

/** An answer that will not change. Its message completes "Cannot …: " with cause and remedy, and holds no secret. */
export class Refusal extends Error {}

/** Counts the faults of one action in a row. `action` completes "Cannot …", as in `read "a.txt"`. */
export class Backoff {
  readonly #action: string;
  #faults = 0;
  #weight = 0;

  constructor(action: string) {
    this.#action = action;
  }

  /** Waits until the next attempt is due, or throws if there is to be none. */
  async after(error: unknown): Promise<void> {
    if (error instanceof Refusal) throw new MolinoError(`Cannot ${this.#action}: ${error.message}`);
    if (!(error instanceof Fault)) throw explainIoError(error, this.#action);
    const delay = Math.min(LONGEST_DELAY_MS, FIRST_DELAY_MS * 2 ** this.#faults++) * (1 - Math.random() / 2);
    if ((this.#weight += error.weight) >= ATTEMPTS) {
      throw new MolinoError(
        `Cannot ${this.#action}: ${error.message}, after ${this.#faults} attempts. ` +
          "Check the address and that the server is up, and try again",
      );
    }
    await sleep(Math.max(delay, Math.min(error.waitMs, LONGEST_ASKED_DELAY_MS)));
  }

  /** Forgets the faults so far, because the action got further. */
  reset(): void {
    this.#faults = this.#weight = 0;
  }
}

/** Calls `attempt` until it ends in anything but a {@linkcode Fault}. */
export async function retrying<T>(action: string, attempt: () => Promise<T>): Promise<T> {
  for (const backoff = new Backoff(action);;) {
    try {
      return await attempt();
    } catch (error) {
      await backoff.after(error);
    }
  }
}
