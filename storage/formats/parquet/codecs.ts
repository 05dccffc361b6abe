/**
 * The compression of Parquet's pages. Each codec is loaded on first use.
 *
 * @module
 */
import { Damage } from "../../files/codecs/codec.ts";
import { compressionNamed } from "../../files/compression.ts";
import type { CompressionCodec } from "./hyparquet.ts";
import { unsnappy } from "./kernel.ts";

export interface PageCodec {
  pack?(bytes: Uint8Array): Uint8Array;
  /** It may fail in any way, or give other than `size` bytes, if they are damaged. */
  unpack(bytes: Uint8Array, size: number): Uint8Array | undefined;
  /** Like `unpack`, for bytes that are used up before any other page is read. */
  lend?: PageCodec["unpack"];
}

const lz4 = () => import("npm:hyparquet-compressors@1.1.2");

const LOADERS: Partial<Record<CompressionCodec, () => Promise<PageCodec>>> = {
  UNCOMPRESSED: () => Promise.resolve({ pack: (bytes) => bytes, unpack: (bytes) => bytes }),
  GZIP: () => compressionNamed("gzip").load(),
  ZSTD: () => compressionNamed("zstd").load(),
  SNAPPY: () => Promise.resolve({ unpack: (bytes, size) => unsnappy(bytes, size)?.slice(), lend: unsnappy }), // The writer has its own.
  async BROTLI() {
    const { brotliCompressSync, brotliDecompressSync, constants } = await import("node:zlib");
    return {
      pack: (bytes) => brotliCompressSync(bytes, { params: { [constants.BROTLI_PARAM_QUALITY]: 5 } }),
      unpack: (bytes, size) => brotliDecompressSync(bytes, { maxOutputLength: size }),
    };
  },
  LZ4: async () => ({ unpack: (await lz4()).decompressLz4 }),
  LZ4_RAW: async () => ({ unpack: (await lz4()).decompressLz4Raw }),
};

const loaded = new Map<CompressionCodec, Promise<PageCodec>>();

/** Nothing if the codec is not known. */
export function pageCodec(name: CompressionCodec): Promise<PageCodec> | undefined {
  const load = LOADERS[name];
  return load && loaded.getOrInsertComputed(name, load);
}

/** Exactly `size` bytes, in a plain array: the `slice` of a Buffer would not copy. */
export function unpackPage(codec: PageCodec, packed: Uint8Array, size: number): Uint8Array {
  const bytes = size === 0 ? new Uint8Array() : codec.unpack(packed, size);
  if (bytes?.length !== size) throw new Damage("a page does not have the size that its header gives");
  return new Uint8Array(bytes.buffer, bytes.byteOffset, size);
}
