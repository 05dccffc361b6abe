/**
 * The thread's instance of the WebAssembly kernel.
 *
 * Invariant: what a function gives is a view of the kernel's memory, valid until the next call of any.
 *
 * @module
 */
import { Damage } from "../../files/codecs/codec.ts";
import { KB } from "../../sizes.ts";
import { ByteCursor } from "./bits.ts";
import { KERNEL_WASM } from "./kernel_wasm.ts";

const PAGE = 64 * KB, INPUT = KB, PADDING = 64;
const FAULTS = [undefined, "a page ends too early", "a page has a code that stands for nothing"];

/** kernel.as says what each does. */
type Loop = "unsnappy" | "hybrid" | "doubles";

let kernel: Record<Loop, (...args: number[]) => number> & { readonly memory: WebAssembly.Memory } | undefined;

/** Decompresses Snappy's raw format, if that has `size` bytes. */
export function unsnappy(packed: Uint8Array, size: number): Uint8Array | undefined {
  const cursor = new ByteCursor(packed);
  if (cursor.varint() !== size) return undefined;
  const { fault, buffer, out } = run("unsnappy", cursor.rest(), size);
  if (fault) throw new Damage(fault);
  return new Uint8Array(buffer, out, size);
}

/** `count` numbers of `width` bits in the hybrid of runs and packed bits. Each must be below `limit`. */
export function readHybrid(bytes: Uint8Array, width: number, count: number, limit: number): Int32Array {
  if (!(width <= 32)) throw new Damage("a page has codes of over 32 bits");
  const { fault, buffer, out } = run("hybrid", bytes, 4 * count, width, limit);
  if (fault) throw new Damage(fault);
  return new Int32Array(buffer, out, count);
}

/** Signed numbers of 64 bits as doubles, if all are within ±2^51. */
export function readLongs(bytes: Uint8Array): Float64Array | undefined {
  const { fault, buffer, out } = run("doubles", bytes, bytes.length);
  return fault ? undefined : new Float64Array(buffer, out, bytes.length / 8);
}

/**
 * Calls a loop with room for `size` bytes of output. An `input` that is the last output stays where it is, and stays
 * valid if it is no smaller than `size`: each output has room for another after it. Any other is copied in.
 */
function run(loop: Loop, input: Uint8Array, size: number, ...more: number[]) {
  kernel ??= new WebAssembly.Instance(new WebAssembly.Module(Uint8Array.fromBase64(KERNEL_WASM))).exports as never;
  const { memory } = kernel;
  const isInPlace = input.buffer === memory.buffer;
  const [start, end] = isInPlace ? [input.byteOffset, input.byteOffset + input.length] : [INPUT, INPUT + input.length];
  const out = PADDING * Math.ceil((end + PADDING) / PADDING);
  const missing = out + size + PADDING + (isInPlace ? 0 : size + 2 * PADDING) - memory.buffer.byteLength;
  if (missing > 0) memory.grow(Math.ceil(missing / PAGE));
  if (!isInPlace) new Uint8Array(memory.buffer).set(input, INPUT);
  return {
    fault: FAULTS[kernel[loop](start, end, out, out + size, ...more)],
    buffer: memory.buffer,
    out,
  };
}
