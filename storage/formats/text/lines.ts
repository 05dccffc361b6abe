/**
 * Lines of text as a vector.
 *
 * @module
 */
import { isUtf8 } from "node:buffer";
import { BytesVector } from "../../columns/bytes_vector.ts";
import type { LineBlock } from "../../files/lines.ts";
import { defineKernel, heap, readBytes, readWords, Region } from "../../kernels/heap.ts";
import { KERNEL_WASM } from "./kernel_wasm.ts";

const LF = 0x0a;

const kernel = defineKernel<{ packLines(at: number, end: number, out: number, offsets: number): number }>(KERNEL_WASM);

export function vectorOfLines(block: LineBlock): BytesVector {
  if (block.mayBeTooLong || !isUtf8(block.bytes)) return BytesVector.ofStrings(block.lines());
  const { length } = block.bytes;
  using region = new Region();
  const start = region.load(block.bytes);
  const out = region.allocate(length);
  const ends = region.allocate(4 * (length + 1));
  heap.bytes[start + length] = LF;
  const count = kernel().packLines(start, start + length, out, ends);
  const offsets = readWords(ends, count + 1);
  return new BytesVector(offsets, readBytes(out, offsets[count]), true);
}
