/**
 * Aggregates that choose one of a group's rows, of any type: `first`, `last`, `min_by`, `max_by`, and `min` and `max`
 * of long values.
 *
 * Each batch's winners are copied to a chunk, and a group points at a row of one. Chunks are put together when most of
 * their rows have been beaten since.
 *
 * @module
 */
import { batchOfRows } from "../../../storage/columns/build.ts";
import { BytesVector } from "../../../storage/columns/bytes_vector.ts";
import { compareAt } from "../../../storage/columns/compare.ts";
import { concatBatches } from "../../../storage/columns/concat.ts";
import { FixedVector } from "../../../storage/columns/fixed_vector.ts";
import { asStruct, StructVector } from "../../../storage/columns/nested_vector.ts";
import { takeBatch } from "../../../storage/columns/reshape.ts";
import { allRows, nullsIfAny, unionNulls } from "../../../storage/columns/selection.ts";
import type { DataType } from "../../../storage/columns/types.ts";
import { type Batch, bytesOfBatch, type Nulls, type Selection, type Vector } from "../../../storage/columns/vector.ts";
import { Cells } from "../../../storage/kernels/cells.ts";
import { readWords, Region } from "../../../storage/kernels/heap.ts";
import { type Accumulator, withRoom } from "./accumulator.ts";
import { kernel, KERNEL_WIDTHS } from "./kernel.ts";

/** Which row wins. The result is its first argument, and the key is its last. */
export interface Choice {
  /** -1 for the least key and 1 for the greatest. With 0, all rows tie. */
  readonly sign: number;
  readonly laterWinsTies: boolean;
  /** Whether a row whose key is null takes part. */
  readonly seesNulls: boolean;
}

const NONE = 0;
const BEING_ADDED = -1;

export class ChosenRow implements Accumulator {
  /** The first has one row of nulls, which groups with no row point at. */
  #chunks: Batch[];
  #chunkOf = new Int32Array(0);
  #rowOf = new Int32Array(0);
  readonly #leaders = new Cells(4);
  #groups = 0;
  #keptRows = 0;
  #keptBytes = 0;

  constructor(types: readonly DataType[], readonly choice: Choice) {
    this.#chunks = [batchOfRows(types, [types.map(() => null)])];
  }

  get bytes(): number {
    return 3 * this.#chunkOf.byteLength + 2 * this.#keptBytes;
  }

  grow(count: number): void {
    this.#chunkOf = withRoom(this.#chunkOf, count);
    this.#rowOf = withRoom(this.#rowOf, count);
    this.#leaders.grow(count);
    this.#groups = count;
  }

  add(groups: Int32Array, args: readonly Vector[]): void {
    this.#compete(groups, args, undefined);
  }

  merge(groups: Int32Array, state: Vector): void {
    const { fields, nulls } = asStruct(state);
    this.#compete(groups, fields, nulls);
  }

  state(count: number): Vector {
    const nulls = nullsIfAny(Uint8Array.from(this.#chunkOf.subarray(0, count), (chunk) => Number(chunk === NONE)));
    return new StructVector(count, this.#gather(count).columns, nulls);
  }

  result(count: number): Vector {
    return this.#gather(count).columns[0];
  }

  [Symbol.dispose](): void {
    this.#leaders[Symbol.dispose]();
  }

  #compete(groups: Int32Array, columns: readonly Vector[], absent: Nulls): void {
    const { sign, laterWinsTies, seesNulls } = this.choice;
    const key = columns.at(-1)!;
    const skipped = seesNulls ? absent : unionNulls(absent, key.nulls);
    const chunkOf = this.#chunkOf;
    const rowOf = this.#rowOf;
    const changed: number[] = [];
    for (const row of this.#findCandidates(groups, key, skipped)) {
      if (skipped !== undefined && skipped[row] !== 0) continue;
      const group = groups[row];
      const chunk = chunkOf[group];
      if (chunk !== NONE) {
        const rival = sign === 0 || chunk === BEING_ADDED ? key : this.#chunks[chunk].columns[columns.length - 1];
        const order = sign === 0 ? 0 : sign * compareAt(key, row, rival, rowOf[group]);
        if (order < 0 || order === 0 && !laterWinsTies) continue;
      }
      if (chunk !== BEING_ADDED) changed.push(group);
      chunkOf[group] = BEING_ADDED;
      rowOf[group] = row;
    }
    if (changed.length > 0) this.#keep(changed, columns);
  }

  /** The rows that may win. A kernel finds each group's best in the batch, if it can compare the keys. */
  #findCandidates(groups: Int32Array, key: Vector, skipped: Nulls): Selection {
    const { sign, laterWinsTies } = this.choice;
    const isComparable = key instanceof BytesVector || key instanceof FixedVector && key.type !== "int128";
    if (sign === 0 || !isComparable) return allRows(groups.length);
    using region = new Region();
    const keys = key instanceof BytesVector
      ? [0, region.load(key.bytes), region.load(key.offsets)]
      : [KERNEL_WIDTHS[(key as FixedVector).type], region.load(key.values), 0];
    const winners = region.allocate(4 * groups.length);
    const rows = [region.load(groups), ...keys, region.load(skipped), groups.length];
    const found = kernel().findWinners(this.#leaders.address, ...rows, sign, Number(laterWinsTies), winners);
    return readWords(winners, found);
  }

  #keep(changed: readonly number[], columns: readonly Vector[]): void {
    const winners = new Int32Array(changed.length);
    changed.forEach((group, i) => {
      winners[i] = this.#rowOf[group];
      this.#chunkOf[group] = this.#chunks.length;
      this.#rowOf[group] = i;
    });
    this.#append({ length: winners.length, columns: columns.map((column) => column.take(winners).flat()) });
    if (this.#keptRows > 2 * this.#groups + 64) this.#compact();
  }

  #append(chunk: Batch): void {
    this.#chunks.push(chunk);
    this.#keptRows += chunk.length;
    this.#keptBytes += bytesOfBatch(chunk);
  }

  #compact(): void {
    const live = this.#gather(this.#groups);
    this.#chunks = [this.#chunks[NONE]];
    this.#keptRows = 0;
    this.#keptBytes = 0;
    this.#append(live);
    for (let group = 0; group < this.#groups; group++) {
      if (this.#chunkOf[group] === NONE) continue;
      this.#chunkOf[group] = 1;
      this.#rowOf[group] = group;
    }
  }

  /** Each group's row, or nulls. */
  #gather(count: number): Batch {
    const starts = [0];
    for (const { length } of this.#chunks) starts.push(starts.at(-1)! + length);
    const rows = new Int32Array(count);
    for (let group = 0; group < count; group++) rows[group] = starts[this.#chunkOf[group]] + this.#rowOf[group];
    return takeBatch(concatBatches(this.#chunks), rows);
  }
}
