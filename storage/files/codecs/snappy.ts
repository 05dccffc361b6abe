/**
 * Snappy as Hadoop frames it: each block is its length, and then compressed pieces, each after its own length.
 *
 * @module
 */
import snappy from "npm:snappyjs@0.7.0";
import { MB } from "../../sizes.ts";
import { ByteQueue } from "../byte_queue.ts";
import { type ByteTransformer, chunksOf, type Codec, codecOf, Damage } from "./codec.ts";

/** Hadoop's pieces have 256 kB unless it is told otherwise. */
const LARGEST_PIECE = 64 * MB;

export const SNAPPY: Codec = codecOf(compressor, decompressor);

function compressor(): ByteTransformer {
  const output = new ByteQueue();
  return {
    *push(chunk) {
      for (const piece of chunksOf(chunk)) {
        const packed: Uint8Array = snappy.compress(piece);
        output.appendInt32(piece.length);
        output.appendInt32(packed.length);
        output.append(packed);
        yield output.take();
      }
    },
  };
}

function decompressor(): ByteTransformer {
  const input = new ByteQueue();
  /** How much of the open block is still to come. */
  let left = 0;
  return {
    *push(chunk) {
      input.append(chunk);
      while (input.length >= 4) {
        const { buffer, byteOffset } = input.bytes;
        const length = new DataView(buffer, byteOffset).getUint32(0);
        if (left === 0) {
          left = length;
          input.take(4);
          continue;
        }
        if (length > LARGEST_PIECE) throw new Damage("it is not Snappy as Hadoop writes it");
        if (input.length < 4 + length) return;
        const piece = unpack(input.take(4 + length).subarray(4), Math.min(left, LARGEST_PIECE));
        left -= piece.length;
        yield* chunksOf(piece);
      }
    },
    flush() {
      if (left === 0 && input.length === 0) return [];
      throw Damage.cutShort();
    },
  };
}

function unpack(bytes: Uint8Array, limit: number): Uint8Array {
  try {
    return snappy.uncompress(bytes, limit);
  } catch (error) {
    throw Damage.from(error);
  }
}
