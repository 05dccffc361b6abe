/**
 * One round of a graph algorithm in one block of vertices: it reads the block's state and its messages, and sends new
 * ones.
 *
 * Invariant: a round is the map side of one shuffle, which carries its state, its messages and its tallies. So a round
 * depends on the one before and on the edges, and on nothing else.
 *
 * @module
 */
import type { Task } from "../../../runtime/actor/task.ts";
import { portable } from "../../../runtime/closures/portable.ts";
import type { Input, Partition } from "../../../runtime/graph/dataset.ts";
import type { Parcel } from "../../../runtime/graph/shuffle.ts";
import type { Batches, Frame } from "../../../storage/batches.ts";
import { decodeBatch, encodeBatch } from "../../../storage/columns/codec.ts";
import { doubles, doublesOf, ints, intsOf } from "../../../storage/columns/fixed_vector.ts";
import { inBatches, takeBatch } from "../../../storage/columns/reshape.ts";
import { groupByBucket, rowsWhere } from "../../../storage/columns/selection.ts";
import type { Batch, Vector } from "../../../storage/columns/vector.ts";
import { receive, toParcels } from "../../physical_plan/exchange.ts";
import { type Blocks, type Chunk, type Direction, leastsOf, pairsOf, receiversOf, sumsOf } from "./edges.ts";

/** What an algorithm does in a round. It is `portable`, and gives what it sends. */
export type Step = (round: Round) => AsyncIterable<Parcel>;

/** Messages of one kind: for each, the vertex of this block that it is for, and a number. */
export interface Messages {
  readonly channel: number;
  readonly to: Int32Array;
  readonly values: Float64Array;
}

/** The state of a block is in the bucket of its number, and its messages and the tallies of all come after those. */
export const bucketOfMessages = (blocks: Blocks, block: number): number => blocks.count + block;
export const bucketOfTallies = (blocks: Blocks): number => 2 * blocks.count;

export class Round {
  /** The number of the block's first vertex, and how many it has. */
  readonly first: number;
  readonly size: number;
  /**
   * Columns with a number for each vertex. What they hold at the end of the round is there at the start of the next.
   */
  readonly state: Float64Array[] = [];
  /** The driver gets the sum of all blocks' tallies. */
  tally = 0;
  readonly #blocks: Blocks;
  readonly #edges: Partial<Record<Direction, Input<Chunk>>>;
  readonly #inbox?: Input<Frame>;

  constructor(
    blocks: Blocks,
    block: number,
    edges: Partial<Record<Direction, Input<Chunk>>>,
    inbox: Input<Frame> | undefined,
    readonly task: Task,
  ) {
    this.first = block * blocks.size;
    this.size = Math.max(0, Math.min(blocks.size, blocks.vertices - this.first));
    this.#blocks = blocks;
    this.#edges = edges;
    this.#inbox = inbox;
  }

  /** A column with one value, or with that of a function of each vertex's number. */
  column(value: number | ((vertex: number) => number)): Float64Array {
    const column = new Float64Array(this.size);
    return typeof value === "number" ? column.fill(value) : column.map((_, i) => value(this.first + i));
  }

