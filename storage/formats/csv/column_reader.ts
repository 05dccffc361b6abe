/**
 * Turns one column of an indexed text into a vector. The kernel reads the usual spellings of numbers and times, and
 * copies texts. What repeats goes through a dictionary, so that each different field is converted once.
 *
 * @module
 */
import { isUtf8 } from "node:buffer";
import { vectorOf } from "../../columns/build.ts";
import { BytesVector } from "../../columns/bytes_vector.ts";
import { concatVectors } from "../../columns/concat.ts";
import { DictionaryVector } from "../../columns/dictionary_vector.ts";
import { takeNulls } from "../../columns/selection.ts";
import type { DataType } from "../../columns/types.ts";
import type { Vector } from "../../columns/vector.ts";
import { collectValues, type ValueReading, valueReadingOf } from "../text_values.ts";
import type { Cell, Dialect } from "./dialect.ts";
import {
  type Column,
  ENTRY_MARKS,
  FLAGS,
  type Kernel,
  MARKS,
  NULL_TEXT,
  NULL_TEXT_BYTES,
  OUT,
  ROWS,
} from "./kernel.ts";
import { cellOf } from "./records.ts";

/** A dictionary is given up when it has this many entries, beside one for each so many rows. */
const FREE_ENTRIES = 16_384, ROWS_PER_ENTRY = 16;

/** Or at once, if nearly all of at least this many rows differ. */
const FEWEST_ROWS = 1000, MOST_DISTINCT_SHARE = 0.95;

/** How dates are written, beside as ISO 8601 has them. The kernel knows each by its place. */
export const DATE_ORDERS = ["ISO", "year first", "day first", "month first"] as const;

export type DateOrder = typeof DATE_ORDERS[number];

/** How the cells of a column become values. */
export interface Conversion {
  readonly type: DataType;
  /** It gives undefined for a cell that is not of the type. */
  convert(cell: Cell): unknown;
  /** Given if `convert` reads the usual spellings of the type as what they plainly are, and the kernel may do so too. */
  readonly plain?: { readonly zone: string; readonly dateOrder?: DateOrder; readonly nullValue?: string };
}

/** What the columns of one file share. */
export interface Scanning {
  readonly kernel: Kernel;
  readonly dialect: Dialect;
  /** The fields of each record. */
  readonly width: number;
  decode(bytes: Uint8Array): string;
}

export class ColumnReader {
  readonly #scanning: Scanning;
  readonly #place: number;
  readonly #conversion: Conversion;
  readonly #reading?: ValueReading;
  /** If the kernel may copy its texts: the bytes of that which is null. */
  readonly #nullText?: Uint8Array | null;
  /** The bytes of the last short field that turned out to be null. */
  #nullWord = 0n;
  /** Its address. Null once it is given up, or if there was none to have. */
  #dictionary?: number | null;
  /** Its entries, and the same with no nulls. */
  #entries?: Vector;
  #values?: Vector;
  #rowsSeen = 0;

  constructor(scanning: Scanning, place: number, conversion: Conversion) {
    const { type, plain } = conversion;
    this.#scanning = scanning;
    this.#place = place;
    this.#conversion = conversion;
    this.#reading = plain && valueReadingOf(type, plain.zone);
    if (!plain || type.kind !== "string") return;
    const nullText = plain.nullValue === undefined ? null : new TextEncoder().encode(plain.nullValue);
    if (!nullText || nullText.length <= NULL_TEXT_BYTES) this.#nullText = nullText;
  }

