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
import { groupByBucket, groupByHash } from "../../storage/columns/selection.ts";
import type { DataType } from "../../storage/columns/types.ts";
import { type Batch, BATCH_ROWS, bytesOfBatch, type Selection } from "../../storage/columns/vector.ts";
import { KeyCodec } from "../../storage/hash/keys.ts";
import { KB, MB } from "../../storage/sizes.ts";

const MOST_WAITING = 2 * MB;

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
  const enough = Math.min(Math.max(MB / 2, count * 96 * KB), MOST_WAITING);
  task.reserve().resize(2 * enough);
  return transform(coalesce(input, Infinity, enough), { push: (batch) => toParcels(batch, route(batch)) });
}

export function* toParcels(batch: Batch, { rows, starts }: Routing): Generator<Parcel> {
  const step = 2 * rowsPerBatch(batch);
  // Taking all rows at once is faster, but a batch that is large already should not be held twice.
  const isTakenWhole = rows !== undefined && bytesOfBatch(batch) <= 2 * MOST_WAITING;
  const source = isTakenWhole ? takeBatch(batch, rows) : batch;
  for (let bucket = 0; bucket + 1 < starts.length; bucket++) {
    for (let start = starts[bucket]; start < starts[bucket + 1]; start += step) {
      const end = Math.min(start + step, starts[bucket + 1]);
      const part = rows && !isTakenWhole
        ? takeBatch(source, rows.subarray(start, end))
        : sliceBatch(source, start, end);
      yield { bucket, rows: end - start, frame: encodeBatch(part) };
    }
  }
}

export async function sendByHash(keys: HashKeys, { inputs, split: { count }, task }: Partition<Batch, Route>) {
  const codec = new KeyCodec(keys.types);
  const hashRows = ({ length, columns }: Batch) => codec.hash(keys.places.map((place) => columns[place]), length);
  const input = await inputs[0]();
  if (count === 1) return send(input, count, (batch) => routeHashed(batch, count), task);
  if (!keys.sendsHashes) return send(input, count, (batch) => groupByHash(hashRows(batch), count), task);
  const hashed = mapBatches(input, (batch) => ({ ...batch, columns: [...batch.columns, ints(hashRows(batch))] }));
  return send(hashed, count, (batch) => routeHashed(batch, count), task);
}

/** For rows whose last column has their hashes, unless there is only one bucket. */
export async function sendHashed({ inputs, split: { count }, task }: Partition<Batch, Route>) {
  return send(await inputs[0](), count, (batch) => routeHashed(batch, count), task);
}

function routeHashed({ length, columns }: Batch, count: number): Routing {
  return count === 1 ? { starts: [0, length] } : groupByHash(intsOf(columns.at(-1)!), count);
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

/** The same, with small ones put together: each batch costs an operator as much as some thousand rows. */
export function receiveCoalesced(partition: Pick<Partition<Frame>, "inputs">): Batches<Batch> {
  return coalesce(receive(partition), BATCH_ROWS / 2, MB / 4);
}

/** Puts batches of one tag together, until they have so many rows or bytes. */
function coalesce(input: Batches<Batch>, enoughRows: number, enoughBytes: number): Batches<Batch> {
  const waiting: Batch[] = [];
  let rows = 0;
  let bytes = 0;

  function* flush(): Generator<Batch> {
    rows = 0;
    bytes = 0;
    if (waiting.length > 0) yield concatBatches(waiting.splice(0));
  }

  return transform(input, {
    *push(batch) {
      if (waiting.length > 0 && waiting[0].tag !== batch.tag) yield* flush();
      if (batch.length > 0) waiting.push(batch);
      rows += batch.length;
      bytes += batch.length + bytesOfBatch(batch);
      if (rows >= enoughRows || bytes >= enoughBytes) yield* flush();
    },
    flush,
  });
}

portable(import.meta.url, { sendByHash, sendHashed, sendInTurn, sendInPlace, receive });
