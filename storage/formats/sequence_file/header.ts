/**
 * The start of a SequenceFile, version 6: its types, its compression and its sync marker.
 *
 * @module
 */
import { MolinoError, preview } from "../../errors.ts";
import { ByteQueue } from "../../files/byte_queue.ts";
import { Damage } from "../../files/codecs/codec.ts";
import { type Compression, findCompression } from "../../files/compression.ts";
import { type InputFile, readRange } from "../../files/input.ts";
import { formatSize, KB, MB } from "../../sizes.ts";
import { appendText, PACKAGE, Reader, Shortage, shortName, WRITABLES } from "./writables.ts";

const MAGIC = "SEQ";
const VERSION = 6;
const LARGEST_HEADER = 16 * MB;

/** Where a record's length would be, this says that the sync marker follows. */
export const SYNC_ESCAPE = -1;
export const SYNC_BYTES = 16;
/** How far apart Hadoop puts the sync markers between records. */
export const SYNC_INTERVAL = 102_400;

export interface Header {
  /** The names, in {@linkcode WRITABLES}, of the key's and the value's type. */
  readonly types: readonly [key: string, value: string];
  readonly compression?: Compression;
  /** Whether blocks of records are compressed, and not each value. */
  readonly hasBlocks: boolean;
  readonly sync: Uint8Array;
}

export function encodeHeader({ types, compression, hasBlocks, sync }: Header): Uint8Array {
  const output = new ByteQueue();
  output.append(new TextEncoder().encode(MAGIC));
  output.appendByte(VERSION);
  for (const type of types) appendText(output, PACKAGE + type);
  output.append(Uint8Array.of(compression ? 1 : 0, hasBlocks ? 1 : 0));
  if (compression) appendText(output, compression.className);
  output.appendInt32(0); // No metadata.
  output.append(sync);
  return output.take();
}

/** The header of a file, and the number of bytes that it takes. */
export async function readHeader(file: InputFile): Promise<Header & { readonly size: number }> {
  for (let size = 4 * KB;; size *= 8) {
    try {
      return parseHeader(new Reader(await readRange(file, 0, size)), file.path);
    } catch (error) {
      if (!(error instanceof Shortage)) throw error;
      if (error.needed > file.size) throw Damage.cutShort();
      if (error.needed > LARGEST_HEADER) throw new Damage(`its header is longer than ${formatSize(LARGEST_HEADER)}`);
    }
  }
}

function parseHeader(reader: Reader, path: string): Header & { readonly size: number } {
  const refuse = (reason: string): never => {
    throw new MolinoError(`Cannot read "${path}": ${reason}`);
  };
  if (String.fromCharCode(...reader.bytes(3)) !== MAGIC) refuse("it is not a SequenceFile. For text, use textFile");
  const version = reader.int(1);
  if (version !== VERSION) refuse(`it is a SequenceFile of version ${version}. Write it again as version ${VERSION}`);
  const [key, value] = [reader.text(), reader.text()].map((name) =>
    WRITABLES.has(shortName(name))
      ? shortName(name)
      : refuse(`it holds the class ${preview(name)}. Write it again with ${[...WRITABLES.keys()].join(", ")}`)
  );
  const [isCompressed, hasBlocks] = [reader.int(1) !== 0, reader.int(1) !== 0];
  if (hasBlocks && !isCompressed) throw new Damage("it has blocks and no codec");
  const codec = isCompressed ? reader.text() : undefined;
  const compression = codec === undefined ? undefined : findCompression(codec) ??
    refuse(`it is compressed by ${preview(codec)}. Write it again with gzip, bzip2 or zstd`);
  for (let texts = 2 * reader.int(4); texts > 0; texts--) reader.text();
  return { types: [key, value], compression, hasBlocks, sync: reader.bytes(SYNC_BYTES), size: reader.at };
}
