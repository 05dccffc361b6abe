/**
 * The one WebAssembly memory that a thread's kernels share, and its allocator.
 *
 * Vectors belong to the garbage collector: a kernel copies a batch in, and its result out. What an operator keeps, such
 * as a hash table, stays here. One memory serves all tasks because a page costs far more to touch for the first time
 * than to use again.
 *
 * Invariant: every block belongs to a {@linkcode Region}, and is followed by 64 spare bytes. The memory may grow at any
 * allocation, which detaches all views: read `heap.bytes` and its kin afresh after one, and keep no view across one.
 *
 * @module
 */
import { MolinoError } from "../errors.ts";
import { KB, MB } from "../sizes.ts";

/** The start of the memory is cut into slots, one for each kernel's static data. */
export const SLOTS = 64;
export const SLOT_BYTES = 16 * KB;

const PAGE = 64 * KB;
const START = SLOTS * SLOT_BYTES;
const ALIGNMENT = 64;
const SPARE = 64;

interface Gap {
  start: number;
  end: number;
}

/** Takes the first gap that fits, so that short-lived blocks use the same few pages, which stay in the cache. */
class Heap {
  bytes: Uint8Array<ArrayBuffer> = new Uint8Array(0);
  words: Int32Array<ArrayBuffer> = new Int32Array(0);
  doubles: Float64Array<ArrayBuffer> = new Float64Array(0);
  #memory?: WebAssembly.Memory;
  readonly #instances = new Map<WebAssembly.Module, WebAssembly.Exports>();
  /** In order. The last has no end. */
  readonly #gaps: Gap[] = [{ start: START, end: Infinity }];
  #highWater = START;
  #allocations = 0;

  /** How much of it has been used at some time, and so is resident. */
  get residentBytes(): number {
    return this.#highWater - START;
  }

  /** How many blocks it has given so far. */
  get allocations(): number {
    return this.#allocations;
  }

  get isEmpty(): boolean {
    return this.#gaps.length === 1 && this.#gaps[0].start === START;
  }

