/**
 * Seeded random numbers.
 *
 * Invariant: a seed and a stream give the same numbers in every thread and on every machine.
 *
 * @module
 */
import { preview, UsageError } from "../../storage/errors.ts";
import { hashString } from "../../storage/values/hash.ts";

/** A whole number that makes a random choice repeat, or nothing for a new choice. */
export type Seed = number | bigint | null | undefined;

/** The seed that was given, or a new one. */
export function chooseSeed(seed: Seed): number | bigint {
  if (seed == null) return Math.floor(Math.random() * 2 ** 53);
  if (typeof seed === "bigint" || Number.isInteger(seed)) return seed;
  throw new UsageError(`Cannot use ${preview(seed)} as a seed: give a whole number`);
}

/** Doty-Humphrey's Small Fast Counting generator, sfc32. */
export class Random {
  readonly #state = new Int32Array(4);

  /** Each `stream`, such as a partition's number, is independent of the others. */
  constructor(seed: number | bigint, stream = 0) {
    this.#state.set([hashString(`${seed}`), hashString(`/${seed}`), stream, 1]);
    for (let i = 0; i < 16; i++) this.#word();
  }

  /** Uniform in `[0, 1)`, with 53 random bits. */
  next(): number {
    return ((this.#word() >>> 5) * 2 ** 26 + (this.#word() >>> 6)) / 2 ** 53;
  }

  /** A whole number in `[0, count)`. */
  below(count: number): number {
    return Math.floor(this.next() * count);
  }

  /** A count from the Poisson distribution. A large mean is drawn in parts, whose limits do not underflow. */
  poisson(mean: number): number {
    let count = 0;
    for (let left = mean; left > 0; left -= 500) {
      const limit = Math.exp(-Math.min(left, 500));
      for (let product = this.next(); product > limit; product *= this.next()) count++;
    }
    return count;
  }

  /** `wanted` different whole numbers below `count`, in random order: the start of a Fisher-Yates shuffle. */
  distinctBelow(count: number, wanted: number): number[] {
    const moved = new Map<number, number>();
    return Array.from({ length: wanted }, (_, i) => {
      const place = i + this.below(count - i);
      const drawn = moved.get(place) ?? place;
      moved.set(place, moved.get(i) ?? i);
      return drawn;
    });
  }

  #word(): number {
    const state = this.#state;
    const word = state[0] + state[1] + state[3]++ | 0;
    state[0] = state[1] ^ state[1] >>> 9;
    state[1] = state[2] + (state[2] << 3);
    state[2] = (state[2] << 21 | state[2] >>> 11) + word;
    return word;
  }
}
