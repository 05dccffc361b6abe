/**
 * Reads the lines of a split of a text file. A line ends in LF, CRLF or a lone CR.
 *
 * Invariant: the lines of a file's splits, in order, are the lines of the file, wherever it was cut. A split begins
 * and ends after the first LF at or past the byte before its edge, and each line's encoding is decided by that line.
 *
 * @module
 */
import { type Batches, mapBatches, transform, type Transformer } from "../batches.ts";
import { MolinoError } from "../errors.ts";
import { formatSize } from "../sizes.ts";
import { ByteQueue } from "./byte_queue.ts";
import { HEAD_BYTES, isStoredText, readContent } from "./content.ts";
import { decodeText, type EncodingOptions, toUtf8 } from "./encoding.ts";
import { type InputFile, readChunks, readRange } from "./input.ts";
import type { FileSplit } from "./splits.ts";

const LF = 0x0a;
const CR = 0x0d;

export interface LineOptions extends EncodingOptions {
  /** The longest line to accept, in bytes. */
  readonly maxLineSize: number;
  /** How much to read at a time. */
  readonly chunkBytes?: number;
  /** Hears of the bytes of text as they are read. */
  onBytes(count: number): void;
}

/** Whole lines that have not been decoded. It is valid until the next is pulled. */
export interface LineBlock {
  readonly bytes: Uint8Array;
  /** The same in pieces, which spares a copy. */
  readonly parts: readonly Uint8Array[];
  /** Only `lines` tells whether one of them is past the limit. */
  readonly mayBeTooLong: boolean;
  /** All, or those between two offsets at which lines begin. */
  lines(start?: number, end?: number): string[];
}

/** Whether a text file can be read from the middle. */
export async function isSplittableText(file: InputFile, encoding?: string): Promise<boolean> {
  return isStoredText(file, await readRange(file, 0, HEAD_BYTES), encoding);
}

/** The lines of a split, in batches. */
export function readLines(split: FileSplit, options: LineOptions): Batches<string[]> {
  return mapBatches(readLineBlocks(split, options), (block) => block.lines());
}

export function readLineBlocks({ file, start, end }: FileSplit, options: LineOptions): Batches<LineBlock> {
  const from = Math.max(0, start - 1);
  const chunks = start > 0 || end < file.size
    ? transform(readChunks(file, from, options.chunkBytes), new SplitTrimmer(start > 0, end - 1 - from))
    : readContent(file, options.warn, options.chunkBytes);
  return cutLineBlocks(toUtf8(chunks, file.path, options, start === 0), file.path, options);
}

/** A whole file as one string, which may be as long as a line. */
export async function readWholeText(file: InputFile, options: LineOptions): Promise<string> {
  const content = new ByteQueue();
  for await (const chunk of toUtf8(readContent(file, options.warn), file.path, options)) {
    options.onBytes(chunk.length);
    content.append(chunk);
    if (content.length > options.maxLineSize) throw tooLong(file.path, "its text", options);
  }
  return decodeText(content.take(), file.path, options.warn);
}

/** The error for a text over the limit on lines. `what` is that text, as in `a line`. */
export function tooLong(source: string, what: string, { maxLineSize }: LineOptions): MolinoError {
  return new MolinoError(
    `Cannot read "${source}": ${what} is longer than ${formatSize(maxLineSize)}. ` +
      "If it is meant to be, raise --max-line-size, and --memory if that is small",
  );
}

/** Cuts bytes into lines. `source` names them in messages. */
export function cutLines(chunks: Batches<Uint8Array>, source: string, options: LineOptions): Batches<string[]> {
  return mapBatches(cutLineBlocks(chunks, source, options), (block) => block.lines());
}

export function cutLineBlocks(chunks: Batches<Uint8Array>, source: string, options: LineOptions): Batches<LineBlock> {
  return transform(chunks, new LineCutter(source, options));
}

/** Keeps the bytes after the first LF, if there is a split before, up to the first LF at or past the byte `last`. */
class SplitTrimmer implements Transformer<Uint8Array, Uint8Array> {
  done = false;
  #skipping: boolean;
  #last: number;

  constructor(skipping: boolean, last: number) {
    this.#skipping = skipping;
    this.#last = last;
  }

  push(chunk: Uint8Array): Uint8Array[] {
    const last = this.#last;
    this.#last -= chunk.length;
    const start = this.#skipping ? chunk.indexOf(LF) + 1 : 0;
    if (this.#skipping && start === 0) {
      this.done = last <= chunk.length; // No line begins in this split.
      return [];
    }
    this.#skipping = false;
    const end = chunk.indexOf(LF, Math.max(0, last)) + 1;
    this.done = end > 0;
    return [chunk.subarray(start, end || chunk.length)];
  }
}

class LineCutter implements Transformer<Uint8Array, LineBlock> {
  readonly #source: string;
  readonly #options: LineOptions;
  /** The start of a line whose end has not come yet. */
  readonly #open = new ByteQueue();

  constructor(source: string, options: LineOptions) {
    this.#source = source;
    this.#options = options;
  }

  *push(chunk: Uint8Array): Generator<LineBlock> {
    this.#options.onBytes(chunk.length);
    // A CR in the last byte may be half of a CRLF.
    const end = chunk.lastIndexOf(LF) + 1 || chunk.subarray(0, -1).lastIndexOf(CR) + 1;
    if (end > 0) {
      yield this.#close(chunk.subarray(0, end));
      this.#open.take();
    }
    this.#open.append(chunk.subarray(end));
    if (this.#open.length > this.#options.maxLineSize + 1) throw this.#tooLong();
  }

  flush(): LineBlock[] {
    return this.#open.length > 0 ? [this.#close(new Uint8Array())] : [];
  }

  /** The open line, and the `rest` of it and of others. They are joined only if that is asked for. */
  #close(rest: Uint8Array): LineBlock {
    const { maxLineSize, warn } = this.#options;
    const open = this.#open;
    const size = open.length + rest.length;
    const mayBeTooLong = size > maxLineSize;
    const join = () => {
      if (open.length < size) open.append(rest);
      return open.bytes;
    };
    return {
      mayBeTooLong,
      get parts() {
        return open.length < size ? [open.bytes, rest] : [open.bytes];
      },
      get bytes() {
        return join();
      },
      lines: (start, end) => {
        const lines = splitLines(decodeText(join().subarray(start, end), this.#source, warn));
        if (mayBeTooLong && lines.some((line) => line.length > maxLineSize)) throw this.#tooLong();
        return lines;
      },
    };
  }

  #tooLong(): MolinoError {
    return tooLong(this.#source, "a line", this.#options);
  }
}

function splitLines(text: string): string[] {
  const lines = (text.includes("\r") ? text.replace(/\r\n?/g, "\n") : text).split("\n");
  if (lines[lines.length - 1] === "") lines.pop();
  return lines;
}
