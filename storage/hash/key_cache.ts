/**
 * An array in front of a hash table, for keys with few possible values: dictionary codes, booleans, whole numbers that
 * lie close together, and any mix of them. Each combination has a cell, so only its first row is encoded and hashed.
 *
 * Invariant: it changes no id, and passes new keys on in the order of their rows.
 *
 * @module
 */
import { DictionaryVector } from "../columns/dictionary_vector.ts";
import { FixedVector } from "../columns/fixed_vector.ts";
import type { Selection, Vector } from "../columns/vector.ts";

const MOST_CELLS = 2 ** 19;

/** A cell holds an id plus this. 0 is a cell that is not known yet, and 1 one that is being looked up. */
const BIAS = 3;

/** The values of one column that have cells: a dictionary's entries, or `size` numbers from `least` on. Null is last. */
interface Domain {
  readonly dictionary?: Vector;
  readonly least: number;
  readonly size: number;
}

export class KeyCache {
  #domains: readonly Domain[] = [];
  #cells = new Int32Array(0);
  #places = new Int32Array(0);
  #misses = new Int32Array(0);
  /** After keys that did not fit, so many batches are not tried. The wait doubles each time. */
  #wait = 0;
  #nextWait = 1;

  get bytes(): number {
    return this.#cells.byteLength + this.#places.byteLength + this.#misses.byteLength;
  }

