/**
 * Reads some columns of a row group as batches.
 *
 * @module
 */
import { constantVector, vectorOf } from "../../columns/build.ts";
import { type DataType, isSameType } from "../../columns/types.ts";
import { type Batch, BATCH_ROWS } from "../../columns/vector.ts";
import { MolinoError } from "../../errors.ts";
import { Damage } from "../../files/codecs/codec.ts";
import { explainDamage } from "../../files/compression.ts";
import { KB, MB } from "../../sizes.ts";
import { type ColumnReader, columnReaderOf } from "./columns.ts";
import { converterOf } from "./evolve.ts";
import type { Chunk } from "./footer.ts";
import { type ChunkSource, PageReader } from "./pages.ts";
import type { Column } from "./schema.ts";

const BATCH_BYTES = 2 * MB;

/** A column to read, and what the file has for it, if anything. Plain data. */
export interface Wanted {
  readonly type: DataType;
  readonly stored?: Column;
}

/** A row group, with only the chunks that are wanted, by the indexes of their leaves. Plain data. */
export interface GroupPart {
  readonly rows: number;
  readonly chunks: ReadonlyMap<number, Chunk>;
}

/** The source's `windowBytes` are shared among the chunks. */
export async function* readGroup(
  wanted: readonly Wanted[],
  { rows, chunks }: GroupPart,
  source: ChunkSource,
): AsyncGenerator<Batch> {
  const shared = { ...source, windowBytes: Math.max(64 * KB, Math.floor(source.windowBytes / chunks.size)) };
  const readers = wanted.map(({ type, stored }): ColumnReader => {
    if (!stored) return (length) => Promise.resolve(constantVector(type, null, length));
    const read = columnReaderOf(stored, (leaf) => new PageReader(leaf, chunks.get(leaf.index)!, shared));
    if (isSameType(stored.type, type)) return read;
    const convert = converterOf(stored.type, type)!;
    return async (length) => vectorOf(type, (await read(length)).toArray().map(convert));
  });
  const bytes = chunks.values().reduce((sum, { rawBytes, count }) => sum + rawBytes + 8 * count, 1);
  const step = Math.max(1, Math.min(BATCH_ROWS, Math.floor(rows * BATCH_BYTES / bytes)));
  for (let done = 0; done < rows; done += step) {
    const length = Math.min(step, rows - done);
    const columns = await Promise.all(readers.map((read) => read(length))).catch((error) => {
      const isExplained = error instanceof MolinoError || error instanceof DOMException;
      throw isExplained ? error : explainDamage(Damage.from(error), "read", source.file.path);
    });
    yield { length, columns };
  }
}