  /** The batches that the round before sent here, in the order of their senders' blocks. */
  batches(): Batches<Batch> {
    return receive({ inputs: this.#inbox ? [this.#inbox] : [] });
  }

  async *messages(): AsyncGenerator<Messages> {
    for await (const { tag, columns: [to, values] } of this.batches()) {
      yield { channel: tag!, to: intsOf(to), values: doublesOf(values) };
    }
  }

  /** For each of so many channels, the sum of the messages for each vertex, or their least. */
  async gather(combine: "sum" | "min", channels = 1): Promise<Float64Array[]> {
    const columns = Array.from({ length: channels }, () => this.column(combine === "sum" ? 0 : Infinity));
    for await (const { channel, to, values } of this.messages()) {
      (combine === "sum" ? addTo : lowerTo)(columns[channel], to, values);
    }
    return columns;
  }

  /** How many edges each vertex sends along. */
  async degrees(direction: Direction): Promise<Float64Array> {
    const degrees = this.column(0);
    for await (const chunk of await this.#edges[direction]!()) {
      for (const sender of pairsOf(chunk)[1]) degrees[sender]++;
    }
    return degrees;
  }

  /**
   * Sends each vertex's value in each column along its edges, in that column's channel. Those for one receiver are
   * combined first, unless `combine` is `none`. A sum of 0 and a least of Infinity are not sent.
   */
  async *spread(
    direction: Direction,
    combine: "sum" | "min" | "none",
    ...columns: (Float64Array | undefined)[]
  ): AsyncGenerator<Parcel> {
    const nothing = combine === "sum" ? 0 : combine === "min" ? Infinity : NaN;
    const live = columns.map((values) => values?.some((value) => value !== nothing) ? values : undefined);
    if (!live.some(Boolean)) return;
    for await (const chunk of await this.#edges[direction]!()) {
      for (const [tag, values] of live.entries()) {
        if (!values) continue;
        const [to, senders] = combine === "none" ? pairsOf(chunk) : [receiversOf(chunk)];
        const sent = senders
          ? Float64Array.from(senders, (sender) => values[sender])
          : (combine === "sum" ? sumsOf : leastsOf)(chunk, values);
        let batch: Batch = { tag, length: to.length, columns: [ints(to), doubles(sent)] };
        if (sent.includes(nothing)) batch = takeBatch(batch, rowsOtherThan(nothing, sent));
        if (batch.length > 0) yield { bucket: bucketOfMessages(this.#blocks, chunk[0]), frame: encodeBatch(batch) };
      }
    }
  }

  /** Sends values to vertices by their numbers in the whole graph. */
  *send(channel: number, to: ArrayLike<number>, values: ArrayLike<number>): Generator<Parcel> {
    const { size, count } = this.#blocks;
    const [blocks, local] = [new Int32Array(to.length), new Int32Array(to.length)];
    for (let i = 0; i < to.length; i++) local[i] = to[i] - (blocks[i] = to[i] / size | 0) * size;
    const batch = {
      tag: channel,
      length: to.length,
      columns: [ints(local), doubles(Float64Array.from(values))],
    };
    for (const { bucket, frame } of toParcels(batch, groupByBucket(blocks, count))) {
      yield { bucket: bucketOfMessages(this.#blocks, bucket), frame };
    }
  }
}

/** The inputs are the edges in each direction and then, after the first round, the state and the messages. */
export async function* computeRound(
  step: Step,
  blocks: Blocks,
  directions: readonly Direction[],
  { inputs, index, task }: Partition,
): AsyncGenerator<Parcel> {
  const edges = Object.fromEntries(directions.map((direction, i) => [direction, inputs[i]]));
  const [state, inbox] = inputs.slice(directions.length) as Input<Frame>[];
  const round = new Round(blocks, index, edges, inbox, task);
  if (state) round.state.push(...await readState(state));
  task.reserve().resize(8 * round.size * (2 * round.state.length + 2));
  yield* step(round);
  yield {
    bucket: index,
    frame: encodeBatch({ length: round.size, columns: round.state.map((values) => doubles(values)) }),
  };
  yield {
    bucket: bucketOfTallies(blocks),
    frame: encodeBatch({ length: 1, columns: [doubles(Float64Array.of(round.tally))] }),
  };
}

/** Batches of each vertex's number, and of what `finish` makes of the state. */
export async function computeResult(
  finish: (state: Float64Array[]) => Vector,
  { size }: Blocks,
  { inputs, index }: Partition<Frame>,
): Promise<Iterable<Batch>> {
  const state = await readState(inputs[0]);
  const numbers = new Int32Array(state[0].length).map((_, i) => index * size + i);
  return inBatches({ length: numbers.length, columns: [ints(numbers), finish(state)] });
}

export function firstAsInts([values]: Float64Array[]): Vector {
  return ints(new Int32Array(values));
}

async function readState(input: Input<Frame>): Promise<Float64Array[]> {
  const [{ columns }] = await Array.fromAsync(await input(), decodeBatch);
  return columns.map(doublesOf);
}

function addTo(sums: Float64Array, to: Int32Array, values: Float64Array): void {
  for (let i = 0; i < to.length; i++) sums[to[i]] += values[i];
}

export function lowerTo(leasts: Float64Array, to: Int32Array, values: Float64Array): void {
  for (let i = 0; i < to.length; i++) if (values[i] < leasts[to[i]]) leasts[to[i]] = values[i];
}

function rowsOtherThan(nothing: number, values: Float64Array): Int32Array {
  const flags = new Uint8Array(values.length);
  for (let i = 0; i < values.length; i++) flags[i] = Number(values[i] !== nothing);
  return rowsWhere(flags, 1);
}

portable(import.meta.url, { computeRound, computeResult, firstAsInts });
