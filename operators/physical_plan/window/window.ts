/**
 * Sorts rows by a window's keys, cuts them into stretches of whole partitions, and runs its functions over each.
 *
 * @module
 */
import { portable } from "../../../runtime/closures/portable.ts";
import type { Partition } from "../../../runtime/graph/dataset.ts";
import { concatenate } from "../../../runtime/graph/inputs.ts";
import { type Batches, transform, type Transformer } from "../../../storage/batches.ts";
import { concatBatches } from "../../../storage/columns/concat.ts";
import { sliceBatch } from "../../../storage/columns/reshape.ts";
import type { Batch } from "../../../storage/columns/vector.ts";
import { MAJOR_CHANGE } from "../../../storage/sort/sort_rows.ts";
import { type MarkedBatch, Marker, Sorter } from "../sort/sort.ts";
import { drain } from "../table.ts";
import { WindowEvaluator } from "./evaluator.ts";
import { ChunkStore, Stretch } from "./stretch.ts";
import type { Windowing } from "./windowing.ts";

/** A partition that spans up to so many batches is made one chunk. */
const MOST_JOINED_BATCHES = 3;

export async function computeWindows(windowing: Windowing, partition: Partition<Batch>): Promise<Batches<Batch>> {
  const { partitionBy, orderBy, isSorted, functions } = windowing;
  const { task, index } = partition;
  const keys = [...partitionBy, ...orderBy];
  const cutter = new StretchCutter(await WindowEvaluator.load(windowing, index, task));
  const input = await concatenate(partition);
  if (isSorted) return transform(transform(input, new Marker(keys, partitionBy.length)), cutter);
  const sorter = new Sorter(keys, task, partitionBy.length);
  await drain(input, (batch) => sorter.add(batch));
  const read = functions.flatMap(({ places, limits }) => [...places, ...limits.map((limit) => limit?.key)]);
  return transform(sorter.marked(keys.map(({ place }) => place).filter((place) => !read.includes(place))), cutter);
}

/** Holds the partition that has not ended yet. */
class StretchCutter implements Transformer<MarkedBatch, Batch> {
  readonly #evaluator: WindowEvaluator;
  /** Its rows are in one of these two: in the second once they are many. */
  #few: MarkedBatch[] = [];
  #many?: ChunkStore;

  constructor(evaluator: WindowEvaluator) {
    this.#evaluator = evaluator;
  }

  *push(rows: MarkedBatch): Generator<Batch> {
    const first = rows.marks.indexOf(MAJOR_CHANGE);
    const last = rows.marks.lastIndexOf(MAJOR_CHANGE);
    if (first < 0) return this.#hold(rows);
    this.#hold(sliceMarked(rows, 0, first));
    yield* this.flush();
    if (last > first) yield* this.#evaluator.evaluate(Stretch.of(sliceMarked(rows, first, last)));
    this.#hold(sliceMarked(rows, last, rows.batch.length));
  }

  *flush(): Generator<Batch> {
    using many = this.#many;
    this.#many = undefined;
    if (many) yield* this.#evaluator.evaluate(new Stretch(many.chunks));
    else if (this.#few.length > 0) yield* this.#evaluator.evaluate(Stretch.of(concatMarked(this.#few.splice(0))));
  }

  #hold(rows: MarkedBatch): void {
    if (rows.batch.length === 0) return;
    this.#few.push(rows);
    if (!this.#many && this.#few.length <= MOST_JOINED_BATCHES) return;
    this.#many ??= new ChunkStore(this.#evaluator.task);
    for (const chunk of this.#few.splice(0)) this.#many.add(chunk);
  }
}

function sliceMarked({ batch, marks }: MarkedBatch, start: number, end: number): MarkedBatch {
  return { batch: sliceBatch(batch, start, end), marks: marks.subarray(start, end) };
}

function concatMarked(parts: readonly MarkedBatch[]): MarkedBatch {
  const batch = concatBatches(parts.map((part) => part.batch));
  const marks = new Uint8Array(batch.length);
  let at = 0;
  for (const part of parts) {
    marks.set(part.marks, at);
    at += part.marks.length;
  }
  return { batch, marks };
}

portable(import.meta.url, { computeWindows });
