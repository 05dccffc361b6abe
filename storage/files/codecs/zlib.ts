/**
 * The formats that `node:zlib` has: gzip, deflate and zstd, with the checks that it leaves out.
 *
 * @module
 */
import { Buffer } from "node:buffer";
import type { Transform } from "node:stream";
import zlib from "node:zlib";
import { type Batches, transform } from "../../batches.ts";
import { CHUNK_BYTES, type Codec, Damage } from "./codec.ts";
import { FrameCutter } from "./zstd_frames.ts";

const STREAM = { chunkSize: CHUNK_BYTES };
const CHECKED = { params: { [zlib.constants.ZSTD_c_checksumFlag]: 1 } };

export const GZIP: Codec = {
  compress: (chunks) => through(chunks, zlib.createGzip(STREAM)),
  decompress: (chunks) => through(chunks, zlib.createGunzip(STREAM)),
  pack: (bytes) => zlib.gzipSync(bytes),
  unpack: (bytes, limit) => unpackWith(zlib.gunzipSync, bytes, limit),
};

export const DEFLATE: Codec = {
  compress: (chunks) => through(chunks, zlib.createDeflate(STREAM)),
  decompress: (chunks) => through(chunks, zlib.createInflate(STREAM)),
  pack: (bytes) => zlib.deflateSync(bytes),
  unpack: (bytes, limit) => unpackWith(zlib.inflateSync, bytes, limit),
};

export const ZSTD: Codec = {
  compress: (chunks) => through(chunks, zlib.createZstdCompress({ ...STREAM, ...CHECKED })),
  decompress: (chunks) => through(transform(chunks, new FrameCutter()), zlib.createZstdDecompress(STREAM)),
  pack: (bytes) => zlib.zstdCompressSync(bytes, CHECKED),
  unpack(bytes, limit) {
    const parts = [];
    for (const frame of transform([bytes], new FrameCutter())) {
      const part = unpackWith(zlib.zstdDecompressSync, frame, Math.max(1, limit));
      if (!part || (limit -= part.length) < 0) return undefined;
      parts.push(part);
    }
    return Buffer.concat(parts);
  },
};

function unpackWith(
  unpack: (bytes: Uint8Array, options: { maxOutputLength: number }) => Uint8Array,
  bytes: Uint8Array,
  limit: number,
): Uint8Array | undefined {
  try {
    return unpack(bytes, { maxOutputLength: limit });
  } catch (error) {
    if ((error as { code?: string }).code === "ERR_BUFFER_TOO_LARGE") return undefined;
    throw Damage.from(error);
  }
}

/** Pulls `chunks` through one of zlib's streams, no faster than its output is pulled. */
async function* through(chunks: Batches<Uint8Array>, codec: Transform & zlib.Zlib): AsyncGenerator<Uint8Array> {
  let inputFailure: { error: unknown } | undefined;
  const feeding = feed(chunks, codec).catch((error) => {
    inputFailure = { error };
    codec.destroy(new Error("The input failed"));
  });
  try {
    yield* codec;
  } catch (error) {
    throw inputFailure ? inputFailure.error : Damage.from(error);
  } finally {
    codec.destroy();
    await feeding;
  }
  if (inputFailure) throw inputFailure.error;
}

/** zlib stops in silence at what it takes for the end. Only zeros may follow that, as they do on a tape. */
async function feed(chunks: Batches<Uint8Array>, codec: Transform & zlib.Zlib): Promise<void> {
  let wake = () => {};
  codec.once("close", () => wake());
  let given = 0;
  for await (const chunk of chunks) {
    // zlib reads the chunk until it calls back, and the source may then use it again.
    if (given === codec.bytesWritten && !codec.destroyed) {
      await new Promise<void>((resolve) => codec.write(chunk, wake = () => resolve()));
    }
    if (codec.destroyed && !codec.readableEnded) return;
    const unread = chunk.subarray(Math.max(0, codec.bytesWritten - given));
    if (unread.some((byte) => byte !== 0)) throw new Damage("other data follows its end");
    given += chunk.length;
  }
  codec.end();
}
