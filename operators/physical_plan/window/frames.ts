/**
 * Where the rows of a chunk lie: the positions at which each one's partition, peers and frames start and end.
 *
 * Invariant: from row to row, no start and no end ever goes back, and no frame ends before it starts.
 *
 * @module
 */
import { concatVectors } from "../../../storage/columns/concat.ts";
import type { Batch, Vector } from "../../../storage/columns/vector.ts";
import type { SortOrder } from "../../../storage/sort/key_parts.ts";
import { MAJOR_CHANGE, MINOR_CHANGE } from "../../../storage/sort/sort_rows.ts";
import { SortedKeys, type Spans } from "../../../storage/sort/sorted_keys.ts";
import { accumulate, splitByChunk, type Stretch } from "./stretch.ts";
import type { RangeLimit, WindowCall } from "./windowing.ts";

type Edge = keyof Spans;

/** The rows of one chunk, for the functions to compute their values for. Each array is worked out on first use. */
export class ChunkRows {
  readonly batch: Batch;
  readonly marks: Uint8Array;
  /** The position of the first. */
  readonly base: number;
  readonly #finder: FrameFinder;
  readonly #partition: Partial<Record<Edge, Int32Array>> = {};
  readonly #peers: Partial<Record<Edge, Int32Array>> = {};
  readonly #frames = new Map<string, Spans>();

  constructor(readonly stretch: Stretch, readonly chunk: number, finder: FrameFinder) {
    ({ batch: this.batch, marks: this.marks } = stretch.chunks[chunk].load());
    this.base = stretch.starts[chunk];
    this.#finder = finder;
  }

  get length(): number {
    return this.batch.length;
  }

  partition(edge: Edge): Int32Array {
    return this.#partition[edge] ??= edge === "starts"
      ? findStarts(this.marks, MAJOR_CHANGE, this.base, 0)
      : findEnds(this.marks, MAJOR_CHANGE, this.base, this.stretch.length);
  }

  peers(edge: Edge): Int32Array {
    return this.#peers[edge] ??= edge === "starts"
      ? findStarts(this.marks, MINOR_CHANGE, this.base, this.#lastPeerStartBefore())
      : findEnds(this.marks, MINOR_CHANGE, this.base, this.#firstPeerStartAfter());
  }

  /** How many groups of peers begin in the chunks before it. */
  countPeersBefore(): number {
    let count = 0;
    for (let chunk = 0; chunk < this.chunk; chunk++) count += this.stretch.chunks[chunk].peers!.count;
    return count;
  }

  frames({ call: { frame }, limits }: WindowCall): Spans {
    const name = `${frame.unit} ${frame.start} ${frame.end} ${limits.map((own) => own?.limit)}`;
    return this.#frames.getOrInsertComputed(name, () => {
      const starts = this.#findEdge("starts", frame.unit, frame.start, limits[0]);
      const ends = this.#findEdge("ends", frame.unit, frame.end, limits[1]);
      const mayCross = limits.some(Boolean) || frame.start === Infinity || frame.end === -Infinity;
      return { starts, ends: mayCross ? ends.map((end, row) => Math.max(end, starts[row])) : ends };
    });
  }

  #findEdge(edge: Edge, unit: "rows" | "range", offset: number, limit?: RangeLimit): Int32Array {
    if (limit) return this.#finder.search(this, edge, limit);
    if (!Number.isFinite(offset)) return this.partition(offset < 0 ? "starts" : "ends");
    if (unit === "range") return this.peers(edge);
    const first = this.base + offset + (edge === "ends" ? 1 : 0);
    return countUpWithin(first, this.partition("starts"), this.partition("ends"));
  }

  #lastPeerStartBefore(): number {
    const { chunks, starts } = this.stretch;
    let chunk = this.chunk - 1;
    while (chunk >= 0 && chunks[chunk].peers!.last < 0) chunk--;
    return chunk < 0 ? 0 : starts[chunk] + chunks[chunk].peers!.last;
  }

  #firstPeerStartAfter(): number {
    const { chunks, starts } = this.stretch;
    let chunk = this.chunk + 1;
    while (chunk < chunks.length && chunks[chunk].peers!.first < 0) chunk++;
    return starts[chunk] + (chunk < chunks.length ? chunks[chunk].peers!.first : 0);
  }
}

