/**
 * Aggregates over a frame that rows enter at one end and leave at the other.
 *
 * Invariant: nothing is ever subtracted, so a large value or a NaN leaves no trace once it has left the frame.
 *
 * @module
 */
import type { Task } from "../../runtime/actor/task.ts";
import { addExact, type Exact } from "../../storage/columns/exact.ts";
import { MolinoError } from "../../storage/errors.ts";
import { formatSize } from "../../storage/sizes.ts";
import { compareValues } from "../../storage/values/compare.ts";
import { sizeOf } from "../../storage/values/size_of.ts";
import type { Fold } from "../expressions/accumulators/fold.ts";
import type { Runtime } from "../expressions/compile.ts";
import type { Windowed } from "../expressions/expr.ts";
import { fitsType, overflow } from "../expressions/functions/arithmetic.ts";
import type { AggregateFunction } from "../expressions/functions/definition.ts";
import type { Reach } from "../expressions/functions/windows.ts";

/** How many rows are added between two looks at how much is held. */
const CHECK_EVERY = 4096;

/** A fold whose state is its result so far, or null. */
function combining<V>(combine: (a: V, b: V) => V, finish = (result: V) => result): Fold<V | null> {
  const add = (a: V | null, b: V | null) => a === null ? b : b === null ? a : combine(a, b);
  return { start: () => null, add, merge: add, finish: (result) => result === null ? null : finish(result) };
}

/** The fold of an aggregate. Those that groups compute on typed arrays have theirs here. */
export function foldOf(call: Windowed, runtime: Runtime): Fold<unknown> {
  const { name, type } = call;
  if (name === "count") {
    return { start: () => 0, add: (n) => n + 1, merge: (a, b) => a + b, finish: (n) => n } satisfies Fold<number>;
  }
  if (name === "min") return combining((a, b) => compareValues(b, a) < 0 ? b : a);
  if (name === "max") return combining((a, b) => compareValues(b, a) > 0 ? b : a);
  if (name === "sum" && type.kind === "double") return combining<number>((a, b) => a + b);
  if (name === "sum") {
    return combining<Exact>(addExact, (total) => {
      if (fitsType(total, type)) return total;
      throw overflow("a sum", type);
    });
  }
  if (name === "nth_value") {
    const { count, skipsNulls } = call.options as Reach;
    const add = (values: unknown[], value: unknown) => (values.length < count && values.push(value), values);
    return {
      seesNulls: !skipsNulls,
      start: () => [],
      add,
      merge: (a, b) => b.reduce(add, a),
      finish: (values) => values[count - 1] ?? null,
    } satisfies Fold<unknown[]>;
  }
  return (runtime.functions.get(name) as AggregateFunction).fold!(call);
}

/**
 * A queue of two stacks. New rows are folded into one state. When a row has to leave and there are no older ones, the
 * new rows become the older: a stack with, for each of them, the state of it and all that follow.
 */
export class SlidingFold<S> {
  readonly #fold: Fold<S>;
  readonly #task: Task;
  /** Four entries for each new row: what `push` got. They are kept only if rows ever leave. */
  readonly #rows?: unknown[];
  readonly #older: S[] = [];
  #newer: S;
  #added = 0;

  constructor(fold: Fold<S>, rowsLeave: boolean, task: Task) {
    this.#fold = fold;
    this.#task = task;
    this.#rows = rowsLeave ? [] : undefined;
    this.#newer = fold.start();
  }

  clear(): void {
    this.#newer = this.#fold.start();
    if (this.#rows) this.#rows.length = this.#older.length = 0;
  }

  push(isCounted: boolean, x: unknown, y: unknown, z: unknown): void {
    if (isCounted) this.#newer = this.#fold.add(this.#newer, x, y, z);
    this.#rows?.push(isCounted, x, y, z);
    if (++this.#added % CHECK_EVERY === 0) this.#checkSize();
  }

  shift(): void {
    const [{ start, add, merge }, rows, older] = [this.#fold, this.#rows!, this.#older];
    if (older.length === 0) {
      for (let at = rows.length - 4; at >= 0; at -= 4) {
        const own = rows[at] ? add(start(), rows[at + 1], rows[at + 2], rows[at + 3]) : start();
        older.push(older.length > 0 ? merge(own, older[older.length - 1]) : own);
        if (older.length % 256 === 0) this.#checkSize();
      }
      rows.length = 0;
      this.#newer = start();
    }
    older.pop();
  }

  result(): unknown {
    const { start, merge, finish } = this.#fold;
    const older = this.#older;
    return finish(older.length > 0 ? merge(merge(start(), older[older.length - 1]), this.#newer) : this.#newer);
  }

  #checkSize(): void {
    const [bytes, most] = [sizeOf(this.#newer) + sizeOf(this.#older) + sizeOf(this.#rows), this.#task.largestValue];
    this.#task.checkCancelled();
    if (bytes <= most) return;
    throw new MolinoError(
      `Cannot hold the frame of a window: it takes over ${formatSize(most)}, which is all that a worker has for it. ` +
        "Partition the window more finely, narrow the frame, or raise --memory",
    );
  }
}
