/**
 * What is cached while trees grow: chunks of a few thousand rows, each some typed arrays.
 *
 * Every level of every tree reads all chunks, so a decoded chunk is a view of its frame and not a copy. It is valid
 * until the next is pulled, and so chunks are only ever cached and read in turn, never collected.
 *
 * @module
 */
import { portable } from "../../../runtime/closures/portable.ts";
import type { Codec } from "../../../runtime/graph/dataset.ts";
import type { Frame } from "../../../storage/batches.ts";

type Numbers = Uint8Array | Uint16Array | Float64Array;

export type Binned = [
  /** Feature after feature. */
  bins: Uint8Array | Uint16Array,
  labels: Uint8Array | Float64Array,
  /** The DataFrame's partition that the rows are from, and how many of its rows come before them. */
  origin: Float64Array,
  weights?: Float64Array,
];

/** Of the same rows, while trees are boosted: see `losses.ts`. */
export type Progress = [errors: Float64Array];

const KINDS = [Uint8Array, Uint16Array, Float64Array] as const;

/** Each array is two words, its kind and its length, and then its bytes, padded to a multiple of 8. */
const CHUNKS: Codec<Numbers[]> = {
  encode,
  decode,
  length: (chunk) => (chunk[1] ?? chunk[0]).length,
  drop: (chunk) => chunk,
};

export const BINNED = CHUNKS as Codec<unknown> as Codec<Binned>;
export const PROGRESS = CHUNKS as Codec<unknown> as Codec<Progress>;

function sizeOf({ byteLength }: Numbers): number {
  return 8 + 8 * Math.ceil(byteLength / 8);
}

function encode(chunk: Numbers[]): Frame[] {
  const frame = new Uint8Array(chunk.reduce((sum, array) => sum + sizeOf(array), 0));
  let at = 0;
  for (const array of chunk) {
    new Uint32Array(frame.buffer, at, 2).set([KINDS.findIndex((kind) => array instanceof kind), array.length]);
    frame.set(new Uint8Array(array.buffer, array.byteOffset, array.byteLength), at + 8);
    at += sizeOf(array);
  }
  return [frame];
}

function decode(frame: Frame): Numbers[] {
  const { buffer, byteOffset, length } = frame.byteOffset % 8 === 0 ? frame : new Uint8Array(frame);
  const chunk: Numbers[] = [];
  for (let at = byteOffset; at < byteOffset + length; at += sizeOf(chunk.at(-1)!)) {
    const [kind, count] = new Uint32Array(buffer, at, 2);
    chunk.push(new KINDS[kind](buffer, at + 8, count));
  }
  return chunk;
}

portable(import.meta.url, { CHUNKS });
