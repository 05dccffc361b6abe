/**
 * An array in the heap that grows: one cell of a fixed size for each group or key.
 *
 * @module
 */
import { heap, Region } from "./heap.ts";

export class Cells implements Disposable {
  readonly #region = new Region();
  #address = this.#region.allocate(0);
  #room = 0;

  /** New cells hold zeros, or else the double `filler` in each 8 of their bytes. */
  constructor(readonly width: number, readonly filler: number = 0) {}

  /** It changes when the array grows. */
  get address(): number {
    return this.#address;
  }

  /** How many cells it has. It depends on nothing but the calls so far. */
  get room(): number {
    return this.#room;
  }

  get bytes(): number {
    return this.#room * this.width;
  }

  /** Makes room for this many cells in all. */
  grow(count: number): void {
    if (count <= this.#room) return;
    const kept = this.bytes;
    this.#room = Math.max(count, 2 * this.#room);
    this.#address = this.#region.grow(this.#address, this.bytes, kept);
    const start = this.#address + kept;
    const end = this.#address + this.bytes;
    if (Object.is(this.filler, 0)) heap.bytes.fill(0, start, end);
    else heap.doubles.fill(this.filler, start / 8, end / 8);
  }

  [Symbol.dispose](): void {
    this.#region[Symbol.dispose]();
  }
}
