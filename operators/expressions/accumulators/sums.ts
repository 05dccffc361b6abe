/**
 * Counts and sums.
 *
 * @module
 */
import { powerOfTen } from "../../../storage/columns/exact.ts";
import { asFixed, doubles, doublesOf, FixedVector, int64s, readInt128 } from "../../../storage/columns/fixed_vector.ts";
import { physicalTypeOf } from "../../../storage/columns/physical_type.ts";
import { nullsIfAny, unionNulls } from "../../../storage/columns/selection.ts";
import { type DataType, typeName } from "../../../storage/columns/types.ts";
import type { Nulls, Vector } from "../../../storage/columns/vector.ts";
import { MolinoError } from "../../../storage/errors.ts";
import { type Accumulator, withRoom } from "./accumulator.ts";

const TWO_TO_32 = 2 ** 32;

/** So many 32-bit words can be added to a limb before a double might round it. */
const ROWS_BETWEEN_CARRIES = 2 ** 20;

/** Counts the rows in which no argument is null. */
export class Count implements Accumulator {
  #counts = new Float64Array(0);
  #groups = 0;

  get bytes(): number {
    return this.#counts.byteLength;
  }

  grow(count: number): void {
    this.#counts = withRoom(this.#counts, count);
    this.#groups = count;
  }

