/**
 * Operators that pair rows by their place: with the rows of another RDD, or with numbers.
 *
 * @module
 */
import { portable } from "../../runtime/closures/portable.ts";
import { oneToOne, type Partition } from "../../runtime/graph/dataset.ts";
import { type Batches, transform } from "../../storage/batches.ts";
import { MolinoError } from "../../storage/errors.ts";
import { sizeRows } from "./actions.ts";
import { RowLog } from "./buffers/row_log.ts";
import { iterateRows, statefulRows } from "./narrow.ts";
import { checkPartitions } from "./partitioner.ts";
import { Rows } from "./rows.ts";
import { batchesOf } from "./sinks.ts";

/** The number of a partition's first row, and the distance from each to the next. */
type Numbering = readonly [first: number, step: number];

export function zipRows<T, U>(left: Rows<T>, right: Rows<U>): Rows<[T, U]> {
  return new Rows({
    name: "zip",
    parents: [left, right],
    compute: computeZip<T, U>,
    plan([ours, theirs]) {
      if (ours === theirs) return oneToOne([left, right], ours);
      throw unzippable(`they have ${ours} and ${theirs} partitions`);
    },
  });
}

/** Each row beside its place in the whole. Unless `sizes` gives those of the partitions, planning counts them. */
export function indexedRows<T>(parent: Rows<T>, sizes?: readonly number[]): Rows<[T, number]> {
  return statefulRows("zipWithIndex", parent, "map", numberer, async ([count], planner) => {
    const allButLast = Array.from({ length: Math.max(0, count - 1) }, (_, index) => index);
    const known = sizes ?? (count > 1 ? (await planner.gather(sizeRows(parent), allButLast)).flat(2) : []);
    const firsts = [0];
    for (const size of known) firsts.push(firsts.at(-1)! + size);
    return { ...oneToOne([parent], count), splitOf: (index): Numbering => [firsts[index], 1] };
  });
}

export function uniqueIdRows<T>(parent: Rows<T>): Rows<[T, number]> {
  return statefulRows("zipWithUniqueId", parent, "map", numberer, ([count]) => ({
    ...oneToOne([parent], count),
    splitOf: (index): Numbering => [index, count],
  }));
}

/** One partition for each two of the parents. */
export function cartesianRows<T, U>(left: Rows<T>, right: Rows<U>): Rows<[T, U]> {
  return new Rows({
    name: "cartesian",
    parents: [left, right],
    compute: computeCartesian<T, U>,
    plan: ([ours, theirs]) => ({
      count: ours * theirs && checkPartitions(ours * theirs),
      inputsOf: (index) => [[left, Math.floor(index / theirs)], [right, index % theirs]],
    }),
  });
}

async function computeZip<T, U>({ inputs, index, task }: Partition<unknown[]>): Promise<Batches<[T, U][]>> {
  const rights = await iterateRows(await inputs[1]() as Batches<U[]>, task);
  const uneven = () => unzippable(`their partitions ${index} differ in length`);
  function* pairs(lefts: T[]): Generator<[T, U]> {
    for (const left of lefts) {
      const right = rights.next();
      if (right.done) throw uneven();
      yield [left, right.value];
    }
  }
  return transform(await inputs[0]() as Batches<T[]>, {
    push: (lefts) => batchesOf(pairs(lefts)),
    flush() {
      if (rights.next().done) return [];
      throw uneven();
    },
  });
}

/** The right side is computed once and logged, and the left one streams past it. */
async function computeCartesian<T, U>({ inputs, task }: Partition<unknown[]>): Promise<Batches<[T, U][]>> {
  const rights = await RowLog.of(await inputs[1]() as Batches<U[]>, task);
  function* pairs(lefts: T[]): Generator<[T, U]> {
    for (const left of lefts) for (const batch of rights) for (const right of batch) yield [left, right];
  }
  return transform(await inputs[0]() as Batches<T[]>, { push: (lefts) => batchesOf(pairs(lefts)) });
}

function numberer(_index: number, [first, step]: Numbering): (row: unknown) => [unknown, number] {
  let last = first - step;
  return (row) => [row, last += step];
}

function unzippable(cause: string): MolinoError {
  return new MolinoError(`Cannot zip two RDDs: ${cause}. Number both with zipWithIndex, and join them on that`);
}

portable(import.meta.url, { computeZip, computeCartesian, numberer });
