/**
 * Edges as the rounds of an algorithm read them: in typed arrays, by the block of their sender, and sorted by their
 * receiver so that one pass combines the messages for each.
 *
 * @module
 */
import { portable } from "../../../runtime/closures/portable.ts";
import type { Codec, Partition } from "../../../runtime/graph/dataset.ts";
import type { Parcel, Route } from "../../../runtime/graph/shuffle.ts";
import { type Batches, type Frame, transform } from "../../../storage/batches.ts";
import { concatBatches } from "../../../storage/columns/concat.ts";
import { intsOf } from "../../../storage/columns/fixed_vector.ts";
import { groupByBucket, takeInts } from "../../../storage/columns/selection.ts";
import type { Batch } from "../../../storage/columns/vector.ts";
import { receive, send } from "../../physical_plan/exchange.ts";
import { sortByBits } from "../../rdd/buffers/radix.ts";

const CHUNK_EDGES = 1 << 15;
/** Marks the last sender of a receiver. */
const LAST = 1 << 31;

/** Which way messages go along an edge. */
export type Direction = "forward" | "backward" | "both";

/** How the vertices, numbered from 0, are cut into blocks of consecutive numbers. Plain data. */
export interface Blocks {
  readonly vertices: number;
  readonly count: number;
  readonly size: number;
}

/**
 * Edges into one block: that block, the number of receivers, the receivers, and then the senders of each receiver in
 * turn. Vertices are numbered within their blocks.
 */
export type Chunk = Int32Array<ArrayBuffer>;

export const CHUNKS: Codec<Chunk> = {
  encode: (chunk) => [new Uint8Array(chunk.buffer)],
  decode: (frame) => new Int32Array(frame.slice().buffer),
  length: () => 1,
  drop: (chunk) => chunk,
};

/** The input has the numbers of each edge's source and destination. */
export async function sendBySender(
  direction: Direction,
  { size }: Blocks,
  { inputs, split, task }: Partition<Batch, Route>,
): Promise<Batches<Parcel>> {
  const oriented = transform(await inputs[0](), {
    *push(batch) {
      if (direction !== "backward") yield batch;
      if (direction !== "forward") yield { ...batch, columns: batch.columns.toReversed() };
    },
  });
  return send(oriented, split.count, ({ columns }) => {
    const senders = intsOf(columns[0]);
    const blocks = new Int32Array(senders.length);
    for (let i = 0; i < blocks.length; i++) blocks[i] = senders[i] / size;
    return groupByBucket(blocks, split.count);
  }, task);
}

/** It sorts `most` edges at a time. That number does not depend on the workers, so neither does the order of a sum. */
export function computeChunks(blocks: Blocks, most: number, partition: Partition<Frame>): Batches<Chunk> {
  partition.task.reserve().resize(32 * most);
  const held: Batch[] = [];
  let count = 0;
  const flush = () => {
    count = 0;
    return held.length > 0 ? chunksOf(concatBatches(held.splice(0)), blocks.size, partition.index) : [];
  };
  return transform(receive(partition), {
    push: (batch) => held.push(batch) && (count += batch.length) >= most ? flush() : [],
    flush,
  });
}

function* chunksOf({ length, columns }: Batch, size: number, own: number): Generator<Chunk> {
  const order = sortByBits(intsOf(columns[1]));
  const senders = takeInts(intsOf(columns[0]), order);
  const receivers = takeInts(intsOf(columns[1]), order);
  const [heads, tails] = [new Int32Array(CHUNK_EDGES), new Int32Array(CHUNK_EDGES)];
  for (let at = 0; at < length;) {
    const block = Math.floor(receivers[at] / size);
    let [headCount, edges] = [0, 0];
    for (; at < length && edges < CHUNK_EDGES; at++) {
      const receiver = receivers[at] - block * size;
      if (receiver >= size) break;
      if (headCount > 0 && heads[headCount - 1] === receiver) tails[edges - 1] ^= LAST;
      else heads[headCount++] = receiver;
      tails[edges++] = senders[at] - own * size | LAST;
    }
    const chunk = new Int32Array(2 + headCount + edges);
    chunk.set([block, headCount]);
    chunk.set(heads.subarray(0, headCount), 2);
    chunk.set(tails.subarray(0, edges), 2 + headCount);
    yield chunk;
  }
}

/** For each receiver of a chunk, the sum of its senders' values. */
export function sumsOf(chunk: Chunk, values: Float64Array): Float64Array {
  const sums = new Float64Array(chunk[1] + 1);
  for (let i = 2 + chunk[1], at = 0; i < chunk.length; i++) {
    sums[at] += values[chunk[i] & ~LAST];
    at += chunk[i] >>> 31;
  }
  return sums.subarray(0, -1);
}

/** For each receiver of a chunk, the least of its senders' values. */
export function leastsOf(chunk: Chunk, values: Float64Array): Float64Array {
  const leasts = new Float64Array(chunk[1] + 1).fill(Infinity);
  for (let i = 2 + chunk[1], at = 0; i < chunk.length; i++) {
    const value = values[chunk[i] & ~LAST];
    if (value < leasts[at]) leasts[at] = value;
    at += chunk[i] >>> 31;
  }
  return leasts.subarray(0, -1);
}

export function receiversOf(chunk: Chunk): Int32Array {
  return chunk.subarray(2, 2 + chunk[1]);
}

/** The receiver and the sender of each edge of a chunk. */
export function pairsOf(chunk: Chunk): [receivers: Int32Array, senders: Int32Array] {
  const senders = chunk.slice(2 + chunk[1]);
  const receivers = new Int32Array(senders.length);
  for (let i = 0, at = 2; i < senders.length; i++) {
    receivers[i] = chunk[at];
    at += senders[i] >>> 31;
    senders[i] &= ~LAST;
  }
  return [receivers, senders];
}

portable(import.meta.url, { CHUNKS, sendBySender, computeChunks });
