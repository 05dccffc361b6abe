/**
 * The window functions, as steps from one row to the next, and the frames that aggregates run over.
 *
 * Invariant: a step takes constant time on average, apart from what its aggregate takes to merge and finish.
 *
 * @module
 */
import type { Task } from "../../runtime/actor/task.ts";
import { addExact, type Exact, powerOfTen } from "../../storage/columns/exact.ts";
import { isFloating } from "../../storage/columns/types.ts";
import { compareValues } from "../../storage/values/compare.ts";
import type { Fold } from "../expressions/accumulators/fold.ts";
import type { Runtime } from "../expressions/compile.ts";
import type { Windowed } from "../expressions/expr.ts";
import type { Reach } from "../expressions/functions/windows.ts";
import type { KeyColumn } from "./plan.ts";
import { foldOf, SlidingFold } from "./window_folds.ts";

/** One column's value in a row. Rows have to be asked for in order, though the same may be asked for again. */
export type Reader = (row: number) => unknown;

/** A value for each row in turn. The row's partition is from `start` up to `end`. */
export type Stepper<V = unknown> = (row: number, start: number, end: number) => V;

export interface WindowRows {
  reader(place: number): Reader;
  /** It reads 0 for a row that ties with the one before. */
  marks(): Reader;
  readonly order?: KeyColumn;
  readonly task: Task;
}

export function stepperOf(call: Windowed, places: readonly number[], rows: WindowRows, runtime: Runtime): Stepper {
  const reach = call.options as Reach;
  switch (call.name) {
    case "row_number":
      return (row, start) => row - start + 1;
    case "rank":
    case "percent_rank": {
      const [first, isShare] = [firstPeer(rows), call.name === "percent_rank"];
      return (row, start, end) => {
        const before = first(row, start, end) - start;
        return isShare ? before && before / (end - start - 1) : before + 1;
      };
    }
    case "dense_rank": {
      const mark = rows.marks();
      let rank = 0;
      return (row, start) => rank = row === start ? 1 : mark(row) ? rank + 1 : rank;
    }
    case "cume_dist": {
      const after = afterPeers(rows);
      return (row, start, end) => (after(row, start, end) - start) / (end - start);
    }
    case "ntile":
      return (row, start, end) => {
        const size = Math.floor((end - start) / reach.count), larger = (end - start) % reach.count, place = row - start;
        return 1 + Math.floor(place < larger * (size + 1) ? place / (size + 1) : (place - larger) / size);
      };
    case "lead": {
      const [value, otherwise] = places.map(rows.reader);
      if (reach.skipsNulls && reach.count !== 0) return skippingNulls(reach.count, value, otherwise);
      return (row, start, end) => {
        const other = row + reach.count;
        return other >= start && other < end ? value(other) : otherwise(row);
      };
    }
    default:
      return aggregating(call, foldOf(call, runtime), places, rows);
  }
}

/** `lead`, or with a negative count `lag`, among the values that are not null. */
function skippingNulls(count: number, value: Reader, otherwise: Reader): Stepper {
  const found: [row: number, value: unknown][] = [];
  let next = 0;
  return (row, start, end) => {
    if (row === start) [next, found.length] = [start, 0];
    while (count > 0 && found.length > 0 && found[0][0] <= row) found.shift();
    if (count > 0) next = Math.max(next, row + 1);
    for (; count > 0 ? next < end && found.length < count : next < row; next++) {
      if (value(next) !== null && found.push([next, value(next)]) > Math.abs(count)) found.shift();
    }
    return found.length === Math.abs(count) ? found.at(count > 0 ? -1 : 0)![1] : otherwise(row);
  };
}

function firstPeer(rows: WindowRows): Stepper<number> {
  const mark = rows.marks();
  let first = 0;
  return (row) => first = mark(row) ? row : first;
}

function afterPeers(rows: WindowRows): Stepper<number> {
  const mark = rows.marks();
  let after = 0;
  return (row, _, end) => {
    if (after > row) return after;
    for (after = row + 1; after < end && !mark(after);) after++;
    return after;
  };
}

/** The first row of each frame, or with `isEnd` the row after its last. Neither ever moves back. */
function boundOf({ frame, args }: Windowed, isEnd: boolean, rows: WindowRows): Stepper<number> {
  const offset = isEnd ? frame.end : frame.start;
  if (!Number.isFinite(offset)) return offset < 0 ? (_, start) => start : (_, _start, end) => end;
  if (frame.unit === "rows") return (row, start, end) => Math.max(start, Math.min(end, row + offset + Number(isEnd)));
  if (offset === 0) return isEnd ? afterPeers(rows) : firstPeer(rows);
  const [{ type }, { place, descending, nullsFirst }] = [args.at(-1)!, rows.order!];
  const [own, other, sign] = [rows.reader(place), rows.reader(place), descending ? -1 : 1];
  const scaled = Number((offset * Number(powerOfTen(type.kind === "decimal" ? type.scale : 0))).toPrecision(16));
  const shift = sign * (isFloating(type) ? offset : isEnd ? Math.floor(scaled) : Math.ceil(scaled));
  let bound = 0;
  return (row, start, end) => {
    const key = own(row) as Exact | null;
    const limit = key === null ? null : isFloating(type) ? key as number + shift : addExact(key, shift);
    for (bound = Math.max(bound, start); bound < end; bound++) {
      const value = other(bound);
      const order = value === null || limit === null
        ? (Number(limit === null) - Number(value === null)) * (nullsFirst ? 1 : -1)
        : sign * compareValues(value, limit);
      if (isEnd ? order > 0 : order >= 0) break;
    }
    return bound;
  };
}

function aggregating<S>(call: Windowed, fold: Fold<S>, places: readonly number[], rows: WindowRows): Stepper {
  const [firstOf, endOf] = [boundOf(call, false, rows), boundOf(call, true, rows)];
  const readers = places.map(rows.reader);
  const counts = call.isFiltered ? readers.pop() : undefined;
  const [readX, readY, readZ] = readers;
  const sliding = new SlidingFold(fold, call.frame.start > -Infinity, rows.task);
  let [first, next] = [0, 0];
  let result: unknown;
  return (row, start, end) => {
    const from = firstOf(row, start, end), to = Math.max(from, endOf(row, start, end));
    if (row !== start && from === first && to === next) return result;
    if (row === start || from >= next) {
      sliding.clear();
      first = next = from;
    }
    for (; first < from; first++) sliding.shift();
    for (; next < to; next++) {
      const x = readX?.(next), y = readY?.(next), z = readZ?.(next);
      const isCounted = (!counts || counts(next) === true) &&
        (fold.seesNulls || x !== null && y !== null && z !== null);
      sliding.push(isCounted, x, y, z);
    }
    return result = sliding.result();
  };
}
