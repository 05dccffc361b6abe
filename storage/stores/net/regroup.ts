/**
 * Gathers bytes into chunks of a chosen size.
 *
 * @module
 */
import { type Batches, transform } from "../../batches.ts";

/**
 * The same bytes, in chunks of `sizeOf(0)`, `sizeOf(1)`, … bytes and a last one that may be shorter. Each is valid
 * until the next is pulled.
 */
export function regroup(
  chunks: Batches<Uint8Array>,
  sizeOf: (index: number) => number,
): Batches<Uint8Array<ArrayBuffer>> {
  let buffer = new Uint8Array();
  let [index, filled] = [0, 0];
  return transform(chunks, {
    *push(chunk) {
      for (let at = 0; at < chunk.length;) {
        const size = sizeOf(index);
        if (filled === 0 && buffer.length !== size) buffer = new Uint8Array(size);
        const piece = chunk.subarray(at, at + size - filled);
        buffer.set(piece, filled);
        at += piece.length;
        if ((filled += piece.length) < size) return;
        [index, filled] = [index + 1, 0];
        yield buffer;
      }
    },
    flush: () => filled > 0 ? [buffer.subarray(0, filled)] : [],
  });
}
