/**
 * The compression formats, chosen by a file's extension or by name. Each one's code is loaded on first use.
 *
 * @module
 */
import type { Batches } from "../batches.ts";
import { MolinoError, preview, UsageError } from "../errors.ts";
import { type Codec, Damage } from "./codecs/codec.ts";

export interface Compression {
  readonly name: string;
  /** The name of Hadoop's class for it. */
  readonly className: string;
  readonly extension: string;
  load(): Promise<Codec>;
  compress(chunks: Batches<Uint8Array>): AsyncIterable<Uint8Array>;
  /** Fails on input that is cut short or damaged. `path` is for that message. */
  decompress(chunks: Batches<Uint8Array>, path: string): AsyncIterable<Uint8Array>;
}

const COMPRESSIONS: readonly Compression[] = [
  compression("gzip", "GzipCodec", ".gz", async () => (await import("./codecs/zlib.ts")).GZIP),
  compression("bzip2", "BZip2Codec", ".bz2", async () => (await import("./codecs/bzip2.ts")).BZIP2),
  compression("zstd", "ZStandardCodec", ".zst", async () => (await import("./codecs/zlib.ts")).ZSTD),
  compression("deflate", "DefaultCodec", ".deflate", async () => (await import("./codecs/zlib.ts")).DEFLATE),
  compression("snappy", "SnappyCodec", ".snappy", async () => (await import("./codecs/snappy.ts")).SNAPPY),
];

/** The format that a file's name calls for. The query of a URL is no part of its name. */
export function compressionOf(path: string): Compression | undefined {
  const name = (/^https?:/.test(path) ? path.split(/[?#]/)[0] : path).toLowerCase();
  return COMPRESSIONS.find(({ extension }) => name.endsWith(extension));
}

/** The format of a short name or of Hadoop's class name, if there is one. */
export function findCompression(name: string): Compression | undefined {
  const wanted = String(name).replace(/\.DeflateCodec$/, ".DefaultCodec");
  return COMPRESSIONS.find((known) => known.name === wanted.toLowerCase() || known.className === wanted);
}

/** Like {@linkcode findCompression}, for a name that the user gave. */
export function compressionNamed(name: string): Compression {
  const found = findCompression(name);
  if (found) return found;
  const known = COMPRESSIONS.map(({ name }) => name).join(", ");
  throw new UsageError(`Cannot compress with ${preview(name)}: the codecs are ${known}`);
}

/** Restates a {@linkcode Damage} with the path of its file. Any other error is returned as it is. */
export function explainDamage(error: unknown, verb: string, path: string): unknown {
  if (!(error instanceof Damage)) return error;
  return new MolinoError(`Cannot ${verb} "${path}": ${error.message}. It is damaged or cut short; get it again`);
}

function compression(name: string, className: string, extension: string, load: () => Promise<Codec>): Compression {
  return {
    name,
    className: `org.apache.hadoop.io.compress.${className}`,
    extension,
    load,
    async *compress(chunks) {
      yield* (await load()).compress(chunks);
    },
    async *decompress(chunks, path) {
      try {
        yield* (await load()).decompress(chunks);
      } catch (error) {
        throw explainDamage(error, "decompress", path);
      }
    },
  };
}
