/**
 * The exports of text.as, which says what each does, and what its callers share.
 *
 * @module
 */
import type { Vector } from "../../../storage/columns/vector.ts";
import { defineKernel } from "../../../storage/kernels/heap.ts";
import type { Expr } from "../expr.ts";
import { KERNEL_WASM } from "./text_wasm.ts";
import type { Workspace } from "./workspace.ts";

interface Exports {
  measure(isText: boolean, texts: number, count: number, out: number): void;
  substring(isText: boolean, texts: number, positions: number, lengths: number, count: number, out: number): void;
  trim(texts: number, unwanted: number, atStart: boolean, atEnd: boolean, count: number, out: number): void;
  pad(texts: number, width: number, filler: number, isLeft: boolean, count: number, out: number): void;
  changeCase(texts: number, first: number, table: number, count: number, out: number, deferred: number): void;
  capitalize(texts: number, table: number, count: number, deferred: number): void;
  reverse(texts: number, count: number, out: number): void;
  translate(texts: number, table: number, count: number, out: number): void;
  join(parts: number, size: number, separator: number, separatorLength: number, count: number, out: number): void;
  locate(texts: number, parts: number, count: number, out: number): void;
  contains(texts: number, parts: number, side: number, count: number, out: number): void;
  like(texts: number, pieces: number, size: number, key: number, count: number, out: number): void;
  takeParts(texts: number, delimiter: number, size: number, n: number, all: boolean, count: number, out: number): void;
  countAll(texts: number, part: number, size: number, count: number): number;
  replace(
    texts: number,
    part: number,
    size: number,
    other: number,
    otherSize: number,
    count: number,
    out: number,
  ): void;
  split(texts: number, delimiter: number, size: number, count: number, lists: number, out: number): void;
}

export const textKernel: () => Exports = defineKernel(KERNEL_WASM);

/** The value of an argument that is a literal and not null, or `otherwise` if there is no such argument. */
export function constantOf<Value>(arg: Expr | undefined, otherwise?: Value): Value | undefined {
  if (arg === undefined) return otherwise;
  return arg.kind === "literal" && arg.value !== null ? arg.value as Value : undefined;
}

/** The UTF-8 of a literal. */
export function bytesOf(arg: Expr | undefined, otherwise?: string): Uint8Array | undefined {
  const value = constantOf<string | Uint8Array>(arg, otherwise);
  return typeof value === "string" ? new TextEncoder().encode(value) : value;
}

/** A result with no more bytes than `texts` has. `fill` gets the addresses of both. */
export function shorten(work: Workspace, texts: Vector, fill: (source: number, out: number) => void): Vector {
  const source = work.stage(texts);
  return work.bytes(source.layout, source.dataBytes, ({ address }) => fill(source.address, address));
}
