/**
 * Lowers a MapReduce job to one shuffle: map, sort and combine before it; sort, reduce and write after it.
 *
 * Invariant: a reducer gets its keys in order, and the values of a key in the order of the input.
 *
 * @module
 */
import type { Task } from "../../runtime/actor/task.ts";
import { partial, portable } from "../../runtime/closures/portable.ts";
import type { Partition } from "../../runtime/graph/dataset.ts";
import { type Parcel, shuffle } from "../../runtime/graph/shuffle.ts";
import { type Batches, type Frame, mapBatches } from "../../storage/batches.ts";
import { checkCount } from "../../storage/errors.ts";
import type { Location } from "../../storage/files/input.ts";
import { compareValues } from "../../storage/values/compare.ts";
import { decodeValues } from "../../storage/values/decoder.ts";
import { hashValue } from "../../storage/values/hash.ts";
import { Sorter } from "../rdd/buffers/sorter.ts";
import type { SaveOptions } from "../rdd/files.ts";
import { pour } from "../rdd/fusion.ts";
import { joinByTab } from "../rdd/hadoop_formats.ts";
import { stepRows } from "../rdd/narrow.ts";
import { bucketFunction, checkPartitions, type KeyRoute } from "../rdd/partitioner.ts";
import { checkedKeyOf } from "../rdd/repartition.ts";
import { Router } from "../rdd/router.ts";
import { type Pair, Rows } from "../rdd/rows.ts";
import { Batcher } from "../rdd/sinks.ts";
import { saveText, type TextOptions, textRows } from "../rdd/text_file.ts";
import type { Session } from "../session/session.ts";
import { type Counters, FRAMEWORK, JOB, type JobCounters, makeCounters, readCounters } from "./counters.ts";

/** The framework's counters, in the order that they are shown. */
const COUNTED = [
  "Map input records",
  "Map output records",
  "Combine input records",
  "Combine output records",
  "Reduce input groups",
  "Reduce shuffle bytes",
  "Reduce input records",
  "Reduce output records",
  "Spilled Records",
  "Shuffled Maps",
];

/** Where a phase runs. */
export interface Place {
  readonly task: Task;
  readonly index: number;
  readonly counters: Counters;
}

/** A mapper, combiner or reducer, over all that one task gives it. It travels to workers. */
export type Phase<In> = (input: Batches<In[]>, place: Place) => Batches<Pair[]> | Promise<Batches<Pair[]>>;

/** What the two ways of writing a job come down to. */
export interface Job extends SaveOptions, TextOptions {
  readonly input: Location;
  readonly output: string | URL;
  readonly map: Phase<string>;
  readonly combine?: Phase<Pair>;
  /** Without it, the sorted pairs are the output. */
  readonly reduce?: Phase<Pair>;
  /** With 0 there is no shuffle, and the maps write the output. */
  readonly numReducers: number;
  readonly partitioner?: (key: never) => number;
  /** How the names of the parts begin. */
  readonly prefix: string;
}

export async function runJob(session: Session, job: Job): Promise<JobCounters> {
  const { numReducers } = job;
  if (checkCount("the number of reducers", numReducers, 0) > 0) checkPartitions(numReducers);
  const counters = makeCounters();
  const lines = textRows(session, job.input, 1, job);
  const maps = await session.engine.countOf(lines);
  counters.add([JOB, "Number of splits", maps]);
  counters.add([JOB, "Launched map tasks", maps]);
  counters.add([JOB, "Launched reduce tasks", numReducers]);
  for (const name of COUNTED) counters.add([FRAMEWORK, name, 0]);

  let pairs = new Rows<Pair>({ name: "mapper", parents: [lines], compute: partial(computeMap, job.map, counters) });
  if (numReducers > 0) {
    const send = partial(sendPairs, job.combine, job.partitioner ?? hadoopHash, counters);
    const shuffled = shuffle({
      name: "mapper",
      parent: pairs,
      route: () => ({ count: numReducers, isChosen: true }),
      send,
    });
    pairs = new Rows({ name: "reducer", parents: [shuffled], compute: partial(computeReduce, job.reduce, counters) });
  }
  await saveText(session, stepRows(pairs, "map", joinByTab, "mapReduce"), job.output, job, job.prefix);
  counters.add([FRAMEWORK, "Shuffled Maps", maps * numReducers]);
  return readCounters(counters);
}

