/**
 * Shuffles of columnar batches.
 *
 * Invariant: rows reach their partition in the order in which they were sent, in frames that depend on the rows alone.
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
import { concatBatches } from "../../storage/columns/concat.ts";
import { ints, intsOf } from "../../storage/columns/fixed_vector.ts";
import { rowsPerBatch, sliceBatch, takeBatch } from "../../storage/columns/reshape.ts";
import { groupByBucket } from "../../storage/columns/selection.ts";
import type { DataType } from "../../storage/columns/types.ts";
import { type Batch, bytesOfBatch, type Selection } from "../../storage/columns/vector.ts";
import { KeyCodec } from "../../storage/hash/keys.ts";
import { KB, MB } from "../../storage/sizes.ts";

/** The rows of a batch by bucket, unless they are so already, and where each bucket's start. The last is the end. */
export interface Routing {
  readonly rows?: Selection;
  readonly starts: ArrayLike<number>;
}

/** The columns that rows are shuffled by. Plain data. */
export interface HashKeys {
  readonly places: readonly number[];
  readonly types: readonly DataType[];
  /** If there are several buckets, each row's hash goes with it, as one more column at the end. */
  readonly sendsHashes?: boolean;
}

/** Gathers batches until each bucket would get a frame worth sending, and then sends them by `route`. */
export function send(
  input: Batches<Batch>,
  count: number,
  route: (batch: Batch) => Routing,
  task: Task,
): Batches<Parcel> {
  const enough = Math.min(Math.max(MB / 2, count * 96 * KB), 3 * MB);
  task.reserve().resize(2 * enough);
  const waiting: Batch[] = [];
  let bytes = 0;

  function* flush(): Generator<Parcel> {
    bytes = 0;
    if (waiting.length === 0) return;
    const batch = concatBatches(waiting.splice(0));
    yield* toParcels(batch, route(batch));
  }

  return transform(input, {
    *push(batch) {
      if (waiting.length > 0 && waiting[0].tag !== batch.tag) yield* flush();
      if (batch.length > 0) waiting.push(batch);
      bytes += batch.length + bytesOfBatch(batch);
      if (bytes >= enough) yield* flush();
    },
    flush,
  });
}

export function* toParcels(batch: Batch, { rows, starts }: Routing): Generator<Parcel> {
  const step = 2 * rowsPerBatch(batch);
  for (let bucket = 0; bucket + 1 < starts.length; bucket++) {
    for (let start = starts[bucket]; start < starts[bucket + 1]; start += step) {
      const end = Math.min(start + step, starts[bucket + 1]);
      const part = rows ? takeBatch(batch, rows.subarray(start, end)) : sliceBatch(batch, start, end);
      yield { bucket, rows: end - start, frame: encodeBatch(part) };
    }
  }
}

/** Routes rows by the high bits of their hashes. */
export function routeByHash(hashes: Int32Array, count: number): Routing {
  const buckets = new Int32Array(hashes.length);
  const scale = count / 2 ** 32;
  for (let row = 0; row < hashes.length; row++) buckets[row] = (hashes[row] >>> 0) * scale;
  return groupByBucket(buckets, count);
}

export async function sendByHash(keys: HashKeys, { inputs, split: { count }, task }: Partition<Batch, Route>) {
  const codec = new KeyCodec(keys.types);
  const hashRows = ({ length, columns }: Batch) => codec.hash(keys.places.map((place) => columns[place]), length);
  const input = await inputs[0]();
  if (count === 1) return send(input, count, (batch) => routeHashed(batch, count), task);
  if (!keys.sendsHashes) return send(input, count, (batch) => routeByHash(hashRows(batch), count), task);
  const hashed = mapBatches(input, (batch) => ({ ...batch, columns: [...batch.columns, ints(hashRows(batch))] }));
  return send(hashed, count, (batch) => routeHashed(batch, count), task);
}

/** For rows whose last column has their hashes, unless there is only one bucket. */
export async function sendHashed({ inputs, split: { count }, task }: Partition<Batch, Route>) {
  return send(await inputs[0](), count, (batch) => routeHashed(batch, count), task);
}

function routeHashed({ length, columns }: Batch, count: number): Routing {
  return count === 1 ? { starts: [0, length] } : routeByHash(intsOf(columns.at(-1)!), count);
}

export async function sendInTurn({ inputs, index, split: { count }, task }: Partition<Batch, Route>) {
  let turn = index;
  const route = ({ length }: Batch) => groupByBucket(new Int32Array(length).map(() => turn++ % count), count);
  return send(await inputs[0](), count, route, task);
}

/** Each partition to the one of its own number: that stores it, and so tells its size. */
export async function sendInPlace({ inputs, index, task }: Partition<Batch, Route>) {
  const parcels = send(await inputs[0](), 1, ({ length }) => ({ starts: [0, length] }), task);
  return mapBatches(parcels, (parcel) => ({ ...parcel, bucket: index }));
}

/** The batches of one or more partitions of a shuffle. */
export function receive({ inputs }: Pick<Partition<Frame>, "inputs">): Batches<Batch> {
  return mapBatches(chain(inputs), decodeBatch);
}

portable(import.meta.url, { sendByHash, sendHashed, sendInTurn, sendInPlace, receive });
