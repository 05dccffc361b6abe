/**
 * Computes a window's functions for the chunks of a stretch.
 *
 * @module
 */
import type { Task } from "../../../runtime/actor/task.ts";
import { lookUp } from "../../../storage/columns/dictionary_vector.ts";
import { FixedVector } from "../../../storage/columns/fixed_vector.ts";
import { inBatches } from "../../../storage/columns/reshape.ts";
import { rowsWhere, takeInts } from "../../../storage/columns/selection.ts";
import type { Batch, Vector } from "../../../storage/columns/vector.ts";
import { MAJOR_CHANGE } from "../../../storage/sort/sort_rows.ts";
import type { Spans } from "../../../storage/sort/sorted_keys.ts";
import { type Runtime, runtimeFor } from "../../expressions/compile.ts";
import { type AggregateFunction, createAccumulator } from "../../expressions/functions/definition.ts";
import { FrameAggregator } from "./aggregation.ts";
import { FoldAggregate } from "./folds.ts";
import { ChunkRows, FrameFinder } from "./frames.ts";
import { isNavigation, Navigator } from "./navigation.ts";
import { RANKINGS } from "./ranking.ts";
import type { Stretch } from "./stretch.ts";
import { createTypedAggregate } from "./typed_aggregates.ts";
import { readArguments, type WindowCall, type Windowing } from "./windowing.ts";

/** The general fallback folds so many frames at a time, since each result may be large. */
const FOLDED_ROWS = 2048;

/** A function's values for the rows of a chunk, from `start` up to `end`. */
type Evaluate = (rows: ChunkRows) => (start: number, end: number) => Vector;

export class WindowEvaluator {
  private constructor(readonly windowing: Windowing, readonly runtime: Runtime, readonly task: Task) {}

  static async load(windowing: Windowing, partition: number, task: Task): Promise<WindowEvaluator> {
    const calls = windowing.functions.map(({ call }) => ({ ...call, args: [] }));
    return new WindowEvaluator(windowing, await runtimeFor(calls, { ...windowing.environment, partition }), task);
  }

  /** The rows of the chunks from `first` up to `end`, with the functions' columns. */
  *evaluate(stretch: Stretch, first = 0, end: number = stretch.chunks.length): Generator<Batch> {
    const { width, orderBy, functions } = this.windowing;
    const finder = new FrameFinder(stretch, orderBy[0]);
    const evaluators = functions.map((own) => this.#prepare(own, stretch));
    const isFolding = functions.some((own) => isFolded(own) && !isWholePartition(own));
    for (let chunk = first; chunk < end; chunk++) {
      const rows = new ChunkRows(stretch, chunk, finder);
      const kept = rows.batch.columns.slice(0, width);
      const results = evaluators.map((evaluate) => evaluate(rows));
      const step = isFolding ? FOLDED_ROWS : rows.length;
      for (let start = 0; start < rows.length; start += step) {
        this.task.checkCancelled();
        const stop = Math.min(rows.length, start + step);
        const columns = [...kept.map((column) => column.slice(start, stop)), ...results.map((own) => own(start, stop))];
        yield* inBatches({ length: stop - start, columns });
      }
    }
  }

  #prepare(own: WindowCall, stretch: Stretch): Evaluate {
    const { call } = own;
    const ranking = RANKINGS.get(call.name);
    if (ranking) return (rows) => sliceOf(ranking(rows, call));
    if (isNavigation(call)) {
      const navigator = new Navigator(own, stretch);
      return (rows) => sliceOf(navigator.evaluate(rows));
    }
    if (call.name === "count" && own.places.length === 0) return (rows) => sliceOf(countRows(rows.frames(own)));
    const typed = createTypedAggregate(call);
    if (typed) {
      const aggregator = new FrameAggregator(typed, own, stretch);
      return (rows) => sliceOf(aggregator.evaluate(rows.frames(own)));
    }
    const definition = this.runtime.functions.get(call.name) as AggregateFunction;
    if (isWholePartition(own) && stretch.chunks.length === 1) {
      return (rows) => sliceOf(aggregatePartitions(definition, own, rows));
    }
    const aggregator = new FrameAggregator(
      new FoldAggregate(definition.fold!(call), call.type, this.task),
      own,
      stretch,
    );
    return (rows) => (start, end) => {
      const { starts, ends } = rows.frames(own);
      return aggregator.evaluate({ starts: starts.subarray(start, end), ends: ends.subarray(start, end) });
    };
  }
}

/** Whether it is an aggregate that takes the general fallback over frames. */
export function isFolded({ call }: WindowCall): boolean {
  return !RANKINGS.has(call.name) && !isNavigation(call) && !createTypedAggregate(call);
}

function isWholePartition({ call: { frame } }: WindowCall): boolean {
  return frame.start === -Infinity && frame.end === Infinity;
}

function sliceOf(values: Vector): (start: number, end: number) => Vector {
  return (start, end) => values.slice(start, end);
}

function countRows({ starts, ends }: Spans): Vector {
  const counts = FixedVector.allocate("int64", starts.length);
  for (let row = 0; row < starts.length; row++) counts.values[2 * row] = ends[row] - starts[row];
  return counts;
}

/** As GROUP BY does it, with the partitions of a chunk for its groups. */
function aggregatePartitions(definition: AggregateFunction, own: WindowCall, { batch, marks }: ChunkRows): Vector {
  const groups = new Int32Array(marks.length);
  for (let row = 1; row < marks.length; row++) groups[row] = groups[row - 1] + Number(marks[row] === MAJOR_CHANGE);
  const count = groups[marks.length - 1] + 1;
  const { values, excluded } = readArguments(own, batch);
  const rows = excluded && rowsWhere(excluded, 0);
  const accumulator = createAccumulator(definition, own.call);
  try {
    accumulator.grow(count);
    accumulator.add(rows ? takeInts(groups, rows) : groups, values.map((arg) => (rows ? arg.take(rows) : arg).flat()));
    return lookUp(accumulator.result(count), groups);
  } finally {
    accumulator[Symbol.dispose]?.();
  }
}
