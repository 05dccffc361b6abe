/**
 * bzip2 as a stream, over the reference library, whose WebAssembly build only takes whole buffers.
 *
 * The blocks of a stream are independent, and each begins with a 48-bit mark at any bit. So the reader cuts at the
 * marks and wraps each block as a stream of its own, and the writer splices blocks into one stream.
 *
 * @module
 */
// @ts-types="./bzip2_wasm.d.ts"
import Library from "npm:bzip2-wasm@1.0.1";
import process from "node:process";
import { messageOf } from "../../errors.ts";
import { MB } from "../../sizes.ts";
import { ByteQueue } from "../byte_queue.ts";
import { type ByteTransformer, chunksOf, type Codec, codecOf, Damage } from "./codec.ts";

/** `BZh9`: a stream whose blocks have up to 900,000 bytes. */
const SIGNATURE = 0x425a6839;
const BLOCK_MARK = 0x314159265359;
const END_MARK = 0x177245385090;
/** A mark and the checksum after it. */
const HEAD_BITS = 48 + 32;
/** Always one block, although bzip2's first step may grow it by a quarter. */
const INPUT_BYTES = 700_000;
const LARGEST_PACKED = 3 * MB;
/** Every 5 bytes of a block may stand for a run of 259. */
const LARGEST_UNPACKED = 900_000 / 5 * 259;

/** For each two bytes, whether they can be the second and third that a mark touches. */
const IN_MARK = new Uint8Array(1 << 16);
for (const mark of [BLOCK_MARK, END_MARK]) {
  for (let shift = 0; shift < 8; shift++) IN_MARK[Math.floor(mark / 2 ** (24 + shift)) % 2 ** 16] = 1;
}

const library = await loadLibrary();

export const BZIP2: Codec = codecOf(() => new Compressor(), () => new Decompressor());

/** Its loader leaves globals and handlers of uncaught errors behind, which are not the user's. */
async function loadLibrary(): Promise<Library> {
  const events = ["uncaughtException", "unhandledRejection"];
  const emitter: NodeJS.EventEmitter = process;
  const before = new Set(events.flatMap((event) => emitter.listeners(event)));
  const added = ["require", "__dirname"].filter((name) => !(name in globalThis));
  const loaded = new Library();
  await loaded.init();
  for (const name of added) Reflect.deleteProperty(globalThis, name);
  for (const event of events) {
    for (const listener of emitter.listeners(event)) if (!before.has(listener)) emitter.off(event, listener as never);
  }
  return loaded;
}

class Compressor implements ByteTransformer {
  readonly #input = new ByteQueue();
  readonly #stream = new StreamWriter();

  *push(chunk: Uint8Array): Generator<Uint8Array> {
    this.#input.append(chunk);
    while (this.#input.length >= INPUT_BYTES) {
      this.#addBlock(this.#input.take(INPUT_BYTES));
      yield this.#stream.output.take();
    }
  }

  flush(): Uint8Array[] {
    if (this.#input.length > 0) this.#addBlock(this.#input.take());
    return [this.#stream.finish()];
  }

  #addBlock(bytes: Uint8Array): void {
    const packed = library.compress(bytes, 9, Math.ceil(1.01 * bytes.length) + 600);
    let end = 8 * packed.length - HEAD_BITS;
    while (bitsAt(packed, end, 48) !== END_MARK) end--;
    this.#stream.addBlock(packed, 32, end);
  }
}

class Decompressor implements ByteTransformer {
  readonly #input = new ByteQueue();
  /** The checksum of the open stream so far, if one is open. */
  #checksum?: number;
  /** The bit of the next mark, and the first bit that may still hold the one after it. */
  #at = 0;
  #searched = 0;
  #failures = 0;

