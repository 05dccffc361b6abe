/**
 * Follows the frames of zstd data by their lengths (RFC 8878), without decoding them.
 *
 * `node:zlib` needs that: it takes a frame that is cut short for a whole one, and drops whatever follows a frame in the
 * same chunk.
 *
 * @module
 */
import { type ByteTransformer, Damage } from "./codec.ts";

const MAGIC = 0xfd2fb528;
const SKIPPABLE = 0x184d2a50;

/** What comes next: a little-endian number of some bytes, bytes to pass over, or the edge of a frame. */
type Step = { readonly read: number } | { readonly skip: number } | "edge";

/** Passes the bytes on, so that each frame ends a chunk. It fails unless they end where a frame does. */
export class FrameCutter implements ByteTransformer {
  readonly #steps = frames();
  #step = this.#steps.next().value;
  #value = 0;
  #done = 0;

  *push(chunk: Uint8Array): Generator<Uint8Array> {
    let start = 0;
    for (let at = 0; at < chunk.length;) {
      if (this.#step === "edge") this.#advance();
      const step = this.#step as Exclude<Step, "edge">;
      const size = "read" in step ? step.read : step.skip;
      const count = "read" in step ? 1 : Math.min(size - this.#done, chunk.length - at);
      if ("read" in step) this.#value += chunk[at] * 256 ** this.#done;
      at += count;
      if ((this.#done += count) === size && this.#advance() === "edge") yield chunk.subarray(start, start = at);
    }
    if (start < chunk.length) yield chunk.subarray(start);
  }

  flush(): never[] {
    if (this.#step === "edge") return [];
    throw Damage.cutShort();
  }

  #advance(): Step {
    do this.#step = this.#steps.next(this.#value).value; while (
      this.#step !== "edge" && "skip" in this.#step && this.#step.skip === 0
    );
    this.#value = this.#done = 0;
    return this.#step;
  }
}

function* frames(): Generator<Step, never, number> {
  while (true) {
    yield "edge";
    const magic = yield { read: 4 };
    if (magic >>> 4 === SKIPPABLE >>> 4) {
      yield { skip: yield { read: 4 } };
      continue;
    }
    if (magic !== MAGIC) throw new Damage("a frame does not begin as zstd's do");
    const flags = yield { read: 1 };
    const isSingleSegment = flags >> 5 & 1;
    yield { skip: 1 - isSingleSegment + [0, 1, 2, 4][flags & 3] + [isSingleSegment, 2, 4, 8][flags >> 6] };
    for (let header = 0; (header & 1) === 0;) {
      header = yield { read: 3 };
      const isOneByteRepeated = (header >> 1 & 3) === 1;
      yield { skip: isOneByteRepeated ? 1 : header >> 3 };
    }
    yield { skip: flags & 4 }; // The checksum, whose flag is also its size.
  }
}
