/**
 * Cuts a JSON document into the texts of its records: its outermost values, and the elements of its outermost arrays.
 * It holds one chunk of them, or one record if that is longer.
 *
 * @module
 */
import { Buffer } from "node:buffer";
import { type Batches, transform, type Transformer } from "../../batches.ts";
import { ByteQueue } from "../../files/byte_queue.ts";
import { readContent } from "../../files/content.ts";
import { decodeText, toUtf8 } from "../../files/encoding.ts";
import type { InputFile } from "../../files/input.ts";
import { type LineOptions, tooLong } from "../../files/lines.ts";
import type { FileSplit } from "../../files/splits.ts";
import { KB } from "../../sizes.ts";
import {
  CLOSE_ARRAY,
  CLOSE_OBJECT,
  codesOf,
  JsonCursor,
  type JsonSyntax,
  Malformed,
  OPEN_ARRAY,
  OPEN_OBJECT,
} from "./cursor.ts";
import type { RecordBlock } from "./lines.ts";

const HEAD_BYTES = 64 * KB;
const [QUOTE, APOSTROPHE, BACKSLASH, COMMA, SLASH, STAR, LF, CR] = codesOf(`"'\\,/*\n\r`);

/** ASCII's record separator, which JSON never has. */
const TERMINATOR = 0x1e;

/** 1 for each byte that changes nothing inside a record. */
const IS_ORDINARY = new Uint8Array(256).map((_, byte) =>
  Number(!`"'\\/*{}[]\n\r\x1e`.includes(String.fromCharCode(byte)))
);

export interface JsonSplit extends FileSplit {
  /** A record may have several lines. The split is then the whole file. */
  readonly isDocument: boolean;
}

export interface Records {
  readonly texts: readonly string[];
  /** Where a text begins, counting from 0 at the start of the split. */
  placeOf(index: number): readonly [line: number, column: number];
}

/** It is valid until the next is pulled. */
export type DocumentBlock = RecordBlock & Pick<Records, "placeOf">;

export function readDocument(file: InputFile, options: LineOptions): Batches<DocumentBlock> {
  return transform(
    toUtf8(readContent(file, options.warn, options.chunkBytes), file.path, options),
    new DocumentCutter(file.path, options),
  );
}

/**
 * Whether a file's first line only opens a value, or its first value is valid as far as its head shows, and has several
 * lines or is a long array.
 */
