/**
 * The bytes of one column chunk, fetched as its pages are wanted.
 *
 * Invariant: it fetches no byte outside the chunk, and holds one window of them.
 *
 * @module
 */
import { Damage } from "../../files/codecs/codec.ts";
import type { RangeReader } from "../../files/range_reader.ts";
import { heap, type Region } from "../../kernels/heap.ts";
import type { Chunk } from "./footer.ts";
import type { Extent } from "./kernel.ts";

export class ChunkBytes {
  #window: Uint8Array = new Uint8Array();
  #start = 0;

  /** It fetches `windowBytes` at a time, or one page if that is larger. */
  constructor(readonly file: RangeReader, readonly chunk: Chunk, readonly windowBytes: number) {}

  /** At least `length` bytes from `position` on, as far as the chunk goes. */
  async peek(position: number, length: number): Promise<Uint8Array> {
    const held = this.#heldFrom(position);
    if (held.length >= Math.min(length, this.chunk.end - position)) return held;
    const end = Math.min(this.chunk.end, position + Math.max(length, this.windowBytes));
    const more = await this.file.read(position + held.length, end);
    this.#start = position;
    if (held.length === 0) return this.#window = more;
    this.#window = new Uint8Array(held.length + more.length);
    this.#window.set(held);
    this.#window.set(more, held.length);
    return this.#window;
  }

  /** Puts bytes in a new block of `region`. Those of a local file go there directly. */
  async load(position: number, length: number, region: Region): Promise<Extent> {
    if (!(length >= 0 && position + length <= this.chunk.end)) throw Damage.cutShort();
    const held = (this.file.isLocal ? this.#heldFrom(position) : await this.peek(position, length)).subarray(0, length);
    const start = region.allocate(length);
    const end = start + length;
    heap.bytes.set(held, start);
    if (held.length < length) this.file.readInto(heap.bytes.subarray(start + held.length, end), position + held.length);
    return { start, end };
  }

  #heldFrom(position: number): Uint8Array {
    return this.#window.subarray(position < this.#start ? Infinity : position - this.#start);
  }
}
