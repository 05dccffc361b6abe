/**
 * Reads a part of a CSV file, and finds out whether a part begins inside quotes.
 *
 * Invariant: the records of a file's splits, in order, are the file's. An edge moves to just after the next line feed,
 * and a record belongs to the split in which it begins.
 *
 * @module
 */
import { type Batches, mapBatches, transform } from "../../batches.ts";
import { BATCH_ROWS } from "../../columns/vector.ts";
import { MolinoError } from "../../errors.ts";
import { readContent } from "../../files/content.ts";
import { decodeText, type EncodingOptions, toUtf8 } from "../../files/encoding.ts";
import { type InputFile, readChunks } from "../../files/input.ts";
import { formatSize, KB } from "../../sizes.ts";
import type { Dialect } from "./dialect.ts";
import { Kernel, TEXT } from "./kernel.ts";
import { type CsvBlock, Scanner } from "./scanner.ts";

const LF = 0x0a, CR = 0x0d;

export interface CsvSplit {
  readonly file: InputFile;
  /** In a file that is read as it is stored, offsets in it. Else `start` is one in its UTF-8, and it has one split. */
  readonly start: number;
  readonly end: number;
  readonly isStored: boolean;
  /** `start` is where the first record after the header begins, and not an edge. */
  readonly isFirst: boolean;
  readonly startsInQuotes?: boolean;
  /** The next split was only assumed to start outside quotes. */
  readonly isEndAssumed?: boolean;
}

export interface SplitReading extends EncodingOptions {
  readonly dialect: Dialect;
  /** What {@linkcode Scanner} takes. */
  readonly columns: number;
  readonly width: number;
  /** About the size of a record. */
  readonly recordBytes: number;
  readonly maxRecordSize: number;
  onBytes(count: number): void;
}

/** The whole of a file as UTF-8. */
export function readUtf8(file: InputFile, options: EncodingOptions): Batches<Uint8Array> {
  return toUtf8(readContent(file, options.warn), file.path, options);
}

/** The blocks of a split. Their offsets count from the start of the file. */
export async function* readSplit(split: CsvSplit, reading: SplitReading): AsyncGenerator<CsvBlock> {
  const { file, startsInQuotes } = split;
  const { dialect, columns, width, recordBytes, maxRecordSize, warn } = reading;
  using scanner = new Scanner(dialect, columns, width, (bytes) => decodeText(bytes, file.path, warn));
  const blockBytes = blockSizeFor(recordBytes);
  let base: number | undefined;
  const placed = (block: CsvBlock | undefined) => block ? [{ ...block, offset: base! + block.offset }] : [];
  // The end of the record that began in the split before is read like a record of its own, after a quote, and dropped.
  let isSkipping = startsInQuotes, isOver = false;
  if (isSkipping) scanner.parse(new TextEncoder().encode(dialect.quote), "first");

  for await (const { chunk, offset, isPast } of piecesOf(split, blockBytes, reading)) {
    base ??= offset - Number(!!startsInQuotes);
    if (isPast && !isOver) {
      isOver = true;
      const block = scanner.parse(new Uint8Array(), "whole");
      yield* placed(isSkipping ? block && withoutFirst(block) : block);
      if (isSkipping && !block || scanner.open.bytes === 0) return;
      if (split.isEndAssumed) throw await splitInQuotes(split, base + scanner.open.offset, reading);
      isSkipping = false;
    }
    reading.onBytes(chunk.length);
    const block = isOver
      ? scanner.parse(chunk, "first")
      : isSkipping
      ? scanner.parse(chunk, "some")
      : scanner.push(chunk);
    yield* placed(isSkipping ? block && withoutFirst(block) : block);
    if (block && isOver) return;
    if (block) isSkipping = false;
    if (scanner.open.bytes <= maxRecordSize) continue;
    throw new MolinoError(
      `Cannot read "${file.path}": the record at line ${await lineAt(
        split,
        base + scanner.open.offset,
        reading,
      )} is longer ` +
        `than ${formatSize(maxRecordSize)}. Look for a quote that is never closed, or raise --max-line-size`,
    );
  }
  const last = scanner.parse(new Uint8Array(), "last");
  if (last) {
    yield* placed(
      isOver ? { ...last, records: () => last.records().slice(0, 1) } : isSkipping ? withoutFirst(last) : last,
    );
  }
}

