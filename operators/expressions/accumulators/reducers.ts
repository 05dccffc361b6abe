/**
 * The state of one aggregate for all groups, and the loops that add rows to it.
 *
 * Invariant: merging the states of consecutive stretches of rows, in order, equals adding all their rows.
 *
 * @module
 */
import { addExact, type Exact, fitsBits, fitsPrecision } from "../../../storage/columns/exact.ts";
import { selectionOf, take, takeInts } from "../../../storage/columns/reshape.ts";
import { type DataType, typeName } from "../../../storage/columns/types.ts";
import { allocate, formOf, valueAt, valuesOf, type Vector, vectorOf } from "../../../storage/columns/vector.ts";
import { MolinoError } from "../../../storage/errors.ts";
import { compareValues } from "../../../storage/values/compare.ts";
import { sizeOf } from "../../../storage/values/size_of.ts";

export interface Reducer {
  readonly bytes: number;
  /** Makes room for this many groups in all. */
  grow(count: number): void;
  /** Adds each row to the group that `groups` has for it. */
  add(groups: Int32Array, args: readonly Vector[]): void;
  /** Adds what {@linkcode Reducer.state} gave elsewhere, for rows that come after those so far. */
  merge(groups: Int32Array, state: Vector): void;
  /** The states of the first `count` groups. The reducer is not used again. */
  state(count: number): Vector;
  /** The results of the first `count` groups. */
  result(count: number): Vector;
}

/** One double for each group, and whether the group has had no value yet. */
abstract class Cells implements Reducer {
  protected cells: Float64Array<ArrayBuffer> = new Float64Array(0);
  protected empty: Uint8Array<ArrayBuffer> = new Uint8Array(0);
  /** The true values of groups that a double cannot hold. */
  protected readonly large: Map<number, Exact> = new Map();

  get bytes(): number {
    return 9 * this.cells.length + 100 * this.large.size;
  }

  grow(count: number): void {
    const { length } = this.cells;
    if (count <= length) return;
    this.cells = new Float64Array(this.cells.buffer.transferToFixedLength(8 * Math.max(count, 2 * length)));
    this.empty = new Uint8Array(this.empty.buffer.transferToFixedLength(this.cells.length)).fill(1, length);
  }

  abstract add(groups: Int32Array, args: readonly Vector[]): void;

  merge(groups: Int32Array, state: Vector): void {
    this.add(groups, [state]);
  }

  state(count: number): Vector {
    const empty = this.empty.slice(0, count);
    return { values: this.cells.slice(0, count), nulls: empty.includes(1) ? empty : undefined };
  }

  result(count: number): Vector {
    return this.state(count);
  }
}

export class Count extends Cells {
  add(groups: Int32Array, args: readonly Vector[]): void {
    const { cells } = this;
    const masks = args.flatMap(({ nulls }) => nulls ? [nulls] : []);
    const nulls = masks.length > 1 ? masks[0].map((_, i) => Number(masks.some((mask) => mask[i]))) : masks[0];
    if (nulls) { for (let i = 0; i < groups.length; i++) cells[groups[i]] += 1 - nulls[i]; }
    else for (let i = 0; i < groups.length; i++) cells[groups[i]]++;
  }

  override merge(groups: Int32Array, { values }: Vector): void {
    for (let i = 0; i < groups.length; i++) this.cells[groups[i]] += values[i] as number;
  }

  override state(count: number): Vector {
    return { values: this.cells.slice(0, count) };
  }
}

export class DoubleSum extends Cells {
  add(groups: Int32Array, [{ values, nulls }]: readonly Vector[]): void {
    const [{ cells, empty }, terms] = [this, values as Float64Array];
    for (let i = 0; i < groups.length; i++) {
      if (nulls !== undefined && nulls[i] !== 0) continue;
      cells[groups[i]] += terms[i];
      empty[groups[i]] = 0;
    }
  }
}

/** A group's sum is its cell plus its large part. The cell is moved there whenever it would lose a digit. */
export class ExactSum extends Cells {
  constructor(readonly type: DataType) {
    super();
  }

  add(groups: Int32Array, [{ values, nulls }]: readonly Vector[]): void {
    const { cells, empty, large } = this;
    for (let i = 0; i < groups.length; i++) {
      if (nulls !== undefined && nulls[i] !== 0) continue;
      const group = groups[i], term = values[i] as Exact;
      empty[group] = 0;
      if (typeof term === "number" && Math.abs(cells[group] + term) <= Number.MAX_SAFE_INTEGER) {
        cells[group] += term;
      } else {
        large.set(group, addExact(addExact(large.get(group) ?? 0, cells[group]), term));
        cells[group] = 0;
      }
    }
  }

  override state(count: number): Vector {
    const vector = super.state(count);
    if (this.large.size === 0) return vector;
    return {
      ...vector,
      values: Array.from(vector.values as Float64Array, (cell, group) => addExact(cell, this.large.get(group) ?? 0)),
    };
  }