  /** `size` is a multiple of the alignment. */
  allocate(size: number): number {
    let index = 0;
    while (this.#gaps[index].end - this.#gaps[index].start < size) index++;
    const { start } = this.#gaps[index];
    this.#takeFrom(index, size);
    this.#allocations++;
    return start;
  }

  /** Adds `size` bytes to the block that ends at `end`, if they are free. */
  extend(end: number, size: number): boolean {
    const index = this.#gaps.findIndex((gap) => gap.start === end && gap.end - end >= size);
    if (index >= 0) this.#takeFrom(index, size);
    return index >= 0;
  }

  free(start: number, size: number): void {
    const gaps = this.#gaps;
    let index = 0;
    while (gaps[index].start < start) index++;
    if (gaps[index].start === start + size) gaps[index].start = start;
    else gaps.splice(index, 0, { start, end: start + size });
    if (index === 0 || gaps[index - 1].end !== start) return;
    gaps[index - 1].end = gaps[index].end;
    gaps.splice(index, 1);
  }

  exportsOf(module: WebAssembly.Module): WebAssembly.Exports {
    const known = this.#instances.get(module);
    if (known) return known;
    this.#reach(START);
    const { exports } = new WebAssembly.Instance(module, { env: { memory: this.#memory! } });
    this.#instances.set(module, exports);
    return exports;
  }

  /** Leaves an empty heap's memory to the garbage collector. A WebAssembly memory cannot shrink. */
  release(): void {
    if (!this.isEmpty) return;
    this.#memory = undefined;
    this.#instances.clear();
    this.#highWater = START;
    this.#view(new ArrayBuffer(0));
  }

  #takeFrom(index: number, size: number): void {
    const gap = this.#gaps[index];
    this.#reach(gap.start + size);
    gap.start += size;
    this.#highWater = Math.max(this.#highWater, gap.start);
    if (gap.start === gap.end) this.#gaps.splice(index, 1);
  }

  /** Pages cost nothing until they are touched, so it grows in long steps. */
  #reach(end: number): void {
    if (end <= this.bytes.length) return;
    const pages = Math.ceil(Math.max(end, Math.min(2 * end + 16 * MB, 2 ** 32 - PAGE)) / PAGE);
    try {
      if (this.#memory) this.#memory.grow(pages - this.bytes.length / PAGE);
      else this.#memory = new WebAssembly.Memory({ initial: pages });
    } catch (cause) {
      const message = "Cannot get more memory for a worker's kernels: lower --memory, so that they spill sooner";
      throw new MolinoError(message, { cause });
    }
    this.#view(this.#memory.buffer as ArrayBuffer);
  }

  #view(buffer: ArrayBuffer): void {
    this.bytes = new Uint8Array(buffer);
    this.words = new Int32Array(buffer);
    this.doubles = new Float64Array(buffer);
  }
}

export const heap: Heap = new Heap();

/** Gives the function that gives a kernel's exports. It is compiled on first use. Do not keep what it gives. */
export function defineKernel<Exports>(base64: string): () => Exports {
  let module: WebAssembly.Module | undefined;
  return () => heap.exportsOf(module ??= new WebAssembly.Module(Uint8Array.fromBase64(base64))) as Exports;
}

/** Blocks of the heap that are freed together: those of one call of a kernel, or of one operator. */
export class Region implements Disposable {
  /** The size of each block, by its address. */
  readonly #sizes = new Map<number, number>();
  #bytes = 0;

  /** What its blocks occupy. */
  get bytes(): number {
    return this.#bytes;
  }

  /** The address of a new block, which holds anything. It is a multiple of 64, and never 0. */
  allocate(bytes: number): number {
    const size = sizeOfBlock(bytes);
    const address = heap.allocate(size);
    this.#sizes.set(address, size);
    this.#bytes += size;
    return address;
  }

  allocateZeros(bytes: number): number {
    const address = this.allocate(bytes);
    heap.bytes.fill(0, address, address + bytes);
    return address;
  }

  /** Copies an array in. No array has the address 0, which is how kernels take a column with no nulls. */
  load(array: ArrayBufferView | undefined): number {
    if (array === undefined) return 0;
    const address = this.allocate(array.byteLength);
    writeArray(address, array);
    return address;
  }

  /** Makes a block larger, in place if it can, and gives its address. The first `kept` bytes are kept. */
  grow(address: number, bytes: number, kept: number): number {
    const size = this.#sizes.get(address)!;
    const added = sizeOfBlock(bytes) - size;
    if (added <= 0) return address;
    if (heap.extend(address + size, added)) {
      this.#sizes.set(address, size + added);
      this.#bytes += added;
      return address;
    }
    const moved = this.allocate(bytes);
    heap.bytes.copyWithin(moved, address, address + kept);
    this.free(address);
    return moved;
  }

  free(address: number): void {
    const size = this.#sizes.get(address)!;
    heap.free(address, size);
    this.#sizes.delete(address);
    this.#bytes -= size;
  }

  /** It may be used again afterwards. */
  [Symbol.dispose](): void {
    for (const address of this.#sizes.keys()) this.free(address);
  }
}

export function writeArray(address: number, array: ArrayBufferView): void {
  if (array instanceof Uint8Array) heap.bytes.set(array, address);
  else if (array instanceof Int32Array && address % 4 === 0) heap.words.set(array, address / 4);
  else heap.bytes.set(new Uint8Array(array.buffer, array.byteOffset, array.byteLength), address);
}

/** Copies out. */
export function readBytes(address: number, count: number): Uint8Array<ArrayBuffer> {
  return heap.bytes.slice(address, address + count);
}

export function readWords(address: number, count: number): Int32Array<ArrayBuffer> {
  return heap.words.slice(address / 4, address / 4 + count);
}

/** A view, which is valid until the next allocation. */
export function viewWords(address: number, count: number): Int32Array<ArrayBuffer> {
  return heap.words.subarray(address / 4, address / 4 + count);
}

function sizeOfBlock(bytes: number): number {
  return ALIGNMENT * Math.ceil((bytes + SPARE) / ALIGNMENT);
}
