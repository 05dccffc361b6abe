/**
 * The compression of Parquet's pages. Each codec is loaded on first use.
 *
 * @module
 */
import { Damage } from "../../files/codecs/codec.ts";
import { compressionNamed } from "../../files/compression.ts";
import { heap, type Region } from "../../kernels/heap.ts";
import { check, type Extent, kernel } from "./kernel.ts";

export interface PageCodec {
  pack?(bytes: Uint8Array): Uint8Array;
  /** It may fail in any way, or give other than `size` bytes, if they are damaged. */
  unpack(bytes: Uint8Array, size: number): Uint8Array | undefined;
}

const lz4 = () => import("npm:hyparquet-compressors@1.1.2");

const LOADERS: Partial<Record<string, () => Promise<PageCodec>>> = {
  UNCOMPRESSED: () => Promise.resolve({ pack: (bytes) => bytes, unpack: (bytes) => bytes }),
  GZIP: () => compressionNamed("gzip").load(),
  ZSTD: () => compressionNamed("zstd").load(),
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

const loaded = new Map<string, Promise<PageCodec>>();

/** Nothing if the codec is not known, or is Snappy, which a kernel reads. */
export function pageCodec(name: string): Promise<PageCodec> | undefined {
  const load = LOADERS[name];
  return load && loaded.getOrInsertComputed(name, load);
}

/** Gives the `size` bytes that `packed` stands for, which may be in a new block of `region`. */
export type Decompress = (packed: Extent, size: number, region: Region) => Extent;

/** Nothing if the codec is not known. `areNumbers` only chooses the faster of two loops. */
export async function loadDecompressor(name: string, areNumbers = false): Promise<Decompress | undefined> {
  if (name === "UNCOMPRESSED") return (packed) => packed;
  if (name === "SNAPPY") return (packed, size, region) => unsnappy(packed, size, region, areNumbers);
  const codec = await pageCodec(name);
  return codec && ((packed, size, region) => {
    const bytes = size === 0 ? new Uint8Array() : codec.unpack(heap.bytes.subarray(packed.start, packed.end), size);
    if (bytes?.length !== size) throw new Damage("a page does not have the size that its header gives");
    const start = region.load(bytes);
    return { start, end: start + size };
  });
}

function unsnappy(packed: Extent, size: number, region: Region, areNumbers: boolean): Extent {
  const start = region.allocate(size);
  if (size > 0) check(kernel().unsnappy(packed.start, packed.end, start, start + size, Number(areNumbers)));
  return { start, end: start + size };
}