  add(groups: Int32Array, args: readonly Vector[]): void {
    const counts = this.#counts;
    const nulls = args.reduce<Nulls>((all, arg) => unionNulls(all, arg.nulls), undefined);
    if (nulls) { for (let row = 0; row < groups.length; row++) counts[groups[row]] += 1 - nulls[row]; }
    else if (this.#groups === 1) counts[0] += groups.length;
    else for (let row = 0; row < groups.length; row++) counts[groups[row]]++;
  }

  merge(groups: Int32Array, state: Vector): void {
    const counts = this.#counts;
    const more = doublesOf(state);
    for (let row = 0; row < groups.length; row++) counts[groups[row]] += more[row];
  }

  state(count: number): Vector {
    return doubles(this.#counts.subarray(0, count));
  }

  result(count: number): Vector {
    return int64s(this.#counts.subarray(0, count));
  }
}

export class DoubleSum implements Accumulator {
  #sums = new Float64Array(0);
  #empty = new Uint8Array(0);
  #groups = 0;

  get bytes(): number {
    return this.#sums.byteLength + this.#empty.length;
  }

  grow(count: number): void {
    this.#sums = withRoom(this.#sums, count);
    this.#empty = withRoom(this.#empty, count, 1);
    this.#groups = count;
  }

  add(groups: Int32Array, [terms]: readonly Vector[]): void {
    const { values, nulls } = asFixed(terms, "float64");
    const sums = this.#sums;
    const empty = this.#empty;
    if (this.#groups === 1 && !nulls && values.length > 0) {
      sums[0] = addAll(sums[0], values);
      empty[0] = 0;
      return;
    }
    for (let row = 0; row < groups.length; row++) {
      if (nulls !== undefined && nulls[row] !== 0) continue;
      sums[groups[row]] += values[row];
      empty[groups[row]] = 0;
    }
  }

  merge(groups: Int32Array, state: Vector): void {
    this.add(groups, [state]);
  }

  state(count: number): Vector {
    return doubles(this.#sums.subarray(0, count), nullsIfAny(this.#empty.subarray(0, count)));
  }

  result(count: number): Vector {
    return this.state(count);
  }
}

function addAll(sum: number, values: Float64Array): number {
  for (let row = 0; row < values.length; row++) sum += values[row];
  return sum;
}

/**
 * The sum of integers or decimals of any width. It adds each 32-bit word of a term to a double of its own, a limb, and
 * carries between the limbs only now and then. The upper two limbs exist once a sum needs them.
 */
export class ExactSum implements Accumulator {
  #lower = new Float64Array(0);
  #upper?: Float64Array;
  #empty = new Uint8Array(0);
  #rowsSinceCarry = 0;

  constructor(readonly type: DataType) {}

  get bytes(): number {
    return this.#lower.byteLength + (this.#upper?.byteLength ?? 0) + this.#empty.length;
  }

  grow(count: number): void {
    this.#lower = withRoom(this.#lower, 2 * count);
    this.#upper &&= withRoom(this.#upper, this.#lower.length);
    this.#empty = withRoom(this.#empty, count, 1);
  }

  add(groups: Int32Array, [terms]: readonly Vector[]): void {
    const { type, values, nulls } = terms.flat() as FixedVector<"int32" | "int64" | "int128">;
    if (this.#rowsSinceCarry + groups.length > ROWS_BETWEEN_CARRIES) this.#carry();
    this.#rowsSinceCarry += groups.length;
    if (type === "int32") addInt32s(this.#lower, this.#empty, groups, values, nulls);
    else if (type === "int64") addInt64s(this.#lower, this.#empty, groups, values, nulls);
    else this.#addInt128s(groups, values, nulls);
  }

  merge(groups: Int32Array, state: Vector): void {
    this.add(groups, [state]);
  }

  state(count: number): FixedVector<"int128"> {
    const sums = FixedVector.allocate("int128", count, nullsIfAny(this.#empty.subarray(0, count)));
    const words = sums.values;
    const lower = this.#lower;
    const upper = this.#upper;
    for (let group = 0; group < count; group++) {
      const second = lower[2 * group + 1] + Math.floor(lower[2 * group] / TWO_TO_32);
      const third = (upper ? upper[2 * group] : 0) + Math.floor(second / TWO_TO_32);
      const fourth = (upper ? upper[2 * group + 1] : 0) + Math.floor(third / TWO_TO_32);
      if ((fourth | 0) !== fourth) throw this.#overflow();
      words[4 * group] = lower[2 * group];
      words[4 * group + 1] = second;
      words[4 * group + 2] = third;
      words[4 * group + 3] = fourth;
    }
    return sums;
  }

  result(count: number): Vector {
    const { type } = this;
    const sums = this.state(count);
    const words = sums.values;
    const limit = type.kind === "decimal" ? powerOfTen(type.precision) : 2n ** 63n;
    const safeHighWord = Math.min(2 ** 31, Math.floor(Number(limit) / TWO_TO_32)) - 1;
    for (let group = 0; group < count; group++) {
      const high = words[4 * group + 1];
      const isNarrow = words[4 * group + 2] === high >> 31 && words[4 * group + 3] === high >> 31;
      if (isNarrow && Math.abs(high) < safeHighWord) continue;
      const sum = readInt128(words, group);
      if (sum >= limit || (type.kind === "decimal" ? sum <= -limit : sum < -limit)) throw this.#overflow();
    }
    if (physicalTypeOf(type) === "int128") return sums;
    const narrow = FixedVector.allocate("int64", count, sums.nulls);
    for (let group = 0; group < count; group++) {
      narrow.values[2 * group] = words[4 * group];
      narrow.values[2 * group + 1] = words[4 * group + 1];
    }
    return narrow;
  }

  #addInt128s(groups: Int32Array, words: Int32Array, nulls: Nulls): void {
    const lower = this.#lower;
    const empty = this.#empty;
    for (let row = 0; row < groups.length; row++) {
      if (nulls !== undefined && nulls[row] !== 0) continue;
      const at = groups[row] << 1;
      const second = words[row << 2 | 1];
      empty[groups[row]] = 0;
      lower[at] += words[row << 2] >>> 0;
      if (words[row << 2 | 2] === second >> 31 && words[row << 2 | 3] === second >> 31) {
        lower[at | 1] += second;
      } else {
        const upper = this.#upper ??= new Float64Array(lower.length);
        lower[at | 1] += second >>> 0;
        upper[at] += words[row << 2 | 2] >>> 0;
        upper[at | 1] += words[row << 2 | 3];
      }
    }
  }

  /** Brings each limb but the highest below 2^32 in size. */
  #carry(): void {
    const lower = this.#lower;
    for (let at = 0; at < lower.length; at += 2) {
      moveCarry(lower, at, lower, at + 1);
      if (!this.#upper && Math.abs(lower[at + 1]) < TWO_TO_32) continue;
      const upper = this.#upper ??= new Float64Array(lower.length);
      moveCarry(lower, at + 1, upper, at);
      moveCarry(upper, at, upper, at + 1);
      if (Math.abs(upper[at + 1]) > 2 ** 50) throw this.#overflow();
    }
    this.#rowsSinceCarry = 0;
  }

  #overflow(): MolinoError {
    return new MolinoError(
      `Cannot compute a sum: it overflows ${typeName(this.type)}. Cast the column to decimal(38,0) or double first`,
    );
  }
}

function moveCarry(from: Float64Array, fromAt: number, to: Float64Array, toAt: number): void {
  const carry = Math.floor(from[fromAt] / TWO_TO_32);
  from[fromAt] -= carry * TWO_TO_32;
  to[toAt] += carry;
}

function addInt32s(limbs: Float64Array, empty: Uint8Array, groups: Int32Array, values: Int32Array, nulls: Nulls): void {
  for (let row = 0; row < groups.length; row++) {
    if (nulls !== undefined && nulls[row] !== 0) continue;
    limbs[groups[row] << 1] += values[row];
    empty[groups[row]] = 0;
  }
}

function addInt64s(limbs: Float64Array, empty: Uint8Array, groups: Int32Array, words: Int32Array, nulls: Nulls): void {
  for (let row = 0; row < groups.length; row++) {
    if (nulls !== undefined && nulls[row] !== 0) continue;
    const at = groups[row] << 1;
    limbs[at] += words[row << 1] >>> 0;
    limbs[at | 1] += words[row << 1 | 1];
    empty[groups[row]] = 0;
  }
}
