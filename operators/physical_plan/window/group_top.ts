/**
 * Top-N by group, for a rank of which only the first few are wanted. It runs before the shuffle, and drops each row that
 * enough others of its group come before, to judge by the prefix of their first sort key.
 *
 * Invariant: rows stay in their order, and which are kept depends on nothing but the batches.
 *
 * @module
 */
import type { Task } from "../../../runtime/actor/task.ts";
import { portable } from "../../../runtime/closures/portable.ts";
import type { Partition } from "../../../runtime/graph/dataset.ts";
import { concatenate } from "../../../runtime/graph/inputs.ts";
import type { Reservation } from "../../../runtime/memory/pool.ts";
import { type Batches, transform, type Transformer } from "../../../storage/batches.ts";
import { takeBatch } from "../../../storage/columns/reshape.ts";
import { firstRowOnly, takeInts } from "../../../storage/columns/selection.ts";
import { type Batch, bytesOfBatch } from "../../../storage/columns/vector.ts";
import { KeyIndex } from "../../../storage/hash/key_index.ts";
import { heap, readWords, Region } from "../../../storage/kernels/heap.ts";
import { MB } from "../../../storage/sizes.ts";
import { loadPrefixes } from "../../../storage/sort/key_parts.ts";
import type { HashKeys } from "../exchange.ts";
import type { KeyColumn } from "../plan.ts";
import { kernel } from "./kernel.ts";

/** Rows wait, up to this size, for better ones to rule them out. */
const WAITING_BYTES = 4 * MB;

/** When its groups outgrow this, it lets all further rows pass. */
const TABLE_BYTES = 8 * MB;

/** A key's two slots, its offset and its hash. */
const BYTES_PER_KEY = 24;

/** Plain data. */
export interface GroupTop {
  readonly partitionBy: HashKeys;
  readonly firstKey: KeyColumn;
  readonly limit: number;
  /** Rows that tie count as one. */
  readonly isDense: boolean;
}

/** Rows, and the group of each. */
interface Candidates {
  readonly batch: Batch;
  readonly groups: Int32Array;
}

export async function computeGroupTop(top: GroupTop, partition: Partition<Batch>): Promise<Batches<Batch>> {
  return transform(await concatenate(partition), new GroupTopFilter(top, partition.task));
}

class GroupTopFilter implements Transformer<Batch, Batch> {
  readonly #top: GroupTop;
  readonly #region = new Region();
  readonly #index?: KeyIndex;
  readonly #reservation: Reservation;
  /** The address of the kernel's best words, and how many groups they have room for. */
  #best = this.#region.allocate(0);
  #room = 0;
  #waiting: Candidates[] = [];
  #waitingBytes = 0;
  #hasGivenUp = false;

  constructor(top: GroupTop, task: Task) {
    this.#top = top;
    this.#index = top.partitionBy.types.length > 0 ? new KeyIndex(top.partitionBy.types) : undefined;
    this.#reservation = task.reserve();
    task.defer(() => this.#release());
  }

  *push(batch: Batch): Generator<Batch> {
    if (this.#hasGivenUp) return yield batch;
    const { partitionBy, limit } = this.#top;
    const keys = partitionBy.places.map((place) => batch.columns[place]);
    const groups = this.#index?.insert(keys, batch.length) ?? firstRowOnly(batch.length);
    const count = this.#index?.size ?? 1;
    const tableBytes = count * (8 * limit + BYTES_PER_KEY) + (this.#index?.table.keyBytes ?? 0);
    if (tableBytes > TABLE_BYTES) {
      yield* this.flush();
      return yield batch;
    }
    this.#makeRoom(count);
    const candidates = this.#select({ batch, groups }, true);
    this.#waiting.push(candidates);
    this.#waitingBytes += bytesOfBatch(candidates.batch) + candidates.groups.byteLength;
    this.#reservation.resize(tableBytes + this.#waitingBytes);
    if (this.#waitingBytes > WAITING_BYTES) yield* this.#passWaiting();
  }

  *flush(): Generator<Batch> {
    yield* this.#passWaiting();
    this.#hasGivenUp = true;
    this.#release();
  }

  *#passWaiting(): Generator<Batch> {
    this.#waitingBytes = 0;
    for (const candidates of this.#waiting.splice(0)) {
      const { batch } = this.#select(candidates, false);
      if (batch.length > 0) yield batch;
    }
  }

  /** The rows that are among the best so far. Those that are new are entered first. */
  #select({ batch, groups }: Candidates, isNew: boolean): Candidates {
    using region = new Region();
    const { firstKey, limit, isDense } = this.#top;
    const words = loadPrefixes(region, batch.columns[firstKey.place], firstKey);
    const ids = region.load(groups);
    const out = region.allocate(4 * batch.length);
    if (isNew) kernel().offer(this.#best, limit, isDense, ids, words, batch.length);
    const rows = readWords(out, kernel().selectBest(this.#best, limit, ids, words, batch.length, out));
    return { batch: rows.length < batch.length ? takeBatch(batch, rows) : batch, groups: takeInts(groups, rows) };
  }

  #makeRoom(groups: number): void {
    if (groups <= this.#room) return;
    const groupBytes = 8 * this.#top.limit;
    const room = Math.max(groups, Math.ceil(1.5 * this.#room));
    this.#best = this.#region.grow(this.#best, room * groupBytes, this.#room * groupBytes);
    heap.bytes.fill(0xff, this.#best + this.#room * groupBytes, this.#best + room * groupBytes);
    this.#room = room;
  }

  #release(): void {
    this.#index?.[Symbol.dispose]();
    this.#region[Symbol.dispose]();
    this.#reservation.resize(0);
  }
}

portable(import.meta.url, { computeGroupTop });
