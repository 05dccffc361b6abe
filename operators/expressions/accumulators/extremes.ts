/**
 * The least or the greatest of values that have at most 64 bits. A `sign` is -1 for the least, and 1 for the greatest.
 *
 * @module
 */
import { asFixed, doubles, FixedVector } from "../../../storage/columns/fixed_vector.ts";
import { nullsIfAny } from "../../../storage/columns/selection.ts";
import type { Vector } from "../../../storage/columns/vector.ts";
import { type Accumulator, withRoom } from "./accumulator.ts";

/** NaN is the greatest value. An empty group holds it too, so that most rows need one comparison only. */
export class DoubleExtreme implements Accumulator {
  #best = new Float64Array(0);
  #empty = new Uint8Array(0);

  constructor(readonly sign: number) {}

  get bytes(): number {
    return this.#best.byteLength + this.#empty.length;
  }

  grow(count: number): void {
    this.#best = withRoom(this.#best, count, NaN);
    this.#empty = withRoom(this.#empty, count, 1);
  }

  add(groups: Int32Array, [arg]: readonly Vector[]): void {
    const keep = this.sign < 0 ? keepLeast : keepGreatest;
    keep(this.#best, this.#empty, groups, asFixed(arg, "float64"));
  }

  merge(groups: Int32Array, state: Vector): void {
    this.add(groups, [state]);
  }

  state(count: number): Vector {
    return doubles(this.#best.subarray(0, count), nullsIfAny(this.#empty.subarray(0, count)));
  }

  result(count: number): Vector {
    return this.state(count);
  }
}

function keepLeast(
  best: Float64Array,
  empty: Uint8Array,
  groups: Int32Array,
  { values, nulls }: FixedVector<"float64">,
) {
  for (let row = 0; row < groups.length; row++) {
    const group = groups[row];
    const value = values[row];
    if (value >= best[group] || nulls !== undefined && nulls[row] !== 0) continue;
    if (value === value) best[group] = value;
    empty[group] = 0;
  }
}

function keepGreatest(best: Float64Array, empty: Uint8Array, groups: Int32Array, vector: FixedVector<"float64">) {
  const { values, nulls } = vector;
  for (let row = 0; row < groups.length; row++) {
    const group = groups[row];
    const value = values[row];
    if (value <= best[group] || nulls !== undefined && nulls[row] !== 0) continue;
    if (empty[group] === 1 || best[group] === best[group]) best[group] = value;
    empty[group] = 0;
  }
}

/** Flipping all bits reverses the order of integers, so one loop for each width serves both signs. */
export class IntegerExtreme implements Accumulator {
  #best = new Int32Array(0);
  #empty = new Uint8Array(0);
  readonly #flip: number;
  readonly #words: number;

  constructor(readonly type: "bool" | "int32" | "int64", sign: number) {
    this.#flip = sign < 0 ? -1 : 0;
    this.#words = type === "int64" ? 2 : 1;
  }

  get bytes(): number {
    return this.#best.byteLength + this.#empty.length;
  }

  grow(count: number): void {
    this.#best = withRoom(this.#best, this.#words * count);
    this.#empty = withRoom(this.#empty, count, 1);
  }

  add(groups: Int32Array, [arg]: readonly Vector[]): void {
    const { values, nulls } = asFixed(arg, this.type);
    if (this.type === "int64") this.#addInt64s(groups, values as Int32Array, nulls);
    else this.#addInt32s(groups, values instanceof Int32Array ? values : new Int32Array(values), nulls);
  }

  merge(groups: Int32Array, state: Vector): void {
    this.add(groups, [state]);
  }

  state(count: number): Vector {
    const best = this.#best.subarray(0, this.#words * count);
    const nulls = nullsIfAny(this.#empty.subarray(0, count));
    return new FixedVector(this.type, this.type === "bool" ? new Uint8Array(best) : best, nulls);
  }

  result(count: number): Vector {
    return this.state(count);
  }

  #addInt32s(groups: Int32Array, values: Int32Array, nulls: Vector["nulls"]): void {
    const best = this.#best;
    const empty = this.#empty;
    const flip = this.#flip;
    for (let row = 0; row < groups.length; row++) {
      const group = groups[row];
      if (nulls !== undefined && nulls[row] !== 0) continue;
      if ((values[row] ^ flip) <= (best[group] ^ flip) && empty[group] === 0) continue;
      best[group] = values[row];
      empty[group] = 0;
    }
  }

  #addInt64s(groups: Int32Array, words: Int32Array, nulls: Vector["nulls"]): void {
    const best = this.#best;
    const empty = this.#empty;
    const flip = this.#flip;
    for (let row = 0; row < groups.length; row++) {
      if (nulls !== undefined && nulls[row] !== 0) continue;
      const at = groups[row] << 1;
      const low = words[row << 1];
      const high = words[row << 1 | 1];
      const isBetter = high === best[at | 1]
        ? (low ^ flip) >>> 0 > (best[at] ^ flip) >>> 0
        : (high ^ flip) > (best[at | 1] ^ flip);
      if (!isBetter && empty[groups[row]] === 0) continue;
      best[at] = low;
      best[at | 1] = high;
      empty[groups[row]] = 0;
    }
  }
}
