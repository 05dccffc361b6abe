/**
 * The first step of a hash aggregation: each input partition is reduced by itself, in a table that fits the
 * processor's cache. Where that gains too little, the rows are passed on with their keys encoded.
 *
 * Invariant: when the table is emptied, and whether it is given up, depend on the rows alone: not on the budget, nor on
 * the number of workers. So the terms of a floating-point sum are always added in the same order.
 *
 * @module
 */
import { portable } from "../../../runtime/closures/portable.ts";
import type { Partition } from "../../../runtime/graph/dataset.ts";
import { type Batches, transform } from "../../../storage/batches.ts";
import { ints } from "../../../storage/columns/fixed_vector.ts";
import type { Batch } from "../../../storage/columns/vector.ts";
import { KeyCodec, readKeys } from "../../../storage/hash/keys.ts";
import { readWords, Region } from "../../../storage/kernels/heap.ts";
import { MB } from "../../../storage/sizes.ts";
import { type Grouping, Groups, loadRuntime, ROWS } from "./groups.ts";

/** The table is emptied at this size. The least budget has room for it. */
const TABLE_BYTES = 8 * MB;

/** A full table is given up if it has more groups than this for each row. */
const WORST_REDUCTION = 0.5;

/** From this many groups on, keys that seldom repeat are taken for random draws from very many. */
const TRIAL_GROUPS = 30_000, RANDOM_SHARE = 0.92;

export async function computePartial(
  grouping: Grouping,
  { inputs, index, task }: Partition<Batch>,
): Promise<Batches<Batch>> {
  const runtime = await loadRuntime(grouping, index);
  const reservation = task.reserve();
  const codec = new KeyCodec(grouping.keyTypes);
  let groups: Groups | undefined = new Groups(grouping, runtime);
  task.defer(() => groups?.[Symbol.dispose]());

  function* flush(): Generator<Batch> {
    if (groups?.rows) yield* groups.states();
    groups?.[Symbol.dispose]();
    reservation.resize(0);
  }

  return transform(await inputs[0](), {
    *push(batch) {
      task.checkCancelled();
      if (!groups) return yield encodeRows(batch, codec, grouping);
      groups.add(batch);
      const { bytes, size, rows } = groups;
      reservation.resize(bytes);
      const isFull = bytes > TABLE_BYTES;
      const isFutile = grouping.keyTypes.length > 0 && (isFull ? size > WORST_REDUCTION * rows : seemsRandom(groups));
      if (!isFull && !isFutile) return;
      yield* flush();
      groups = isFutile ? undefined : new Groups(grouping, runtime);
    },
    flush,
  });
}

/** With no repeat at all, the keys may yet come round again, as those of sensors that report in turn do. */
function seemsRandom({ size, rows }: Groups): boolean {
  return size > TRIAL_GROUPS && size < rows && size > RANDOM_SHARE * rows;
}

function encodeRows({ length, columns }: Batch, codec: KeyCodec, { keyTypes, argumentPlaces }: Grouping): Batch {
  using region = new Region();
  const keys = codec.encode(region, columns.slice(0, keyTypes.length), length);
  const args = argumentPlaces.map((place) => columns[place]);
  return { length, columns: [readKeys(keys), ...args, ints(readWords(keys.hashes, length))], tag: ROWS };
}

portable(import.meta.url, { computePartial });
