/**
 * Variables that tasks add to and the driver reads.
 *
 * Invariant: a partition's additions count once, from its first attempt that succeeds, and partitions are merged in
 * their order. So neither failures nor the number of workers change the value.
 *
 * @module
 */
import type { Frame } from "../../storage/batches.ts";
import { MolinoError, preview, UsageError } from "../../storage/errors.ts";
import { decodeValues } from "../../storage/values/decoder.ts";
import { encodeValues } from "../../storage/values/encoder.ts";
import { Task } from "../actor/task.ts";
import { DriverClasses } from "../closures/classes.ts";
import { type Call, portable, REBUILD } from "../closures/portable.ts";

/** How to add values that are not numbers. */
export interface AccumulatorParam<T> {
  /** The value that adds nothing, of the same shape as `initial`. */
  zero(initial: T): T;
  /** The sum of two values. It may change and return the first. */
  addInPlace(sum: T, term: T): T;
}

const NUMBERS: AccumulatorParam<number> = {
  zero: (initial) => initial - initial,
  addInPlace: (sum, term) => sum + term,
};

const onDriver = new Map<number, WeakRef<Accumulator<unknown>>>();
const forgetting = new FinalizationRegistry<number>((id) => onDriver.delete(id));
let accumulators = 0;

/** A sum that tasks add to. Make one with `ctx.accumulator`. */
export class Accumulator<T = number> {
  readonly #id: number;
  readonly #param: AccumulatorParam<T>;
  readonly #zero: T;
  readonly #sum: { value: T };
  readonly #task = Task.current();

  /** Use `ctx.accumulator`. */
  constructor(initial: T, param?: AccumulatorParam<T>, id: number = accumulators++) {
    if (!param && typeof initial !== "number" && typeof initial !== "bigint") {
      throw new UsageError(`Cannot accumulate ${preview(initial)}: give { zero, addInPlace } as the second argument`);
    }
    this.#id = id;
    this.#param = param ?? NUMBERS as unknown as AccumulatorParam<T>;
    this.#zero = this.#param.zero(initial);
    this.#sum = { value: initial };
    if (this.#task) {
      this.#task.sums.set(id, this.#sum);
    } else {
      onDriver.set(id, new WeakRef(this as Accumulator<unknown>));
      forgetting.register(this, id);
    }
  }

  /** The sum of all jobs that have ended. Only the driver may read or set it. */
  get value(): T {
    this.#checkDriver();
    return this.#sum.value;
  }

  set value(value: T) {
    this.#checkDriver();
    this.#sum.value = value;
  }

  /** Adds a term. */
  add(term: T): void {
    this.#sum.value = this.#param.addInPlace(this.#sum.value, term);
  }

  /** @ignore */
  [REBUILD](): Call {
    return [inTask, this.#zero, this.#param, this.#id];
  }

  #checkDriver(): void {
    if (!this.#task) return;
    throw new MolinoError("Cannot use an accumulator's value inside a task: tasks only add. Read it after the action");
  }
}

function inTask<T>(zero: T, param: AccumulatorParam<T>, id: number): Accumulator<T> {
  return new Accumulator(zero, param, id);
}

/** What a task has added, for the driver. */
export function encodeUpdates({ sums, classes }: Task): Frame[] {
  return [...encodeValues(Array.from(sums, ([id, { value }]) => [id, value]), classes)];
}

/** Adds what {@linkcode encodeUpdates} gave to the driver's accumulators. */
export function applyUpdates(frames: readonly Frame[]): void {
  for (const frame of frames) {
    const updates = decodeValues(frame, new DriverClasses()) as [number, unknown][];
    for (const [id, term] of updates) onDriver.get(id)?.deref()?.add(term);
  }
}

portable(import.meta.url, { inTask, NUMBERS });
