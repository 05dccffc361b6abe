/**
 * Brings the values of each key together, as aggregates: what all operators by key are built on.
 *
 * Invariant: keys come out in the order of their hashes, and a key's aggregates in the order of their values' arrival,
 * whether or not anything spilled.
 *
 * @module
 */
import type { Task } from "../../runtime/actor/task.ts";
import { partial, portable } from "../../runtime/closures/portable.ts";
import type { Dataset, Input, Partition } from "../../runtime/graph/dataset.ts";
import { type Parcel, shuffle } from "../../runtime/graph/shuffle.ts";
import type { Batches, Frame } from "../../storage/batches.ts";
import { decodeValues } from "../../storage/values/decoder.ts";
import { type Aggregator, Combiner, inPieces } from "./buffers/combiner.ts";
import { Grouper } from "./buffers/grouper.ts";
import { BY_HASH } from "./buffers/order.ts";
import { type Cursor, Runs } from "./buffers/runs.ts";
import { fill, pour } from "./fusion.ts";
import { bucketFunction, isSamePartitioner, type KeyRoute, type Partitioner, routeOf } from "./partitioner.ts";
import { Router } from "./router.ts";
import { identity, type Pair, type Rows } from "./rows.ts";

/** Reads the input that {@linkcode byKey} made. A key that spilled has several entries in a row. */
export type KeyReader = (input: Input<unknown>, task: Task) => Promise<Cursor>;

/**
 * The parent to depend on for the keys of one partition, and the function, fit to travel, that reads it. After a
 * shuffle, `collector` takes the aggregates of the map sides as its values, if there is a better way than to merge
 * them.
 */
export function byKey(
  name: string,
  parent: Rows<Pair>,
  aggregator: Aggregator,
  partitioner: Partitioner,
  collector: Aggregator = { ...aggregator, create: identity, add: aggregator.merge },
): { dataset: Dataset; read: KeyReader } {
  if (isSamePartitioner(parent.partitioner, partitioner)) {
    return { dataset: parent, read: partial(readKeys, aggregator, false) };
  }
  const send = partial(sendCombined, aggregator, partitioner.fn);
  const dataset = shuffle({ name, parent, route: (_, planner) => routeOf(partitioner, planner), send });
  return { dataset, read: partial(readKeys, collector, true) };
}

/** The map side combines for as long as memory lasts, sends all that it has, and starts again. */
async function sendCombined(
  aggregator: Aggregator,
  fn: Partitioner["fn"],
  { inputs, split: route, task }: Partition<Pair[], KeyRoute>,
): Promise<Batches<Parcel>> {
  const input = await inputs[0]();
  const buffer = aggregator.cut ? new Grouper(task) : new Combiner(aggregator, task);
  const router = new Router(route.count, bucketFunction(route, fn), task);
  function* send(): Generator<Parcel> {
    const entries = buffer.take("arrival");
    while (entries.next()) if (router.addPair(entries.key, entries.value)) yield* router.drain();
    yield* router.flush();
    if (buffer instanceof Combiner) buffer.release();
  }
  return pour(input, { addPair: (key, value, id) => buffer.add(key, value, id), drain: send, flush: send }, task);
}

async function readKeys(
  aggregator: Aggregator,
  isShuffled: boolean,
  input: Input<unknown>,
  task: Task,
): Promise<Cursor> {
  const batches = await input();
  const combiner = new Combiner(aggregator, task);
  const runs = new Runs(task, BY_HASH);
  const spill = () => {
    runs.add(inPieces(combiner.take(), aggregator));
    combiner.release();
    return [];
  };
  if (isShuffled) {
    for await (const frame of batches as Batches<Frame>) addAll(decodeValues(frame, task.classes), combiner, spill);
  } else {
    const addPair = (key: unknown, value: unknown) => combiner.add(key, value);
    await fill(batches as Batches<Pair[]>, { addPair, drain: spill, flush: () => [] }, task);
  }
  if (runs.isEmpty) return inPieces(combiner.take(), aggregator);
  spill();
  return runs.merge();
}

function addAll(entries: unknown[], combiner: Combiner, spill: () => void): void {
  for (let i = 0; i < entries.length; i += 2) if (combiner.add(entries[i], entries[i + 1])) spill();
}

portable(import.meta.url, { sendCombined, readKeys });
