/**
 * Shuffles of columnar batches.
 *
 * Invariant: rows reach their partition in the order in which they were sent.
 *
 * @module
 */
import type { Task } from "../../runtime/actor/task.ts";
import { portable } from "../../runtime/closures/portable.ts";
import type { Partition } from "../../runtime/graph/dataset.ts";
import { chain } from "../../runtime/graph/inputs.ts";
import type { Parcel, Route } from "../../runtime/graph/shuffle.ts";
import { type Batches, type Frame, mapBatches, transform } from "../../storage/batches.ts";
import { decodeBatch, encodeBatch } from "../../storage/columns/codec.ts";
import { concatBatches, rowsPerBatch, type Selection, sliceBatch, takeBatch } from "../../storage/columns/reshape.ts";
import { type Batch, bytesOfBatch } from "../../storage/columns/vector.ts";
import { KB, MB } from "../../storage/sizes.ts";
import { bucketOfHash } from "../../storage/values/hash.ts";
import { hashRows } from "./hash.ts";

/** The rows of a batch, grouped by their bucket unless they are so already, and where each bucket's end. */
export interface Deal {
  readonly rows?: Selection;
  readonly ends: ArrayLike<number>;
}

/** Gathers batches until each bucket would get a frame worth sending, and then deals them out. */
export function send(input: Batches<Batch>, count: number, deal: (batch: Batch) => Deal, task: Task): Batches<Parcel> {
  const reservation = task.reserve();
  const enough = Math.min(Math.max(MB / 2, count * 32 * KB), 8 * MB, reservation.limit / 8);
  reservation.resize(2 * enough);
  const waiting: Batch[] = [];
  let [bytes, readBefore] = [0, task.bytesRead];
  function* flush(): Generator<Parcel> {
    [bytes, readBefore] = [0, task.bytesRead];
    if (waiting.length === 0) return;
    const batch = concatBatches(waiting.splice(0));
    yield* parcelsOf(batch, deal(batch));
  }
  return transform(input, {
    *push(batch) {
      if (waiting.length > 0 && waiting[0].tag !== batch.tag) yield* flush();
      if (batch.length > 0) waiting.push(batch);
      // A few strings may keep alive all the text that was read with them.
      if ((bytes += batch.length + bytesOfBatch(batch)) >= enough || task.bytesRead - readBefore > 4 * enough) {
        yield* flush();
      }
    },
    flush,
  });
}

export function* parcelsOf(batch: Batch, { rows, ends }: Deal): Generator<Parcel> {
  const step = 2 * rowsPerBatch(batch);
  for (let bucket = 0, start = 0; bucket < ends.length; start = ends[bucket++]) {
    for (let at = start; at < ends[bucket]; at += step) {
      const end = Math.min(at + step, ends[bucket]);
      yield {
        bucket,
        rows: end - at,
        frame: encodeBatch(rows ? takeBatch(batch, rows.subarray(at, end)) : sliceBatch(batch, at, end)),
      };
    }
  }
}

/** A counting sort of rows by their bucket. */
export function dealTo(buckets: Int32Array, count: number): Required<Deal> {
  const [rows, ends] = [new Int32Array(buckets.length), new Int32Array(count)];
  for (let i = 0; i < buckets.length; i++) ends[buckets[i]]++;
  for (let bucket = 0, sum = 0; bucket < count; bucket++) ends[bucket] = (sum += ends[bucket]) - ends[bucket];
  for (let i = 0; i < buckets.length; i++) rows[ends[buckets[i]]++] = i;
  return { rows, ends };
}

/** By the hash of the columns at `keys`. */
export async function sendByHash(keys: readonly number[], { inputs, split: { count }, task }: Partition<Batch, Route>) {
  return send(await inputs[0](), count, ({ length, columns }) => {
    if (count === 1) return { ends: [length] };
    const buckets = hashRows(keys.map((i) => columns[i]), length);
    for (let i = 0; i < length; i++) buckets[i] = bucketOfHash(buckets[i], count);
    return dealTo(buckets, count);
  }, task);
}

export async function sendInTurn({ inputs, index, split: { count }, task }: Partition<Batch, Route>) {
  let turn = index;
  return send(
    await inputs[0](),
    count,
    ({ length }) => dealTo(new Int32Array(length).map(() => turn++ % count), count),
    task,
  );
}

/** Each partition to the one of its own number: that stores it, and so tells its size. */
export async function sendInPlace({ inputs, index, task }: Partition<Batch, Route>) {
  const everything = ({ length }: Batch) => ({ ends: [length] });
  return mapBatches(send(await inputs[0](), 1, everything, task), (parcel) => ({ ...parcel, bucket: index }));
}

/** The batches of one or more partitions of a shuffle. */
export function receive({ inputs }: Pick<Partition<Frame>, "inputs">): Batches<Batch> {
  return mapBatches(chain(inputs), decodeBatch);
}

portable(import.meta.url, { sendByHash, sendInTurn, sendInPlace, receive });