  *push(chunk: Uint8Array): Generator<Uint8Array> {
    this.#input.append(chunk);
    while (8 * this.#input.length >= this.#at + HEAD_BITS) {
      const { bytes } = this.#input;
      if (this.#checksum === undefined) {
        if (!/^BZh[1-9]$/.test(String.fromCharCode(...bytes.subarray(0, 4)))) throw new Damage("it is not bzip2");
        this.#checksum = 0;
        this.#moveTo(32);
        continue;
      }
      const [mark, checksum] = [bitsAt(bytes, this.#at, 48), bitsAt(bytes, this.#at + 48, 32)];
      if (mark === BLOCK_MARK) {
        const block = this.#readBlock(bytes);
        if (!block) return;
        this.#checksum = combine(this.#checksum, checksum);
        yield* chunksOf(block);
      } else {
        if (mark !== END_MARK || checksum !== this.#checksum) throw new Damage("a checksum is wrong");
        this.#checksum = undefined;
        this.#moveTo(8 * Math.ceil((this.#at + HEAD_BITS) / 8));
      }
    }
  }

  flush(): never[] {
    if (this.#checksum === undefined && this.#input.length === 0) return [];
    throw this.#failures > 0 ? new Damage("a checksum is wrong") : Damage.cutShort();
  }

  /** The content of the next block, once all of it has come. */
  #readBlock(bytes: Uint8Array): Uint8Array | undefined {
    for (let end; (end = findMark(bytes, this.#searched)) >= 0; this.#searched = end + 1) {
      const alone = new StreamWriter();
      alone.addBlock(bytes, this.#at, end);
      const block = unpackBlock(alone.finish());
      if (block) return this.#moveTo(end), block;
      // Compressed data may look like a mark by chance, but hardly twice in one block.
      if (++this.#failures > 1) throw new Damage("a checksum is wrong");
    }
    this.#searched = Math.max(this.#searched, 8 * bytes.length - 47);
    if (bytes.length > LARGEST_PACKED) throw new Damage("a block has no end");
  }

  #moveTo(bit: number): void {
    this.#input.take(bit >> 3);
    this.#at = bit & 7;
    this.#searched = this.#at + HEAD_BITS;
    this.#failures = 0;
  }
}

/** Puts blocks together into a stream. */
class StreamWriter {
  readonly output = new ByteQueue();
  #checksum = 0;
  #pending = 0;
  #pendingBits = 0;

  constructor() {
    this.output.appendInt32(SIGNATURE);
  }

  /** Adds the bits `[start, end)`, which begin with the block's mark. */
  addBlock(bytes: Uint8Array, start: number, end: number): void {
    this.#checksum = combine(this.#checksum, bitsAt(bytes, start + 48, 32));
    let at = start;
    for (; at + 8 <= end; at += 8) this.#write((bytes[at >> 3] << 8 | bytes[(at >> 3) + 1]) >> 8 - (at & 7) & 255, 8);
    this.#write(bitsAt(bytes, at, end - at), end - at);
  }

  finish(): Uint8Array {
    for (const [value, bits] of [[END_MARK, 48], [this.#checksum, 32]]) {
      for (let left = bits - 8; left >= 0; left -= 8) this.#write(Math.floor(value / 2 ** left) % 256, 8);
    }
    this.#write(0, 7);
    return this.output.take();
  }

  #write(value: number, bits: number): void {
    this.#pending = this.#pending << bits | value;
    if ((this.#pendingBits += bits) >= 8) this.output.appendByte(this.#pending >> (this.#pendingBits -= 8));
  }
}

function unpackBlock(stream: Uint8Array): Uint8Array | undefined {
  for (const room of [2 * MB, LARGEST_UNPACKED]) {
    try {
      return library.decompress(stream, room);
    } catch (error) {
      if (/^BZ_(DATA_ERROR|UNEXPECTED_EOF)/.test(messageOf(error))) return undefined;
      if (!messageOf(error).startsWith("BZ_OUTBUFF_FULL")) throw error;
    }
  }
}

/** The bit at which the first whole mark at or past `from` begins, or -1. */
function findMark(bytes: Uint8Array, from: number): number {
  for (let i = from >> 3; i + 6 <= bytes.length; i++) {
    if (!IN_MARK[bytes[i + 1] << 8 | bytes[i + 2]]) continue;
    for (let bit = Math.max(from, 8 * i); bit < 8 * i + 8 && bit + 48 <= 8 * bytes.length; bit++) {
      const found = bitsAt(bytes, bit, 48);
      if (found === BLOCK_MARK || found === END_MARK) return bit;
    }
  }
  return -1;
}

function bitsAt(bytes: Uint8Array, start: number, count: number): number {
  let value = 0;
  for (let bit = start; bit < start + count; bit++) value = 2 * value + (bytes[bit >> 3] >> 7 - (bit & 7) & 1);
  return value;
}

function combine(checksum: number, ofBlock: number): number {
  return ((checksum << 1 | checksum >>> 31) ^ ofBlock) >>> 0;
}
