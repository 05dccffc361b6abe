/**
 * The hash join. A build side that does not fit in memory is joined a part at a time, so no key is too frequent.
 *
 * Invariant: rows come out by probe row, then by build row, and then the build rows that stand alone, with or without a
 * spill.
 *
 * @module
 */
import type { Task } from "../../runtime/actor/task.ts";
import { portable } from "../../runtime/closures/portable.ts";
import type { Input, Partition } from "../../runtime/graph/dataset.ts";
import { type Batches, type Frame, mapBatches, transform } from "../../storage/batches.ts";
import { encodeBatch } from "../../storage/columns/codec.ts";
import { concatBatches } from "../../storage/columns/reshape.ts";
import { type Batch, batchOfRows } from "../../storage/columns/vector.ts";
import { type Runtime, runtimeFor } from "../expressions/compile.ts";
import { receive } from "./exchange.ts";
import { type Joining, JoinPass } from "./join_pass.ts";
import { JoinTable } from "./join_table.ts";
import { mergeRuns, type Run } from "./sort.ts";
import { decodeAll, drain, spillBatches } from "./table.ts";

/** A `Map` of interned keys stops at 2^24. */
const MOST_ROWS = 2 ** 23;

/** The tables of broadcast joins that this worker has built lately, for its next tasks. */
const broadcasts = new Map<number, WeakRef<JoinTable>>();

/** The inputs are partitions of two shuffles by turns: a build side's, and the probe side's that goes with it. */
export async function* computeShuffledJoin(
  joining: Joining,
  { inputs, index, task }: Partition<Frame>,
): AsyncGenerator<Batch> {
  const runtime = await runtimeOf(joining, index);
  for (let i = 0; i < inputs.length; i += 2) {
    using reservation = task.reserve();
    const parts = await readBuildSide(receive({ inputs: [inputs[i]] }), joining, reservation, task);
    yield* await joinWith(parts, receive({ inputs: [inputs[i + 1]] }), joining, runtime, task);
  }
}

/** The first input is a partition of the probe side, and the others are the whole build side. `id` is the join's. */
export async function computeBroadcastJoin(
  joining: Joining,
  id: number,
  { inputs, index, task }: Partition,
): Promise<Batches<Batch>> {
  const [runtime, reservation] = [await runtimeOf(joining, index), task.reserve()];
  const known = broadcasts.get(id)?.deref();
  if (known) reservation.resize(JoinTable.bytesFor(known.batch, joining.keyTypes.length));
  const parts = known ??
    await readBuildSide(receive({ inputs: inputs.slice(1) as Input<Frame>[] }), joining, reservation, task);
  if (parts instanceof JoinTable) broadcasts.set(id, new WeakRef(parts));
  for (const [other, table] of broadcasts) if (!table.deref()) broadcasts.delete(other);
  return joinWith(parts, await inputs[0]() as Batches<Batch>, joining, runtime, task);
}

/** The table of all build rows or, if they do not fit, runs of as many as do. */
async function readBuildSide(
  batches: Batches<Batch>,
  { keyTypes }: Joining,
  reservation: ReturnType<Task["reserve"]>,
  task: Task,
): Promise<JoinTable | Run[]> {
  const [held, runs] = [[] as Batch[], [] as Run[]];
  let [bytes, rows] = [0, 0];
  await drain(batches, (batch) => {
    held.push(batch);
    if (
      (rows += batch.length) < MOST_ROWS && reservation.tryResize(bytes += JoinTable.bytesFor(batch, keyTypes.length))
    ) return;
    runs.push(spillBatches(held.splice(0), task));
    bytes = rows = 0;
  });
  if (runs.length === 0) {
    return new JoinTable(held.length > 0 ? concatBatches(held) : batchOfRows(keyTypes, []), keyTypes);
  }
  return held.length > 0 ? [...runs, spillBatches(held, task)] : runs;
}

async function joinWith(
  build: JoinTable | Run[],
  probe: Batches<Batch>,
  joining: Joining,
  runtime: Runtime,
  task: Task,
): Promise<Batches<Batch>> {
  if (!(build instanceof JoinTable)) return await joinInParts(build, probe, joining, runtime, task);
  const pass = new JoinPass(joining, build, runtime);
  return transform(probe, {
    *push(batch) {
      for (const joined of pass.probe(batch, new Uint8Array(batch.length), true)) {
        task.checkCancelled();
        yield joined.batch;
      }
    },
    flush: () => pass.rest(),
  });
}

/**
 * The probe side is stored and read once for each part. Each pass's rows carry their probe row's number, to merge by.
 */
async function joinInParts(
  parts: Run[],
  probe: Batches<Batch>,
  joining: Joining,
  runtime: Runtime,
  task: Task,
): Promise<Batches<Batch>> {
  const writer = task.spill();
  let total = 0;
  await drain(probe, (batch) => {
    writer.append(encodeBatch(batch));
    total += batch.length;
  });
  using stored = writer.finish();
  const matched = new Uint8Array(joining.probeRows ? total : 0);
  const numbered = (batch: Batch, values: Float64Array) => ({ ...batch, columns: [{ values }, ...batch.columns] });
  function* passOver(part: Run): Generator<Batch> {
    using _ = part;
    const pass = new JoinPass(joining, new JoinTable(concatBatches([...part]), joining.keyTypes), runtime);
    let first = 0;
    for (const batch of decodeAll(stored.read())) {
      const own = matched.subarray(first, first + batch.length);
      for (const { batch: rows, from } of pass.probe(batch, own, part === parts.at(-1))) {
        yield numbered(rows, Float64Array.from(from, (row) => first + row));
      }
      first += batch.length;
    }
    for (const rows of pass.rest()) yield numbered(rows, new Float64Array(rows.length).fill(Infinity));
  }
  const merged = mergeRuns(parts.map((part) => spillBatches(passOver(part), task)), [{
    place: 0,
    descending: false,
    nullsFirst: true,
  }], task);
  return mapBatches(merged, (batch) => ({ ...batch, columns: batch.columns.slice(1) }));
}

function runtimeOf({ condition, environment }: Joining, partition: number): Promise<Runtime> {
  return runtimeFor(condition ? [condition] : [], { ...environment, partition });
}

portable(import.meta.url, { computeShuffledJoin, computeBroadcastJoin });
