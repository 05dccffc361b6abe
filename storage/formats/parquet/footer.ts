/**
 * Reads what a Parquet file says of itself: its columns, where their chunks are, and the bounds of their values.
 *
 * @module
 */
import { Buffer } from "node:buffer";
import { exact, multiplyExact } from "../../columns/exact.ts";
import { messageOf, MolinoError } from "../../errors.ts";
import { type InputFile, readRange } from "../../files/input.ts";
import { formatSize, KB, MB } from "../../sizes.ts";
import { type CompressionCodec, parquetMetadata, parquetSchema } from "./hyparquet.ts";
import { type Column, columnsOf, type Leaf, leavesOf } from "./schema.ts";

const FIRST_READ = 16 * KB;
const LARGEST_FOOTER = 256 * MB;

/** The pages of one leaf in one row group. Plain data. */
export interface Chunk {
  readonly start: number;
  readonly end: number;
  readonly codec: CompressionCodec;
  /** How many values it has, nulls included. */
  readonly count: number;
  readonly rawBytes: number;
}

/** What is known of a chunk's values, as the engine holds them. NaN is not counted in `min` and `max`. */
export interface Bounds {
  readonly min?: unknown;
  readonly max?: unknown;
  readonly nulls?: number;
}

export interface RowGroup {
  readonly rows: number;
  /** By the index of the leaf. */
  readonly chunks: readonly Chunk[];
  readonly bounds: readonly Bounds[];
}

export interface Footer {
  readonly columns: ReadonlyMap<string, Column>;
  readonly groups: readonly RowGroup[];
}

const asStored = <T>(value: T) => value;

const RAW_STATISTICS = {
  dateFromDays: asStored,
  timestampFromMilliseconds: asStored,
  timestampFromMicroseconds: asStored,
  timestampFromNanoseconds: asStored,
};

export async function readFooter(file: InputFile): Promise<Footer> {
  const refusal = (reason: string) => new MolinoError(`Cannot read "${file.path}" as Parquet: ${reason}`);
  let tail = Buffer.from(await readRange(file, Math.max(0, file.size - FIRST_READ), file.size));
  const mark = tail.subarray(-4).toString();
  if (mark === "PARE") throw refusal("it is encrypted. Decrypt it first");
  if (mark !== "PAR1" || file.size < 12) {
    const isCut = Buffer.from(await readRange(file, 0, 4)).toString() === "PAR1";
    throw refusal(isCut ? "it has no footer. It is cut short; get it again" : "it is another format. Check the path");
  }
  const length = tail.readUInt32LE(tail.length - 8) + 8;
  if (length > file.size) throw refusal("its footer is longer than the file. It is damaged; get it again");
  if (length > LARGEST_FOOTER) {
    throw refusal(`its footer has over ${formatSize(LARGEST_FOOTER)}. Write larger row groups`);
  }
  if (length > tail.length) {
    tail = Buffer.concat([await readRange(file, file.size - length, file.size - tail.length), tail]);
  }
  try {
    return parseFooter(new Uint8Array(tail).buffer, file.size);
  } catch (error) {
    throw refusal(`its footer is damaged (${messageOf(error)}). Get it again`);
  }
}

function parseFooter(bytes: ArrayBuffer, size: number): Footer {
  const metadata = parquetMetadata(bytes, { parsers: RAW_STATISTICS as never, geoparquet: false });
  const columns = columnsOf(parquetSchema(metadata));
  const leaves = [...columns.values()].flatMap(leavesOf);
  const groups = metadata.row_groups.filter(({ num_rows }) => num_rows > 0).map(({ num_rows, columns }): RowGroup => {
    const described = leaves.map(({ index }) => columns[index].meta_data!);
    const chunks = described.map((chunk, i): Chunk => {
      const start = Math.min(Number(chunk.dictionary_page_offset || Infinity), Number(chunk.data_page_offset));
      const end = start + Number(chunk.total_compressed_size);
      if (!(start >= 0 && end <= size) || columns[i].file_path) throw new Error("a column is outside the file");
      return {
        start,
        end,
        codec: chunk.codec,
        count: Number(chunk.num_values),
        rawBytes: Number(chunk.total_uncompressed_size),
      };
    });
    const bounds = described.map(({ statistics }, i): Bounds => ({
      min: boundOf(leaves[i], statistics?.min_value),
      max: boundOf(leaves[i], statistics?.max_value),
      nulls: statistics?.null_count === undefined ? undefined : Number(statistics.null_count),
    }));
    return { rows: Number(num_rows), chunks, bounds };
  });
  return { columns, groups };
}

/** A bound as the engine holds it, unless what hyparquet made of it may not be exact. */
function boundOf({ type, physical, meaning }: Leaf, bound: unknown): unknown {
  if (physical === "INT96" || meaning === "nanos" || type.kind === "binary") return undefined;
  if (typeof bound === "string") return type.kind === "string" && !bound.includes("\ufffd") ? bound : undefined;
  if (typeof bound === "bigint") return meaning === "millis" ? multiplyExact(exact(bound), 1000) : exact(bound);
  if (typeof bound !== "number" || Number.isNaN(bound)) return typeof bound === "boolean" ? bound : undefined;
  if (type.kind !== "decimal") return bound;
  const digits = Math.round(bound * 10 ** type.scale);
  return Math.abs(digits) < 2 ** 48 ? digits + 0 : undefined;
}
