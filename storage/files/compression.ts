/**
 * The compression codecs of whole files, chosen by a file's extension or by name.
 *
 * @module
 */
import type { Transform } from "node:stream";
import zlib from "node:zlib";
import type { Batches } from "../batches.ts";
import { messageOf, MolinoError, UsageError } from "../errors.ts";
import { KB } from "../sizes.ts";

export interface Compression {
  /** Its short name, and the name of Hadoop's class for it. */
  readonly names: readonly string[];
  readonly extension: string;
  compress(chunks: Batches<Uint8Array>): AsyncIterable<Uint8Array>;
  /** Fails on input that is cut short or damaged. `path` is for that message. */
  decompress(chunks: Batches<Uint8Array>, path: string): AsyncIterable<Uint8Array>;
}

const COMPRESSIONS: readonly Compression[] = [
  {
    names: ["gzip", "org.apache.hadoop.io.compress.GzipCodec"],
    extension: ".gz",
    compress: (chunks) => through(chunks, zlib.createGzip({ chunkSize: 64 * KB }), (error) => error),
    decompress: (chunks, path) => through(chunks, zlib.createGunzip({ chunkSize: 64 * KB }), damaged(path)),
  },
];

/** The codec that a file's name calls for. */
export function compressionOf(path: string): Compression | undefined {
  return COMPRESSIONS.find(({ extension }) => path.toLowerCase().endsWith(extension));
}

/** The codec of a short name or of Hadoop's class name. */
export function compressionNamed(name: string): Compression {
  const found = COMPRESSIONS.find(({ names }) => names.includes(name));
  if (found) return found;
  const known = COMPRESSIONS.map(({ names }) => names[0]).join(", ");
  throw new UsageError(`Cannot compress with ${Deno.inspect(name)}: the codecs are ${known}`);
}

function damaged(path: string): (error: unknown) => Error {
  return (error) =>
    new MolinoError(`Cannot decompress "${path}": ${messageOf(error)}. It is damaged or cut short; get it again`);
}

/** Pulls `chunks` through one of zlib's streams, no faster than its output is pulled. */
async function* through(
  chunks: Batches<Uint8Array>,
  codec: Transform,
  explain: (error: unknown) => unknown,
): AsyncGenerator<Uint8Array> {
  const closed = new Promise((resolve) => codec.once("close", resolve));
  let inputFailure: { error: unknown } | undefined;
  const feeding = (async () => {
    for await (const chunk of chunks) {
      // zlib reads the chunk until it calls back, and the source may then use it again.
      await Promise.race([new Promise((resolve) => codec.write(chunk, resolve)), closed]);
      if (codec.destroyed) return;
    }
    codec.end();
  })().catch((error) => {
    inputFailure = { error };
    codec.destroy(new Error("The input failed"));
  });
  try {
    yield* codec;
  } catch (error) {
    throw inputFailure ? inputFailure.error : explain(error);
  } finally {
    codec.destroy();
    await feeding;
  }
}
