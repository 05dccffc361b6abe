/**
 * A vector that stays in the kernels' heap from one step of an expression to the next.
 *
 * Invariant: it never outlives the evaluation of one batch, and is never a dictionary or a child of another vector.
 * {@linkcode settle} gives the ordinary vector that may.
 *
 * @module
 */
import { BytesVector } from "../../../storage/columns/bytes_vector.ts";
import { FixedVector } from "../../../storage/columns/fixed_vector.ts";
import { type FixedType, WIDTHS } from "../../../storage/columns/physical_type.ts";
import { checkOffset } from "../../../storage/columns/selection.ts";
import { type Nulls, type Selection, Vector } from "../../../storage/columns/vector.ts";
import { heap, readBytes, readWords, Region } from "../../../storage/kernels/heap.ts";

/** The layouts that kernels work on. */
export type Layout = FixedType | "text" | "binary";

/** The bytes of an `Argument` of prelude.as, with room to keep what follows aligned. */
const HEADER = 64;

/** One column's values in the heap, after the `Argument` that describes them. */
export class Block implements Disposable {
  /** That of the `Argument`. */
  readonly address: number;
  readonly data: number;
  /** 0 if all values have one size. */
  readonly offsets: number;
  /** More than one step reads it, so it stays until the batch is done. */
  isShared = false;
  readonly #region = new Region();
  #copy?: Vector;

  /** `room` is the most bytes that text or binary values may come to. */
  constructor(readonly layout: Layout, readonly length: number, room = 0, isConstant = false) {
    const width = layout === "text" || layout === "binary" ? 0 : WIDTHS[layout];
    checkOffset(room);
    this.address = this.#region.allocate(HEADER + (width * length || room));
    this.data = this.address + HEADER;
    this.offsets = width === 0 ? this.#region.allocate(4 * length + 4) : 0;
    if (width === 0) heap.words[this.offsets / 4] = 0;
    heap.words.set([this.data, this.offsets, isConstant ? 0 : -1, width], this.address / 4);
  }

  get dataBytes(): number {
    return this.offsets ? heap.words[this.offsets / 4 + this.length] : this.length * WIDTHS[this.layout as FixedType];
  }

  /** Copies it out, once. */
  read(): Vector {
    if (this.#copy) return this.#copy;
    const { layout, length } = this;
    const bytes = readBytes(this.data, this.dataBytes);
    this.#copy = layout === "text" || layout === "binary"
      ? new BytesVector(readWords(this.offsets, length + 1), bytes, layout === "text")
      : FixedVector.view(layout, bytes.buffer, 0, length);
    return this.#copy;
  }

  [Symbol.dispose](): void {
    this.#region[Symbol.dispose]();
  }
}

export class Resident extends Vector {
  constructor(readonly block: Block, nulls?: Nulls) {
    super(block.length, nulls);
  }

  get byteLength(): number {
    return this.block.dataBytes;
  }

  take(rows: Selection): Vector {
    return this.flat().take(rows);
  }

  slice(start: number, end: number): Vector {
    return this.flat().slice(start, end);
  }

  withNulls(nulls: Nulls): Resident {
    return new Resident(this.block, nulls);
  }

  override flat(): Vector {
    return this.nulls ? this.block.read().withNulls(this.nulls) : this.block.read();
  }

  protected read(row: number): unknown {
    return this.block.read().get(row);
  }

  protected override readAll(): unknown[] {
    return this.block.read().toArray();
  }
}

/** The same values outside the heap. */
export function settle(vector: Vector): Vector {
  return vector instanceof Resident ? vector.flat() : vector;
}
