/**
 * The exports of kernel.as, which says what each does.
 *
 * @module
 */
import { Damage } from "../../files/codecs/codec.ts";
import { defineKernel } from "../../kernels/heap.ts";
import { KERNEL_WASM } from "./kernel_wasm.ts";

/** What a function that reads a page's bytes gives. Pass it to {@linkcode check}. */
type Fault = number;

/** The functions that turn stored values into those of a vector. */
export type Conversion =
  | "widenInts"
  | "widenUnsignedInts"
  | "widenLongs"
  | "widenUnsignedLongs"
  | "widenFloats"
  | "widenHalves"
  | "scaleMillis"
  | "scaleNanos"
  | "joinJulianTimes";

interface Exports extends Record<Conversion, (at: number, count: number, out: number) => Fault> {
  unsnappy(at: number, end: number, first: number, last: number, areNumbers: number): Fault;
  unpackFlags(at: number, out: number, count: number): void;
  readLevels(at: number, end: number, out: number, count: number, most: number): Fault;
  countLevels(levels: number, count: number, level: number): number;
  skipCodes(codes: number, count: number): Fault;
  readCodes(codes: number, out: number, count: number, limit: number): Fault;
  countUp(first: number, out: number, count: number): void;
  spread(indexes: number, levels: number, count: number, defined: number, out: number, nulls: number): void;
  gather(table: number, width: number, indexes: number, count: number, out: number): void;
  selectCodes(flags: number, codes: number, nulls: number, keepsNulls: number, count: number, out: number): number;
  findSpans(at: number, end: number, count: number, spans: number): Fault;
  measureSpans(spans: number, nulls: number, count: number, offsets: number): number;
  copySpans(spans: number, count: number, offsets: number, bytes: number): void;
  readDeltas(at: number, end: number, count: number, size: number, out: number): number;
  sumWords(words: number, count: number): number;
  laySpans(at: number, lengths: number, width: number, count: number, spans: number): void;
  addPrefixes(spans: number, prefixes: number, count: number, out: number): Fault;
  joinStreams(at: number, count: number, width: number, out: number): void;
  readDecimals(spans: number, count: number, width: number, out: number): Fault;
  formatUuids(at: number, count: number, out: number): void;
}

/** The bytes of the heap from `start` up to `end`. */
export interface Extent {
  readonly start: number;
  readonly end: number;
}

/** The size of the kernel's `Codes`, and of a span. */
export const CODES_BYTES = 28, SPAN_BYTES = 8;

export const kernel: () => Exports = defineKernel(KERNEL_WASM);

export function check(fault: Fault): void {
  if (fault !== 0) throw new Damage(fault === 1 ? "a page ends too early" : "a page has a value that is out of range");
}
