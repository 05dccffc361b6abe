/**
 * Runs a join. A build side that does not fit in memory is joined a part at a time, so no key is too frequent.
 *
 * Invariant: rows come out by probe row, then by build row, and then the build rows that stand alone, with or without a
 * spill.
 *
 * @module
 */
import type { Task } from "../../../runtime/actor/task.ts";
import { portable } from "../../../runtime/closures/portable.ts";
import type { Input, Partition } from "../../../runtime/graph/dataset.ts";
import type { Reservation } from "../../../runtime/memory/pool.ts";
import { type Batches, type Frame, mapBatches, transform } from "../../../storage/batches.ts";
import { batchOfRows } from "../../../storage/columns/build.ts";
import { encodeBatch } from "../../../storage/columns/codec.ts";
import { concatBatches } from "../../../storage/columns/concat.ts";
import { doubles } from "../../../storage/columns/fixed_vector.ts";
import type { Batch } from "../../../storage/columns/vector.ts";
import { type Runtime, runtimeFor } from "../../expressions/compile.ts";
import { receive, receiveCoalesced } from "../exchange.ts";
import { mergeRuns, type Run } from "../sort/merge.ts";
import { decodeAll, drain, spillBatches } from "../table.ts";
import { borrowMatcher, shareMatcher } from "./broadcasts.ts";
import { HashMatcher } from "./hash_matcher.ts";
import { JoinPass } from "./join_pass.ts";
import type { Joining, Matcher } from "./matcher.ts";
import { RangeMatcher } from "./range_matcher.ts";

/** The inputs are partitions of two shuffles by turns: a build side's, and the probe side's that goes with it. */
export async function* computeShuffledJoin(
  joining: Joining,
  { inputs, index, task }: Partition<Frame>,
): AsyncGenerator<Batch> {
  const runtime = await loadRuntime(joining, index);
  for (let i = 0; i < inputs.length; i += 2) {
    using reservation = task.reserve();
    const build = await readBuildSide(receive({ inputs: [inputs[i]] }), joining, reservation, task);
    const probe = receiveCoalesced({ inputs: [inputs[i + 1]] });
    if (Array.isArray(build)) {
      yield* await joinInParts(build, probe, joining, runtime, task);
    } else {
      using matcher = createMatcher(build, joining);
      yield* joinInOnePass(new JoinPass(joining, matcher, runtime), probe, task);
    }
  }
}

/** The first input is a partition of the probe side, and the others are the whole build side. `id` is the join's. */
export async function computeBroadcastJoin(
  joining: Joining,
  id: number,
  { inputs, index, task }: Partition,
): Promise<Batches<Batch>> {
  const runtime = await loadRuntime(joining, index);
  const reservation = task.reserve();
  const openProbe = inputs[0] as Input<Batch>;
  let matcher = borrowMatcher(id, task);
  if (!matcher) {
    const build = await readBuildSide(
      receive({ inputs: inputs.slice(1) as Input<Frame>[] }),
      joining,
      reservation,
      task,
    );
    if (Array.isArray(build)) return await joinInParts(build, await openProbe(), joining, runtime, task);
    matcher = shareMatcher(id, createMatcher(build, joining), task);
  }
  reservation.resize(HashMatcher.bytesFor(matcher.build, joining.keyTypes.length));
  return joinInOnePass(new JoinPass(joining, matcher, runtime), await openProbe(), task);
}

function createMatcher(build: Batch, joining: Joining): Matcher {
  const byKey = new HashMatcher(build, joining);
  return joining.ranges && RangeMatcher.isWorthwhile(byKey) ? new RangeMatcher(byKey, joining.ranges) : byKey;
}

/** All build rows or, if they do not fit, runs of as many as do. */
async function readBuildSide(
  batches: Batches<Batch>,
  { keyTypes }: Joining,
  reservation: Reservation,
  task: Task,
): Promise<Batch | Run[]> {
  const held: Batch[] = [];
  const runs: Run[] = [];
  let bytes = 0;
  await drain(batches, (batch) => {
    held.push(batch);
    bytes += HashMatcher.bytesFor(batch, keyTypes.length);
    if (reservation.tryResize(bytes)) return;
    runs.push(spillBatches(held.splice(0), task));
    bytes = 0;
  });
  if (runs.length === 0) return held.length > 0 ? concatBatches(held) : batchOfRows(keyTypes, []);
  return held.length > 0 ? [...runs, spillBatches(held, task)] : runs;
}

function joinInOnePass(pass: JoinPass, probe: Batches<Batch>, task: Task): Batches<Batch> {
  return transform(probe, {
    *push(batch) {
      for (const joined of pass.probe(batch, new Uint8Array(pass.marksProbeRows ? batch.length : 0), true)) {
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
  const numbered = (batch: Batch, numbers: Float64Array) => ({
    ...batch,
    columns: [doubles(numbers), ...batch.columns],
  });

  function* passOver(part: Run): Generator<Batch> {
    using _ = part;
    using matcher = createMatcher(concatBatches([...part]), joining);
    const pass = new JoinPass(joining, matcher, runtime);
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

  const runs = parts.map((part) => spillBatches(passOver(part), task));
  const merged = mergeRuns(runs, [{ place: 0, descending: false, nullsFirst: true }], task);
  return mapBatches(merged, (batch) => ({ ...batch, columns: batch.columns.slice(1) }));
}

function loadRuntime({ condition, environment }: Joining, partition: number): Promise<Runtime> {
  return runtimeFor(condition ? [condition] : [], { ...environment, partition });
}

portable(import.meta.url, { computeShuffledJoin, computeBroadcastJoin });
