/**
 * Sorting: a sample decides the partitions' ranges, a shuffle fills them, and each is sorted on its own.
 *
 * Invariant: it is stable, with or without a spill.
 *
 * @module
 */
import type { Task } from "../../runtime/actor/task.ts";
import { DriverClasses } from "../../runtime/closures/classes.ts";
import { partial, portable } from "../../runtime/closures/portable.ts";
import type { Dataset, Input, Partition, Planner } from "../../runtime/graph/dataset.ts";
import { type Parcel, type Route, shuffle } from "../../runtime/graph/shuffle.ts";
import { Stage } from "../../runtime/graph/stage.ts";
import { postOrder } from "../../runtime/graph/walk.ts";
import type { Batches, Frame } from "../../storage/batches.ts";
import { MB } from "../../storage/sizes.ts";
import { decodeValues } from "../../storage/values/decoder.ts";
import { encodeValues } from "../../storage/values/encoder.ts";
import { sizeOf } from "../../storage/values/size_of.ts";
import { byValue } from "./buffers/order.ts";
import { Sorter } from "./buffers/sorter.ts";
import { pour } from "./fusion.ts";
import { sinkRows, stepRows } from "./narrow.ts";
import { checkPartitions, MOST_BY_DEFAULT } from "./partitioner.ts";
import { Router } from "./router.ts";
import { checkFunction, notAPair, type Pair, Rows } from "./rows.ts";
import { Batcher, type PairSink } from "./sinks.ts";

/** With no number of partitions given, ranges are about this large, so that each is sorted within the caches. */
const RANGE_BYTES = 4 * MB;
/** How many such ranges one partition of the result has, at most. */
const RANGES_PER_PARTITION = 8;
const SAMPLES_PER_RANGE = 100;

interface RangeRoute extends Route {
  /** The last key of each partition but the last. */
  readonly bounds: readonly Frame[];
}

/** Evenly spaced keys of one partition, each of which stands for `stride` rows. */
interface Sample {
  keys: unknown[];
  stride: number;
  /** About the size of all its rows. */
  bytes: number;
}

/** The values of `keyed`, in the order of their keys. */
export function sortRows<T>(name: string, keyed: Rows<Pair<unknown, T>>, ascending: boolean, count?: number | null) {
  if (count != null) checkPartitions(count);
  // The sample and the shuffle both read the input. What was merged from a shuffle is cheaper to keep than to redo.
  if (count !== 1 && followsShuffle(keyed)) keyed.stored ??= new Stage("cache", keyed);
  const route = (parentCount: number, planner: Planner) => planRanges(keyed, ascending, count, parentCount, planner);
  const shuffled = shuffle({ name, parent: keyed, route, send: partial(sendByRange, ascending) });
  return new Rows<T>({
    name,
    parents: [shuffled],
    compute: partial(computeSorted<T>, ascending),
    plan([ranges]) {
      const total = count ?? Math.min(ranges, Math.max(keyed.layout!.count, Math.ceil(ranges / RANGES_PER_PARTITION)));
      const edge = (index: number) => Math.floor(index * ranges / total);
      const inputsOf = (index: number) =>
        Array.from({ length: edge(index + 1) - edge(index) }, (_, i) => [shuffled, edge(index) + i] as const);
      return { count: total, inputsOf };
    },
  });
}

/** Puts before each pair what `keyfunc` makes of its key. */
export function keyForSort<K, V>(name: string, pairs: Rows<Pair<K, V>>, keyfunc: (key: K) => unknown) {
  return stepRows<Pair<unknown, [K, V]>>(pairs, "keyBy", partial(sortKeyOf<K>, checkFunction(name, keyfunc)), name);
}

/** Sorts each input, a partition of a shuffle of entries, and gives their values. */
export function computeSorted<T>(
  ascending: boolean,
  { inputs, task }: Partition<Frame>,
): Batches<T[]> | Promise<Batches<T[]>> {
  const sorter = new Sorter(ascending, task);
  if (inputs.length === 1) return sortInput(inputs[0], sorter, task);
  return (async function* () {
    for (const input of inputs) yield* await sortInput<T>(input, sorter, task);
  })();
}