  override result(count: number): Vector {
    const [vector, { type }] = [this.state(count), this];
    const fits = (sum: unknown) =>
      type.kind === "decimal" ? fitsPrecision(sum as Exact, type.precision) : fitsBits(sum as Exact, 64);
    if (this.large.size === 0 || (vector.values as unknown[]).every(fits)) return vector;
    throw new MolinoError(
      `Cannot compute a sum: it overflows ${typeName(type)}. Cast the column to decimal(38,0) or double first`,
    );
  }
}

/** The least (`sign` -1) or greatest (1) of numbers, dates, times or booleans. */
export class Extreme extends Cells {
  constructor(readonly type: DataType, readonly sign: number) {
    super();
  }

  add(groups: Int32Array, [vector]: readonly Vector[]): void {
    if (Array.isArray(vector.values) || this.large.size > 0) return this.#addLarge(groups, vector);
    const values = vector.values instanceof Float64Array ? vector.values : new Float64Array(vector.values);
    const rows = vector.nulls && selectionOf({ values: new Uint8Array(groups.length).fill(1), nulls: vector.nulls });
    const keep = this.sign < 0 ? keepLeast : keepGreatest;
    if (rows) keep(takeInts(groups, rows), take({ values }, rows).values as Float64Array, this.cells, this.empty);
    else keep(groups, values, this.cells, this.empty);
  }

  /** No value compares with the NaN of an empty group, so most rows need one comparison only. */
  override grow(count: number): void {
    const { length } = this.cells;
    super.grow(count);
    this.cells.fill(NaN, length);
  }

  override state(count: number): Vector {
    const { values: cells, nulls } = super.state(count);
    nulls?.forEach((isEmpty, group) => isEmpty && (cells[group] = 0));
    if (this.large.size > 0) {
      return { values: Array.from(cells, (cell, group) => this.large.get(group) ?? cell), nulls };
    }
    const values = allocate(formOf(this.type), count) as Float64Array;
    values.set(cells as Float64Array);
    return { values, nulls };
  }

  #addLarge(groups: Int32Array, vector: Vector): void {
    groups.forEach((group, i) => {
      const value = valueAt(vector, i) as Exact | null;
      if (
        value === null ||
        !this.empty[group] && this.sign * compareValues(value, this.large.get(group) ?? this.cells[group]) <= 0
      ) return;
      this.large.set(group, value);
      this.empty[group] = 0;
    });
  }
}

// NaN is the greatest value.

function keepLeast(groups: Int32Array, values: Float64Array, cells: Float64Array, empty: Uint8Array): void {
  for (let i = 0; i < groups.length; i++) {
    const group = groups[i], value = values[i];
    if (value >= cells[group]) continue;
    if (value === value) cells[group] = value;
    empty[group] = 0;
  }
}

function keepGreatest(groups: Int32Array, values: Float64Array, cells: Float64Array, empty: Uint8Array): void {
  for (let i = 0; i < groups.length; i++) {
    const group = groups[i], value = values[i];
    if (value <= cells[group]) continue;
    if (empty[group] === 1 || cells[group] === cells[group]) cells[group] = value;
    empty[group] = 0;
  }
}

/**
 * An aggregate as functions on one group's state, which is plain data.
 * `add` and `merge` may change their first, and `merge` keeps no part of its second that would be changed later.
 */
export interface Fold<S> {
  /** Rows with a null argument are added too. */
  readonly seesNulls?: boolean;
  start(): S;
  /** It gets up to three values. */
  // deno-lint-ignore no-explicit-any
  add(state: S, ...values: any[]): S;
  merge(first: S, second: S): S;
  /** It must not change the state, nor give a part of it that later rows would change. */
  finish(state: S): unknown;
}

/** Any aggregate, at the cost of an object for each group. */
export class Folding<S> implements Reducer {
  readonly #states: S[] = [];
  /** A few groups that had rows lately. A sample of all would miss one that has most. */
  readonly #busy = new Set<number>();

  constructor(readonly type: DataType, readonly fold: Fold<S>) {}

  get bytes(): number {
    const largest = Math.max(0, ...this.#busy.values().map((group) => sizeOf(this.#states[group])));
    return sizeOf(this.#states, 32) + largest;
  }

  grow(count: number): void {
    while (this.#states.length < count) this.#states.push(this.fold.start());
  }

  add(groups: Int32Array, args: readonly Vector[]): void {
    const [states, { add, seesNulls }, [xs, ys, zs]] = [this.#states, this.fold, args.map(valuesOf)];
    for (let i = 0; i < groups.length; i++) {
      const group = groups[i], x = xs?.[i], y = ys?.[i], z = zs?.[i];
      if (seesNulls || x !== null && y !== null && z !== null) states[group] = add(states[group], x, y, z);
    }
    this.#watch(groups);
  }

  merge(groups: Int32Array, { values }: Vector): void {
    groups.forEach((group, i) => this.#states[group] = this.fold.merge(this.#states[group], values[i] as S));
    this.#watch(groups);
  }

  state(count: number): Vector {
    return { values: this.#states.slice(0, count) };
  }

  result(count: number): Vector {
    return vectorOf(this.type, this.#states.slice(0, count).map((state) => this.fold.finish(state)));
  }

  #watch(groups: Int32Array): void {
    this.#busy.clear();
    for (let i = 0; i < groups.length; i += Math.ceil(groups.length / 4)) this.#busy.add(groups[i]);
  }
}
