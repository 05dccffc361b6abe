/**
 * The step of a hash aggregation that has all the rows of its groups. What does not fit in memory is spilled by hash,
 * and each part is then finished the same way.
 *
 * Invariant: groups come out in the order in which they first arrived, with or without a spill. A spilled group
 * carries its place in that order, and the parts are merged by it.
 *
 * @module
 */
import type { SpillWriter, Task } from "../../../runtime/actor/task.ts";
import { portable } from "../../../runtime/closures/portable.ts";
import type { Partition } from "../../../runtime/graph/dataset.ts";
import { concatenate } from "../../../runtime/graph/inputs.ts";
import { type Batches, type Frame, mapBatches } from "../../../storage/batches.ts";
import { doubles, doublesOf, intsOf } from "../../../storage/columns/fixed_vector.ts";
import { groupByHash } from "../../../storage/columns/selection.ts";
import type { Batch, Vector } from "../../../storage/columns/vector.ts";
import { MolinoError } from "../../../storage/errors.ts";
import { formatSize } from "../../../storage/sizes.ts";
import { mix } from "../../../storage/values/hash.ts";
import { withRoom } from "../../expressions/accumulators/accumulator.ts";
import type { Runtime } from "../../expressions/compile.ts";
import { receiveCoalesced, toParcels } from "../exchange.ts";
import { mergeRuns, type Run } from "../sort/merge.ts";
import { decodeAll, drain, spillBatches } from "../table.ts";
import { type Grouping, Groups, loadRuntime } from "./groups.ts";

const SPILL_PARTS = 8;

/** By this depth the parts are single hashes, and spilling again would not divide them. */
const MOST_LEVELS = 12;

/** Arrays that double hold up to twice their content, and the results are copied out beside them. */
const ROOM_TO_GROW = 2;

/** The inputs are partitions of a shuffle of what `computePartial` gave. */
export async function computeFinal(grouping: Grouping, partition: Partition<Frame>): Promise<Batches<Batch>> {
  const runtime = await loadRuntime(grouping, partition.index);
  return new Aggregator(grouping, runtime, partition.task, 0).run(receiveCoalesced(partition));
}

/** Both steps in one, for input in which each group's rows are in one partition already. */
export async function computeComplete(grouping: Grouping, partition: Partition<Batch>): Promise<Batches<Batch>> {
  const runtime = await loadRuntime(grouping, partition.index);
  return new Aggregator(grouping, runtime, partition.task, 0).run(await concatenate(partition));
}

/** Past level 0 it reads spilled states, and its results end with their groups' places. */
class Aggregator {
  #groups: Groups;
  #writer?: SpillWriter;
  /** Past level 0, each group's place in the order of arrival. */
  #places = new Float64Array(0);
  #spilledGroups = 0;

  constructor(readonly grouping: Grouping, readonly runtime: Runtime, readonly task: Task, readonly level: number) {
    this.#groups = new Groups(grouping, runtime);
    task.defer(() => this.#groups[Symbol.dispose]());
  }

  async run(input: Batches<Batch>): Promise<Iterable<Batch>> {
    const { task } = this;
    const reservation = task.reserve();
    await drain(input, (batch) => {
      task.checkCancelled();
      this.#add(batch);
      const { bytes, size } = this.#groups;
      if (reservation.tryResize(ROOM_TO_GROW * bytes)) return;
      if (size > 1 && this.level < MOST_LEVELS) this.#spill();
      else if (bytes > task.largestValue) throw groupTooLarge(bytes, task);
      reservation.resize(this.#groups.bytes);
    });
    if (!this.#writer) return this.#results(reservation);
    this.#spill();
    reservation.resize(0);
    return await this.#finishParts(this.#writer);
  }

  #add(batch: Batch): void {
    const before = this.#groups.size;
    const groups = this.#groups.add(batch);
    if (this.level === 0) return;
    const given = doublesOf(batch.columns.at(-2)!);
    const places = this.#places = withRoom(this.#places, this.#groups.size);
    for (let row = 0, next = before; row < groups.length; row++) {
      if (groups[row] === next) places[next++] = given[row];
    }
  }

  *#results(reservation: Disposable): Generator<Batch> {
    using _ = reservation;
    using groups = this.#groups;
    yield* this.level === 0 ? groups.results() : groups.results(this.#placesOfGroups());
  }

  #placesOfGroups(): Vector {
    const { size } = this.#groups;
    if (this.level > 0) return doubles(this.#places.slice(0, size));
    return doubles(new Float64Array(size).map((_, group) => this.#spilledGroups + group));
  }

  #spill(): void {
    this.#writer ??= this.task.spill();
    for (const batch of this.#groups.states(this.#placesOfGroups())) {
      const hashes = intsOf(batch.columns.at(-1)!).map((hash) => mix(hash + this.level | 0));
      for (const { bucket, frame } of toParcels(batch, groupByHash(hashes, SPILL_PARTS))) {
        this.#writer.append(frame, bucket);
      }
    }
    this.#spilledGroups += this.#groups.size;
    this.#groups[Symbol.dispose]();
    this.#groups = new Groups(this.grouping, this.runtime);
  }

  async #finishParts(writer: SpillWriter): Promise<Iterable<Batch>> {
    const { grouping, runtime, task, level } = this;
    using spilled = writer.finish();
    const runs: Run[] = [];
    for (let part = 0; part < SPILL_PARTS; part++) {
      const results = await new Aggregator(grouping, runtime, task, level + 1).run(decodeAll(spilled.read(part)));
      runs.push(spillBatches(results, task));
    }
    const place = grouping.keyTypes.length + grouping.measures.length;
    const merged = mergeRuns(runs, [{ place, descending: false, nullsFirst: true }], task);
    return level > 0 ? merged : mapBatches(merged, (batch) => ({ ...batch, columns: batch.columns.slice(0, place) }));
  }
}

function groupTooLarge(bytes: number, { largestValue }: Task): MolinoError {
  return new MolinoError(
    `Cannot hold the values of one group: they take over ${formatSize(bytes)}, and a worker has ` +
      `${formatSize(largestValue)} for it. Use an aggregate that keeps less, group more finely, or raise --memory`,
  );
}

portable(import.meta.url, { computeFinal, computeComplete });