/** Finds the edges of RANGE frames by binary search: among the chunks' last keys, and then in a chunk. */
export class FrameFinder {
  /** By the place of the key. */
  readonly #lastKeys = new Map<number, Vector>();
  /** How far each edge has come. Adding months can turn a later time into an earlier one, but an edge stays. */
  readonly #reached = new Map<string, { chunk: number; positions: Int32Array }>();

  constructor(readonly stretch: Stretch, readonly order: SortOrder) {}

  search(rows: ChunkRows, edge: Edge, { key, limit }: RangeLimit): Int32Array {
    const name = `${edge} ${limit}`;
    const reached = this.#reached.get(name);
    if (reached?.chunk === rows.chunk) return reached.positions;
    const limits = rows.batch.columns[limit];
    const positions = this.stretch.chunks.length > 1
      ? this.#searchChunks(key, limits, edge)
      : this.#searchIn(rows.batch.columns[key], limits, edge, {
        starts: rows.partition("starts"),
        ends: rows.partition("ends"),
      });
    raiseToRunningMaximum(positions, reached?.positions.at(-1) ?? 0);
    this.#reached.set(name, { chunk: rows.chunk, positions });
    return positions;
  }

  #searchChunks(key: number, limits: Vector, edge: Edge): Int32Array {
    const { chunks, starts } = this.stretch;
    const lastKeys = this.#lastKeys.getOrInsertComputed(
      key,
      () => concatVectors(chunks.map(({ load, length }) => load().batch.columns[key].take(Int32Array.of(length - 1)))),
    );
    const found = this.#searchIn(lastKeys, limits, edge);
    for (const { chunk, from, to } of splitByChunk(found, accumulate(chunks.map(() => 1)), 0)) {
      const rows = this.#searchIn(chunks[chunk].load().batch.columns[key], limits.slice(from, to), edge);
      for (let i = 0; i < rows.length; i++) found[from + i] = starts[chunk] + rows[i];
    }
    return found;
  }

  #searchIn(keys: Vector, limits: Vector, edge: Edge, within?: Spans): Int32Array {
    using sorted = new SortedKeys([keys], [this.order]);
    return sorted.search([limits], within)[edge];
  }
}

/** For each row, the position of the last row up to it whose mark is at least `least`. With none, it is `before`. */
function findStarts(marks: Uint8Array, least: number, base: number, before: number): Int32Array {
  const starts = new Int32Array(marks.length);
  for (let row = 0, start = before; row < marks.length; row++) {
    start += base + row - start & least - 1 - marks[row] >> 31;
    starts[row] = start;
  }
  return starts;
}

/** For each row, the position of the next row whose mark is at least `least`. With none, it is `after`. */
function findEnds(marks: Uint8Array, least: number, base: number, after: number): Int32Array {
  const ends = new Int32Array(marks.length);
  for (let row = marks.length - 1, end = after; row >= 0; row--) {
    ends[row] = end;
    end += base + row - end & least - 1 - marks[row] >> 31;
  }
  return ends;
}

/** The positions from `first` on, each brought within its row's bounds. */
function countUpWithin(first: number, starts: Int32Array, ends: Int32Array): Int32Array {
  const positions = new Int32Array(starts.length);
  for (let row = 0; row < positions.length; row++) {
    positions[row] = Math.max(starts[row], Math.min(ends[row], first + row));
  }
  return positions;
}

function raiseToRunningMaximum(positions: Int32Array, most: number): void {
  for (let row = 0; row < positions.length; row++) {
    most = Math.max(most, positions[row]);
    positions[row] = most;
  }
}