/**
 * Whether a split ends inside quotes, if it starts outside and if it starts inside. It is undefined where only parsing
 * could tell.
 */
export async function quotesAtEnd(split: CsvSplit, dialect: Dialect): Promise<(boolean | undefined)[]> {
  using kernel = new Kernel(dialect);
  let states: (boolean | undefined)[] = [false, true];
  let before = LF;
  for await (const { chunk, isPast } of piecesOf(split, 256 * KB, { warn() {} })) {
    if (isPast) break;
    const bits = kernel.exports.quoting(TEXT, kernel.load([chunk], before));
    states = states.map((state) =>
      state === undefined || bits & (state ? 4 : 2) ? undefined : state !== ((bits & 1) === 1)
    );
    before = chunk.at(-1) ?? before;
  }
  return states;
}

/** The number of the line that has the byte at `offset`. It reads the file up to there, so it is for errors. */
export async function lineAt({ file, isStored }: CsvSplit, offset: number, options: EncodingOptions): Promise<number> {
  let [line, left, before] = [1, offset, 0];
  for await (const chunk of isStored ? readChunks(file) : readUtf8(file, options)) {
    for (let i = 0; i < chunk.length && i < left; before = chunk[i++]) {
      if (chunk[i] === CR || chunk[i] === LF && before !== CR) line++;
    }
    if ((left -= chunk.length) <= 0) break;
  }
  return line;
}

/** The bytes from the split's start to the file's end. No piece lies on both sides of the split's end. */
function piecesOf({ file, start, end, isStored, isFirst }: CsvSplit, size: number, options: EncodingOptions) {
  let offset = isStored ? start - Number(!isFirst) : 0;
  let [hasStarted, isPast] = [isFirst, false];
  const chunks: Batches<Uint8Array> = isStored ? readChunks(file, offset, size) : readUtf8(file, options);
  const placed = mapBatches(chunks, (chunk) => ({ chunk, at: (offset += chunk.length) - chunk.length }));
  return transform(placed, {
    *push({ chunk, at }) {
      const from = hasStarted ? Math.max(0, start - at) : chunk.indexOf(LF) + 1;
      if (!(hasStarted ||= from > 0)) return;
      const edge = isPast || !isStored || end >= file.size
        ? 0
        : chunk.indexOf(LF, Math.max(0, end - 1 - at, from - 1)) + 1;
      const to = edge || chunk.length;
      if (from < to) yield { chunk: chunk.subarray(from, to), offset: at + from, isPast };
      if (edge > 0) yield { chunk: chunk.subarray(edge), offset: at + edge, isPast: isPast = true };
    },
  });
}

/** A whole batch of short records, and else as many as stay in the cache beside their marks. */
function blockSizeFor(recordBytes: number): number {
  const most = recordBytes > 64 ? 512 * KB : 256 * KB;
  return Math.min(most, Math.max(128 * KB, Math.floor(0.9 * BATCH_ROWS * recordBytes)));
}

function withoutFirst(block: CsvBlock): CsvBlock {
  return { ...block, records: () => block.records().slice(1) };
}

async function splitInQuotes(split: CsvSplit, offset: number, options: EncodingOptions): Promise<MolinoError> {
  return new MolinoError(
    `Cannot read "${split.file.path}": the record at line ${await lineAt(
      split,
      offset,
      options,
    )} has a quote that is ` +
      "not closed for many lines. Close it, or if the field is meant to be that long, set multiLine to true",
  );
}
