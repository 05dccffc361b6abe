/**
 * Reads the records of a split of a SequenceFile.
 *
 * Invariant: the records of a file's splits, in order, are the records of the file, wherever it was cut. A split begins
 * and ends at the first sync marker at or past its edge.
 *
 * @module
 */
import { Buffer } from "node:buffer";
import { type Batches, transform, type Transformer } from "../../batches.ts";
import { MolinoError } from "../../errors.ts";
import { ByteQueue } from "../../files/byte_queue.ts";
import { type Codec, Damage } from "../../files/codecs/codec.ts";
import { explainDamage } from "../../files/compression.ts";
import { readChunks } from "../../files/input.ts";
import type { FileSplit } from "../../files/splits.ts";
import { formatSize, KB } from "../../sizes.ts";
import { type Header, readHeader, SYNC_BYTES, SYNC_ESCAPE } from "./header.ts";
import { Reader, Shortage, type Writable, WRITABLES } from "./writables.ts";

/** About how many bytes of the file, once decompressed, make a batch. */
const BATCH_BYTES = 64 * KB;

export type SequenceRecord = [key: unknown, value: unknown];

export interface RecordOptions {
  /** The largest record, or part of a block, to accept, in bytes. */
  readonly limit: number;
  onBytes(count: number): void;
}

/** The records of a split, in batches. */
export async function readRecords(split: FileSplit, options: RecordOptions): Promise<Batches<SequenceRecord[]>> {
  const { file, start } = split;
  if (file.size === 0) return [];
  const header = await readHeader(file).catch((error) => Promise.reject(explainDamage(error, "read", file.path)));
  const from = Math.max(start, header.size);
  const parser = new Parser(split, from, header, await header.compression?.load(), options);
  return transform(readChunks(file, from), parser);
}

class Parser implements Transformer<Uint8Array, SequenceRecord[]> {
  done = false;
  readonly #input = new ByteQueue();
  readonly #key: Writable;
  readonly #value: Writable;
  /** The sync marker with its escape. */
  readonly #marker: Buffer;
  /** Where in the file the queue begins. */
  #position: number;
  /** How long the queue has to be before its first entry is worth another try. */
  #needed = 0;
  #isSeeking: boolean;
  #batch: SequenceRecord[] = [];
  #batchBytes = 0;

