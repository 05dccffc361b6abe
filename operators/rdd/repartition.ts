/**
 * Operators that move rows to other partitions and leave them as they are.
 *
 * @module
 */
import type { Task } from "../../runtime/actor/task.ts";
import { partial, portable } from "../../runtime/closures/portable.ts";
import type { Partition } from "../../runtime/graph/dataset.ts";
import { concatenate } from "../../runtime/graph/inputs.ts";
import { type Parcel, passOn, type Route, shuffle } from "../../runtime/graph/shuffle.ts";
import { type Batches, type Frame, mapBatches } from "../../storage/batches.ts";
import { decodeValues } from "../../storage/values/decoder.ts";
import { pour } from "./fusion.ts";
import {
  bucketFunction,
  checkPartitions,
  isSamePartitioner,
  type KeyRoute,
  type Partitioner,
  routeOf,
} from "./partitioner.ts";
import { Router } from "./router.ts";
import { checkFunction, notAPair, type Pair, Rows } from "./rows.ts";
import { computeSorted } from "./sort.ts";

/** Deals rows out in turn. Since a partition's order never changes, a retry deals them the same way. */
export function repartitionRows<T>(name: string, parent: Rows<T>, count: number): Rows<T> {
  const route = { count: checkPartitions(count) };
  const shuffled = shuffle({ name, parent, route: () => route, send: sendInTurn });
  return new Rows({ name, parents: [shuffled], compute: receive<T> });
}

export function partitionRows<T extends Pair>(name: string, parent: Rows<T>, partitioner: Partitioner): Rows<T> {
  if (isSamePartitioner(parent.partitioner, partitioner)) return parent;
  const send = partial(sendByKey, partitioner.fn);
  const shuffled = shuffle<Pair[], KeyRoute>({
    name,
    parent,
    route: (_, planner) => routeOf(partitioner, planner),
    send,
  });
  return new Rows({ name, parents: [shuffled], compute: receive<T> }, partitioner);
}

/** Joins neighbouring partitions, with no shuffle, until there are at most `wanted`. */
export function coalesceRows<T>(parent: Rows<T>, wanted: number): Rows<T> {
  checkPartitions(wanted);
  return new Rows({
    name: "coalesce",
    parents: [parent],
    compute: concatenate<T[]>,
    plan([before]) {
      const count = Math.min(wanted, before);
      const edge = (index: number) => Math.floor(index * before / count);
      const inputsOf = (index: number) =>
        Array.from({ length: edge(index + 1) - edge(index) }, (_, i) => [parent, edge(index) + i] as const);
      return { count, inputsOf };
    },
  });
}

/** Moves each pair to the partition of its key, and sorts each partition by what `keyfunc` makes of the keys. */
export function partitionSortedRows<T extends Pair>(
  name: string,
  parent: Rows<T>,
  partitioner: Partitioner,
  ascending: boolean,
  keyfunc: (key: never) => unknown,
): Rows<T> {
  const send = partial(sendForSort, partitioner.fn, checkFunction(name, keyfunc));
  const shuffled = shuffle({ name, parent, route: (_, planner) => routeOf(partitioner, planner), send });
  return new Rows({ name, parents: [shuffled], compute: partial(computeSorted<T>, ascending) }, partitioner);
}

/** The partitions of all parents, one after another. */
export function unionRows<T>(parents: readonly Rows<T>[]): Rows<T> {
  return new Rows({
    name: "union",
    parents,
    compute: passOn<T[]>,
    plan(counts) {
      let count = 0;
      const ends = counts.map((own) => count += own);
      const inputsOf = (index: number) => {
        const side = ends.findIndex((end) => index < end);
        return [[parents[side], index - ends[side] + counts[side]] as const];
      };
      return { count, inputsOf };
    },
  });
}

async function sendInTurn({ inputs, split, index, task }: Partition<unknown[], Route>): Promise<Batches<Parcel>> {
  let turn = index;
  const router = new Router(split.count, () => turn++ % split.count, task);
  return send(await inputs[0](), router, (row) => router.addValue(row, row), task);
}

async function sendByKey(fn: Partitioner["fn"], { inputs, split, task }: Partition<Pair[], KeyRoute>) {
  const router = new Router(split.count, bucketFunction(split, fn), task);
  return send(await inputs[0](), router, (row) => router.addValue(checkedKeyOf(row), row), task);
}

async function sendForSort(
  fn: Partitioner["fn"],
  keyfunc: (key: never) => unknown,
  { inputs, split, task }: Partition<Pair[], KeyRoute>,
) {
  const bucketOf = bucketFunction(split, fn);
  let key: unknown;
  const router = new Router(split.count, () => bucketOf(key), task);
  return send(
    await inputs[0](),
    router,
    (row) => router.addPair(keyfunc((key = checkedKeyOf(row)) as never), row),
    task,
  );
}

/** The key of a row that has to be a pair. */
export function checkedKeyOf(row: unknown): unknown {
  if (Array.isArray(row) && row.length >= 2) return row[0];
  throw notAPair(row);
}

function send(input: Batches<unknown[]>, router: Router, add: (row: unknown) => boolean, task: Task): Batches<Parcel> {
  return pour(input, {
    add,
    drain: () => router.drain(),
    flush: () => router.flush(),
    get isEager() {
      return router.isEager;
    },
  }, task);
}

async function receive<T>({ inputs, task }: Partition<Frame>): Promise<Batches<T[]>> {
  return mapBatches(await inputs[0](), (frame) => decodeValues(frame, task.classes) as T[]);
}

portable(import.meta.url, { sendInTurn, sendByKey, sendForSort, checkedKeyOf, receive });
