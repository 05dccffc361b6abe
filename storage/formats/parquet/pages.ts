/**
 * Walks the pages of one column chunk, in order. A page that is passed over costs only its header.
 *
 * Invariant: it holds the dictionary and one page.
 *
 * @module
 */
import { MolinoError } from "../../errors.ts";
import { Damage } from "../../files/codecs/codec.ts";
import { heap, Region } from "../../kernels/heap.ts";
import type { ChunkBytes } from "./chunk_bytes.ts";
import { type Decompress, loadDecompressor } from "./codecs.ts";
import { check, type Extent, kernel } from "./kernel.ts";
import { type Dictionary, isCoded, type Levels, Page } from "./page.ts";
import type { Leaf } from "./schema.ts";
import { type Struct, ThriftReader } from "./thrift_reader.ts";
import { checkRoom, decodeTable, Encoding, takeSized } from "./values.ts";

const DATA_PAGE = 0, DICTIONARY_PAGE = 2, DATA_PAGE_V2 = 3;
const USUAL_HEADER_BYTES = 256;

export interface PageHeader {
  readonly kind: number;
  /** Where its bytes are in the file. */
  readonly position: number;
  readonly storedBytes: number;
  readonly rawBytes: number;
  readonly checksum?: number;
  /** How many entries it has. */
  readonly count: number;
  readonly encoding: number;
  /** The part of the header that is its kind's own. */
  readonly details: Struct;
}

export class PageReader implements Disposable {
  readonly #bytes: ChunkBytes;
  readonly #dictionaryBlocks = new Region();
  readonly #pageBlocks = new Region();
  #position: number;
  #left: number;
  #decompress?: Decompress;
  #dictionaryHeader?: PageHeader;
  #dictionary?: Dictionary;

  constructor(readonly leaf: Leaf, bytes: ChunkBytes) {
    this.#bytes = bytes;
    this.#position = bytes.chunk.start;
    this.#left = bytes.chunk.count;
  }

  /** Whether it has given the last page's header. */
  get isDone(): boolean {
    return this.#left <= 0;
  }

  get heldBytes(): number {
    return this.#dictionaryBlocks.bytes + this.#pageBlocks.bytes;
  }

  /** That of the next page of data. */
  async nextHeader(): Promise<PageHeader> {
    while (true) {
      const header = await this.#readHeader();
      if (header.kind === DICTIONARY_PAGE) this.#dictionaryHeader = header;
      if (header.kind !== DATA_PAGE && header.kind !== DATA_PAGE_V2) continue;
      this.#left -= header.count;
      if (this.#left < 0) throw new Damage("a column has more values than its footer gives");
      return header;
    }
  }

  /** The dictionary, if a page that it has passed was one. */
  async loadDictionary(): Promise<Dictionary | undefined> {
    const header = this.#dictionaryHeader;
    if (this.#dictionary || !header) return this.#dictionary;
    const region = this.#dictionaryBlocks;
    const bytes = this.#unpack(await this.#loadStored(header, region), header.rawBytes, region);
    const { count } = header;
    return this.#dictionary = { table: decodeTable(this.leaf, Encoding.PLAIN, bytes, count, region), count };
  }

  /** A page of data, in place of the one before. */
  async loadPage(header: PageHeader): Promise<Page> {
    const { encoding, count } = header;
    const region = this.#pageBlocks;
    region[Symbol.dispose]();
    const dictionary = isCoded(encoding) ? await this.loadDictionary() : undefined;
    const stored = await this.#loadStored(header, region);
    const { levels, bytes } = header.kind === DATA_PAGE ? this.#open(header, stored) : this.#openV2(header, stored);
    return new Page(this.leaf, count, levels, { encoding, bytes, dictionary }, region);
  }

  [Symbol.dispose](): void {
    this.#dictionaryBlocks[Symbol.dispose]();
    this.#pageBlocks[Symbol.dispose]();
  }

  /** The first version compresses the levels with the values. */
  #open({ count, rawBytes, details }: PageHeader, stored: Extent): { levels: Levels; bytes: Extent } {
    let bytes = this.#unpack(stored, rawBytes, this.#pageBlocks);
    const takeLevels = (most: number, usual: number, encoding: number) => {
      if (most === 0) return 0;
      if (encoding === Encoding.BIT_PACKED) throw this.#refusal("it has levels in BIT_PACKED. Write it again");
      const packed = takeSized(bytes);
      bytes = { start: packed.end, end: bytes.end };
      return this.#decodeLevels(packed, count, most, usual);
    };
    const repetitions = takeLevels(this.leaf.repeated, 0, details[4]);
    const definitions = takeLevels(this.leaf.defined, this.leaf.defined, details[3]);
    return { levels: { definitions, repetitions }, bytes };
  }

  #openV2({ count, rawBytes, details }: PageHeader, stored: Extent): { levels: Levels; bytes: Extent } {
    const [, , , , , definitionBytes, repetitionBytes, isCompressed = true] = details;
    const { repeated, defined } = this.leaf;
    const middle = stored.start + repetitionBytes;
    const rest = { start: middle + definitionBytes, end: stored.end };
    checkRoom(stored, repetitionBytes);
    checkRoom({ start: middle, end: stored.end }, definitionBytes);
    const repetitions = this.#decodeLevels({ start: stored.start, end: middle }, count, repeated, 0);
    const definitions = this.#decodeLevels({ start: middle, end: rest.start }, count, defined, defined);
    const size = rawBytes - definitionBytes - repetitionBytes;
    if (size < 0) throw Damage.cutShort();
    const bytes = isCompressed ? this.#decompress!(rest, size, this.#pageBlocks) : rest;
    return { levels: { definitions, repetitions }, bytes };
  }