  /** Writes each row's id, asking `lookUp` for the rows that it does not know. It gives false if the keys do not fit. */
  translate(columns: readonly Vector[], ids: Int32Array, lookUp: (rows: Selection) => Int32Array): boolean {
    if (this.#wait-- > 0) return false;
    const places = this.#locate(columns, ids.length) ?? (this.#adapt(columns) && this.#locate(columns, ids.length));
    if (!places) {
      this.#wait = this.#nextWait;
      this.#nextWait = Math.min(64, 2 * this.#nextWait);
      return false;
    }
    if (readCells(this.#cells, places, ids)) return true;
    if (this.#misses.length < ids.length) this.#misses = new Int32Array(ids.length);
    const misses = this.#misses.subarray(0, findMisses(this.#cells, places, this.#misses));
    fillCells(this.#cells, places, misses, lookUp(misses));
    return readCells(this.#cells, places, ids);
  }

  /** The cell of each row, if all have one. */
  #locate(columns: readonly Vector[], length: number): Int32Array | undefined {
    const domains = this.#domains;
    if (domains.length === 0 || columns.some((column, i) => dictionaryOf(column) !== domains[i].dictionary)) return;
    const [first] = columns;
    if (columns.length === 1 && first instanceof DictionaryVector && !first.nulls) return first.codes;
    if (this.#places.length < length) this.#places = new Int32Array(length);
    const places = this.#places.subarray(0, length).fill(0);
    return columns.every((column, i) => addDigits(places, column, domains[i])) ? places : undefined;
  }

  /** Starts again with domains that cover these columns, if there are such. */
  #adapt(columns: readonly Vector[]): boolean {
    const tight = columns.map((column, i) => coverColumn(column, this.#domains[i]));
    const fitting = [tight.map(padDomain), tight].find((domains) => countCells(domains) <= MOST_CELLS);
    this.#domains = fitting ?? [];
    if (!fitting) return false;
    const count = countCells(fitting);
    if (this.#cells.length < count) this.#cells = new Int32Array(count);
    else this.#cells.fill(0, 0, count);
    return true;
  }
}

function dictionaryOf(column: Vector): Vector | undefined {
  return column instanceof DictionaryVector ? column.dictionary : undefined;
}

function countCells(domains: readonly Domain[]): number {
  return domains.reduce((product, { size }) => product * (size + 1), 1);
}

/** The least domain that has the column's values, and the numbers of `before`. Its size is infinite if none does. */
function coverColumn(column: Vector, before?: Domain): Domain {
  if (column instanceof DictionaryVector) {
    return { dictionary: column.dictionary, least: 0, size: column.dictionary.length };
  }
  if (!(column instanceof FixedVector) || column.type === "float64" || column.type === "int128") {
    return { least: 0, size: Infinity };
  }
  if (column.type === "bool") return { least: 0, size: 2 };
  let { least, most } = findBounds(column);
  if (before && !before.dictionary && before.size > 0) {
    least = Math.min(least, before.least);
    most = Math.max(most, before.least + before.size - 1);
  }
  if (least > most) return { least: 0, size: 0 };
  return { least, size: Math.max(most, -least) < 2 ** 52 ? most - least + 1 : Infinity };
}

/** Leaves room for numbers that later batches bring, so that the cells are not cleared for each. */
function padDomain(domain: Domain): Domain {
  if (domain.dictionary || domain.size <= 2 || domain.size === Infinity) return domain;
  const margin = Math.ceil(domain.size / 8);
  return { least: domain.least - margin, size: domain.size + 3 * margin };
}

/** The least and the greatest of a column of 32- or 64-bit integers, rounded to doubles. */
export function findBounds({ type, values, nulls, length }: FixedVector): { least: number; most: number } {
  const words = values as Int32Array;
  const isWide = type === "int64";
  let least = Infinity;
  let most = -Infinity;
  for (let row = 0; row < length; row++) {
    if (nulls !== undefined && nulls[row] !== 0) continue;
    const value = isWide ? words[2 * row + 1] * 2 ** 32 + (words[2 * row] >>> 0) : words[row];
    if (value < least) least = value;
    if (value > most) most = value;
  }
  return { least, most };
}

/** Appends a column's digit to each place, as in a number of mixed radix. It gives false if a value has no digit. */
function addDigits(places: Int32Array, column: Vector, { least, size }: Domain): boolean {
  if (column instanceof DictionaryVector) return addInt32Digits(places, column.codes, column.nulls, 0, size);
  const { type, values, nulls } = column as FixedVector;
  if (type === "int64") return addInt64Digits(places, values as Int32Array, nulls, least, size);
  return addInt32Digits(places, type === "bool" ? new Int32Array(values) : values as Int32Array, nulls, least, size);
}

function addInt32Digits(places: Int32Array, values: Int32Array, nulls: Vector["nulls"], least: number, size: number) {
  const start = least | 0;
  const radix = size + 1 | 0;
  for (let row = 0; row < places.length; row++) {
    let digit = values[row] - start | 0;
    if (nulls !== undefined && nulls[row] !== 0) digit = radix - 1 | 0;
    else if (digit >>> 0 >= radix - 1 >>> 0) return false;
    places[row] = Math.imul(places[row], radix) + digit | 0;
  }
  return true;
}

function addInt64Digits(places: Int32Array, words: Int32Array, nulls: Vector["nulls"], least: number, size: number) {
  const startLow = least | 0;
  const startHigh = Math.floor(least / 2 ** 32) | 0;
  const radix = size + 1 | 0;
  for (let row = 0; row < places.length; row++) {
    const low = words[row << 1];
    const borrow = low >>> 0 < startLow >>> 0 ? 1 : 0;
    let digit = low - startLow | 0;
    if (nulls !== undefined && nulls[row] !== 0) digit = radix - 1 | 0;
    else if (digit >>> 0 >= radix - 1 >>> 0 || words[row << 1 | 1] !== (startHigh + borrow | 0)) return false;
    places[row] = Math.imul(places[row], radix) + digit | 0;
  }
  return true;
}

/** It gives false at the first cell that is not known. */
function readCells(cells: Int32Array, places: Int32Array, ids: Int32Array): boolean {
  for (let row = 0; row < ids.length; row++) {
    const cell = cells[places[row]];
    if (cell === 0) return false;
    ids[row] = cell - BIAS | 0;
  }
  return true;
}

/** Lists the first row of each cell that is not known, and says how many there are. */
function findMisses(cells: Int32Array, places: Int32Array, misses: Int32Array): number {
  let count = 0;
  for (let row = 0; row < places.length; row++) {
    if (cells[places[row]] !== 0) continue;
    cells[places[row]] = 1;
    misses[count++] = row;
  }
  return count;
}

function fillCells(cells: Int32Array, places: Int32Array, rows: Selection, ids: Int32Array): void {
  for (let i = 0; i < rows.length; i++) cells[places[rows[i]]] = ids[i] + BIAS;
}
