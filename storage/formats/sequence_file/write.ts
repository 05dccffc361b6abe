/**
 * Writes a SequenceFile as Hadoop does: plain records, or compressed blocks of them, with sync markers between.
 *
 * @module
 */
import { type Batches, transform, type Transformer } from "../../batches.ts";
import { MolinoError, preview } from "../../errors.ts";
import { ByteQueue } from "../../files/byte_queue.ts";
import type { Codec } from "../../files/codecs/codec.ts";
import type { Compression } from "../../files/compression.ts";
import { encodeHeader, type Header, SYNC_BYTES, SYNC_ESCAPE, SYNC_INTERVAL } from "./header.ts";
import { appendVarLong, type Writable, WRITABLES } from "./writables.ts";

/** The size of Hadoop's own blocks, before they are compressed. */
const BLOCK_BYTES = 1_000_000;

type Records = readonly (readonly [key: unknown, value: unknown])[];

/** The bytes of a file with these records. Each chunk is valid until the next is pulled. */
export async function encodeRecords(
  batches: Batches<Records>,
  types: Header["types"],
  compression?: Compression,
): Promise<Batches<Uint8Array>> {
  const sync = crypto.getRandomValues(new Uint8Array(SYNC_BYTES));
  const header = { types, compression, hasBlocks: compression !== undefined, sync };
  return transform(batches, new Writer(header, await compression?.load()));
}

/** The keys or the values of a block, or of one record. */
class Column {
  readonly lengths = new ByteQueue();
  readonly data = new ByteQueue();
  readonly #type: Writable;

  constructor(readonly name: string) {
    this.#type = WRITABLES.get(name)!;
  }

  /** Adds a value to `data`, and gives its length. */
  add(value: unknown): number {
    if (!this.#type.holds(value)) {
      throw new MolinoError(
        `Cannot write ${preview(value)} as Hadoop's ${this.name}: convert it, or name another class`,
      );
    }
    const before = this.data.length;
    this.#type.write(this.data, value as never);
    return this.data.length - before;
  }
}

class Writer implements Transformer<Records, Uint8Array> {
  readonly #output = new ByteQueue();
  readonly #keys: Column;
  readonly #values: Column;
  /** What has been added since the last sync marker. */
  #count = 0;
  #bytes = 0;

  constructor(readonly header: Header, readonly codec?: Codec) {
    [this.#keys, this.#values] = header.types.map((type) => new Column(type));
    this.#output.append(encodeHeader(header));
  }

  push(records: Records): Uint8Array[] {
    for (const [key, value] of records) this.codec ? this.#addToBlock(key, value) : this.#addRecord(key, value);
    return this.#output.length > 0 ? [this.#output.take()] : [];
  }

  flush(): Uint8Array[] {
    if (this.#count > 0) this.#endBlock();
    return [this.#output.take()];
  }

  #addRecord(key: unknown, value: unknown): void {
    if (this.#bytes >= SYNC_INTERVAL) this.#sync();
    const keyLength = this.#keys.add(key);
    const length = keyLength + this.#values.add(value);
    this.#output.appendInt32(length);
    this.#output.appendInt32(keyLength);
    this.#output.append(this.#keys.data.take());
    this.#output.append(this.#values.data.take());
    this.#bytes += 8 + length;
  }

  #addToBlock(key: unknown, value: unknown): void {
    const [keyLength, valueLength] = [this.#keys.add(key), this.#values.add(value)];
    appendVarLong(this.#keys.lengths, keyLength);
    appendVarLong(this.#values.lengths, valueLength);
    this.#count++;
    if ((this.#bytes += 2 + keyLength + valueLength) >= BLOCK_BYTES) this.#endBlock();
  }

  #endBlock(): void {
    this.#sync();
    appendVarLong(this.#output, this.#count);
    this.#count = 0;
    for (const part of [this.#keys.lengths, this.#keys.data, this.#values.lengths, this.#values.data]) {
      const packed = this.codec!.pack(part.take());
      appendVarLong(this.#output, packed.length);
      this.#output.append(packed);
    }
  }

  #sync(): void {
    this.#output.appendInt32(SYNC_ESCAPE);
    this.#output.append(this.header.sync);
    this.#bytes = 0;
  }
}