export async function looksLikeDocument(file: InputFile, syntax: JsonSyntax, encoding?: string): Promise<boolean> {
  let head = Buffer.alloc(0);
  const warn = () => {};
  for await (const chunk of toUtf8(readContent(file, warn), file.path, { encoding, warn })) {
    if ((head = Buffer.concat([head, chunk])).length >= HEAD_BYTES) break;
  }
  const cursor = new JsonCursor(syntax).start(head.toString());
  const [token, start] = [cursor.peek(), cursor.at];
  if (/^(\{|\[\s*\{?)[ \t]*[\n\r]/.test(cursor.text.slice(start, start + 100))) return true;
  try {
    cursor.skip();
  } catch (error) {
    // The head may end in the middle of a word or an escape.
    const isCut = error instanceof Malformed && error.at > cursor.text.length - 10;
    if (!isCut || head.length < HEAD_BYTES && token !== "array") return false;
    if (token === "array") return true;
  }
  return /[\n\r]/.test(cursor.text.slice(start, cursor.at));
}

/** It follows only strings, comments and brackets. What else is wrong with a record is for its reader to find. */
class DocumentCutter implements Transformer<Uint8Array, DocumentBlock> {
  /** The records that are closed, each with its terminator, and then the start of the one that is open. */
  readonly #open = new ByteQueue();
  /** Where each of those begins. */
  #starts: number[] = [0];
  #isAmbiguous = false;
  #places: [number, number][] = [];
  /** Where the open record began, if there is one. */
  #begun?: [number, number];
  #arrayBegun?: [number, number];
  #depth = 0;
  /** The byte that ends the string or comment that it is in: a quote, a line feed, or the slash after a star. */
  #closer = 0;
  #previous = 0;
  #line = 0;
  #column = 0;

  constructor(readonly path: string, readonly options: LineOptions) {}

  push(chunk: Uint8Array): DocumentBlock[] {
    this.options.onBytes(chunk.length);
    let start = 0;
    for (let at = 0; at < chunk.length; at++) {
      if (this.#depth > 0 && IS_ORDINARY[chunk[at]]) {
        const from = at;
        while (at + 1 < chunk.length && IS_ORDINARY[chunk[at + 1]]) at++;
        this.#column += at + 1 - from;
        this.#previous = 0;
        continue;
      }
      const byte = chunk[at];
      const previous = this.#previous;
      this.#isAmbiguous ||= byte === TERMINATOR;
      this.#previous = byte;
      if (this.#closer) this.#passOver(byte, previous);
      else if (previous === SLASH && (byte === SLASH || byte === STAR)) {
        [this.#closer, this.#previous] = [byte === STAR ? SLASH : LF, 0];
      } else {
        const isBetween = byte <= 0x20 || byte === COMMA || byte === SLASH;
        const endsArray = byte === CLOSE_ARRAY && this.#arrayBegun;
        if (this.#depth === 0 && (isBetween || endsArray)) {
          if (this.#begun && (byte !== 0x20 || endsArray)) this.#close(chunk.subarray(start, at));
          if (endsArray) this.#arrayBegun = undefined;
        } else if (byte === OPEN_ARRAY && !this.#begun && !this.#arrayBegun) {
          this.#arrayBegun = [this.#line, this.#column];
        } else {
          if (!this.#begun) [this.#begun, start] = [[this.#line, this.#column], at];
          if (byte === QUOTE || byte === APOSTROPHE) this.#closer = byte;
          else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) this.#depth++;
          else if ((byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) && --this.#depth <= 0) {
            this.#close(chunk.subarray(start, at + 1));
          }
        }
      }
      if (byte === CR || byte === LF && previous !== CR) this.#line++;
      this.#column = byte === CR || byte === LF ? 0 : this.#column + 1;
    }
    if (this.#begun) this.#open.append(chunk.subarray(start));
    if (this.#open.length - this.#starts.at(-1)! <= this.options.maxLineSize) return this.#take();
    throw tooLong(this.path, `the record at line ${this.#begun![0] + 1}`, this.options);
  }

  flush(): DocumentBlock[] {
    if (this.#begun) this.#close(new Uint8Array());
    else if (this.#arrayBegun) {
      this.#begun = this.#arrayBegun;
      this.#close(Uint8Array.of(OPEN_ARRAY)); // An array that is never closed is a malformed record.
    }
    return this.#take();
  }

  #passOver(byte: number, previous: number): void {
    const closer = this.#closer;
    const isEscaped = previous === BACKSLASH && closer !== LF && closer !== SLASH;
    const ends = byte === closer && !isEscaped && (closer !== SLASH || previous === STAR);
    if (ends) this.#closer = 0;
    if (isEscaped || ends && byte === SLASH) this.#previous = 0;
  }

  #close(rest: Uint8Array): void {
    this.#open.append(rest);
    this.#open.appendByte(TERMINATOR);
    this.#starts.push(this.#open.length);
    this.#places.push(this.#begun!);
    this.#begun = undefined;
    this.#depth = 0;
  }

  #take(): DocumentBlock[] {
    const starts = this.#starts;
    const places = this.#places;
    if (places.length === 0) return [];
    const bytes = this.#open.take(starts.at(-1));
    this.#starts = [0];
    this.#places = [];
    const lines = (start = 0, end = bytes.length) => {
      const texts = [];
      for (let i = starts.indexOf(start); starts[i] < end; i++) {
        texts.push(decodeText(bytes.subarray(starts[i], starts[i + 1] - 1), this.path, this.options.warn));
      }
      return texts;
    };
    return [{
      parts: [bytes],
      terminator: TERMINATOR,
      isAmbiguous: this.#isAmbiguous,
      lines,
      placeOf: (i) => places[i],
    }];
  }
}
