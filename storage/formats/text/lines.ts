/**
 * Lines of text as a vector.
 *
 * @module
 */
import { BytesVector } from "../../columns/bytes_vector.ts";
import type { LineBlock } from "../../files/lines.ts";
import { defineKernel, heap, readBytes, readWords, Region } from "../../kernels/heap.ts";
import type { ValueExports } from "../text_values.ts";
import { KERNEL_WASM } from "./kernel_wasm.ts";

const LF = 0x0a;

interface Exports extends ValueExports {
  packLines(at: number, end: number, out: number, offsets: number): number;
}

const kernel = defineKernel<Exports>(KERNEL_WASM);

export function vectorOfLines(block: LineBlock): BytesVector {
  if (block.mayBeTooLong) return BytesVector.ofStrings(block.lines());
  const { length } = block.bytes;
  using region = new Region();
  const start = region.load(block.bytes);
  if (!kernel().isUtf8(start, start + length)) return BytesVector.ofStrings(block.lines());
  const out = region.allocate(length);
  const ends = region.allocate(4 * (length + 1));
  heap.bytes[start + length] = LF;
  const count = kernel().packLines(start, start + length, out, ends);
  const offsets = readWords(ends, count + 1);
  return new BytesVector(offsets, readBytes(out, offsets[count]), true);
}
