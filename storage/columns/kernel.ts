/**
 * Runs the loops of kernel.as, which V8 makes fast much sooner than the same in JavaScript.
 *
 * They have a memory of their own, which never grows, so that taking rows detaches no view of the kernels' heap. Each
 * function gives nothing if its arrays are too few to be worth copying in, or too large for that memory.
 *
 * @module
 */
import { SLOT_BYTES } from "../kernels/heap.ts";
import { KB, MB } from "../sizes.ts";
import { KERNEL_WASM } from "./kernel_wasm.ts";
import type { Selection } from "./vector.ts";

/** The kernel's static data lies before this. */
const START = 4 * SLOT_BYTES;
const END = 6 * MB;
const SPARE = 64;

const FEWEST_ROWS = 200;

/** Copying so many bytes in costs what the kernel gains on a row: one of a fixed size, or a run of bytes. */
const GAIN_IN_BYTES = 32, RUN_GAIN_IN_BYTES = 256;

type Exports = Record<
  | "gather"
  | "gatherRuns"
  | "selectFlagged"
  | "combineFlags"
  | "scatterFlags"
  | "addToAll"
  | "findBuckets"
  | "sortByBucket",
  (...args: number[]) => number
>;

class Scratch {
  readonly #memory = new WebAssembly.Memory({ initial: END / (64 * KB) + 1 });
  readonly #bytes = new Uint8Array(this.#memory.buffer);
  readonly #module = new WebAssembly.Module(Uint8Array.fromBase64(KERNEL_WASM));
  readonly kernel = new WebAssembly.Instance(this.#module, { env: { memory: this.#memory } }).exports as Exports;
  next = START;

  allocate(bytes: number): number {
    const address = this.next;
    this.next += bytes + SPARE & -16;
    return address;
  }

  load(array: ArrayBufferView | undefined): number {
    if (array === undefined) return 0;
    const address = this.allocate(array.byteLength);
    this.#bytes.set(new Uint8Array(array.buffer, array.byteOffset, array.byteLength), address);
    return address;
  }

  viewWords(address: number, count: number): Int32Array {
    return new Int32Array(this.#memory.buffer, address, count);
  }

  readInto(target: Uint8Array, address: number): void {
    target.set(this.#bytes.subarray(address, address + target.length));
  }

  read(address: number, bytes: number): ArrayBuffer {
    return this.#bytes.slice(address, address + bytes).buffer;
  }
}

let scratch: Scratch | undefined;

function emptyScratch(rows: number, bytes: number): Scratch | undefined {
  if (rows < FEWEST_ROWS || START + bytes + 8 * SPARE > END) return undefined;
  scratch ??= new Scratch();
  scratch.next = START;
  return scratch;
}

/** The bytes of the values that `rows` names, each of this width. */
export function gatherValues(values: ArrayBufferView, width: number, rows: Selection): ArrayBuffer | undefined {
  const { length } = rows;
  if (values.byteLength > GAIN_IN_BYTES * length) return undefined;
  const memory = emptyScratch(length, values.byteLength + (4 + width) * length);
  if (!memory) return undefined;
  const out = memory.allocate(width * length);
  memory.kernel.gather(memory.load(values), width, memory.load(rows), length, out);
  return memory.read(out, width * length);
}

/** The runs of bytes that `rows` names. */
export function gatherRuns(
  offsets: Int32Array,
  bytes: Uint8Array,
  rows: Selection,
): { offsets: Int32Array; bytes: Uint8Array } | undefined {
  const { length } = rows;
  const inputBytes = offsets.byteLength + bytes.length;
  const memory = inputBytes <= RUN_GAIN_IN_BYTES * length && emptyScratch(length, inputBytes + 8 * length);
  if (!memory) return undefined;
  const source = [memory.load(offsets), memory.load(bytes), memory.load(rows), length];
  const ends = memory.allocate(4 * length + 4);
  const total = memory.kernel.gatherRuns(...source, ends, memory.next, END - memory.next);
  if (total < 0) return undefined;
  return {
    offsets: new Int32Array(memory.read(ends, 4 * length + 4)),
    bytes: new Uint8Array(memory.read(memory.next, total)),
  };
}

export function selectFlagged(flags: Uint8Array, wanted: number, nulls?: Uint8Array): Selection | undefined {
  const memory = emptyScratch(flags.length, 6 * flags.length);
  if (!memory) return undefined;
  const out = memory.allocate(4 * flags.length);
  const count = memory.kernel.selectFlagged(memory.load(flags), wanted, memory.load(nulls), flags.length, out);
  return new Int32Array(memory.read(out, 4 * count));
}

/** The flags of either or, with `cleared`, those of `a` but where `b` has that value. */
export function combineFlags(a: Uint8Array, b: Uint8Array, cleared?: number): Uint8Array | undefined {
  const memory = emptyScratch(a.length, 2 * a.length);
  if (!memory) return undefined;
  const out = memory.load(a);
  memory.kernel.combineFlags(out, memory.load(b), a.length, Number(cleared !== undefined), cleared ?? 0);
  return new Uint8Array(memory.read(out, a.length));
}

/** It gives whether it has done so. */
export function scatterFlags(target: Uint8Array, rows: Selection, flags: Uint8Array | number): boolean {
  const isWorthwhile = 2 * target.length <= GAIN_IN_BYTES * rows.length;
  const memory = isWorthwhile && emptyScratch(rows.length, target.length + 5 * rows.length);
  if (!memory) return false;
  const out = memory.load(target);
  const source = typeof flags === "number" ? [0, flags] : [memory.load(flags), 0];
  memory.kernel.scatterFlags(out, memory.load(rows), rows.length, ...source);
  memory.readInto(target, out);
  return true;
}

/** Each word plus `shift`. It is a view that is valid until the next call in this file. */
export function addToAll(words: Int32Array, shift: number): Int32Array | undefined {
  const memory = emptyScratch(words.length, words.byteLength);
  if (!memory) return undefined;
  const address = memory.load(words);
  memory.kernel.addToAll(address, words.length, shift);
  return memory.viewWords(address, words.length);
}

/** `keys` are buckets below `count` or, with `areHashes`, hashes whose high bits choose one. */
export function sortByBucket(
  keys: Int32Array,
  count: number,
  areHashes: boolean,
): { rows: Selection; starts: Int32Array } | undefined {
  const memory = emptyScratch(keys.length, 8 * keys.length + 4 * count);
  if (!memory) return undefined;
  const buckets = memory.load(keys);
  const starts = memory.allocate(4 * count + 8);
  const rows = memory.allocate(4 * keys.length);
  if (areHashes) memory.kernel.findBuckets(buckets, keys.length, count);
  memory.kernel.sortByBucket(buckets, keys.length, count, starts, rows);
  return {
    rows: new Int32Array(memory.read(rows, 4 * keys.length)),
    starts: new Int32Array(memory.read(starts, 4 * count + 4)),
  };
}
