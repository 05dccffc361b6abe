/**
 * Reads the pages of one column chunk, in order.
 *
 * Invariant: it fetches no byte outside the chunk, and holds one window of them, or one page if that is larger.
 *
 * @module
 */
import { crc32 } from "node:zlib";
import type { Vector } from "../../columns/vector.ts";
import { MolinoError } from "../../errors.ts";
import { Damage } from "../../files/codecs/codec.ts";
import { type InputFile, readRange } from "../../files/input.ts";
import { KB } from "../../sizes.ts";
import { ByteCursor, isOneRun, widthOf } from "./bits.ts";
import { type PageCodec, pageCodec, unpackPage } from "./codecs.ts";
import type { Chunk } from "./footer.ts";
import { parquetHeader } from "./hyparquet.ts";
import { readHybrid } from "./kernel.ts";
import type { Leaf } from "./schema.ts";
import { type Decoder, decoderOf } from "./values.ts";

type Header = ReturnType<typeof parquetHeader>;

/** The entries of a page: each is a value, a null or an empty array. */
export interface Page {
  readonly count: number;
  /** Each entry's levels. With no `definitions` every entry is a value, and with no `repetitions` it begins a row. */
  readonly definitions?: Int32Array;
  readonly repetitions?: Int32Array;
  /** How many entries are values. */
  readonly present: number;
  readonly decode: Decoder;
}

export interface ChunkSource {
  readonly file: InputFile;
  /** How much to fetch at a time. */
  readonly windowBytes: number;
  onBytes(count: number): void;
}

export class PageReader {
  readonly #source: ChunkSource;
  readonly #chunk: Chunk;
  /** The bytes from the next page on, as far as they have been fetched. */
  #window: Uint8Array = new Uint8Array();
  #fetched: number;
  #left: number;
  #dictionary?: Vector;

  constructor(readonly leaf: Leaf, chunk: Chunk, source: ChunkSource) {
    this.#source = source;
    this.#chunk = chunk;
    this.#fetched = chunk.start;
    this.#left = chunk.count;
  }

  get isDone(): boolean {
    return this.#left <= 0;
  }

  /** The next page of data. */
  async next(): Promise<Page> {
    const codec = await pageCodec(this.#chunk.codec);
    if (!codec) {
      throw new MolinoError(
        `Cannot read "${this.#source.file.path}": it is compressed with ${this.#chunk.codec}. Write it with snappy or zstd`,
      );
    }
    while (true) {
      const header = await this.#header();
      const bytes = await this.#take(header.compressed_page_size);
      if (header.crc !== undefined && (crc32(bytes) | 0) !== header.crc) throw new Damage("a page fails its checksum");
      if (header.type === "DATA_PAGE" || header.type === "DATA_PAGE_V2") return this.#dataPage(header, bytes, codec);
      if (header.type !== "DICTIONARY_PAGE") continue;
      const [count, plain] = [
        header.dictionary_page_header!.num_values,
        unpackPage({ unpack: codec.lend ?? codec.unpack }, bytes, header.uncompressed_page_size),
      ];
      if (count > 8 * plain.length) throw Damage.cutShort();
      this.#dictionary = decoderOf(this.leaf, "PLAIN", plain, count)(count);
    }
  }

  #dataPage(header: Header, bytes: Uint8Array, codec: PageCodec): Page {
    const { data_page_header: first, data_page_header_v2: second, uncompressed_page_size: size } = header;
    const [{ num_values: count, encoding }, { defined, repeated }] = [(first ?? second)!, this.leaf];
    if (count < 0 || (this.#left -= count) < 0) throw new Damage("a column has more values than its footer gives");
    // The first version compresses the levels with the values, and the second does not.
    const cursor = new ByteCursor(first ? unpackPage(codec, bytes, size) : bytes);
    const levelsOf = (most: number, length = 0, usual: number) => {
      const packed = first && most > 0 ? cursor.takeSized() : cursor.take(length);
      return most === 0 || isOneRun(packed, count, usual)
        ? undefined
        : readHybrid(packed, widthOf(most), count, most + 1).slice();
    };
    const repetitions = levelsOf(repeated, second?.repetition_levels_byte_length, 0);
    const definitions = levelsOf(defined, second?.definition_levels_byte_length, defined);
    const plainSize = size - cursor.at;
    const values = second && second.is_compressed !== false
      ? unpackPage(codec, cursor.rest(), plainSize)
      : cursor.rest();
    const present = definitions ? countOf(definitions, defined) : count;
    const decode = decoderOf(this.leaf, encoding, values, present, this.#dictionary);
    return { count, repetitions, definitions: present < count ? definitions : undefined, present, decode };
  }

  /** A header does not say how long it is, so one that cannot be parsed is tried again with more bytes. */
  async #header(): Promise<Header> {
    for (let wanted = KB;; wanted = 4 * this.#window.length) {
      await this.#fetch(wanted);
      const reader = { view: new ByteCursor(this.#window).view, offset: 0 };
      try {
        const header = parquetHeader(reader);
        this.#window = this.#window.subarray(reader.offset);
        return header;
      } catch (error) {
        if (this.#fetched === this.#chunk.end) throw error;
      }
    }
  }

  async #take(count: number): Promise<Uint8Array> {
    await this.#fetch(count);
    const cursor = new ByteCursor(this.#window);
    const taken = cursor.take(count);
    this.#window = cursor.rest();
    return taken;
  }

  /** Makes the window at least `length` long, as far as the chunk goes. */
  async #fetch(length: number): Promise<void> {
    const [kept, { file, windowBytes, onBytes }] = [this.#window, this.#source];
    const end = Math.min(this.#chunk.end, this.#fetched + Math.max(windowBytes, length - kept.length));
    if (kept.length >= length || end === this.#fetched) return;
    const more = await readRange(file, this.#fetched, end);
    this.#fetched = end;
    onBytes(more.length);
    this.#window = kept.length > 0 ? new Uint8Array(kept.length + more.length) : more;
    if (kept.length === 0) return;
    this.#window.set(kept);
    this.#window.set(more, kept.length);
  }
}

export function countOf(levels: Int32Array, level: number): number {
  let count = 0;
  for (let i = 0; i < levels.length; i++) if (levels[i] === level) count++;
  return count;
}