  /** The column of the `rows` records that the kernel has indexed, or nothing if a cell is not of its type. */
  read(rows: number, isValidUtf8: () => boolean): Vector | undefined {
    const column: Column = [MARKS + 4 * this.#place, 4 * this.#scanning.width, rows];
    if (this.#reading) return this.#readValues(column, this.#reading);
    if (this.#dictionary === undefined) this.#dictionary = this.#scanning.kernel.newDictionary() ?? null;
    const coded = this.#dictionary === null ? undefined : this.#readCodes(column, this.#dictionary);
    if (coded) return coded;
    this.#dictionary = null;
    return this.#readEach(column, isValidUtf8);
  }

  #readValues(column: Column, { kind, scale, most }: ValueReading): Vector | undefined {
    const { exports, bytes } = this.#scanning.kernel;
    const { type, plain, convert } = this.#conversion;
    const order = DATE_ORDERS.indexOf(plain!.dateOrder ?? "ISO");
    exports.values(...column, kind, scale, most, order, this.#nullWord, OUT, FLAGS);
    return collectValues(type, plain!.zone, { exports, bytes, values: OUT, flags: FLAGS, rows: column[2] }, (row) => {
      const cell = this.#cellAt(column, row);
      const value = convert(cell);
      if (value === null && cell && /^[ -/:-~]{1,8}$/.test(cell)) {
        this.#nullWord = BigInt(`0x${new TextEncoder().encode(cell).reverse().toHex()}`);
      }
      return value;
    });
  }

  #readCodes(column: Column, dictionary: number): Vector | undefined {
    const { kernel } = this.#scanning;
    const [, , rows] = column;
    const size = kernel.exports.codes(...column, dictionary, OUT);
    this.#rowsSeen += rows;
    if (size < 0 || size > FREE_ENTRIES + this.#rowsSeen / ROWS_PER_ENTRY) return undefined;
    if (this.#rowsSeen >= FEWEST_ROWS && size > MOST_DISTINCT_SHARE * this.#rowsSeen) return undefined;
    const codes = new Int32Array(new Int32Array(kernel.bytes.buffer, OUT, rows));
    const known = this.#entries?.length ?? 0;
    if (size > known) {
      kernel.exports.markEntries(dictionary, known, size - known, ENTRY_MARKS);
      const added = this.#readEach([ENTRY_MARKS, 4, size - known], () => isUtf8(kernel.entries(dictionary, known)));
      if (!added) return undefined;
      this.#entries = this.#entries ? concatVectors([this.#entries, added]) : added;
      this.#values = this.#entries.withNulls(undefined);
    }
    const vector = new DictionaryVector(this.#values!, codes, takeNulls(this.#entries!.nulls, codes));
    return this.#conversion.type.kind === "string" ? vector : vector.flat();
  }

  #readEach(column: Column, isValidUtf8: () => boolean): Vector | undefined {
    if (this.#nullText !== undefined && isValidUtf8()) return this.#copyTexts(column, this.#nullText);
    const values = new Array<unknown>(column[2]);
    for (let row = 0; row < values.length; row++) {
      values[row] = this.#conversion.convert(this.#cellAt(column, row));
      if (values[row] === undefined) return undefined;
    }
    return vectorOf(this.#conversion.type, values);
  }

  #copyTexts(column: Column, nullText: Uint8Array | null): Vector {
    const { kernel: { exports, bytes }, dialect: { trimsStart, trimsEnd } } = this.#scanning;
    const [, , rows] = column;
    bytes.set(nullText ?? [], NULL_TEXT);
    const trims = Number(trimsStart) + 2 * Number(trimsEnd);
    exports.texts(...column, trims, NULL_TEXT, nullText?.length ?? -1, OUT, ROWS, FLAGS);
    const offsets = new Int32Array(new Int32Array(bytes.buffer, ROWS, rows + 1));
    const nulls = exports.unionOfFlags(FLAGS, rows) ? bytes.slice(FLAGS, FLAGS + rows) : undefined;
    return new BytesVector(offsets, new Uint8Array(bytes.subarray(OUT, OUT + offsets[rows])), true, nulls);
  }

  #cellAt([mark, step]: Column, row: number): Cell {
    const { kernel: { bytes, words }, dialect, decode } = this.#scanning;
    const at = (mark + row * step) / 4;
    const start = words[at - 1] + 1;
    const end = words[at] - Number(bytes[words[at] - 1] === 0x0d);
    return start < end ? cellOf(decode(bytes.subarray(start, end)), dialect) : null;
  }
}
