/**
 * Hash aggregation, in two steps: each input partition is reduced by itself, and then each key's states are merged.
 *
 * Invariant: groups come out in the order of their keys' hashes, with or without a spill.
 *
 * @module
 */
import type { SpillWriter, Task } from "../../runtime/actor/task.ts";
import { portable } from "../../runtime/closures/portable.ts";
import type { Partition } from "../../runtime/graph/dataset.ts";
import { type Batches, type Frame, transform } from "../../storage/batches.ts";
import { inBatches, selectionOf, take, takeInts } from "../../storage/columns/reshape.ts";
import type { DataType } from "../../storage/columns/types.ts";
import type { Batch } from "../../storage/columns/vector.ts";
import { MolinoError } from "../../storage/errors.ts";
import { formatSize } from "../../storage/sizes.ts";
import { bucketOfHash } from "../../storage/values/hash.ts";
import type { QueryEnvironment } from "../expressions/environment.ts";
import { sortByBits } from "../rdd/buffers/radix.ts";
import { type Runtime, runtimeFor } from "../expressions/compile.ts";
import type { Aggregate } from "../expressions/expr.ts";
import type { AggregateFunction } from "../expressions/functions/definition.ts";
import { dealTo, parcelsOf, receive } from "./exchange.ts";
import { hashRows } from "./hash.ts";
import { GroupKeys } from "./key_groups.ts";
import type { Reducer } from "../expressions/accumulators/reducers.ts";
import { decodeAll, drain } from "./table.ts";

/** The tag of a batch of keys and states. An untagged one has keys and arguments. */
const STATES = 1;
/** After how many groups the first step is judged: early if its keys seem random, and else late. */
const SHORT_TRIAL = 16_000, LONG_TRIAL = 100_000;
const SPILL_BUCKETS = 16;

/** Plain data. The keys are the first columns of the input. */
export interface Grouping {
  readonly keyTypes: readonly DataType[];
  /** `places` says which columns of the input are an aggregate's arguments. */
  readonly measures: readonly { readonly call: Aggregate; readonly places: readonly number[] }[];
  readonly environment: QueryEnvironment;
}

/** The groups that are in memory. */
class Groups {
  rows = 0;
  readonly #index: GroupKeys;
  readonly #reducers: Reducer[];

  constructor(readonly grouping: Grouping, runtime: Runtime) {
    this.#index = new GroupKeys(grouping.keyTypes);
    this.#reducers = grouping.measures.map(({ call }) =>
      (runtime.functions.get(call.name) as AggregateFunction).reducer!(call, runtime)
    );
    for (const reducer of this.#reducers) reducer.grow(this.size);
  }

  get size(): number {
    return this.grouping.keyTypes.length > 0 ? this.#index.size : 1;
  }

  /** With what it takes to turn them into a batch and order that. */
  get bytes(): number {
    const columns = this.grouping.keyTypes.length + this.#reducers.length;
    return this.#reducers.reduce((sum, { bytes }) => sum + bytes, this.#index.bytes + (24 + 8 * columns) * this.size);
  }

  add({ length, columns, tag }: Batch): void {
    const keyCount = this.grouping.keyTypes.length;
    const groups = keyCount > 0 ? this.#index.add(columns.slice(0, keyCount), length) : new Int32Array(length);
    this.rows += length;
    this.#reducers.forEach((reducer, i) => {
      reducer.grow(this.size);
      if (tag === STATES) return reducer.merge(groups, columns[keyCount + i]);
      const { call, places } = this.grouping.measures[i];
      const args = places.map((place) => columns[place]);
      const rows = call.isFiltered ? selectionOf(args.pop()!) : undefined;
      if (!rows || rows.length === length) reducer.add(groups, args);
      else reducer.add(takeInts(groups, rows), args.map((arg) => take(arg, rows)));
    });
  }

  toBatch(what: "state" | "result"): Batch {
    const columns = [...this.#index.keys(), ...this.#reducers.map((reducer) => reducer[what](this.size))];
    return { length: this.size, columns, tag: what === "state" ? STATES : 0 };
  }
}

