/**
 * The text in a file. Its first bytes say whether it is compressed, and name a binary format that is no text at all.
 * Its name decides only among the formats that have no signature.
 *
 * @module
 */
// deno-lint-ignore-file no-control-regex
import { type Batches, isSync, transform } from "../batches.ts";
import { MolinoError } from "../errors.ts";
import { compressionNamed, compressionOf, explainDamage } from "./compression.ts";
import { hasPlainLineFeeds } from "./encoding.ts";
import { type InputFile, readChunks } from "./input.ts";

/** How much of a file's start tells its format. */
export const HEAD_BYTES = 272;

/** About how many times its size a compressed text has. */
const USUAL_RATIO = 4;

const PACKINGS: Readonly<Record<string, RegExp>> = {
  gzip: /^\x1f\x8b/,
  zstd: /^(\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)/,
  bzip2: /^BZh[1-9](1AY&SY|\x17rE8P\x90)/,
  xz: /^\xfd7zXZ\0/,
  zip: /^PK(\x03\x04|\x05\x06)/,
};

const BINARY_FORMATS: readonly (readonly [signature: RegExp, name: string, remedy: string])[] = [
  [/^PAR[1E][\0-\x08\x15]/, "a Parquet file", "Read it with read.parquet"],
  [/^ARROW1\0\0/, "an Arrow file", "Read it with read.arrow"],
  [/^SEQ[\x04-\x06]/, "a SequenceFile", "Read it with sequenceFile"],
  [/^ORC[\0-\x08\x0e-\x1f]/, "an ORC file", "Convert it to Parquet"],
  [/^Obj\x01/, "an Avro file", "Convert it to Parquet"],
  [/^SQLite format 3\0/, "an SQLite database", "Export its table as CSV"],
  [/^\xd0\xcf\x11\xe0/, "an old Office document, such as xls", "Save it as xlsx or CSV"],
  [/^%PDF-\d/, "a PDF", "Check the path"],
  [/^(\x89PNG\r\n|\xff\xd8\xff[\xdb-\xef]|GIF8[79]a.{0,8}[\0-\x08])/s, "an image", "Check the path"],
  [/^(7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ][ 0][\0\x30])/s, "a 7z, RAR or tar archive", "Unpack it first"],
  [/^\x04\x22\x4d\x18/, "compressed with LZ4", "Decompress it first"],
];

/** Whether a file that begins with `head` is text that can be read from the middle. */
export function isStoredText(file: InputFile, head: Uint8Array, encoding?: string): boolean {
  return !packingOf(file, head) && !findBinaryFormat(head) && hasPlainLineFeeds(head, encoding);
}

/** About the size of some files' text, by their names. */
export function estimateTextBytes(files: readonly InputFile[]): number {
  const isPacked = (path: string) => compressionOf(path) || /\.(xz|zip)$/i.test(path);
  return files.reduce((sum, { path, size }) => sum + (isPacked(path) ? USUAL_RATIO : 1) * size, 0);
}

/** The bytes of a whole file, decompressed if they call for that. Those of a plain local file come without waiting. */
export function readContent(
  file: InputFile,
  warn: (message: string) => void,
  chunkBytes?: number,
): Batches<Uint8Array> {
  const named = compressionOf(file.path);
  if (named && file.size === 0) {
    warn(`"${file.path}" has no bytes, not even those of ${named.name}: reading it as empty`);
  }
  const open = (head: Uint8Array, chunks: Batches<Uint8Array>) => {
    const packing = packingOf(file, head);
    return refuseBinary(packing ? unpack(packing, file, chunks) : chunks, file.path);
  };
  const chunks = readChunks(file, 0, chunkBytes);
  if (!isSync(chunks)) return openRemote(chunks, open);
  const [head] = readChunks(file, 0, HEAD_BYTES) as Iterable<Uint8Array>;
  return head ? open(head, chunks) : chunks;
}

/** The first chunk is the head, so that looking costs no request. */
async function* openRemote(
  chunks: AsyncIterable<Uint8Array>,
  open: (head: Uint8Array, chunks: Batches<Uint8Array>) => Batches<Uint8Array>,
): AsyncGenerator<Uint8Array> {
  const iterator = chunks[Symbol.asyncIterator]();
  async function* again(first: Uint8Array): AsyncGenerator<Uint8Array> {
    yield first;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  try {
    const { done, value } = await iterator.next();
    if (!done) yield* open(value, again(value));
  } finally {
    await iterator.return?.();
  }
}

/** A file that is named as compressed and is not plainly text is left to that codec, which says what is wrong. */
function packingOf({ path }: InputFile, head: Uint8Array): string | undefined {
  const text = textOf(head);
  const found = Object.keys(PACKINGS).find((name) => PACKINGS[name].test(text));
  const isPlain = text.includes("\n") && !/^BZh|[\0-\x08\x0e-\x1f]/.test(text);
  const named = compressionOf(path)?.name;
  return named === "snappy" || named === "deflate" && !isPlain ? named : found ?? (isPlain ? undefined : named);
}

async function* unpack(packing: string, file: InputFile, chunks: Batches<Uint8Array>): AsyncGenerator<Uint8Array> {
  try {
    if (packing === "zip") yield* (await import("./codecs/zip.ts")).readOnlyEntry(file);
    else if (packing === "xz") yield* (await import("./codecs/xz.ts")).decompressXz(chunks);
    else yield* compressionNamed(packing).decompress(chunks, file.path);
  } catch (error) {
    throw explainDamage(error, "decompress", file.path);
  }
}

function refuseBinary(chunks: Batches<Uint8Array>, path: string): Batches<Uint8Array> {
  let isFirst = true;
  return transform(chunks, {
    push(chunk) {
      const [, name, remedy] = isFirst && findBinaryFormat(chunk) || [];
      if (name) throw new MolinoError(`Cannot read "${path}" as text: it is ${name}. ${remedy}`);
      isFirst = false;
      return [chunk];
    },
  });
}

function findBinaryFormat(head: Uint8Array): typeof BINARY_FORMATS[number] | undefined {
  const text = textOf(head);
  return BINARY_FORMATS.find(([signature]) => signature.test(text));
}

/** A character for each byte. */
function textOf(head: Uint8Array): string {
  return String.fromCharCode(...head.subarray(0, HEAD_BYTES));
}
