/**
 * Turns one column of an indexed text into a vector: numbers straight from their bytes, and all else by a dictionary,
 * so that each different text is decoded and converted once.
 *
 * @module
 */
import { vectorOf } from "../../columns/build.ts";
import { lookUp } from "../../columns/dictionary_vector.ts";
import { doubles, int64s, ints } from "../../columns/fixed_vector.ts";
import { physicalTypeOf } from "../../columns/physical_type.ts";
import { BITS, type DataType, isIntegral } from "../../columns/types.ts";
import type { Vector } from "../../columns/vector.ts";
import type { Cell, Dialect } from "./dialect.ts";
import { type Kernel, MARKS, OUT, ROWS } from "./kernel.ts";
import { cellOf } from "./records.ts";

/** How the cells of a column become values. */
export interface Conversion {
  readonly type: DataType;
  /** It gives undefined for a cell that is not of the type. */
  convert(cell: Cell): unknown;
  /** Whether `convert` reads digits, with a minus and a point, as the number that they plainly are. */
  readonly readsPlainNumbers: boolean;
}

/** What the columns of one file share. */
export interface Scanning {
  readonly kernel: Kernel;
  readonly dialect: Dialect;
  /** The fields of each record. */
  readonly width: number;
  decode(bytes: Uint8Array): string;
}

const ascii = new TextDecoder("latin1");

export class ColumnReader {
  readonly #scanning: Scanning;
  readonly #place: number;
  readonly #conversion: Conversion;
  /** Its address. Null once it is full, or if there was none to have. */
  #dictionary?: number | null;
  readonly #entries: unknown[] = [];
  #entryVector?: Vector;

  constructor(scanning: Scanning, place: number, conversion: Conversion) {
    this.#scanning = scanning;
    this.#place = place;
    this.#conversion = conversion;
  }

  /** The column of the `rows` records that the kernel has indexed, or nothing if a cell is not of its type. */
  read(rows: number): Vector | undefined {
    const { type, readsPlainNumbers } = this.#conversion;
    if (readsPlainNumbers && (type.kind === "double" || type.kind === "float")) {
      return this.#numbers(rows, -1, Infinity);
    }
    if (readsPlainNumbers && isIntegral(type)) return this.#numbers(rows, 0, 2 ** Math.min(53, BITS[type.kind] - 1));
    if (readsPlainNumbers && type.kind === "decimal" && type.scale <= 15) {
      return this.#numbers(rows, type.scale, 10 ** Math.min(15, type.precision));
    }
    if (this.#dictionary === undefined) this.#dictionary = this.#scanning.kernel.newDictionary() ?? null;
    return this.#dictionary === null ? this.#oneByOne(rows) : this.#byDictionary(rows, this.#dictionary);
  }

  get #column(): [mark: number, step: number] {
    return [MARKS + 4 * this.#place, 4 * this.#scanning.width];
  }

  #numbers(rows: number, scale: number, limit: number): Vector | undefined {
    const [{ kernel: { exports, bytes, words }, width }, { type }] = [this.#scanning, this.#conversion];
    const left = exports.numbers(...this.#column, rows, scale, limit, OUT, ROWS);
    const numbers = new Float64Array(bytes.buffer, OUT, rows);
    let nulls: Uint8Array | undefined;
    for (const row of words.subarray(ROWS / 4, ROWS / 4 + left)) {
      const mark = MARKS / 4 + row * width + this.#place;
      const value = this.#valueOf(words[mark - 1] + 1, words[mark] - Number(bytes[words[mark] - 1] === 0x0d));
      if (value === undefined) return undefined;
      if (typeof value === "bigint") return this.#oneByOne(rows);
      if (value === null) (nulls ??= new Uint8Array(rows))[row] = 1;
      numbers[row] = value as number;
    }
    if (type.kind === "float") return doubles(new Float64Array(new Float32Array(numbers)), nulls);
    if (type.kind === "double") return doubles(numbers.slice(), nulls);
    const physical = physicalTypeOf(type);
    if (physical === "int128") return vectorOf(type, int64s(numbers, nulls).toArray());
    return physical === "int32" ? ints(new Int32Array(numbers), nulls) : int64s(numbers, nulls);
  }

  #byDictionary(rows: number, dictionary: number): Vector | undefined {
    const [{ exports, bytes, words }, entries, { type }] = [this.#scanning.kernel, this.#entries, this.#conversion];
    const size = exports.codes(...this.#column, rows, dictionary, OUT);
    while (entries.length < size) {
      const at = exports.entryOf(dictionary, entries.length) / 4;
      const value = this.#valueOf(words[at + 1], words[at + 1] + words[at]);
      if (value === undefined) break;
      entries.push(value);
      this.#entryVector = undefined;
    }
    if (entries.length !== size) {
      this.#dictionary = null;
      return this.#oneByOne(rows);
    }
    const codes = new Int32Array(new Int32Array(bytes.buffer, OUT, rows));
    const vector = this.#entryVector ??= vectorOf(type, entries);
    return type.kind === "string" ? lookUp(vector, codes) : vector.take(codes);
  }

  #oneByOne(rows: number): Vector | undefined {
    const [{ kernel: { exports, bytes, words }, dialect }, { type, convert }] = [this.#scanning, this.#conversion];
    exports.pack(...this.#column, rows, OUT, ROWS);
    const ends = words.subarray(ROWS / 4, ROWS / 4 + rows);
    const text = ascii.decode(bytes.subarray(OUT, OUT + ends[rows - 1]));
    const isAscii = !/[^\0-\x7f]/.test(text);
    const values = new Array<unknown>(rows);
    for (let row = 0, start = 0; row < rows; start = ends[row++]) {
      const value = isAscii
        ? convert(cellOf(text.slice(start, ends[row]), dialect))
        : this.#valueOf(OUT + start, OUT + ends[row]);
      if (value === undefined) return undefined;
      values[row] = value;
    }
    return vectorOf(type, values);
  }

  #valueOf(start: number, end: number): unknown {
    const { kernel, dialect, decode } = this.#scanning;
    return this.#conversion.convert(start < end ? cellOf(decode(kernel.bytes.subarray(start, end)), dialect) : null);
  }
}
