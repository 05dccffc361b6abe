/**
 * Sorts rows by a window's keys, and runs its functions over each partition of the window.
 *
 * Invariant: functions read rows only through readers that move forward. So the same code runs on partitions that are
 * in memory, and on one that is too large for that and is read from disk.
 *
 * @module
 */
import type { SpillWriter, Task } from "../../runtime/actor/task.ts";
import { portable } from "../../runtime/closures/portable.ts";
import type { Partition } from "../../runtime/graph/dataset.ts";
import { concatenate } from "../../runtime/graph/inputs.ts";
import { vectorOf } from "../../storage/columns/build.ts";
import { encodeBatch } from "../../storage/columns/codec.ts";
import { ints, intsOf } from "../../storage/columns/fixed_vector.ts";
import { sliceBatch } from "../../storage/columns/reshape.ts";
import { type Batch, bytesOfBatch, type Vector } from "../../storage/columns/vector.ts";
import { compareValues } from "../../storage/values/compare.ts";
import { runtimeFor } from "../expressions/compile.ts";
import type { QueryEnvironment } from "../expressions/environment.ts";
import type { Windowed } from "../expressions/expr.ts";
import { compareRows } from "./ordering.ts";
import type { KeyColumn } from "./plan.ts";
import { sortBatches } from "./sort.ts";
import { decodeAll } from "./table.ts";
import { type Reader, type Stepper, stepperOf, type WindowRows } from "./window_functions.ts";

/** The marks of a row: it is the first of some that tie in the order, or the first of a partition. */
const NEW_PEERS = 1, NEW_PARTITION = 2;

/** Plain data. Keys and arguments are places among the input's columns, of which the first `width` are passed on. */
export interface Windowing {
  readonly width: number;
  readonly partitionBy: readonly number[];
  readonly orderBy: readonly KeyColumn[];
  readonly functions: readonly { readonly call: Windowed; readonly places: readonly number[] }[];
  readonly environment: QueryEnvironment;
}

/** Whole partitions of the window. The last column of each batch has the marks. */
interface Stretch {
  readonly batches: Iterable<Batch>;
  /** The end of the partition that starts at a row. */
  endOf(start: number): number;
}

export async function computeWindows(windowing: Windowing, partition: Partition<Batch>): Promise<Iterable<Batch>> {
  const { width, partitionBy, orderBy, functions, environment } = windowing;
  const { task, index } = partition;
  const runtime = await runtimeFor(functions.map(({ call }) => ({ ...call, args: [] })), {
    ...environment,
    partition: index,
  });
  const groupKeys = partitionBy.map((place) => ({ place, descending: false, nullsFirst: true }));
  const [input, keys] = [await concatenate(partition), [...groupKeys, ...orderBy]];
  const sorted = await sortBatches(input, keys, task);

  return (function* () {
    for (const stretch of stretchesOf(marked(sorted, groupKeys, orderBy), task)) {
      using open = new DisposableStack();
      const reader = (place: number) => readerOf(stretch.batches, place, open);
      const rows: WindowRows = { reader, marks: () => reader(-1), order: orderBy[0], task };
      const steps = functions.map(({ call, places }) => stepping(stepperOf(call, places, rows, runtime), stretch));
      for (const { length, columns } of stretch.batches) {
        task.checkCancelled();
        const results = functions.map(({ call }, i) => vectorOf(call.type, steps[i](length)));
        yield { length, columns: [...columns.slice(0, width), ...results] };
      }
    }
  })();
}

/** The function that gives a stepper's values for the next rows of a stretch. */
function stepping(stepper: Stepper, { endOf }: Stretch): (count: number) => unknown[] {
  let [row, start, end] = [0, 0, 0];
  return (count) => {
    const values = new Array<unknown>(count);
    for (let i = 0; i < count; i++, row++) {
      if (row === end) {
        start = row;
        end = endOf(row);
      }
      values[i] = stepper(row, start, end);
    }
    return values;
  };
}

/** A `place` below 0 counts from the last column. */
function readerOf(batches: Iterable<Batch>, place: number, open: DisposableStack): Reader {
  const rest = batches[Symbol.iterator]();
  open.defer(() => void rest.return?.());
  let [start, end] = [0, 0];
  let vector: Vector;
  return (row) => {
    while (row >= end) {
      const { length, columns } = rest.next().value as Batch;
      [start, end, vector] = [end, end + length, columns.at(place)!];
    }
    return vector.get(row - start);
  };
}

function* marked(
  sorted: Iterable<Batch>,
  groupKeys: readonly KeyColumn[],
  orderBy: readonly KeyColumn[],
): Generator<Batch> {
  let last: Batch | undefined;
  for (const batch of sorted) {
    if (batch.length === 0) continue;
    const marks = new Int32Array(batch.length);
    for (const [keys, mark] of [[orderBy, NEW_PEERS], [groupKeys, NEW_PARTITION]] as const) {
      for (const { place } of keys) markChanges(batch.columns[place], marks, mark);
      if (!last || compareRows(last, last.length - 1, batch, 0, keys) !== 0) marks[0] = mark;
    }
    yield { length: batch.length, columns: [...batch.columns, ints(marks)] };
    last = batch;
  }
}

function markChanges(vector: Vector, marks: Int32Array, mark: number): void {
  for (let row = 1, before = vector.get(0); row < marks.length; row++) {
    const value = vector.get(row);
    if (value !== before && compareValues(value, before) !== 0) marks[row] = mark;
    before = value;
  }
}

/** Holds the partition that has not ended yet: in memory while the budget allows, and on disk after that. */
function* stretchesOf(batches: Iterable<Batch>, task: Task): Generator<Stretch> {
  const reservation = task.reserve();
  let [held, length, bytes] = [[] as Batch[], 0, 0];
  let writer: SpillWriter | undefined;
  const hold = (batch: Batch) => {
    if (batch.length === 0) return;
    held.push(batch);
    length += batch.length;
    if (!writer && (reservation.tryResize(bytes += bytesOfBatch(batch)) || held.length <= 2)) return;
    writer ??= task.spill();
    for (const part of held.splice(0)) writer.append(encodeBatch(part));
    reservation.resize(0);
  };
  function* release(): Generator<Stretch> {
    using spill = writer?.finish();
    const batches = spill ? { [Symbol.iterator]: () => decodeAll(spill.read()) } : held;
    if (length > 0) yield { batches, endOf: () => length };
    [held, length, bytes, writer] = [[], 0, 0, undefined];
  }
  for (const batch of batches) {
    const marks = intsOf(batch.columns.at(-1)!);
    const [first, last] = [marks.indexOf(NEW_PARTITION), marks.lastIndexOf(NEW_PARTITION)];
    if (first >= 0) {
      hold(sliceBatch(batch, 0, first));
      yield* release();
    }
    if (last > first) {
      const endOf = (start: number) => marks.indexOf(NEW_PARTITION, first + start + 1) - first;
      yield { batches: [sliceBatch(batch, first, last)], endOf };
    }
    hold(sliceBatch(batch, Math.max(0, last)));
  }
  yield* release();
}

portable(import.meta.url, { computeWindows });
