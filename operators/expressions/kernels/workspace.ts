/**
 * What a kernel of vectors is, and the memory that one call of it works in.
 *
 * A kernel takes the common cases at full speed, and never fails on a row. It defers the others (an overflow, text that
 * is no number, a rare character) to the function's definition on values, which is the one statement of its meaning. It
 * computes null rows like any others.
 *
 * @module
 */
import { BytesVector } from "../../../storage/columns/bytes_vector.ts";
import { DictionaryVector } from "../../../storage/columns/dictionary_vector.ts";
import type { FixedVector } from "../../../storage/columns/fixed_vector.ts";
import type { FixedType } from "../../../storage/columns/physical_type.ts";
import type { Nulls, Selection, Vector } from "../../../storage/columns/vector.ts";
import { defineKernel, heap, readWords, Region, writeArray } from "../../../storage/kernels/heap.ts";
import type { Environment } from "../environment.ts";
import type { Call } from "../expr.ts";
import { Block, type Layout, Resident } from "./resident.ts";
import { KERNEL_WASM } from "./rows_wasm.ts";

/** Computes a function for all rows of its arguments. The caller adds their nulls, unless the function sees nulls. */
export type VectorKernel = (args: readonly Vector[], work: Workspace) => Vector;

/** Gives the kernel for a call, or nothing if there is none for such types or arguments. */
export type Vectorizer = (call: Call, environment: Environment) => VectorKernel | undefined;

/** The exports of rows.as, which says what each does. */
interface Exports {
  measure(source: number, rows: number, count: number): number;
  gather(source: number, rows: number, count: number, out: number): void;
  scatter(source: number, rows: number, count: number, out: number): void;
  selectRows(flags: number, nulls: number, wanted: number, count: number, out: number): number;
  decide(term: number, nulls: number, decisive: number, count: number, result: number): number;
  pick(
    flags: number,
    best: number,
    bestNulls: number,
    next: number,
    nextNulls: number,
    count: number,
    out: number,
  ): void;
  negate(flags: number, count: number, out: number): void;
}

export const rowsKernel: () => Exports = defineKernel(KERNEL_WASM);

/** A dictionary of up to this many entries for each row is copied to the heap and looked up there. */
const ENTRIES_PER_ROW = 2;

/** Kernels read a constant as a SIMD vector of copies. */
const CONSTANT_BYTES = 16;

const NO_ROWS: Selection = new Int32Array(0);

export class Workspace implements Disposable {
  /** For what is no column: tables, programs, nulls. */
  readonly region: Region = new Region();
  readonly #blocks = new Set<Block>();
  #deferred = 0;

  constructor(readonly length: number) {}

  /** The address of a flag for each row, which a kernel sets to defer it. */
  get deferred(): number {
    return this.#deferred ||= this.region.allocateZeros(this.length);
  }

  /** The rows that were deferred and are not null. */
  listDeferred(nulls: Nulls): Selection {
    return this.#deferred ? this.selectRows(this.#deferred, 1, nulls) : NO_ROWS;
  }

  /** The rows that are not null, and whose flag in the heap is `wanted`. */
  selectRows(flags: number, wanted: 0 | 1, nulls?: Nulls): Selection {
    using scratch = new Region();
    const rows = scratch.allocate(4 * this.length);
    return readWords(rows, rowsKernel().selectRows(flags, scratch.load(nulls), wanted, this.length, rows));
  }

  /** A vector as the address of an `Argument`. A constant stays one value. */
  load(vector: Vector): number {
    const isConstant = vector instanceof DictionaryVector && vector.isConstant;
    return (isConstant ? this.#copyIn(vector.dictionary, true) : this.stage(vector)).address;
  }

  /** A vector in the heap, with a value for each of its rows. */
  stage(vector: Vector): Block {
    if (vector instanceof Resident) return vector.block;
    if (!(vector instanceof DictionaryVector)) return this.#copyIn(vector, false);
    const { dictionary, codes, length } = vector;
    if (dictionary.length === 0 || dictionary.length > ENTRIES_PER_ROW * length) return this.stage(vector.flat());
    const entries = this.stage(dictionary);
    const rows = this.region.load(codes);
    const room = entries.offsets ? rowsKernel().measure(entries.address, rows, length) : 0;
    const block = this.allocate(entries.layout, room, length);
    rowsKernel().gather(entries.address, rows, length, block.address);
    return block;
  }

  /** `room` is the most bytes that text or binary values may come to. */
  allocate(layout: Layout, room = 0, length = this.length): Block {
    const block = new Block(layout, length, room);
    this.#blocks.add(block);
    return block;
  }

  /** A new vector of values of one size, which `fill` writes. */
  fixed(type: FixedType, fill: (out: Block) => void): Resident {
    const block = this.allocate(type);
    fill(block);
    return new Resident(block);
  }

  /** A new vector of at most `room` bytes, which `fill` writes. */
  bytes(layout: Layout, room: number, fill: (out: Block) => void): Resident {
    const block = this.allocate(layout, room);
    fill(block);
    return new Resident(block);
  }

  /** Hands over the block of a result, if it is one of its own. */
  detach(result: Vector): Block | undefined {
    return result instanceof Resident && this.#blocks.delete(result.block) ? result.block : undefined;
  }

  [Symbol.dispose](): void {
    this.region[Symbol.dispose]();
    for (const block of this.#blocks) block[Symbol.dispose]();
  }

  #copyIn(vector: Vector, isConstant: boolean): Block {
    const isBytes = vector instanceof BytesVector;
    const data = isBytes ? vector.bytes : (vector as FixedVector).values;
    const layout = isBytes ? vector.isText ? "text" : "binary" : (vector as FixedVector).type;
    const block = new Block(layout, vector.length, data.byteLength, isConstant);
    this.#blocks.add(block);
    writeArray(block.data, data);
    if (isBytes) writeArray(block.offsets, vector.offsets);
    for (let size = data.byteLength; isConstant && !isBytes && size < CONSTANT_BYTES; size *= 2) {
      heap.bytes.copyWithin(block.data + size, block.data, block.data + size);
    }
    return block;
  }
}
