/**
 * Reads a range of a remote file through as many requests as it takes.
 *
 * Invariant: it gives every byte of the range exactly once, or fails. A broken reply is resumed where it stopped.
 *
 * @module
 */
import type { Batches } from "../../batches.ts";
import type { InputFile } from "../store.ts";
import { regroup } from "./regroup.ts";
import type { Reply } from "./request.ts";
import { Backoff, Fault } from "./retry.ts";

/** A reply that is known to be of the listed version, and the bytes `[start, end)` that it promises. */
export interface Window {
  readonly reply: Reply;
  readonly start: number;
  readonly end: number;
}

/** Makes one attempt to ask for the bytes `[start, end)`. The window may begin earlier, and end anywhere. */
export type Opener = (file: InputFile, start: number, end: number) => Promise<Window>;

/** The `read` of a store that opens windows with `open`. */
export function readerOf(
  open: Opener,
): (file: InputFile, start: number, end: number, chunkBytes: number) => Batches<Uint8Array<ArrayBuffer>> {
  return (file, start, end, chunkBytes) =>
    regroup(download(open, file, start, end), () => Math.min(chunkBytes, end - start));
}

/** The header that asks for the bytes `[start, end)`. */
export function rangeHeader(start: number, end: number): { range: string } {
  return { range: `bytes=${start}-${end - 1}` };
}

/** The window that the reply to a range request holds, and the size of the whole file. Either may be `NaN`. */
export function windowOf(reply: Reply): Window & { size: number } {
  if (reply.status !== 206) {
    const size = Number(reply.headers.get("content-length") ?? NaN);
    return { reply, start: 0, end: size, size };
  }
  const [, first, last, size] = /^bytes (\d+)-(\d+)\/(\d+)$/i.exec(reply.headers.get("content-range") ?? "") ?? [];
  return { reply, start: Number(first), end: Number(last) + 1, size: Number(size) };
}

async function* download(open: Opener, file: InputFile, at: number, end: number): AsyncGenerator<Uint8Array> {
  const backoff = new Backoff(`read "${file.path}"`);
  while (at < end) {
    try {
      const window = await open(file, at, end);
      using reply = window.reply;
      if (!(window.start <= at && at < window.end)) throw new Fault("the server sent another range than was asked for");
      const last = Math.min(end, window.end);
      let position = window.start;
      for await (const chunk of reply.chunks()) {
        const wanted = chunk.subarray(at - position, last - position);
        position += chunk.length;
        at += wanted.length;
        if (wanted.length > 0) backoff.reset();
        yield wanted;
        // A reply that ends here is read to its end, so that its connection can be used again.
        if (at === last && position !== window.end) break;
      }
      if (at < last) throw new Fault("the reply was cut short");
    } catch (error) {
      await backoff.after(error);
    }
  }
}
