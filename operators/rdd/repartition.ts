/**
 * Operators that move rows to other partitions and leave them as they are.
 *
 * @module
 */
import { partial, portable } from "../../runtime/closures/portable.ts";
import type { Partition } from "../../runtime/graph/dataset.ts";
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
import { notAPair, type Pair, Rows } from "./rows.ts";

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
  return send(await inputs[0](), new Router(split.count, () => turn++ % split.count, task), task);
}

async function sendByKey(fn: Partitioner["fn"], { inputs, split, task }: Partition<Pair[], KeyRoute>) {
  const bucketOf = bucketFunction(split, fn);
  const bucketOfRow = (row: unknown) => {
    if (Array.isArray(row) && row.length >= 2) return bucketOf(row[0]);
    throw notAPair(row);
  };
  return send(await inputs[0](), new Router(split.count, bucketOfRow, task), task);
}

function send(input: Batches<unknown[]>, router: Router, task: Partition["task"]): Batches<Parcel> {
  return pour(input, {
    add: (row) => router.addValue(row, row),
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

portable(import.meta.url, { sendInTurn, sendByKey, receive });
