/**
 * The CSV parser that takes every case, a byte at a time. It is what the fast scanner has to agree with.
 *
 * A record ends in LF, CRLF or a lone CR. A quote opens only at the start of a field; elsewhere it is a character. A
 * field that goes on after its closing quote is taken as it is written. Blank lines and comments are no records.
 *
 * @module
 */
import { byteOf, type Cell, type Dialect } from "./dialect.ts";

const LF = 0x0a, CR = 0x0d, SPACE = 0x20, TAB = 0x09;

export interface CsvRecord {
  readonly cells: Cell[];
  /** Where its bytes are, without the line's end. */
  readonly start: number;
  readonly end: number;
  /** Where a quote opened that the file never closes. */
  readonly unclosed?: number;
  /** The first field that goes on after its closing quote. */
  readonly misquoted?: string;
  /** Whether a blank line or a comment is just above it. */
  readonly followsBlank: boolean;
}

/** Reads records from bytes that begin with one. */
export class RecordReader {
  /** The start of what has not been read. */
  position = 0;
  readonly #bytes: Uint8Array;
  readonly #dialect: Dialect;
  readonly #separator: Uint8Array;
  readonly #isLast: boolean;
  readonly #text: (start: number, end: number) => string;

  /** Unless the bytes are the last of their file, a record that reaches their end is left unread. */
  constructor(bytes: Uint8Array, dialect: Dialect, isLast: boolean, decode: (bytes: Uint8Array) => string) {
    this.#bytes = bytes;
    this.#dialect = dialect;
    this.#separator = new TextEncoder().encode(dialect.separator);
    this.#isLast = isLast;
    // Most fields are ASCII, and cutting them from one string is much faster than decoding each.
    const oneForEachByte = new TextDecoder("latin1").decode(bytes);
    this.#text = (start, end) => {
      for (let at = start; at < end; at++) if (bytes[at] > 0x7f) return decode(bytes.subarray(start, end));
      return oneForEachByte.slice(start, end);
    };
  }

  /** The next record, or nothing if no whole one is left. */
  next(): CsvRecord | undefined {
    const [bytes, comment] = [this.#bytes, byteOf(this.#dialect.comment)];
    for (let followsBlank = false; this.position < bytes.length; followsBlank = true) {
      let at = this.position;
      if (bytes[at] === comment) { while (!this.#endsLine(at)) at++; }
      else while (this.#isBlank(at)) at++;
      const record = this.#endsLine(at) ? undefined : this.#record(this.position, followsBlank);
      const end = record?.end ?? at;
      if (end >= bytes.length && !this.#isLast) return undefined;
      this.position = Math.min(bytes.length, end + (bytes[end] === CR && bytes[end + 1] === LF ? 2 : 1));
      if (record) return record;
    }
  }

  #record(start: number, followsBlank: boolean): CsvRecord {
    const [bytes, { quote, trimsStart, trimsEnd }] = [this.#bytes, this.#dialect];
    const cells: Cell[] = [];
    let misquoted: string | undefined;
    for (let at = start;; at += this.#separator.length) {
      while (trimsStart && this.#isBlank(at)) at++;
      const first = at;
      let quoted: string | undefined;
      if (bytes[at] === byteOf(quote)) {
        const close = this.#closingQuote(at + 1);
        if (close >= bytes.length) {
          const rest = this.#isLast ? unescape(this.#text(at + 1, close), this.#dialect) : null;
          return { cells: [...cells, rest], start, end: bytes.length, unclosed: at, followsBlank };
        }
        quoted = unescape(this.#text(at + 1, close), this.#dialect);
        at = close + 1;
      }
      const from = at;
      while (!this.#endsLine(at) && !this.#separates(at)) at++;
      let to = at;
      while ((trimsEnd || quoted !== undefined) && to > from && this.#isBlank(to - 1)) to--;
      cells.push(to > from ? this.#text(first, to) : quoted ?? null);
      if (to > from && quoted !== undefined) misquoted ??= cells.at(-1)!;
      if (this.#endsLine(at)) return { cells, start, end: at, misquoted, followsBlank };
    }
  }

  #closingQuote(from: number): number {
    const [bytes, quote, escape] = [this.#bytes, byteOf(this.#dialect.quote), byteOf(this.#dialect.escape)];
    let at = from;
    for (; at < bytes.length; at++) {
      if (bytes[at] === escape && (bytes[at + 1] === quote || bytes[at + 1] === escape)) at++;
      else if (bytes[at] === quote && bytes[++at] !== quote) return at - 1;
    }
    return bytes.length;
  }

  #endsLine(at: number): boolean {
    return at >= this.#bytes.length || this.#bytes[at] === LF || this.#bytes[at] === CR;
  }

  #separates(at: number): boolean {
    const separator = this.#separator;
    return this.#bytes[at] === separator[0] &&
      (separator.length === 1 || separator.every((byte, i) => this.#bytes[at + i] === byte));
  }

  #isBlank(at: number): boolean {
    return (this.#bytes[at] === SPACE || this.#bytes[at] === TAB) && !this.#separates(at);
  }
}

/** The cell of a field that is either free of quotes, or wholly inside a pair and free of escapes. */
export function cellOf(field: string, dialect: Dialect): Cell {
  if (field[0] === dialect.quote) return unescape(field.slice(1, -1), dialect);
  let [start, end] = [0, field.length];
  while (dialect.trimsStart && (field[start] === " " || field[start] === "\t")) start++;
  while (dialect.trimsEnd && end > start && (field[end - 1] === " " || field[end - 1] === "\t")) end--;
  return start < end ? field.slice(start, end) : null;
}

function unescape(text: string, { quote, escape }: Dialect): string {
  if (escape === "" || !text.includes(escape)) {
    return text.includes(quote) ? text.replaceAll(quote + quote, quote) : text;
  }
  let result = "";
  for (let i = 0; i < text.length; i++) {
    if (text[i] === quote || text[i] === escape && (text[i + 1] === quote || text[i + 1] === escape)) i++;
    result += text[i];
  }
  return result;
}