async function sortInput<T>(input: Input<Frame>, sorter: Sorter, task: Task): Promise<Iterable<T[]>> {
  for await (const frame of await input()) sorter.addAll(decodeValues(frame, task.classes));
  return (function* () {
    const [entries, batcher] = [sorter.sorted(), new Batcher<T>()];
    while (entries.next()) if (batcher.add(entries.value as T)) yield* batcher.drain();
    yield* batcher.flush();
  })();
}

function followsShuffle(last: Dataset): boolean {
  return postOrder(last, ({ stored, parents }) => stored ? [] : parents).some(({ stored }) =>
    stored?.kind === "shuffle"
  );
}

async function planRanges(
  keyed: Rows<Pair>,
  ascending: boolean,
  asked: number | null | undefined,
  parentCount: number,
  planner: Planner,
): Promise<RangeRoute> {
  if (asked === 1) return { count: 1, bounds: [] };
  const size = Math.ceil(
    SAMPLES_PER_RANGE * Math.max(1, (asked ?? 4 * Math.min(parentCount, MOST_BY_DEFAULT)) / parentCount),
  );
  const samples = (await planner.gather(sinkRows("sortSample", keyed, partial(sampleKeys, size)))).flat(2);
  const bytes = samples.reduce((sum, sample) => sum + sample.bytes, 0);
  const count = asked ??
    Math.max(1, Math.min(4 * MOST_BY_DEFAULT, Math.max(parentCount, Math.ceil(bytes / RANGE_BYTES))));
  const { compare } = byValue(ascending);
  const weighted = samples.flatMap(({ keys, stride }) => keys.map((key) => ({ key, stride })))
    .sort((a, b) => compare(a.key, b.key));
  const total = weighted.reduce((sum, { stride }) => sum + stride, 0);
  const bounds: unknown[] = [];
  let passed = 0;
  for (const { key, stride } of weighted) {
    const isDue = (passed += stride) >= total * (bounds.length + 1) / count && bounds.length < count - 1;
    if (isDue && (bounds.length === 0 || compare(bounds.at(-1), key) < 0)) bounds.push(key);
  }
  return { count: asked ?? bounds.length + 1, bounds: [...encodeValues(bounds, new DriverClasses())] };
}

/** Keeps every `stride`th key, and doubles the stride whenever it has twice `size` of them, or they are large. */
function sampleKeys(size: number, task: Task): PairSink<Sample[]> {
  const sample: Sample = { keys: [], stride: 1, bytes: 0 };
  const copy = (key: unknown) => decodeValues(encodeValues([key], task.classes).next().value, task.classes)[0];
  let [left, keyBytes] = [1, 0];
  return {
    addPair(key, value) {
      if (--left > 0) return false;
      sample.keys.push(copy(key)); // A piece of a line would keep its whole chunk alive.
      sample.bytes += sample.stride * sizeOf(value);
      if (sample.keys.length >= 2 * size || (keyBytes += sizeOf(key)) > MB && sample.keys.length > 1) {
        sample.keys = sample.keys.filter((_, i) => i % 2 === 1);
        sample.stride *= 2;
        keyBytes /= 2;
      }
      left = sample.stride;
      return false;
    },
    drain: () => [],
    flush: () => [[sample]],
  };
}

async function sendByRange(
  ascending: boolean,
  { inputs, split, task }: Partition<Pair[], RangeRoute>,
): Promise<Batches<Parcel>> {
  const bounds = split.bounds.flatMap((frame) => decodeValues(frame, task.classes));
  const { rank, compare } = byValue(ascending);
  const ranks = Int32Array.from(bounds, rank);
  const bucketOf = (key: unknown) => {
    const own = rank(key);
    let low = 0, high = bounds.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((own - ranks[middle] || compare(key, bounds[middle])) > 0) low = middle + 1;
      else high = middle;
    }
    return low;
  };
  return pour(await inputs[0](), new Router(split.count, bucketOf, task), task);
}

function sortKeyOf<K>(keyfunc: (key: K) => unknown, row: Pair<K>): unknown {
  if (Array.isArray(row) && row.length >= 2) return keyfunc(row[0]);
  throw notAPair(row);
}

portable(import.meta.url, { sortKeyOf, computeSorted, sampleKeys, sendByRange });