/** Java's `hashCode` of a `Text` or an `IntWritable`, less its sign, so that keys go to the parts that Hadoop's do. */
export function hadoopHash(key: unknown): number {
  if (typeof key !== "string") return (Number.isInteger(key) ? key as number : hashValue(key)) & 0x7fffffff;
  let hash = 1;
  for (let i = 0; i < key.length; i++) {
    const unit = key.charCodeAt(i);
    if (unit < 0x80) {
      hash = Math.imul(31, hash) + unit | 0;
      continue;
    }
    for (const byte of new TextEncoder().encode(key.slice(i))) hash = Math.imul(31, hash) + (byte << 24 >> 24) | 0;
    break;
  }
  return hash & 0x7fffffff;
}

async function computeMap(map: Phase<string>, counters: Counters, { inputs, index, task }: Partition<string[]>) {
  return await runPhase("Map", map, await inputs[0](), { task, index, counters });
}

async function sendPairs(
  combine: Phase<Pair> | undefined,
  partitioner: (key: never) => number,
  counters: Counters,
  { inputs, index, split, task }: Partition<Pair[], KeyRoute>,
): Promise<Batches<Parcel>> {
  const place = { task, index, counters };
  const router = new Router(split.count, bucketFunction(split, partitioner), task);
  let pairs = await inputs[0]();
  if (combine) pairs = await runPhase("Combine", combine, await sorted(mapBatches(pairs, entriesOf), place), place);
  return pour(pairs, router, task);
}

async function computeReduce(
  reduce: Phase<Pair> | undefined,
  counters: Counters,
  { inputs, index, task }: Partition<Frame>,
): Promise<Batches<Pair[]>> {
  const place = { task, index, counters };
  const entries = mapBatches(await inputs[0](), (frame) => {
    counters.add([FRAMEWORK, "Reduce shuffle bytes", frame.length]);
    return decodeValues(frame, task.classes);
  });
  return runPhase("Reduce", reduce ?? ((pairs) => pairs), countGroups(await sorted(entries, place), counters), place);
}

async function runPhase<In>(name: string, phase: Phase<In>, input: Batches<In[]>, place: Place) {
  const counted = <T>(batches: Batches<T[]>, side: string) =>
    mapBatches(batches, (batch) => {
      place.counters.add([FRAMEWORK, `${name} ${side} records`, batch.length]);
      return batch;
    });
  return counted(await phase(counted(input, "input"), place), "output");
}

/** Sorts batches of keys and values by turns. Whenever the task spills meanwhile, all that the sorter held has gone. */
async function sorted(batches: Batches<unknown[]>, { task, counters }: Place): Promise<Iterable<Pair[]>> {
  const sorter = new Sorter(true, task);
  let held = 0;
  const watching = <T>(step: () => T): T => {
    const before = task.counters.spilledBytes;
    const result = step();
    if (task.counters.spilledBytes === before) return result;
    counters.add([FRAMEWORK, "Spilled Records", held]);
    held = 0;
    return result;
  };
  for await (const entries of batches) {
    held += entries.length / 2;
    if (entries.length > 0) watching(() => sorter.addAll(entries));
  }
  const [cursor, batcher] = [watching(() => sorter.sorted()), new Batcher<Pair>()];
  return (function* () {
    while (cursor.next()) if (batcher.add([cursor.key, cursor.value])) yield* batcher.drain();
    yield* batcher.flush();
  })();
}

function countGroups(batches: Iterable<Pair[]>, counters: Counters): Iterable<Pair[]> {
  let last: Pair | undefined;
  return mapBatches(batches, (pairs) => {
    let groups = 0;
    for (const pair of pairs) {
      if (!last || !isSameKey(last, pair)) groups++;
      last = pair;
    }
    counters.add([FRAMEWORK, "Reduce input groups", groups]);
    return pairs;
  });
}

export function isSameKey(a: Pair, b: Pair): boolean {
  return a[0] === b[0] || compareValues(a[0], b[0]) === 0;
}

function entriesOf(pairs: Pair[]): unknown[] {
  const entries = [];
  for (const pair of pairs) entries.push(checkedKeyOf(pair), pair[1]);
  return entries;
}

portable(import.meta.url, { hadoopHash, computeMap, sendPairs, computeReduce });
