/**
 * Decompresses xz.
 *
 * @module
 */
import xz from "npm:xz-decompress@0.2.3";
import type { Batches } from "../../batches.ts";
import { Damage } from "./codec.ts";

// The library lets one stream be open at a time, so a task that reads two files side by side would wait for ever.
Object.assign(xz.XzReadableStream, { _contextMutex: { acquire() {}, release() {} } });

export async function* decompressXz(chunks: Batches<Uint8Array>): AsyncGenerator<Uint8Array> {
  let inputFailure: { error: unknown } | undefined;
  async function* copies(): AsyncGenerator<Uint8Array> {
    try {
      for await (const chunk of chunks) yield chunk.slice();
    } catch (error) {
      inputFailure = { error };
      throw error;
    }
  }
  try {
    for await (const chunk of new xz.XzReadableStream(ReadableStream.from(copies()))) if (chunk.length > 0) yield chunk;
  } catch (error) {
    throw inputFailure ? inputFailure.error : Damage.from(error);
  }
}