export async function computePartial(
  grouping: Grouping,
  { inputs, index, task }: Partition<Batch>,
): Promise<Batches<Batch>> {
  const runtime = await runtimeOf(grouping, index);
  const reservation = task.reserve();
  let groups: Groups | undefined = new Groups(grouping, runtime);
  const flush = () => groups?.rows ? inBatches(groups.toBatch("state")) : [];
  return transform(await inputs[0](), {
    *push(batch) {
      task.checkCancelled();
      if (!groups) return yield batch;
      groups.add(batch);
      const isFutile = isMostlyUnique(groups, Math.min(LONG_TRIAL, reservation.limit / 256));
      if (!isFutile && reservation.tryResize(groups.bytes)) return;
      yield* flush();
      groups = isFutile ? undefined : new Groups(grouping, runtime);
      reservation.resize(0);
    },
    flush,
  });
}

/**
 * Whether nearly each row is a group of its own. A few early repeats mean random draws from very many keys. With none,
 * the keys may yet come round again, as those of sensors that report in turn do.
 */
function isMostlyUnique({ size, rows }: Groups, trial: number): boolean {
  return size > trial ? size > 0.8 * rows : size > SHORT_TRIAL && size < rows && size > 0.985 * rows;
}

/** Each input is one of `buckets` partitions of a shuffle by hash. */
export async function* computeFinal(
  grouping: Grouping,
  buckets: number,
  { inputs, index, task }: Partition<Frame>,
): AsyncGenerator<Batch> {
  const runtime = await runtimeOf(grouping, index);
  for (const input of inputs) yield* finish(receive({ inputs: [input] }), grouping, runtime, buckets, task);
}

/** What does not fit is spilled by finer ranges of the hash, and each range is then finished the same way. */
async function* finish(
  batches: Batches<Batch>,
  grouping: Grouping,
  runtime: Runtime,
  buckets: number,
  task: Task,
): AsyncGenerator<Batch> {
  const reservation = task.reserve();
  const finer = buckets * SPILL_BUCKETS;
  const hashesOf = ({ columns, length }: Batch) => hashRows(columns.slice(0, grouping.keyTypes.length), length);
  let groups = new Groups(grouping, runtime);
  let writer: SpillWriter | undefined;
  const spill = () => {
    const states = groups.toBatch("state");
    groups = new Groups(grouping, runtime);
    const deal = dealTo(hashesOf(states).map((hash) => bucketOfHash(hash, finer) % SPILL_BUCKETS), SPILL_BUCKETS);
    for (const { bucket, frame } of parcelsOf(states, deal)) (writer ??= task.spill()).append(frame, bucket);
    reservation.resize(0);
  };
  await drain(batches, (batch) => {
    groups.add(batch);
    if (reservation.tryResize(groups.bytes)) return;
    if (groups.size > 1 && finer < 2 ** 32) spill();
    else if (groups.bytes > task.largestValue) throw groupTooLarge(groups.bytes, task);
  });
  if (writer) {
    spill();
    using spilled = writer.finish();
    for (let bucket = 0; bucket < SPILL_BUCKETS; bucket++) {
      yield* finish(decodeAll(spilled.read(bucket)), grouping, runtime, finer, task);
    }
  } else {
    const results = groups.toBatch("result");
    yield* inBatches(results, sortByBits(hashesOf(results)));
  }
  reservation.resize(0);
}

function runtimeOf({ measures, environment }: Grouping, partition: number): Promise<Runtime> {
  return runtimeFor(measures.map(({ call }) => ({ ...call, args: [] })), { ...environment, partition });
}

function groupTooLarge(bytes: number, { largestValue }: Task): MolinoError {
  return new MolinoError(
    `Cannot hold the values of one group: they take over ${formatSize(bytes)}, and a worker has ` +
      `${formatSize(largestValue)} for it. Use an aggregate that keeps less, group more finely, or raise --memory`,
  );
}

portable(import.meta.url, { computePartial, computeFinal });
