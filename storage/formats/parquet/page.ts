/**
 * A page of data in the heap. Each of its entries is a value, a null or an empty array.
 *
 * @module
 */
import { Damage } from "../../files/codecs/codec.ts";
import { heap, type Region } from "../../kernels/heap.ts";
import { check, CODES_BYTES, type Extent, kernel } from "./kernel.ts";
import type { Leaf } from "./schema.ts";
import { decodeTable, Encoding } from "./values.ts";

/** The values that a chunk's codes stand for. */
export interface Dictionary {
  readonly table: number;
  readonly count: number;
}

/** The address of a byte for each entry, or 0. With no definitions each is a value; with no repetitions, a row. */
export interface Levels {
  readonly definitions: number;
  readonly repetitions: number;
}

/** Some entries of a page, as places in a table. */
export interface Entries {
  readonly table: number;
  /** The place in the table that they are counted from. */
  readonly first: number;
  /** The address of each one's place, or 0 if they follow each other. A null has the table's first value. */
  readonly indexes: number;
  /** The address of their null flags, or 0. */
  readonly nulls: number;
}

export function isCoded(encoding: number): boolean {
  return encoding === Encoding.RLE_DICTIONARY || encoding === Encoding.PLAIN_DICTIONARY;
}

export class Page {
  /** If its values are codes. */
  readonly dictionary?: Dictionary;
  readonly #table: number;
  readonly #codes: number = 0;
  /** How many entries, and how many values, it has passed. */
  #entry = 0;
  #value = 0;

  /** It lasts for as long as `region` does. */
  constructor(
    readonly leaf: Leaf,
    readonly count: number,
    readonly levels: Levels,
    values: { encoding: number; bytes: Extent; dictionary?: Dictionary },
    region: Region,
  ) {
    const { encoding, bytes, dictionary } = values;
    const present = this.#countValues(0, count);
    if (!isCoded(encoding) || present === 0) {
      this.#table = decodeTable(leaf, encoding, bytes, present, region);
      return;
    }
    if (!dictionary) throw new Damage("a page has codes but no dictionary");
    const width = heap.bytes[bytes.start];
    if (width > 32 || bytes.start === bytes.end) throw new Damage("a page has codes of over 32 bits");
    this.dictionary = dictionary;
    this.#table = dictionary.table;
    this.#codes = region.allocateZeros(CODES_BYTES);
    heap.words.set([bytes.start + 1, bytes.end, width], this.#codes / 4);
  }

  /** The entries from `start` up to `end`, in blocks of `scratch`. It goes forward only. */
  readEntries(start: number, end: number, scratch: Region): Entries {
    const skipped = this.#countValues(this.#entry, start);
    const present = this.#countValues(start, end);
    const count = end - start;
    const first = this.#value + skipped;
    this.#entry = end;
    this.#value = first + present;
    const table = this.#table;
    if (!this.dictionary && present === count) return { table, indexes: 0, first, nulls: 0 };
    const indexes = scratch.allocate(4 * count);
    if (this.dictionary) {
      check(kernel().skipCodes(this.#codes, skipped));
      check(kernel().readCodes(this.#codes, indexes, present, this.dictionary.count));
    } else {
      kernel().countUp(first, indexes, present);
    }
    if (present === count) return { table, indexes, first: 0, nulls: 0 };
    const spread = scratch.allocate(4 * count);
    const nulls = scratch.allocate(count);
    kernel().spread(indexes, this.levels.definitions + start, count, this.leaf.defined, spread, nulls);
    return { table, indexes: spread, first: 0, nulls };
  }

  #countValues(start: number, end: number): number {
    const { definitions } = this.levels;
    return definitions ? kernel().countLevels(definitions + start, end - start, this.leaf.defined) : end - start;
  }
}
