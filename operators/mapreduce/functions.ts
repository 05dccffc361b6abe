/**
 * A MapReduce job whose mapper, combiner and reducer are functions.
 *
 * @module
 */
import { partial, portable } from "../../runtime/closures/portable.ts";
import type { Batches } from "../../storage/batches.ts";
import { MolinoError, preview, UsageError } from "../../storage/errors.ts";
import type { Location } from "../../storage/files/input.ts";
import type { SaveOptions } from "../rdd/files.ts";
import { fuse } from "../rdd/fusion.ts";
import { iterateRows } from "../rdd/narrow.ts";
import { checkFunction, type Pair } from "../rdd/rows.ts";
import { batchesOf } from "../rdd/sinks.ts";
import type { TextOptions } from "../rdd/text_file.ts";
import type { Session } from "../session/session.ts";
import type { JobCounters } from "./counters.ts";
import { isSameKey, type Place, runJob } from "./job.ts";

/** What a mapper, combiner or reducer gets as its last argument. */
export interface MapReduceContext {
  /** The file that a map task reads. */
  readonly inputFile: string | undefined;
  /** Adds to a counter of the job; 1 by default. */
  increment(group: string, name: string, amount?: number): void;
}

/** Makes pairs of a key and its values. The values are streamed, so they can be read only once. */
export type Reducer<K, V, Out> = (key: K, values: Generator<V, void>, context: MapReduceContext) => Iterable<Out>;

/** A job for `ctx.mapReduce`. */
export interface MapReduceJob<K, V> extends SaveOptions, TextOptions {
  /** Text files, as `textFile` takes them. */
  readonly input: Location;
  /** A folder for one part from each reducer, with a line of `key`, a tab and `value` for each pair. */
  readonly output: string | URL;
  /** Makes pairs of a line. */
  readonly mapper: (line: string, context: MapReduceContext) => Iterable<readonly [K, V]>;
  /** Shrinks the output of each map task before the shuffle. */
  readonly combiner?: Reducer<K, V, readonly [NoInfer<K>, NoInfer<V>]>;
  /** Gets its keys in order. Without it, the sorted pairs are the output. */
  readonly reducer?: Reducer<K, V, readonly [unknown, unknown]>;
  /** 1 by default. With 0, the mappers' pairs are the output. */
  readonly numReducers?: number;
  /** A whole number for a key. Its remainder by `numReducers` is the key's reducer. */
  readonly partitioner?: (key: NoInfer<K>) => number;
}

export function mapReduce<K, V>(session: Session, job: MapReduceJob<K, V>): Promise<JobCounters> {
  const {
    input,
    output,
    mapper,
    combiner,
    reducer,
    numReducers = 1,
    partitioner,
    codec,
    overwrite,
    encoding,
    ...rest
  } = job ?? {};
  const [unknown] = Object.keys(rest);
  if (unknown !== undefined) throw new UsageError(`Cannot use "${unknown}" in a MapReduce job: check its spelling`);
  return runJob(session, {
    ...{ input, output, numReducers, codec, overwrite, encoding },
    map: partial(mapAll<K, V>, checkFunction("mapReduce's mapper", mapper)),
    combine: combiner && partial(reduceAll<K, V>, checkFunction("mapReduce's combiner", combiner)),
    reduce: reducer && partial(reduceAll<K, V>, checkFunction("mapReduce's reducer", reducer)),
    partitioner: partitioner && checkFunction("mapReduce's partitioner", partitioner),
    prefix: numReducers === 0 ? "part-m" : "part-r",
  });
}

function mapAll<K, V>(mapper: MapReduceJob<K, V>["mapper"], lines: Batches<string[]>, place: Place): Batches<Pair[]> {
  const context = contextOf(place);
  return fuse(
    lines,
    { kind: "flatMap", fn: (line: string) => checkPairs("mapper", mapper(line, context)) },
    place.task,
  );
}

async function reduceAll<K, V>(reducer: Reducer<K, V, Pair>, sorted: Batches<Pair[]>, place: Place) {
  const [context, pairs] = [contextOf(place), await iterateRows(sorted, place.task)];
  let next = pairs.next().value;
  function* valuesOf(first: Pair): Generator<V, void> {
    while (next && isSameKey(first, next)) {
      const value = next[1] as V;
      next = pairs.next().value;
      yield value;
    }
  }
  function* reduced(): Generator<Pair> {
    while (next) {
      const first = next;
      yield* checkPairs("reducer", reducer(first[0] as K, valuesOf(first), context));
      while (next && isSameKey(first, next)) next = pairs.next().value; // What the reducer left unread.
    }
  }
  return batchesOf(reduced());
}

function checkPairs(phase: string, result: Iterable<Pair>): Iterable<Pair> {
  if (typeof result?.[Symbol.iterator] === "function") return result;
  throw new MolinoError(
    `Cannot use ${preview(result)} from a ${phase}: yield [key, value] pairs, or return an array of them`,
  );
}

function contextOf({ task, counters }: Place): MapReduceContext {
  return { inputFile: task.input, increment: (group, name, amount = 1) => counters.add([group, name, amount]) };
}

portable(import.meta.url, { mapAll, reduceAll });
