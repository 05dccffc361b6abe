/**
 * The least or the greatest of values that have at most 64 bits. NaN is the greatest double.
 *
 * @module
 */
import { asFixed } from "../../../storage/columns/fixed_vector.ts";
import { type FixedType, WIDTHS } from "../../../storage/columns/physical_type.ts";
import type { Vector } from "../../../storage/columns/vector.ts";
import { Cells } from "../../../storage/kernels/cells.ts";
import { Region } from "../../../storage/kernels/heap.ts";
import type { Accumulator } from "./accumulator.ts";
import { kernel, KERNEL_WIDTHS, loadGroups, readFixed } from "./kernel.ts";

export class Extreme implements Accumulator {
  readonly #best = new Cells(8);
  readonly #seen = new Cells(1);

  /** `sign` is -1 for the least, and 1 for the greatest. */
  constructor(readonly layout: Exclude<FixedType, "int128">, readonly sign: number) {}

  get bytes(): number {
    return this.#best.bytes + this.#seen.bytes;
  }

  grow(count: number): void {
    this.#best.grow(count);
    this.#seen.grow(count);
  }

  add(groups: Int32Array, [arg]: readonly Vector[]): void {
    using region = new Region();
    const { values, nulls, length } = asFixed(arg, this.layout);
    const groupsAt = loadGroups(region, groups, this.#best);
    const column = [KERNEL_WIDTHS[this.layout], region.load(values), region.load(nulls), length];
    kernel().keepBest(this.#best.address, this.#seen.address, groupsAt, ...column, this.sign);
  }

  merge(groups: Int32Array, state: Vector): void {
    this.add(groups, [state]);
  }

  state(count: number): Vector {
    using region = new Region();
    const { layout, sign } = this;
    const values = region.allocate(count * WIDTHS[layout]);
    const nulls = region.allocate(count);
    kernel().readBest(this.#best.address, this.#seen.address, KERNEL_WIDTHS[layout], count, sign, values, nulls);
    return readFixed(layout, values, nulls, count);
  }

  result(count: number): Vector {
    return this.state(count);
  }

  [Symbol.dispose](): void {
    this.#best[Symbol.dispose]();
    this.#seen[Symbol.dispose]();
  }
}
