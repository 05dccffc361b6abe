/**
 * Reads what a Parquet file says of itself: its columns, where their chunks are, and the bounds of their values.
 *
 * @module
 */
import { Buffer } from "node:buffer";
import { messageOf, MolinoError } from "../../errors.ts";
import { type InputFile, readRange } from "../../files/input.ts";
import { formatSize, KB, MB } from "../../sizes.ts";
import { type Column, columnsOf, type Leaf, leavesOf } from "./schema.ts";
import { parseElements } from "./schema_elements.ts";
import { type Struct, ThriftReader } from "./thrift_reader.ts";

const FIRST_READ = 16 * KB;
const LARGEST_FOOTER = 256 * MB;
const CODECS = ["UNCOMPRESSED", "SNAPPY", "GZIP", "LZO", "BROTLI", "LZ4", "ZSTD", "LZ4_RAW"];

export type ByteRange = readonly [start: number, end: number];

/** The pages of one leaf in one row group. Plain data. */
export interface Chunk {
  readonly start: number;
  readonly end: number;
  readonly codec: string;
  /** How many values it has, nulls included. */
  readonly count: number;
  readonly rawBytes: number;
  /** Where the bounds of its pages are, and where their first rows are. */
  readonly pageIndex?: { readonly bounds: ByteRange; readonly locations: ByteRange };
}

/** What is known of the values of a chunk or page, as they are stored. NaN is not counted in `min` and `max`. */
export interface Bounds {
  readonly min?: Uint8Array;
  readonly max?: Uint8Array;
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
    return parseFooter(new Uint8Array(tail.subarray(-length, -8)), file.size);
  } catch (error) {
    throw refusal(`its footer is damaged (${messageOf(error)}). Get it again`);
  }
}

function parseFooter(bytes: Uint8Array, size: number): Footer {
  const [, , elements, , rowGroups] = new ThriftReader(bytes).readStruct();
  const columns = columnsOf(parseElements(elements));
  const leaves = [...columns.values()].flatMap(leavesOf);
  const groups = (rowGroups as Struct[]).filter(([, , , rows]) => rows > 0).map(([, chunks, , rows]): RowGroup => ({
    rows,
    chunks: leaves.map(({ index }) => parseChunk(chunks[index], size)),
    bounds: leaves.map((leaf) => parseBounds(leaf, chunks[leaf.index][3][12] ?? [])),
  }));
  return { columns, groups };
}

function parseChunk([, path, , details, locations, locationsSize, bounds, boundsSize]: Struct, size: number): Chunk {
  const [, , , , codec, count, rawBytes, storedBytes, , firstPage, , dictionary] = details;
  const start = Math.min(dictionary || Infinity, firstPage);
  const end = start + storedBytes;
  if (!(start >= 0 && end <= size) || path?.length) throw new Error("a column is outside the file");
  const chunk = { start, end, codec: CODECS[codec] ?? `the codec ${codec}`, count, rawBytes };
  if (!boundsSize || !locationsSize) return chunk;
  const pageIndex = {
    bounds: [bounds, bounds + boundsSize],
    locations: [locations, locations + locationsSize],
  } as const;
  return { ...chunk, pageIndex };
}

/** Early writers compared all values as signed numbers, or signed bytes. */
function parseBounds({ physical, meaning }: Leaf, [, oldMax, oldMin, nulls, , max, min]: Struct): Bounds {
  const isSigned = (physical === "INT32" || physical === "INT64") && meaning !== "unsigned";
  return isSigned ? { min: min ?? oldMin, max: max ?? oldMax, nulls } : { min, max, nulls };
}
