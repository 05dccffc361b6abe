/**
 * Cuts the bytes of a CSV file into blocks of whole records: indexed by the kernel where they are regular, and parsed
 * one by one where they are not.
 *
 * Invariant: the records are those that `records.ts` reads from the same bytes, however those arrive.
 *
 * @module
 */
import { Buffer } from "node:buffer";
import type { Vector } from "../../columns/vector.ts";
import { ColumnReader, type Conversion, type Scanning } from "./column_reader.ts";
import type { Dialect } from "./dialect.ts";
import { isScannable, Kernel, MARKS, TEXT, TEXT_BYTES } from "./kernel.ts";
import { type CsvRecord, RecordReader } from "./records.ts";

/** Whole records. It is valid until the scanner gets more bytes. */
export interface CsvBlock {
  readonly bytes: Uint8Array;
  /** How many bytes the scanner had before these. */
  readonly offset: number;
  /** If all records have the expected fields. */
  readonly regular?: {
    readonly rows: number;
    /** Nothing if a cell is not of the type. */
    column(place: number, conversion: Conversion): Vector | undefined;
    hasLeadingZero(place: number): boolean;
  };
  records(): CsvRecord[];
}

export class Scanner implements Disposable {
  readonly #scanning: Scanning;
  readonly #columns: number;
  readonly #readers = new Map<Conversion, ColumnReader[]>();
  /** The start of a record whose end has not come yet. */
  #open: Uint8Array[] = [];
  #openBytes = 0;
  /** A long record is parsed again only when it has doubled, so that its time grows in step with its length. */
  #retryAt = 0;
  #offset = 0;

  /** Records are expected to have `width` fields, of which all past the first `columns` are empty. */
  constructor(dialect: Dialect, columns: number, width: number, decode: (bytes: Uint8Array) => string) {
    this.#scanning = { kernel: new Kernel(dialect), dialect, width, decode };
    this.#columns = columns;
  }

  /** Where the open record begins, and how many bytes it has so far. */
  get open(): { readonly offset: number; readonly bytes: number } {
    return { offset: this.#offset, bytes: this.#openBytes };
  }

  /** The records that `chunk` completes. */
  push(chunk: Uint8Array): CsvBlock | undefined {
    const { kernel, dialect, width } = this.#scanning;
    if (
      isScannable(dialect) && this.#openBytes + chunk.length <= TEXT_BYTES &&
      this.#openBytes + chunk.length >= this.#retryAt
    ) {
      const end = kernel.load([...this.#open, chunk]);
      const rows = kernel.exports.index(TEXT, end, MARKS, width);
      if (rows > 0 && this.#hasEmptyTail(rows)) {
        return this.#regular(
          kernel.bytes.subarray(TEXT, end),
          kernel.words[MARKS / 4 + rows * width - 1] + 1 - TEXT,
          rows,
        );
      }
    }
    return this.parse(chunk, "some");
  }

  /**
   * Like {@linkcode Scanner.push}, without the kernel. It reads `some` records, as far as that seems worth trying; all
   * that are `whole`; only the `first`; or the `last` of the file, which need not end.
   */
  parse(chunk: Uint8Array, which: "some" | "whole" | "first" | "last"): CsvBlock | undefined {
    this.#open.push(chunk.slice());
    this.#openBytes += chunk.length;
    if (this.#openBytes < this.#retryAt && (which === "some" || which === "first")) return undefined;
    const bytes = Buffer.concat(this.#open);
    const { records, length } = this.#read(bytes, which === "last", which === "first" ? 1 : Infinity);
    const offset = this.#advance(bytes, length);
    return records.length > 0 ? { bytes, offset, records: () => records } : undefined;
  }

  [Symbol.dispose](): void {
    this.#scanning.kernel[Symbol.dispose]();
  }

  #regular(bytes: Uint8Array, length: number, rows: number): CsvBlock {
    const { kernel, width } = this.#scanning;
    let isValid: boolean | undefined;
    const hasValidText = () => isValid ??= kernel.exports.isUtf8(TEXT, TEXT + length) !== 0;
    const hasLeadingZero = (place: number) => kernel.exports.hasLeadingZero(MARKS + 4 * place, 4 * width, rows) !== 0;
    const column = (place: number, conversion: Conversion) => {
      const readers = this.#readers.getOrInsertComputed(conversion, () => []);
      return (readers[place] ??= new ColumnReader(this.#scanning, place, conversion)).read(rows, hasValidText);
    };
    const records = () => this.#read(bytes.subarray(0, length), true, Infinity).records;
    return { bytes, offset: this.#advance(bytes, length), regular: { rows, column, hasLeadingZero }, records };
  }

  #read(bytes: Uint8Array, isLast: boolean, most: number): { records: CsvRecord[]; length: number } {
    const reader = new RecordReader(bytes, this.#scanning.dialect, isLast, this.#scanning.decode);
    const records: CsvRecord[] = [];
    for (let record; records.length < most && (record = reader.next());) records.push(record);
    return { records, length: reader.position };
  }

  /** Keeps what follows the first `length` bytes, and gives their offset. */
  #advance(bytes: Uint8Array, length: number): number {
    this.#open = [new Uint8Array(bytes.subarray(length))];
    this.#openBytes = bytes.length - length;
    this.#retryAt = length === 0 ? 2 * bytes.length : 0;
    return (this.#offset += length) - length;
  }

  #hasEmptyTail(rows: number): boolean {
    const [{ kernel: { words, bytes }, width }, extra] = [this.#scanning, this.#scanning.width - this.#columns];
    for (let last = MARKS / 4 + width - 1, row = 0; extra > 0 && row < rows; row++, last += width) {
      if (words[last] - Number(bytes[words[last] - 1] === 0x0d) - words[last - extra] !== extra) return false;
    }
    return true;
  }
}
