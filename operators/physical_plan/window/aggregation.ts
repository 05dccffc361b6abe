/**
 * Runs an aggregate over the frames of a stretch. Only the chunks in which frames start or end are read row by row:
 * those between count as one state, so a frame may be larger than memory.
 *
 * @module
 */
import { concatVectors } from "../../../storage/columns/concat.ts";
import type { Vector } from "../../../storage/columns/vector.ts";
import { partitionPoint, type Spans } from "../../../storage/sort/sorted_keys.ts";
import { findChunk, type Stretch } from "./stretch.ts";
import { type Arguments, readArguments, type WindowCall } from "./windowing.ts";

/** An aggregate as functions on a column of states. From frame to frame, no start and no end goes back. */
export interface FrameAggregate<States> {
  /** A state for each row. */
  lift(args: Arguments): States;
  concat(parts: readonly States[]): States;
  /** One state for all of the first `count`. */
  reduce(states: States, count: number): States;
  /** The result for each frame. */
  slide(states: States, frames: Spans): Vector;
}

/** Some chunks' states, and how many those are. */
interface Piece<States> {
  readonly states: States;
  readonly count: number;
}

export class FrameAggregator<States> {
  /** Each chunk as one state, once that has been needed. */
  readonly #summaries = new Map<number, States>();
  /** The last run of chunks that was made one state. The next often only adds to it. */
  #merged?: { readonly first: number; readonly end: number; readonly state: States };

  constructor(readonly aggregate: FrameAggregate<States>, readonly own: WindowCall, readonly stretch: Stretch) {}

  evaluate({ starts, ends }: Spans): Vector {
    const { aggregate, stretch } = this;
    if (stretch.chunks.length === 1) return aggregate.slide(this.#lift(0), { starts, ends });
    const results: Vector[] = [];
    for (let from = 0, to = 0; from < starts.length; from = to) {
      const { first, last } = this.#findChunks(starts[from], ends[from]);
      to = partitionPoint(from + 1, starts.length, (row) => {
        const chunks = this.#findChunks(starts[row], ends[row]);
        return chunks.first === first && chunks.last === last;
      });
      const { states, frames } = this.#condense({ starts: starts.subarray(from, to), ends: ends.subarray(from, to) });
      results.push(aggregate.slide(states, frames));
    }
    return concatVectors(results);
  }

  /** The one state of the rows from `start` up to `end`, which are at least one. */
  summarize(start: number, end: number): States {
    const { first, last } = this.#findChunks(start, end);
    const { chunks, starts } = this.stretch;
    const parts = chunks.slice(first, last + 1).map(({ load, length }, i) => {
      const from = Math.max(0, start - starts[first + i]);
      const to = Math.min(length, end - starts[first + i]);
      const columns = load().batch.columns.map((column) => column.slice(from, to));
      return this.aggregate.reduce(
        this.aggregate.lift(readArguments(this.own, { length: to - from, columns })),
        to - from,
      );
    });
    return this.aggregate.reduce(this.aggregate.concat(parts), parts.length);
  }

  #findChunks(start: number, end: number): { first: number; last: number } {
    const first = findChunk(this.stretch.starts, start);
    return { first, last: Math.max(first, findChunk(this.stretch.starts, end - 1)) };
  }

  /** The states that some frames cover, and the frames among those. All start in one chunk, and all end in one. */
  #condense({ starts, ends }: Spans): { states: States; frames: Spans } {
    const bounds = this.stretch.starts;
    const { first, last } = this.#findChunks(starts[0], ends[0]);
    const isCovered = (chunk: number) => starts.at(-1)! <= bounds[chunk] && ends[0] >= bounds[chunk + 1];
    const lifted = (chunk: number) => ({ states: this.#lift(chunk), count: bounds[chunk + 1] - bounds[chunk] });
    const firstCovered = isCovered(first) ? first : first + 1;
    const endOfCovered = isCovered(last) ? last + 1 : last;
    const pieces: Piece<States>[] = [];
    if (!isCovered(first)) pieces.push(lifted(first));
    if (firstCovered < endOfCovered) pieces.push({ states: this.#merge(firstCovered, endOfCovered), count: 1 });
    if (last > first && !isCovered(last)) pieces.push(lifted(last));
    const count = pieces.reduce((sum, piece) => sum + piece.count, 0);
    return {
      states: this.aggregate.concat(pieces.map(({ states }) => states)),
      frames: { starts: shift(starts, -bounds[first]), ends: shift(ends, count - bounds[last + 1]) },
    };
  }

  /** The one state of the chunks from `first` up to `end`. */
  #merge(first: number, end: number): States {
    const { aggregate } = this;
    const known = this.#merged?.first === first && this.#merged.end <= end ? this.#merged : undefined;
    let state = known ? known.state : this.#summarizeChunk(first);
    for (let chunk = known ? known.end : first + 1; chunk < end; chunk++) {
      state = aggregate.reduce(aggregate.concat([state, this.#summarizeChunk(chunk)]), 2);
    }
    for (const chunk of this.#summaries.keys()) if (chunk < first) this.#summaries.delete(chunk);
    this.#merged = { first, end, state };
    return state;
  }

  #summarizeChunk(chunk: number): States {
    const { summaries, length } = this.stretch.chunks[chunk];
    if (summaries) return summaries.get(this.own) as States;
    return this.#summaries.getOrInsertComputed(chunk, () => this.aggregate.reduce(this.#lift(chunk), length));
  }

  #lift(chunk: number): States {
    return this.aggregate.lift(readArguments(this.own, this.stretch.chunks[chunk].load().batch));
  }
}

function shift(positions: Int32Array, distance: number): Int32Array {
  const shifted = new Int32Array(positions.length);
  for (let i = 0; i < shifted.length; i++) shifted[i] = positions[i] + distance;
  return shifted;
}