  /** The address of a byte for each entry, or 0 if all are `usual`. */
  #decodeLevels({ start, end }: Extent, count: number, most: number, usual: number): number {
    if (most === 0) return 0;
    const levels = this.#pageBlocks.allocate(count);
    check(kernel().readLevels(start, end, levels, count, most));
    if (kernel().countLevels(levels, count, usual) < count) return levels;
    this.#pageBlocks.free(levels);
    return 0;
  }

  #unpack(stored: Extent, size: number, region: Region): Extent {
    const bytes = this.#decompress!(stored, size, region);
    if (bytes !== stored) region.free(stored.start);
    return bytes;
  }

  async #loadStored({ position, storedBytes, checksum }: PageHeader, region: Region): Promise<Extent> {
    const { codec } = this.#bytes.chunk;
    this.#decompress ??= await loadDecompressor(codec, this.leaf.physical !== "BYTE_ARRAY");
    if (!this.#decompress) throw this.#refusal(`it is compressed with ${codec}. Write it with snappy or zstd`);
    const stored = await this.#bytes.load(position, storedBytes, region);
    if (checksum === undefined) return stored;
    const { crc32 } = await import("node:zlib");
    if ((crc32(heap.bytes.subarray(stored.start, stored.end)) | 0) === checksum) return stored;
    throw new Damage("a page fails its checksum");
  }

  /** A header does not say how long it is, so one that cannot be parsed is tried again with more bytes. */
  async #readHeader(): Promise<PageHeader> {
    for (let wanted = USUAL_HEADER_BYTES;;) {
      const reader = new ThriftReader(await this.#bytes.peek(this.#position, wanted));
      try {
        const header = parseHeader(reader.readStruct(), this.#position + reader.at);
        this.#position = header.position + header.storedBytes;
        return header;
      } catch (error) {
        if (this.#position + reader.bytes.length >= this.#bytes.chunk.end) throw error;
        wanted = 4 * reader.bytes.length;
      }
    }
  }

  #refusal(reason: string): MolinoError {
    return new MolinoError(`Cannot read "${this.#bytes.file.file.path}": ${reason}`);
  }
}

function parseHeader(fields: Struct, position: number): PageHeader {
  const [, kind, rawBytes, storedBytes, checksum, first, , dictionary, second] = fields;
  const details = first ?? second ?? dictionary ?? [];
  const count = details[1] ?? 0;
  if (![rawBytes, storedBytes, count].every((size) => size >= 0 && size < 2 ** 31)) {
    throw new Damage("a page has a wrong header");
  }
  return { kind, position, storedBytes, rawBytes, checksum, count, encoding: details[second ? 4 : 2], details };
}
