/**
 * What each compression format provides.
 *
 * Invariant: decompressing gives all the bytes that were compressed, or fails. It never just gives fewer.
 *
 * @module
 */
import { Buffer } from "node:buffer";
import { type Batches, transform, type Transformer } from "../../batches.ts";
import { messageOf } from "../../errors.ts";
import { KB } from "../../sizes.ts";

export const CHUNK_BYTES = 64 * KB;

export type ByteTransformer = Transformer<Uint8Array, Uint8Array>;

/** Chunks, both given and returned, are valid until the next is pulled. Bad data fails with a {@linkcode Damage}. */
export interface Codec {
  compress(chunks: Batches<Uint8Array>): Batches<Uint8Array>;
  decompress(chunks: Batches<Uint8Array>): Batches<Uint8Array>;
  /** Compresses one piece, such as a block of a SequenceFile. */
  pack(bytes: Uint8Array): Uint8Array;
  /** Decompresses one piece, or gives nothing if it has more than `limit` bytes. */
  unpack(bytes: Uint8Array, limit: number): Uint8Array | undefined;
}

/** Bytes are not what their format calls for. Whoever knows their file turns it into a message. */
export class Damage extends Error {
  static cutShort(): Damage {
    return new Damage("it ends too early");
  }

  /** What a library threw about bad data. */
  static from(error: unknown): Damage {
    return new Damage(messageOf(error));
  }
}

/** The codec of a format that is written and read by synchronous steps. */
export function codecOf(compressor: () => ByteTransformer, decompressor: () => ByteTransformer): Codec {
  return {
    compress: (chunks) => transform(chunks, compressor()),
    decompress: (chunks) => transform(chunks, decompressor()),
    pack: (bytes) => join(transform([bytes], compressor()), Infinity)!,
    unpack: (bytes, limit) => join(transform([bytes], decompressor()), limit),
  };
}

/** `bytes` in pieces that are small enough for the next step. */
export function* chunksOf(bytes: Uint8Array): Generator<Uint8Array> {
  for (let at = 0; at < bytes.length; at += CHUNK_BYTES) yield bytes.subarray(at, at + CHUNK_BYTES);
}

function join(chunks: Iterable<Uint8Array>, limit: number): Uint8Array | undefined {
  const copies = [];
  for (const chunk of chunks) {
    if ((limit -= chunk.length) < 0) return undefined;
    copies.push(chunk.slice());
  }
  return Buffer.concat(copies);
}
