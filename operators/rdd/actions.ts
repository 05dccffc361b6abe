/**
 * Actions that bring rows, or one value made of them, to the driver.
 *
 * Invariant: partitions' results are merged in the order of the partitions, whichever finished first.
 *
 * @module
 */
import { partial, portable } from "../../runtime/closures/portable.ts";
import type { Engine } from "../../runtime/engine.ts";
import { checkCount, MolinoError } from "../../storage/errors.ts";
import { compareValues } from "../../storage/values/compare.ts";
import { sinkRows } from "./narrow.ts";
import { checkFunction, type Rows } from "./rows.ts";
import { Batcher, type RowSink } from "./sinks.ts";

export async function collect<T>(engine: Engine, rows: Rows<T>): Promise<T[]> {
  return concatenate(await engine.gather(rows));
}

export async function count(engine: Engine, rows: Rows): Promise<number> {
  return (await collect(engine, sizeRows(rows))).reduce((sum, own) => sum + own, 0);
}

/** One row for each partition: its number of rows. */
export function sizeRows(rows: Rows): Rows<number> {
  return sinkRows("count", rows, counter);
}

/** It tries one partition, and then four times as many each time, so that it reads little more than it needs. */
export async function take<T>(engine: Engine, rows: Rows<T>, wanted: number): Promise<T[]> {
  checkCount("the number of rows to take", wanted, 0);
  using action = engine.action();
  let taken: T[] = [];
  for (let start = 0, total = 1; start < total && taken.length < wanted;) {
    const head = sinkRows("take", rows, partial(limiter<T>, wanted - taken.length));
    await action.check(head);
    total = await action.countOf(head);
    const partitions = Array.from({ length: Math.min(total - start, 3 * start || 1) }, () => start++);
    taken = taken.concat(concatenate(await action.gather(head, partitions)));
  }
  return taken.slice(0, wanted);
}

export async function reduce<T>(engine: Engine, rows: Rows<T>, fn: (a: T, b: T) => T, name = "reduce"): Promise<T> {
  const results = await collect(engine, reducedRows(name, rows, fn));
  if (results.length > 0) return results.reduce((a, b) => fn(a, b));
  throw new MolinoError(`Cannot ${name} an empty RDD: check isEmpty() first, or use fold with a zero value`);
}

/** One row for each partition that has any: what `fn` folds them into. */
export function reducedRows<T>(name: string, rows: Rows<T>, fn: (a: T, b: T) => T): Rows<T> {
  return sinkRows(name, rows, partial(reducer<T>, checkFunction(name, fn)));
}

/** The first `wanted` rows by their keys, ascending if `sign` is 1 and descending if -1. Ties keep their order. */
export async function takeOrdered<T>(
  engine: Engine,
  rows: Rows<T>,
  wanted: number,
  keyOf: (row: T) => unknown,
  sign: 1 | -1,
): Promise<T[]> {
  if (checkCount("the number of rows to take", wanted, 0) === 0) return [];
  const sink = partial(selector<T>, wanted, checkFunction("takeOrdered", keyOf), sign);
  const best = await collect(engine, sinkRows("takeOrdered", rows, sink));
  return firstOf(best, wanted, sign).map(([, row]) => row);
}

export async function* iterate<T>(engine: Engine, rows: Rows<T>): AsyncGenerator<T, void> {
  for await (const batch of engine.stream(rows)) for (const row of batch) yield row;
}

/** Each pull passes on a whole batch. Cancelling ends the job, also while a read waits. */
export function toStream<T>(engine: Engine, rows: Rows<T>): ReadableStream<T> {
  const abort = new AbortController();
  const batches = engine.stream(rows, abort.signal);
  return new ReadableStream<T>({
    async pull(controller) {
      const { done, value } = await batches.next();
      if (abort.signal.aborted) return;
      if (done) controller.close();
      else for (const row of value) controller.enqueue(row);
    },
    async cancel() {
      abort.abort();
      await batches.return(undefined);
    },
  }, { highWaterMark: 0 });
}

function concatenate<T>(partitions: T[][][]): T[] {
  const all: T[] = [];
  for (const batches of partitions) for (const batch of batches.splice(0)) for (const row of batch) all.push(row);
  return all;
}

function counter(): RowSink<unknown, number[]> {
  let rows = 0;
  return { add: () => ++rows < 0, drain: () => [], flush: () => [[rows]] };
}

function limiter<T>(limit: number): RowSink<T, T[]> {
  return new Batcher(limit);
}

function reducer<T>(fn: (a: T, b: T) => T): RowSink<T, T[]> {
  const result: T[] = [];
  return {
    add(row) {
      result[0] = result.length === 0 ? row : fn(result[0], row);
      return false;
    },
    drain: () => [],
    flush: () => [result],
  };
}

/** Keeps the rows that beat the worst of the best so far, and cuts them down to the best whenever they have doubled. */
function selector<T>(wanted: number, keyOf: (row: T) => unknown, sign: number): RowSink<T, [unknown, T][]> {
  let best: [unknown, T][] = [];
  let worst: [unknown, T] | undefined;
  return {
    add(row) {
      const key = keyOf(row);
      if (worst && sign * compareValues(key, worst[0]) >= 0) return false;
      if (best.push([key, row]) >= 2 * wanted + 16) worst = (best = firstOf(best, wanted, sign)).at(-1);
      return false;
    },
    drain: () => [],
    flush: () => [firstOf(best, wanted, sign)],
  };
}

function firstOf<T>(entries: [unknown, T][], wanted: number, sign: number): [unknown, T][] {
  return entries.sort((a, b) => sign * compareValues(a[0], b[0])).slice(0, wanted);
}

portable(import.meta.url, { counter, limiter, reducer, selector });
