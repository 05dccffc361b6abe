/**
 * The AND, OR or XOR of a group's integers, word by word.
 *
 * @module
 */
import { asFixed, FixedVector } from "../../../storage/columns/fixed_vector.ts";
import { nullsIfAny } from "../../../storage/columns/selection.ts";
import type { Vector } from "../../../storage/columns/vector.ts";
import { type Accumulator, withRoom } from "./accumulator.ts";

export type BitOperation = "and" | "or" | "xor";

export class Bitwise implements Accumulator {
  #words = new Int32Array(0);
  #empty = new Uint8Array(0);
  readonly #stride: number;

  constructor(readonly layout: "int32" | "int64", readonly operation: BitOperation) {
    this.#stride = layout === "int64" ? 2 : 1;
  }

  get bytes(): number {
    return this.#words.byteLength + this.#empty.length;
  }

  grow(count: number): void {
    this.#words = withRoom(this.#words, this.#stride * count, this.operation === "and" ? -1 : 0);
    this.#empty = withRoom(this.#empty, count, 1);
  }

  add(groups: Int32Array, [arg]: readonly Vector[]): void {
    const { values, nulls } = asFixed(arg, this.layout);
    const { operation } = this;
    const words = this.#words;
    const stride = this.#stride;
    for (let row = 0; row < groups.length; row++) {
      if (nulls !== undefined && nulls[row] !== 0) continue;
      this.#empty[groups[row]] = 0;
      for (let word = 0; word < stride; word++) {
        const at = stride * groups[row] + word;
        const value = values[stride * row + word];
        words[at] = operation === "and"
          ? words[at] & value
          : operation === "or"
          ? words[at] | value
          : words[at] ^ value;
      }
    }
  }

  merge(groups: Int32Array, state: Vector): void {
    this.add(groups, [state]);
  }

  state(count: number): Vector {
    const nulls = nullsIfAny(this.#empty.subarray(0, count));
    return new FixedVector(this.layout, this.#words.subarray(0, this.#stride * count), nulls);
  }

  result(count: number): Vector {
    return this.state(count);
  }
}