  constructor(
    readonly split: FileSplit,
    position: number,
    readonly header: Header,
    readonly codec: Codec | undefined,
    readonly options: RecordOptions,
  ) {
    [this.#key, this.#value] = header.types.map((type) => WRITABLES.get(type)!);
    this.#marker = Buffer.concat([Uint8Array.of(255, 255, 255, 255), header.sync]);
    this.#position = position;
    this.#isSeeking = split.start > 0;
  }

  *push(chunk: Uint8Array): Generator<SequenceRecord[]> {
    this.#input.append(chunk);
    if (this.#isSeeking) this.#seek();
    if (this.#isSeeking || this.#input.length < this.#needed) return;
    try {
      yield* this.#parse();
    } catch (error) {
      throw explainDamage(error, "read", this.split.file.path);
    }
  }

  flush(): never[] {
    if (this.done || this.#isSeeking || this.#input.length === 0) return [];
    throw explainDamage(Damage.cutShort(), "read", this.split.file.path);
  }

  #seek(): void {
    const { buffer, byteOffset, length } = this.#input.bytes;
    const found = Buffer.from(buffer, byteOffset, length).indexOf(this.#marker);
    this.#isSeeking = found < 0;
    this.#drop(found < 0 ? Math.max(0, length - this.#marker.length) : found);
    this.done = this.#position >= this.split.end;
  }

  /** Reads all entries that are whole, and leaves the rest in the queue. */
  *#parse(): Generator<SequenceRecord[]> {
    const reader = new Reader(this.#input.bytes);
    let whole = 0;
    for (this.#needed = 0; reader.left >= 4; whole = reader.at) {
      const length = reader.int(4);
      if (length === SYNC_ESCAPE) {
        if (!this.#has(reader, SYNC_BYTES, whole)) break;
        if (this.#marker.compare(reader.bytes(SYNC_BYTES), 0, SYNC_BYTES, 4) !== 0) {
          throw new Damage("a sync marker is wrong");
        }
        if ((this.done = this.#position + whole >= this.split.end)) break;
        if (!this.header.hasBlocks) continue;
        const block = this.#takeBlock(reader, whole);
        if (!block) break;
        yield* this.#readBlock(block.count, block.parts);
      } else {
        if (length < 0 || this.header.hasBlocks) throw new Damage("a record has no valid length");
        if (!this.#has(reader, 4 + length, whole)) break;
        this.#readRecord(reader, length);
        if (this.#batchBytes >= BATCH_BYTES) yield this.#takeBatch();
      }
    }
    this.options.onBytes(whole);
    this.#drop(whole);
    if (this.#batch.length > 0) yield this.#takeBatch();
  }

  /** Whether `count` more bytes of the entry that begins at `start` have come. */
  #has(reader: Reader, count: number, start: number): boolean {
    if (this.#position + reader.at + count > this.split.file.size) throw Damage.cutShort();
    if (count > this.options.limit + SYNC_BYTES) throw this.#tooLarge();
    if (count > reader.left) this.#needed = reader.at + count - start;
    return count <= reader.left;
  }

  #readRecord(reader: Reader, length: number): void {
    const keyLength = reader.int(4);
    if (keyLength < 0 || keyLength > length) throw new Damage("a key has no valid length");
    const key = readExactly(this.#key, reader, keyLength);
    const values = this.codec ? this.#unpack(reader.bytes(length - keyLength)) : reader;
    const valueLength = this.codec ? values.left : length - keyLength;
    this.#add(key, readExactly(this.#value, values, valueLength), keyLength + valueLength);
  }

  /**
   * A block is its number of records, and four compressed parts: the keys' lengths, the keys, and so for the values.
   */
  #takeBlock(reader: Reader, start: number): { count: number; parts: Uint8Array[] } | undefined {
    try {
      const [count, parts] = [reader.count(), [] as Uint8Array[]];
      while (parts.length < 4) {
        const length = reader.count();
        if (!this.#has(reader, length, start)) return undefined;
        parts.push(reader.bytes(length));
      }
      return { count, parts };
    } catch (error) {
      if (!(error instanceof Shortage)) throw error;
    }
  }

  *#readBlock(count: number, parts: Uint8Array[]): Generator<SequenceRecord[]> {
    const readers = parts.map((part) => this.#unpack(part));
    const [keyLengths, keys, valueLengths, values] = readers;
    for (let i = 0; i < count; i++) {
      const [keyLength, valueLength] = [keyLengths.count(), valueLengths.count()];
      const key = readExactly(this.#key, keys, keyLength);
      this.#add(key, readExactly(this.#value, values, valueLength), keyLength + valueLength);
      if (this.#batchBytes >= BATCH_BYTES) yield this.#takeBatch();
    }
    if (readers.some(({ left }) => left > 0)) throw new Damage("a block has more records than it says");
  }

  #unpack(bytes: Uint8Array): Reader {
    const unpacked = this.codec!.unpack(bytes, this.options.limit);
    if (unpacked) return new Reader(unpacked);
    throw this.#tooLarge();
  }

  #add(key: unknown, value: unknown, size: number): void {
    this.#batch.push([key, value]);
    this.#batchBytes += 16 + size;
  }

  #takeBatch(): SequenceRecord[] {
    const batch = this.#batch;
    [this.#batch, this.#batchBytes] = [[], 0];
    return batch;
  }

  #drop(count: number): void {
    this.#input.take(count);
    this.#position += count;
  }

  #tooLarge(): MolinoError {
    return new MolinoError(
      `Cannot read "${this.split.file.path}": a record or block is larger than ${formatSize(this.options.limit)}. ` +
        "If it is meant to be, raise --max-line-size",
    );
  }
}

function readExactly(type: Writable, reader: Reader, length: number): unknown {
  const end = reader.at + length;
  const value = type.read(reader);
  if (reader.at === end) return value;
  throw new Damage("a value does not have the length that its record gives");
}
