/**
 * Writes batches as a Parquet file.
 *
 * @module
 */
import { Buffer } from "node:buffer";
import type { Batches } from "../../../batches.ts";
import { concatBatches } from "../../../columns/concat.ts";
import { inBatches } from "../../../columns/reshape.ts";
import { type Field, structType } from "../../../columns/types.ts";
import { type Batch, BATCH_ROWS, bytesOfBatch } from "../../../columns/vector.ts";
import { readBytes } from "../../../kernels/heap.ts";
import { MB } from "../../../sizes.ts";
import { pageCodec } from "../codecs.ts";
import { SPARK_SCHEMA_KEY, sparkTypeOf } from "../spark_schema.ts";
import { encodeChunk, type EncodedChunk } from "./column_chunk.ts";
import { type Compress, compressSnappy, PLAIN, RLE, RLE_DICTIONARY } from "./pages.ts";
import { shred } from "./shredding.ts";
import { type StoredLeaf, StoredSchema } from "./stored_schema.ts";
import { encodeThrift, type ThriftStruct } from "./thrift_writer.ts";

const GROUP_ROWS = 2 ** 17;
const MAGIC = new TextEncoder().encode("PAR1");

/** Parquet's number of each codec that can be written. */
const CODECS = { UNCOMPRESSED: 0, SNAPPY: 1, GZIP: 2, BROTLI: 4, ZSTD: 6 };

export type CodecName = keyof typeof CODECS;

/** The bytes of a file. A row group holds about `groupBytes` of batches at most. */
export async function* encodeParquet(
  fields: readonly Field[],
  batches: Batches<Batch>,
  codec: CodecName,
  groupBytes: number,
): AsyncGenerator<Uint8Array> {
  const writer = new FileWriter(fields, CODECS[codec], await loadCompressor(codec));
  const held: Batch[] = [];
  let rows = 0;
  let bytes = 0;
  yield MAGIC;
  for await (const batch of batches) {
    held.push(batch);
    rows += batch.length;
    bytes += bytesOfBatch(batch);
    if (rows < GROUP_ROWS && bytes < groupBytes) continue;
    yield* writer.writeGroup(held.splice(0));
    rows = 0;
    bytes = 0;
  }
  if (rows > 0) yield* writer.writeGroup(held);
  yield writer.writeFooter();
}

async function loadCompressor(codec: CodecName): Promise<Compress> {
  if (codec === "SNAPPY") return compressSnappy;
  const { pack } = await pageCodec(codec)!;
  return (start, end) => pack!(readBytes(start, end - start));
}

class FileWriter {
  readonly #schema: StoredSchema;
  readonly #groups: ThriftStruct[] = [];
  #offset = MAGIC.length;
  #rows = 0;

  constructor(readonly fields: readonly Field[], readonly codec: number, readonly compress: Compress) {
    this.#schema = new StoredSchema(fields);
  }

  /** The bytes of each column chunk. */
  *writeGroup(batches: readonly Batch[]): Generator<Uint8Array> {
    const pages = [...cutIntoPages(batches)];
    const rows = pages.reduce((sum, { length }) => sum + length, 0);
    const chunks: ThriftStruct[] = [];
    let fullSize = 0;
    for (const [place, { type }] of this.fields.entries()) {
      const shreds = pages.map(({ columns }) => shred(type, columns[place]));
      for (const own of shreds[0].keys()) {
        const leaf = this.#schema.leaves[chunks.length];
        const chunk = encodeChunk(leaf, shreds.map((leaves) => leaves[own]), this.compress);
        const all = chunk.dictionaryPage ? [chunk.dictionaryPage, ...chunk.dataPages] : chunk.dataPages;
        const bytes = Buffer.concat(all.flatMap(({ header, body }) => [header, body]));
        const ownSize = all.reduce((sum, page) => sum + page.fullSize, 0);
        chunks.push(this.#describeChunk(leaf, chunk, bytes.length, ownSize));
        fullSize += ownSize;
        this.#offset += bytes.length;
        yield bytes;
      }
    }
    this.#groups.push({ 1: chunks, 2: BigInt(fullSize), 3: BigInt(rows) });
    this.#rows += rows;
  }

  writeFooter(): Uint8Array {
    const { elements, leaves } = this.#schema;
    const footer = encodeThrift({
      1: 1,
      2: elements,
      3: BigInt(this.#rows),
      4: this.#groups,
      5: [{ 1: SPARK_SCHEMA_KEY, 2: JSON.stringify(sparkTypeOf(structType(this.fields))) }],
      6: "molino version 0.1.0 (build 0)",
      7: leaves.map(() => ({ 1: {} })), // Bounds are in the order of each column's type.
    });
    return Buffer.concat([footer, new Uint8Array(Uint32Array.of(footer.length).buffer), MAGIC]);
  }

  #describeChunk(leaf: StoredLeaf, chunk: EncodedChunk, size: number, fullSize: number): ThriftStruct {
    const { dictionaryPage, slots, statistics } = chunk;
    const dictionarySize = dictionaryPage ? dictionaryPage.header.length + dictionaryPage.body.length : 0;
    const dataPages = { 1: 0, 2: dictionaryPage ? RLE_DICTIONARY : PLAIN, 3: chunk.dataPages.length };
    const metadata = {
      1: leaf.physical,
      2: dictionaryPage ? [PLAIN, RLE, RLE_DICTIONARY] : [PLAIN, RLE],
      3: leaf.path,
      4: this.codec,
      5: BigInt(slots),
      6: BigInt(fullSize),
      7: BigInt(size),
      9: BigInt(this.#offset + dictionarySize),
      11: dictionaryPage && BigInt(this.#offset),
      12: statistics,
      13: dictionaryPage ? [{ 1: 2, 2: PLAIN, 3: 1 }, dataPages] : [dataPages],
    };
    return { 2: 0n, 3: metadata };
  }
}

/** The same rows, in batches that are each worth a page. */
function* cutIntoPages(batches: readonly Batch[]): Generator<Batch> {
  const small: Batch[] = [];
  let rows = 0;
  let bytes = 0;
  for (const batch of batches.flatMap((whole) => [...inBatches(whole)])) {
    small.push(batch);
    rows += batch.length;
    bytes += bytesOfBatch(batch);
    if (rows < BATCH_ROWS / 4 && bytes < MB / 2) continue;
    yield concatBatches(small.splice(0));
    rows = 0;
    bytes = 0;
  }
  if (rows > 0) yield concatBatches(small);
}
