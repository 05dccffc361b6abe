/**
 * The window functions that give another row's value: `lead`, `lag`, `first`, `last` and `nth_value`.
 *
 * They count only some rows, under IGNORE NULLS or FILTER. So each turns positions into ordinals among the rows that
 * count, steps from there, and turns the ordinals back into positions.
 *
 * @module
 */
import { concatVectors } from "../../../storage/columns/concat.ts";
import { allRows, rowsWhere, unionNulls } from "../../../storage/columns/selection.ts";
import type { Selection, Vector } from "../../../storage/columns/vector.ts";
import type { Windowed } from "../../expressions/expr.ts";
import type { Reach } from "../../expressions/functions/windows.ts";
import type { ChunkRows } from "./frames.ts";
import { accumulate, splitByChunk, type Stretch } from "./stretch.ts";
import { readArguments, type WindowCall } from "./windowing.ts";

export function isNavigation({ name }: Windowed): boolean {
  return ["lead", "first", "last", "nth_value"].includes(name);
}

/** Whether it passes over nulls. A step of no rows stays on its own row, null or not. */
export function skipsNulls({ name, options }: Windowed): boolean {
  if (name === "first" || name === "last") return options === true;
  return (options as Reach).skipsNulls === true && (options as Reach).count !== 0;
}

export class Navigator {
  readonly #counted?: CountedRows;

  constructor(readonly own: WindowCall, readonly stretch: Stretch) {
    if (own.call.isFiltered || skipsNulls(own.call)) this.#counted = new CountedRows(own, stretch);
  }

  evaluate(rows: ChunkRows): Vector {
    const { own } = this;
    const ordinals = own.call.name === "lead" ? this.#stepFromRows(rows) : this.#stepInFrames(rows);
    const positions = this.#counted?.toPositions(ordinals) ?? ordinals;
    const found = this.stretch.take(positions, (batch) => readArguments(own, batch).values[0], rows.chunk);
    const otherwise = own.call.name === "lead" ? own.call.args[1] : undefined;
    if (!otherwise || otherwise.kind === "literal" && otherwise.value === null) return found;
    const choices = positions.map((position, row) => position < 0 ? rows.length + row : row);
    return concatVectors([found, readArguments(own, rows.batch).values[1]]).take(choices);
  }

  #stepFromRows(rows: ChunkRows): Int32Array {
    const { count } = this.own.call.options as Reach;
    const origins = this.#toOrdinals(countFrom(count > 0 ? rows.base + 1 : rows.base, rows.length));
    const starts = this.#toOrdinals(rows.partition("starts"));
    const ends = this.#toOrdinals(rows.partition("ends"));
    return stepWithin(origins, count > 0 ? count - 1 : count, starts, ends);
  }

  #stepInFrames(rows: ChunkRows): Int32Array {
    const { name, options } = this.own.call;
    const frames = rows.frames(this.own);
    const starts = this.#toOrdinals(frames.starts);
    const ends = this.#toOrdinals(frames.ends);
    if (name === "last") return stepWithin(ends, -1, starts, ends);
    return stepWithin(starts, name === "first" ? 0 : (options as Reach).count - 1, starts, ends);
  }

  #toOrdinals(positions: Int32Array): Int32Array {
    return this.#counted?.toOrdinals(positions) ?? positions;
  }
}

/** The rows of a stretch that a function counts. */
class CountedRows {
  /** How many there are before each chunk, and then in all. */
  readonly #before: readonly number[];

  constructor(readonly own: WindowCall, readonly stretch: Stretch) {
    this.#before = accumulate(stretch.chunks.map((_, chunk) => this.#select(chunk).length));
  }

  /** How many there are before each position. The positions never go back. */
  toOrdinals(positions: Int32Array): Int32Array {
    const { starts } = this.stretch;
    const ordinals = new Int32Array(positions.length);
    for (const { chunk, from, to } of splitByChunk(positions, starts, 0)) {
      const rows = this.#select(chunk);
      for (let i = from, passed = 0; i < to; i++) {
        while (passed < rows.length && starts[chunk] + rows[passed] < positions[i]) passed++;
        ordinals[i] = this.#before[chunk] + passed;
      }
    }
    return ordinals;
  }

  /** A -1 stays. */
  toPositions(ordinals: Int32Array): Int32Array {
    const positions = new Int32Array(ordinals.length);
    for (const { chunk, from, to } of splitByChunk(ordinals, this.#before, 0)) {
      const rows = this.#select(chunk);
      for (let i = from; i < to; i++) {
        positions[i] = ordinals[i] < 0 ? -1 : this.stretch.starts[chunk] + rows[ordinals[i] - this.#before[chunk]];
      }
    }
    return positions;
  }

  #select(chunk: number): Selection {
    const { length, values, excluded } = readArguments(this.own, this.stretch.chunks[chunk].load().batch);
    const skipped = unionNulls(excluded, skipsNulls(this.own.call) ? values[0].nulls : undefined);
    return skipped ? rowsWhere(skipped, 0) : allRows(length);
  }
}

function countFrom(first: number, length: number): Int32Array {
  const numbers = new Int32Array(length);
  for (let i = 0; i < length; i++) numbers[i] = first + i;
  return numbers;
}

/** Each origin moved by `step`, or -1 where that is out of its row's bounds. */
function stepWithin(origins: Int32Array, step: number, starts: Int32Array, ends: Int32Array): Int32Array {
  const reached = new Int32Array(origins.length);
  for (let row = 0; row < reached.length; row++) {
    const place = origins[row] + step;
    reached[row] = place >= starts[row] && place < ends[row] ? place : -1;
  }
  return reached;
}
