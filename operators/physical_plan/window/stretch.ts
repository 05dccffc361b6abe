/**
 * A stretch is some whole partitions of a window, in order. It is either one chunk of rows, or one large partition in
 * several chunks, which may be on disk or in other tasks. A row's position counts from the start of the stretch.
 *
 * @module
 */
import type { SpillWriter, Task } from "../../../runtime/actor/task.ts";
import type { Reservation } from "../../../runtime/memory/pool.ts";
import { decodeBatch, encodeBatch } from "../../../storage/columns/codec.ts";
import { concatVectors } from "../../../storage/columns/concat.ts";
import { booleans, booleansOf } from "../../../storage/columns/fixed_vector.ts";
import { unionNulls } from "../../../storage/columns/selection.ts";
import { type Batch, bytesOfBatch, type Nulls, type Vector } from "../../../storage/columns/vector.ts";
import { MolinoError } from "../../../storage/errors.ts";
import { partitionPoint } from "../../../storage/sort/sorted_keys.ts";
import type { MarkedBatch } from "../sort/sort.ts";
import type { WindowCall } from "./windowing.ts";

/** A function reads the chunk of its row, and those in which its frame starts and ends. */
const CACHED_CHUNKS = 4;

/** Where groups of peers begin in a chunk: the first, the last, and how many. With none, the places are -1. */
export interface PeerStarts {
  readonly first: number;
  readonly last: number;
  readonly count: number;
}

export interface Chunk {
  readonly length: number;
  /** A stretch of one chunk needs none. */
  readonly peers?: PeerStarts;
  load(): MarkedBatch;
  /** For a chunk that cannot be loaded: each aggregate's state over all its rows. */
  readonly summaries?: ReadonlyMap<WindowCall, Vector>;
}

export class Stretch {
  /** The position of each chunk's first row, and then the length. */
  readonly starts: readonly number[];

  constructor(readonly chunks: readonly Chunk[]) {
    this.starts = accumulate(chunks.map(({ length }) => length));
    if (this.length < 2 ** 31) return;
    throw new MolinoError("Cannot run a window over a partition of 2^31 rows or more: partition it more finely");
  }

  static of(rows: MarkedBatch): Stretch {
    return new Stretch([{ length: rows.batch.length, load: () => rows }]);
  }

  get length(): number {
    return this.starts[this.chunks.length];
  }

  /** The values at some positions, of the column that `read` finds in a batch. It is null at -1. */
  take(positions: Int32Array, read: (batch: Batch) => Vector, nearChunk: number): Vector {
    const parts = splitByChunk(positions, this.starts, nearChunk).map(({ chunk, from, to }) => {
      const { rows, missing } = localize(positions.subarray(from, to), this.starts[chunk]);
      const taken = read(this.chunks[chunk].load().batch).take(rows);
      return missing ? taken.withNulls(unionNulls(taken.nulls, missing)) : taken;
    });
    return concatVectors([...parts]);
  }
}

/** Zero, and then the running totals. */
export function accumulate(counts: readonly number[]): number[] {
  const totals = [0];
  for (const count of counts) totals.push(totals[totals.length - 1] + count);
  return totals;
}

/** The chunk that has a position. That of the end is the last. */
export function findChunk(starts: readonly number[], position: number): number {
  return partitionPoint(1, starts.length - 1, (chunk) => starts[chunk] <= position) - 1;
}

/** Cuts positions into runs that are in one chunk each. A -1 goes with any run, and at the start with `nearChunk`. */
export function* splitByChunk(
  positions: Int32Array,
  starts: readonly number[],
  nearChunk: number,
): Generator<{ chunk: number; from: number; to: number }> {
  for (let from = 0; from < positions.length;) {
    const chunk = positions[from] < 0 ? nearChunk : findChunk(starts, positions[from]);
    const end = chunk === starts.length - 2 ? starts[chunk + 1] + 1 : starts[chunk + 1];
    const to = starts.length === 2 ? positions.length : skipWithin(positions, from + 1, starts[chunk], end);
    yield { chunk, from, to };
    from = to;
  }
}

function skipWithin(positions: Int32Array, at: number, start: number, end: number): number {
  while (at < positions.length && (positions[at] < 0 || positions[at] >= start && positions[at] < end)) at++;
  return at;
}

function localize(positions: Int32Array, start: number): { rows: Int32Array; missing: Nulls } {
  const rows = new Int32Array(positions.length);
  const missing = new Uint8Array(positions.length);
  for (let i = 0; i < rows.length; i++) {
    missing[i] = positions[i] >>> 31;
    rows[i] = positions[i] - start & missing[i] - 1;
  }
  return { rows, missing: missing.includes(1) ? missing : undefined };
}

/** Holds the chunks of one partition: in memory while the budget allows, and on disk after that. */
export class ChunkStore implements Disposable {
  readonly chunks: Chunk[] = [];
  readonly #task: Task;
  readonly #reservation: Reservation;
  readonly #cache = new Map<number, MarkedBatch>();
  #bytes = 0;
  #writer?: SpillWriter;
  #spill?: ReturnType<SpillWriter["finish"]>;

  constructor(task: Task) {
    this.#task = task;
    this.#reservation = task.reserve();
  }

  /** No chunk is added once one has been loaded. */
  add(rows: MarkedBatch): void {
    const { length, columns } = rows.batch;
    const peers = findPeerStarts(rows.marks);
    this.#bytes += bytesOfBatch(rows.batch) + length;
    if (!this.#writer && this.#reservation.tryResize(this.#bytes)) {
      this.chunks.push({ length, peers, load: () => rows });
      return;
    }
    const index = this.chunks.length;
    this.#writer ??= this.#task.spill();
    this.#writer.append(encodeBatch({ length, columns: [...columns, booleans(rows.marks.map(Math.sign))] }), index);
    this.chunks.push(this.#spilledChunk(index, length, peers));
  }

  [Symbol.dispose](): void {
    this.chunks.length = 0;
    this.#cache.clear();
    this.#spill?.[Symbol.dispose]();
    this.#reservation[Symbol.dispose]();
  }

  /** Apart from `add`, so that its closure keeps no rows alive. */
  #spilledChunk(index: number, length: number, peers: PeerStarts): Chunk {
    return { length, peers, load: () => this.#loadSpilled(index) };
  }

  #loadSpilled(index: number): MarkedBatch {
    const rows = this.#cache.get(index) ?? this.#read(index);
    this.#cache.delete(index);
    this.#cache.set(index, rows);
    if (this.#cache.size > CACHED_CHUNKS) this.#cache.delete(this.#cache.keys().next().value!);
    return rows;
  }

  #read(index: number): MarkedBatch {
    this.#spill ??= this.#writer!.finish();
    const [{ length, columns }] = Iterator.from(this.#spill.read(index)).map(decodeBatch);
    return { batch: { length, columns: columns.slice(0, -1) }, marks: booleansOf(columns.at(-1)!) };
  }
}

function findPeerStarts(marks: Uint8Array): PeerStarts {
  let count = 0;
  for (let row = 0; row < marks.length; row++) count += marks[row] + 1 >> 1;
  if (count === 0) return { first: -1, last: -1, count };
  return { first: marks.findIndex((mark) => mark !== 0), last: marks.findLastIndex((mark) => mark !== 0), count };
}
