/**
 * The general fallback for rare aggregates over frames, at the cost of a value for each row.
 *
 * Invariant: nothing is ever subtracted, so a large value or a NaN leaves no trace once it has left the frame.
 *
 * @module
 */
import type { Task } from "../../../runtime/actor/task.ts";
import { vectorOf } from "../../../storage/columns/build.ts";
import { lookUp } from "../../../storage/columns/dictionary_vector.ts";
import type { DataType } from "../../../storage/columns/types.ts";
import type { Vector } from "../../../storage/columns/vector.ts";
import { MolinoError } from "../../../storage/errors.ts";
import { formatSize } from "../../../storage/sizes.ts";
import type { Spans } from "../../../storage/sort/sorted_keys.ts";
import { sizeOf } from "../../../storage/values/size_of.ts";
import type { Fold } from "../../expressions/accumulators/fold.ts";
import type { FrameAggregate } from "./aggregation.ts";
import { type Arguments, findSkipped } from "./windowing.ts";

/** How many states are made between two looks at how much is held. */
const CHECK_EVERY = 256;

/** The arguments of a row that counts, nothing for one that does not, or the state of many rows. */
type Entry<S> = unknown[] | undefined | { readonly state: S };

export class FoldAggregate<S> implements FrameAggregate<Entry<S>[]> {
  constructor(readonly fold: Fold<S>, readonly type: DataType, readonly task: Task) {}

  lift(args: Arguments): Entry<S>[] {
    const skipped = this.fold.seesNulls ? args.excluded : findSkipped(args);
    const columns = args.values.map((column) => column.toArray());
    return Array.from(
      { length: args.length },
      (_, row) => skipped?.[row] ? undefined : columns.map((values) => values[row]),
    );
  }

  concat(parts: readonly Entry<S>[][]): Entry<S>[] {
    return parts.flat(1);
  }

  reduce(entries: Entry<S>[]): Entry<S>[] {
    const state = entries.reduce((state: S, entry) => this.#add(state, entry), this.fold.start());
    this.#checkSize(state);
    return [{ state }];
  }

  /** A queue of two stacks, as in the kernel. Rows with one frame share their result. */
  slide(entries: Entry<S>[], { starts, ends }: Spans): Vector {
    const { start: empty, merge, finish } = this.fold;
    const results: unknown[] = [];
    const codes = new Int32Array(starts.length);
    let suffixes: S[] = [];
    let running = empty();
    let pivot = 0;
    let next = 0;
    for (let row = 0; row < starts.length; row++) {
      const start = starts[row];
      if (row === 0 || start !== starts[row - 1] || ends[row] !== next) {
        if (start > pivot) {
          suffixes = this.#foldSuffixes(entries.slice(start, next));
          running = empty();
          next = Math.max(next, start);
          pivot = next;
        }
        for (; next < ends[row]; next++) running = this.#add(running, entries[next]);
        results.push(finish(start < pivot ? merge(merge(empty(), suffixes[pivot - 1 - start]), running) : running));
        if (results.length % CHECK_EVERY === 1) this.#checkSize(running, results);
      }
      codes[row] = results.length - 1;
    }
    const values = vectorOf(this.type, results);
    return results.length === codes.length ? values : lookUp(values, codes);
  }

  /** The state of the last entry, of the last two, and so on. */
  #foldSuffixes(entries: Entry<S>[]): S[] {
    const suffixes: S[] = [];
    for (const entry of entries.reverse()) {
      const own = this.#add(this.fold.start(), entry);
      suffixes.push(suffixes.length > 0 ? this.fold.merge(own, suffixes[suffixes.length - 1]) : own);
      if (suffixes.length % CHECK_EVERY === 0) this.#checkSize(suffixes);
    }
    return suffixes;
  }

  #add(state: S, entry: Entry<S>): S {
    if (entry === undefined) return state;
    return Array.isArray(entry) ? this.fold.add(state, ...entry) : this.fold.merge(state, entry.state);
  }

  #checkSize(...held: unknown[]): void {
    const most = this.task.largestValue;
    this.task.checkCancelled();
    if (held.reduce((sum: number, value) => sum + sizeOf(value), 0) <= most) return;
    throw new MolinoError(
      `Cannot hold the frame of a window: it takes over ${formatSize(most)}, which is all that a worker has for it. ` +
        "Partition the window more finely, narrow the frame, or raise --memory",
    );
  }
}
