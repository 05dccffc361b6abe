/**
 * The general fallback for rare aggregates: functions on one group's state, at the cost of an object for each group
 * and a value for each row.
 *
 * @module
 */
import { vectorOf } from "../../../storage/columns/build.ts";
import { ints } from "../../../storage/columns/fixed_vector.ts";
import { BIGINT, BINARY, type DataType } from "../../../storage/columns/types.ts";
import type { Vector } from "../../../storage/columns/vector.ts";
import { KeyCodec } from "../../../storage/hash/keys.ts";
import { decodeValues } from "../../../storage/values/decoder.ts";
import { ValueEncoder } from "../../../storage/values/encoder.ts";
import type { Classes } from "../../../storage/values/format.ts";
import { sizeOf } from "../../../storage/values/size_of.ts";
import type { Accumulator } from "./accumulator.ts";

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

/** States hold no instance of a user's class. */
const NO_CLASSES: Classes = { idOf: () => undefined, prototypeOf: () => Object.prototype };

export class FoldAccumulator<S> implements Accumulator {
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
    const states = this.#states;
    const { add, seesNulls } = this.fold;
    const [xs, ys, zs] = args.map((arg) => arg.toArray());
    for (let row = 0; row < groups.length; row++) {
      const x = xs?.[row];
      const y = ys?.[row];
      const z = zs?.[row];
      if (seesNulls || x !== null && y !== null && z !== null) states[groups[row]] = add(states[groups[row]], x, y, z);
    }
    this.#watch(groups);
  }

  merge(groups: Int32Array, state: Vector): void {
    groups.forEach((group, row) => {
      const [other] = decodeValues(state.get(row) as Uint8Array, NO_CLASSES);
      this.#states[group] = this.fold.merge(this.#states[group], other as S);
    });
    this.#watch(groups);
  }

  state(count: number): Vector {
    const encoder = new ValueEncoder(NO_CLASSES);
    const encode = (state: S) => {
      encoder.add(state);
      return encoder.finish();
    };
    return vectorOf(BINARY, this.#states.slice(0, count).map(encode));
  }

  result(count: number): Vector {
    return vectorOf(this.type, this.#states.slice(0, count).map((state) => this.fold.finish(state)));
  }

  #watch(groups: Int32Array): void {
    this.#busy.clear();
    for (let row = 0; row < groups.length; row += Math.ceil(groups.length / 4)) this.#busy.add(groups[row]);
  }
}

/** A count that a fold makes of the hashes of values, so that no value has to be made. */
export class HashFold<S> extends FoldAccumulator<S> {
  readonly #codec: KeyCodec;

  constructor(valueType: DataType, fold: Fold<S>) {
    super(BIGINT, fold);
    this.#codec = new KeyCodec([valueType]);
  }

  override add(groups: Int32Array, [values]: readonly Vector[]): void {
    super.add(groups, [ints(this.#codec.hash([values], values.length), values.nulls)]);
  }
}
