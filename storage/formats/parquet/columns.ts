/**
 * Makes vectors from pages: those of a flat column as they are, and nested values from their leaves' levels.
 *
 * @module
 */
import { constantVector, vectorOf } from "../../columns/build.ts";
import { concatVectors } from "../../columns/concat.ts";
import type { Vector } from "../../columns/vector.ts";
import { Damage } from "../../files/codecs/codec.ts";
import { countOf, type Page, type PageReader } from "./pages.ts";
import { type Column, type Leaf, leavesOf } from "./schema.ts";

/** Gives the next rows of a column. */
export type ColumnReader = (rows: number) => Promise<Vector>;

export function columnReaderOf(column: Column, pagesOf: (leaf: Leaf) => PageReader): ColumnReader {
  return column.kind === "leaf" ? flatReader(pagesOf(column)) : nestedReader(column, pagesOf);
}

function flatReader(pages: PageReader): ColumnReader {
  let [page, at] = [undefined as Page | undefined, 0];
  return async (rows) => {
    const parts: Vector[] = [];
    while (rows > 0) {
      while (!page || at === page.count) [page, at] = [await pages.next(), 0];
      const length = Math.min(rows, page.count - at);
      const levels = page.definitions?.subarray(at, at + length);
      parts.push(levels ? withNulls(pages.leaf, page, levels) : page.decode(length));
      at += length;
      rows -= length;
    }
    return concatVectors(parts);
  };
}

function withNulls({ type }: Leaf, { decode }: Page, levels: Int32Array): Vector {
  const [nulls, places] = [new Uint8Array(levels.length), new Int32Array(levels.length)];
  let present = 0;
  for (let row = 0; row < levels.length; row++) {
    if (levels[row] === 0) nulls[row] = 1;
    else places[row] = present++;
  }
  if (present === 0) return constantVector(type, null, levels.length);
  return present === levels.length ? decode(present) : decode(present).take(places).withNulls(nulls);
}

function nestedReader(column: Column, pagesOf: (leaf: Leaf) => PageReader): ColumnReader {
  const cursors = new Map(leavesOf(column).map((leaf) => [leaf, new LeafCursor(pagesOf(leaf))]));
  const assemble = assemblerOf(column, (part) => leavesOf(part).map((leaf) => cursors.get(leaf)!));
  return async (rows) => {
    for (const cursor of cursors.values()) await cursor.prepare(rows);
    return vectorOf(column.type, Array.from({ length: rows }, assemble));
  };
}

/** Gives a function that takes one value. Where that is null or empty, each leaf below it has one entry to say so. */
function assemblerOf(column: Column, cursorsOf: (column: Column) => LeafCursor[]): () => unknown {
  const [cursors, { defined }] = [cursorsOf(column), column];
  const [first] = cursors;
  if (column.kind === "leaf") return () => first.take();
  const parts = column.children.map((child) => assemblerOf(child, cursorsOf));
  const absent = <T>(value: T) => (cursors.forEach((cursor) => cursor.take()), value);
  if (column.kind === "group") {
    const finish = column.type.kind === "vector" ? toVector : (fields: unknown[]) => fields;
    return () => first.definition < defined ? absent(null) : finish(parts.map((part) => part()));
  }
  return () => {
    if (first.definition <= defined) return absent(first.definition < defined ? null : []);
    const items = [];
    do items.push(parts[0]()); while (first.repetition === column.repeated);
    return items;
  };
}

function toVector(fields: unknown[]): Float64Array {
  const [isDense, size, indices, values] = fields as [number, number, number[], number[]];
  if (isDense) return Float64Array.from(values);
  const vector = new Float64Array(size);
  indices.forEach((index, i) => vector[index] = values[i]);
  return vector;
}

/** The entries of a leaf, one at a time. A row may go on from one page to the next. */
class LeafCursor {
  /** The first is the one that it is in. */
  readonly #ahead: Page[] = [];
  #values?: readonly unknown[];
  #entry = 0;
  #value = 0;
  /** How many rows begin in the entries that are read and not yet asked for. */
  #rows = 0;

  constructor(readonly pages: PageReader) {}

  get definition(): number {
    return this.#ahead[0]?.definitions?.[this.#entry] ?? this.pages.leaf.defined;
  }

  get repetition(): number {
    return this.#ahead[0]?.repetitions?.[this.#entry] ?? 0;
  }

  /** Reads pages until they hold all of the next `rows`. */
  async prepare(rows: number): Promise<void> {
    for (this.#rows -= rows; this.#rows <= 0 && !this.pages.isDone;) {
      const page = await this.pages.next();
      if (page.count > 0) this.#ahead.push(page);
      this.#rows += page.repetitions ? countOf(page.repetitions, 0) : page.count;
    }
  }

  take(): unknown {
    const page = this.#ahead[0];
    if (!page) throw Damage.cutShort();
    this.#values ??= page.decode(page.present).toArray();
    const value = this.definition === this.pages.leaf.defined ? this.#values[this.#value++] : null;
    if (++this.#entry < page.count) return value;
    this.#ahead.shift();
    [this.#values, this.#entry, this.#value] = [undefined, 0, 0];
    return value;
  }
}
