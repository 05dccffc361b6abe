/**
 * Range partitioning. Each partition is stored once and sampled on the way, the samples decide the bounds, and the
 * stored rows are then sent to their ranges.
 *
 * Invariant: rows that tie are in one range, and the bounds depend on nothing but the rows.
 *
 * @module
 */
import { portable } from "../../../runtime/closures/portable.ts";
import type { Partition } from "../../../runtime/graph/dataset.ts";
import type { Parcel, Route } from "../../../runtime/graph/shuffle.ts";
import { type Batches, type Frame, transform } from "../../../storage/batches.ts";
import { copyBatch, decodeBatch, encodeBatch } from "../../../storage/columns/codec.ts";
import { concatBatches } from "../../../storage/columns/concat.ts";
import { doubles, doublesOf } from "../../../storage/columns/fixed_vector.ts";
import { takeBatch } from "../../../storage/columns/reshape.ts";
import { allRows, groupByBucket } from "../../../storage/columns/selection.ts";
import { type Batch, bytesOfBatch } from "../../../storage/columns/vector.ts";
import { KB } from "../../../storage/sizes.ts";
import type { KeyColumn } from "../../../storage/sort/key_parts.ts";
import { sortRows } from "../../../storage/sort/sort_rows.ts";
import { SortedKeys } from "../../../storage/sort/sorted_keys.ts";
import { send, sendInPlace } from "../exchange.ts";

/** A sample of long keys has fewer rows. */
const SAMPLE_BYTES_PER_ROW = KB / 4;

export interface RangeRoute extends Route {
  /** The keys of the last row of each range but the last. */
  readonly bounds: Frame;
}

/** Keeps the keys of one row in every `stride`, and doubles the stride whenever that is too many. */
class Sampler {
  #held: Batch[] = [];
  #stride = 1;
  #rows = 0;
  #bytes = 0;

  constructor(readonly keys: readonly KeyColumn[], readonly mostRows: number) {}

  add(batch: Batch): void {
    while (this.#rows + batch.length > this.#stride * this.mostRows) this.#thin();
    const stride = this.#stride;
    const first = (stride - this.#rows % stride) % stride;
    this.#rows += batch.length;
    this.#bytes += bytesOfBatch(batch);
    if (first >= batch.length) return;
    const rows = allRows(Math.ceil((batch.length - first) / stride)).map((i) => first + i * stride);
    const columns = this.keys.map(({ place }) => batch.columns[place].take(rows));
    this.#held.push(copyBatch({ length: rows.length, columns }));
    while (this.#stride < this.#rows && this.#heldBytes() > this.mostRows * SAMPLE_BYTES_PER_ROW) this.#thin();
  }

  /** The keys, and then how many bytes of rows each stands for. Nothing if it has had no rows. */
  finish(): Batch | undefined {
    if (this.#held.length === 0) return undefined;
    const { length, columns } = concatBatches(this.#held);
    return { length, columns: [...columns, doubles(new Float64Array(length).fill(this.#bytes / length))] };
  }

  #heldBytes(): number {
    return this.#held.reduce((sum, batch) => sum + bytesOfBatch(batch), 0);
  }

  #thin(): void {
    this.#stride *= 2;
    if (this.#held.length === 0) return;
    const all = concatBatches(this.#held);
    this.#held = [takeBatch(all, allRows(Math.ceil(all.length / 2)).map((i) => 2 * i))];
  }
}

/** Each partition to the bucket of its own number, and up to `sampleRows` of its keys to the last bucket. */
export async function sendWithSample(
  keys: readonly KeyColumn[],
  sampleRows: number,
  partition: Partition<Batch, Route>,
): Promise<Batches<Parcel>> {
  const sampler = new Sampler(keys, sampleRows);
  const sampled = transform(await partition.inputs[0](), {
    push(batch) {
      sampler.add(batch);
      return [batch];
    },
  });
  return transform(await sendInPlace({ ...partition, inputs: [() => Promise.resolve(sampled)] }), {
    push: (parcel) => [parcel],
    *flush() {
      const sample = sampler.finish();
      if (sample) yield { bucket: partition.split.count - 1, frame: encodeBatch(sample) };
    },
  });
}

/** The route to `count` ranges of about equal size. `samples` are what `sendWithSample` sent, and at least one. */
export function chooseRanges(samples: readonly Batch[], keys: readonly KeyColumn[], count: number): RangeRoute {
  const sample = concatBatches(samples);
  const weights = doublesOf(sample.columns[keys.length]);
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  const bounds: number[] = [];
  let passed = 0;
  for (const row of sortRows(sample, keys.map((key, place) => ({ ...key, place }))).rows) {
    passed += weights[row];
    while (bounds.length < count - 1 && passed * count >= (bounds.length + 1) * total * (1 - 1e-9)) bounds.push(row);
  }
  const onlyKeys = { length: sample.length, columns: sample.columns.slice(0, keys.length) };
  return { count, bounds: encodeBatch(takeBatch(onlyKeys, Int32Array.from(bounds))) };
}

export async function sendByRange(keys: readonly KeyColumn[], { inputs, split, task }: Partition<Batch, RangeRoute>) {
  const bounds = new SortedKeys(decodeBatch(split.bounds).columns, keys);
  task.defer(() => bounds[Symbol.dispose]());
  const route = ({ columns }: Batch) =>
    groupByBucket(bounds.search(keys.map(({ place }) => columns[place])).starts, split.count);
  return send(await inputs[0](), split.count, route, task);
}

portable(import.meta.url, { sendWithSample, sendByRange });
