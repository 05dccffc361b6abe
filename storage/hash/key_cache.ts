/**
 * An array in front of a hash table, for keys with few possible values: dictionary codes, booleans, whole numbers that
 * lie close together, and any mix of them. Each combination has a cell, so only its first row is encoded and hashed.
 *
 * Invariant: it changes no id, and passes new keys on in the order of their rows.
 *
 * @module
 */
import { DictionaryVector } from "../columns/dictionary_vector.ts";
import { FixedVector, ints } from "../columns/fixed_vector.ts";
import { WIDTHS } from "../columns/physical_type.ts";
import type { Selection, Vector } from "../columns/vector.ts";
import { Cells } from "../kernels/cells.ts";
import { heap, readWords, Region, viewWords } from "../kernels/heap.ts";
import { kernel } from "./kernel.ts";

const MOST_CELLS = 2 ** 19;

/** The values of one column that have cells: a dictionary's entries, or `size` numbers from `least` on. Null is last. */
interface Domain {
  readonly dictionary?: Vector;
  readonly least: number;
  readonly size: number;
}

export class KeyCache implements Disposable {
  readonly #cells = new Cells(4);
  #domains: readonly Domain[] = [];
  /** After keys that did not fit, so many batches are not tried. The wait doubles each time. */
  #wait = 0;
  #nextWait = 1;

  /**
   * Each row's id, as a view of `region`, or nothing if the keys do not fit. It asks `lookUp` for the rows that it does
   * not know, which answers with a view of the heap too.
   */
  translate(
    region: Region,
    columns: readonly Vector[],
    length: number,
    lookUp: (rows: Selection) => Int32Array,
  ): Int32Array | undefined {
    if (this.#wait-- > 0) return undefined;
    const places = region.allocate(4 * length);
    if (!this.#locate(columns, places) && !(this.#adapt(columns) && this.#locate(columns, places))) {
      this.#wait = this.#nextWait;
      this.#nextWait = Math.min(64, 2 * this.#nextWait);
      return undefined;
    }
    const cells = this.#cells.address;
    const ids = region.allocate(4 * length);
    const firstMiss = kernel().readCells(cells, places, 0, length, ids);
    if (firstMiss === length) return viewWords(ids, length);
    const misses = region.allocate(4 * length);
    const count = kernel().findMisses(cells, places, firstMiss, length, misses);
    const found = lookUp(readWords(misses, count));
    kernel().fillCells(cells, places, misses, count, found.byteOffset);
    kernel().readCells(cells, places, firstMiss, length, ids);
    return viewWords(ids, length);
  }

  /** Forgets all ids. */
  clear(): void {
    this.#domains = [];
  }

  [Symbol.dispose](): void {
    this.#cells[Symbol.dispose]();
  }

  /** Writes the cell of each row, and says whether all have one. */
  #locate(columns: readonly Vector[], places: number): boolean {
    return this.#domains.length > 0 && columns.every((column, i) => {
      const { dictionary, least, size } = this.#domains[i];
      if (dictionaryOf(column) !== dictionary) return false;
      using region = new Region();
      const { type, values } = column instanceof DictionaryVector ? ints(column.codes) : column as FixedVector;
      const digits = [WIDTHS[type], region.load(values), region.load(column.nulls), column.length];
      return kernel().addDigits(places, i === 0, ...digits, least, size) !== 0;
    });
  }

  /** Starts again with domains that cover these columns, if there are such. */
  #adapt(columns: readonly Vector[]): boolean {
    const tight = columns.map((column, i) => coverColumn(column, this.#domains[i]));
    const fitting = [tight.map(padDomain), tight].find((domains) => countCells(domains) <= MOST_CELLS);
    this.#domains = fitting ?? [];
    if (!fitting) return false;
    const count = countCells(fitting);
    this.#cells.grow(count);
    heap.bytes.fill(0, this.#cells.address, this.#cells.address + 4 * count);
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
  using region = new Region();
  const bounds = region.allocate(16);
  kernel().findBounds(WIDTHS[type], region.load(values), region.load(nulls), length, bounds);
  return { least: heap.doubles[bounds / 8], most: heap.doubles[bounds / 8 + 1] };
}
