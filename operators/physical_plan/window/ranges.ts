/**
 * A window with one partition, on all cores. Each task has a sorted range of the rows, and knows the others by their
 * synopses: the rows at both ends, and of those between only their number and each aggregate's state.
 *
 * Invariant: peers are in one range.
 *
 * @module
 */
import { portable } from "../../../runtime/closures/portable.ts";
import type { Partition } from "../../../runtime/graph/dataset.ts";
import { concatenate } from "../../../runtime/graph/inputs.ts";
import { type Frame, transform } from "../../../storage/batches.ts";
import { constantVector } from "../../../storage/columns/build.ts";
import { decodeBatch, encodeBatch } from "../../../storage/columns/codec.ts";
import { concatBatches } from "../../../storage/columns/concat.ts";
import { ints, intsOf } from "../../../storage/columns/fixed_vector.ts";
import { sliceBatch } from "../../../storage/columns/reshape.ts";
import { allRows } from "../../../storage/columns/selection.ts";
import { VOID } from "../../../storage/columns/types.ts";
import type { Batch } from "../../../storage/columns/vector.ts";
import { MINOR_CHANGE } from "../../../storage/sort/sort_rows.ts";
import type { Reach } from "../../expressions/functions/windows.ts";
import { Marker } from "../sort/sort.ts";
import { drain } from "../table.ts";
import { FrameAggregator } from "./aggregation.ts";
import { isFolded, WindowEvaluator } from "./evaluator.ts";
import { isNavigation, skipsNulls } from "./navigation.ts";
import { RANKINGS } from "./ranking.ts";
import { type Chunk, ChunkStore, Stretch } from "./stretch.ts";
import { createTypedAggregate } from "./typed_aggregates.ts";
import type { WindowCall, Windowing } from "./windowing.ts";

/** The tags of a synopsis's batches. */
const MARGINS = 1, TOTALS = 2;

const NO_PEERS = { first: -1, last: -1, count: 0 };

/** Of a range that has rows. Plain data. */
export interface Synopsis {
  /** Its first and last rows, or all if they are few. Only the columns that are arguments have values. */
  readonly margins: Frame;
  /** One row: how many rows lie between the margins, how many groups of peers it has, and each function's state. */
  readonly totals: Frame;
}

/** How many rows at each end of a range the other ranges may need. It is Infinity if there is no such bound. */
export function measureMargin({ functions }: Windowing): number {
  return 1 + Math.max(...functions.map((own) => {
    const { call, limits } = own;
    if (RANKINGS.has(call.name)) return 0;
    if (isFolded(own) || limits.some(Boolean)) return Infinity;
    if (isNavigation(call) && (call.isFiltered || skipsNulls(call))) return Infinity;
    const offsets = [call.frame.start, call.frame.end].filter(Number.isFinite).map(Math.abs);
    return Math.max(0, ...offsets) + Math.abs((call.options as Partial<Reach> | undefined)?.count ?? 0);
  }));
}

/** The batches that {@linkcode packSynopsis} takes. */
export async function computeSynopsis(windowing: Windowing, partition: Partition<Batch>): Promise<Batch[]> {
  using store = await storeRange(windowing, partition);
  const stretch = new Stretch(store.chunks);
  if (stretch.length === 0) return [];
  const margin = measureMargin(windowing);
  const between = Math.max(0, stretch.length - 2 * margin);
  const positions = allRows(stretch.length - between).map((row) => row < margin ? row : row + between);
  const needed = new Set(windowing.functions.flatMap(({ places }) => places));
  const columns = stretch.chunks[0].load().batch.columns.map((_, place) =>
    needed.has(place)
      ? stretch.take(positions, (batch) => batch.columns[place], 0)
      : constantVector(VOID, null, positions.length)
  );
  const states = windowing.functions.map((own) => {
    const aggregate = between > 0 && isUnbounded(own) && createTypedAggregate(own.call);
    if (!aggregate) return constantVector(VOID, null, 1);
    return new FrameAggregator(aggregate, own, stretch).summarize(margin, margin + between);
  });
  const peers = stretch.chunks.reduce((sum, chunk) => sum + chunk.peers!.count, 0);
  return [
    { length: positions.length, columns, tag: MARGINS },
    { length: 1, columns: [ints(Int32Array.of(between)), ints(Int32Array.of(peers)), ...states], tag: TOTALS },
  ];
}

/** Nothing for a range with no rows. */
export function packSynopsis(batches: readonly Batch[]): Synopsis | undefined {
  const pack = (wanted: number) => encodeBatch(concatBatches(batches.filter(({ tag }) => tag === wanted)));
  return batches.length > 0 ? { margins: pack(MARGINS), totals: pack(TOTALS) } : undefined;
}

export async function* computeRange(
  windowing: Windowing,
  synopses: readonly (Synopsis | undefined)[],
  partition: Partition<Batch>,
): AsyncGenerator<Batch> {
  const { index, task } = partition;
  const evaluator = await WindowEvaluator.load(windowing, index, task);
  using store = await storeRange(windowing, partition);
  const unpack = (some: typeof synopses) => some.flatMap((synopsis) => synopsis ? toChunks(synopsis, windowing) : []);
  const before = unpack(synopses.slice(0, index));
  const stretch = new Stretch([...before, ...store.chunks, ...unpack(synopses.slice(index + 1))]);
  yield* evaluator.evaluate(stretch, before.length, before.length + store.chunks.length);
}

async function storeRange({ orderBy }: Windowing, partition: Partition<Batch>): Promise<ChunkStore> {
  const store = new ChunkStore(partition.task);
  await drain(transform(await concatenate(partition), new Marker(orderBy, 0)), (rows) => {
    rows.marks[0] = Math.min(rows.marks[0], MINOR_CHANGE);
    store.add(rows);
  });
  return store;
}

/** No function asks where another range's peers begin, so they all count as its first row's. */
function toChunks(synopsis: Synopsis, { functions }: Windowing): Chunk[] {
  const margins = decodeBatch(synopsis.margins);
  const [between, peerCount, ...states] = decodeBatch(synopsis.totals).columns;
  const peers = { first: 0, last: 0, count: intsOf(peerCount)[0] };
  const toChunk = (batch: Batch) => ({ length: batch.length, load: () => ({ batch, marks: new Uint8Array(0) }) });
  const [length] = intsOf(between);
  if (length === 0) return [{ ...toChunk(margins), peers }];
  const summaries = new Map(functions.map((own, i) => [own, states[i]]));
  return [
    { ...toChunk(sliceBatch(margins, 0, margins.length / 2)), peers },
    { length, peers: NO_PEERS, summaries, load: refuseToLoad },
    { ...toChunk(sliceBatch(margins, margins.length / 2)), peers: NO_PEERS },
  ];
}

function refuseToLoad(): never {
  throw new RangeError("Cannot read a row of another range of a window: it is past that range's margin");
}

function isUnbounded({ call: { frame } }: WindowCall): boolean {
  return frame.start === -Infinity || frame.end === Infinity;
}

portable(import.meta.url, { computeSynopsis, computeRange });
