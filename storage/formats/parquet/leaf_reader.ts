/**
 * Reads the entries of one leaf of a row group, forward only. It decodes no page that has none that is asked for.
 *
 * Invariant: texts that have a dictionary keep it, and all vectors of the chunk share the one object.
 *
 * @module
 */
import { concatVectors } from "../../columns/concat.ts";
import { physicalTypeOf } from "../../columns/physical_type.ts";
import { copyShifted } from "../../columns/selection.ts";
import { BATCH_ROWS, type Selection, type Vector } from "../../columns/vector.ts";
import { Damage } from "../../files/codecs/codec.ts";
import { heap, Region } from "../../kernels/heap.ts";
import { readTable, selectEntries, VectorBuilder } from "./builders.ts";
import { type Dictionary, type Entries, isCoded, type Page } from "./page.ts";
import type { PageHeader, PageReader } from "./pages.ts";
import type { Leaf } from "./schema.ts";
import { type ValueTest, Verdicts } from "./verdicts.ts";

/** The entries of some rows of a nested leaf. */
export interface Nested {
  readonly definitions: Uint8Array;
  readonly repetitions: Uint8Array;
  readonly values: Vector;
}

/** Which of the entries that were asked for pass a test, and their values if those are wanted. */
export interface Passing {
  readonly passed: Selection;
  readonly values?: Vector;
}

export class LeafReader {
  readonly leaf: Leaf;
  readonly #pages: PageReader;
  /** The page that it is in, which is loaded on demand, and the entries that it has. */
  #header?: PageHeader;
  #page?: Page;
  #start = 0;
  #end = 0;
  #texts?: Vector;
  readonly #verdicts = new Map<ValueTest, Verdicts | undefined>();
  /** The first entry that `readRows` has not given. */
  #next = 0;

  constructor(pages: PageReader) {
    this.leaf = pages.leaf;
    this.#pages = pages;
  }

  /** The `length` entries from `start` on, or those of them that `rows` names, in order. */
  async read(start: number, length: number, rows?: Selection): Promise<Vector> {
    using builder = new VectorBuilder(this.leaf, rows?.length ?? length);
    await this.#visitPages(start, length, rows, (page, entries, count, scratch) => {
      builder.append(entries, count, scratch, page.dictionary && this.#textsOf(page.dictionary));
    });
    return builder.finish();
  }

  /**
   * Like `read`, for only the entries that pass a test. It gives nothing, and has read nothing, if their codes are of no
   * use for that. `chunkRows` is about how many rows of the whole chunk will be tested.
   */
  async readPassing(
    { start, length, rows, chunkRows }: { start: number; length: number; rows?: Selection; chunkRows: number },
    test: ValueTest,
    wantsValues: boolean,
  ): Promise<Passing | undefined> {
    const { dictionary } = await this.#loadPageOf(start + (rows?.[0] ?? 0));
    const judge = () => Verdicts.of(this.leaf, dictionary!, test, chunkRows);
    const verdicts = dictionary && this.#verdicts.getOrInsertComputed(test, judge);
    if (!verdicts) return undefined;
    const parts: { own: Selection; first: number }[] = [];
    const values: Vector[] = [];
    let seen = 0;
    await this.#visitPages(start, length, rows, (page, entries, count, scratch) => {
      const own = verdicts.select(page, entries, count, scratch);
      parts.push({ own, first: seen });
      seen += count;
      if (!wantsValues) return;
      using builder = new VectorBuilder(this.leaf, own.length);
      const texts = page.dictionary && this.#textsOf(page.dictionary);
      builder.append(selectEntries(entries, own, 0, scratch), own.length, scratch, texts);
      values.push(builder.finish());
    });
    return { passed: joinSelections(parts), values: wantsValues ? concatVectors(values) : undefined };
  }

  /** The entries of the next `count` rows, page by page. A row may go on from one page to the next. */
  async readRows(count: number): Promise<Nested[]> {
    const parts: Nested[] = [];
    while (this.#next < this.#end || !this.#pages.isDone && (count > 0 || this.leaf.repeated > 0)) {
      const { levels } = await this.#loadPageOf(this.#next);
      const first = this.#next - this.#start;
      const room = this.#end - this.#next;
      const { length, rows } = measureRows(levels.repetitions && levels.repetitions + first, room, count);
      if (length === 0) break;
      const copy = (address: number, usual: number) =>
        address ? heap.bytes.slice(address + first, address + first + length) : new Uint8Array(length).fill(usual);
      const definitions = copy(levels.definitions, this.leaf.defined);
      const repetitions = copy(levels.repetitions, 0);
      parts.push({ definitions, repetitions, values: await this.read(this.#next, length) });
      this.#next += length;
      count -= rows;
    }
    if (count > 0) throw Damage.cutShort();
    return parts;
  }

  /**
   * The first entry that may pass, of `count`. If `mayPass` holds for no part of the dictionary, that is in the first
   * page that does not use it.
   */
  async skipByDictionary(mayPass: (values: Vector) => boolean, count: number): Promise<number> {
    await this.#seek(0);
    const dictionary = isCoded(this.#header!.encoding) && await this.#pages.loadDictionary();
    if (!dictionary || this.#someOf(dictionary, mayPass)) return 0;
    while (isCoded(this.#header!.encoding)) {
      if (this.#end >= count) return count;
      await this.#seek(this.#end);
    }
    return this.#start;
  }

  /** Calls `visit` with the wanted entries of each page in turn. */
  async #visitPages(
    start: number,
    length: number,
    rows: Selection | undefined,
    visit: (page: Page, entries: Entries, count: number, scratch: Region) => void,
  ): Promise<void> {
    const total = rows?.length ?? length;
    for (let done = 0; done < total;) {
      const first = start + (rows ? rows[done] : done);
      const page = first < this.#end && this.#page || await this.#loadPageOf(first);
      const next = rows ? countBelow(rows, this.#end - start) : Math.min(total, this.#end - start);
      const end = start + (rows ? rows[next - 1] + 1 : next);
      using scratch = new Region();
      let entries = page.readEntries(first - this.#start, end - this.#start, scratch);
      if (next - done < end - first) {
        entries = selectEntries(entries, rows!.subarray(done, next), first - start, scratch);
      }
      visit(page, entries, next - done, scratch);
      done = next;
    }
  }

  /** In parts that grow, since the first usually settles it. */
  #someOf({ table, count }: Dictionary, mayPass: (values: Vector) => boolean): boolean {
    for (let first = 0, step = 256; first < count; first += step, step = Math.min(4 * step, BATCH_ROWS)) {
      if (mayPass(readTable(this.leaf, table, first, Math.min(step, count - first)))) return true;
    }
    return false;
  }

  #textsOf({ table, count }: Dictionary): Vector | undefined {
    if (physicalTypeOf(this.leaf.type) === "bytes") return this.#texts ??= readTable(this.leaf, table, 0, count);
  }

  async #seek(entry: number): Promise<void> {
    while (entry >= this.#end) {
      this.#header = await this.#pages.nextHeader();
      this.#page = undefined;
      this.#start = this.#end;
      this.#end += this.#header.count;
    }
  }

  async #loadPageOf(entry: number): Promise<Page> {
    await this.#seek(entry);
    return this.#page ??= await this.#pages.loadPage(this.#header!);
  }
}

/** Selections end to end, each counted from its `first`. */
function joinSelections(parts: readonly { own: Selection; first: number }[]): Selection {
  if (parts.length === 1) return parts[0].own;
  const joined = new Int32Array(parts.reduce((sum, { own }) => sum + own.length, 0));
  let at = 0;
  for (const { own, first } of parts) {
    copyShifted(own, first, joined, at);
    at += own.length;
  }
  return joined;
}

/** How many of some numbers in order are below `limit`. */
function countBelow(rows: Selection, limit: number): number {
  let low = 0;
  for (let high = rows.length; low < high;) {
    const middle = low + high >> 1;
    if (rows[middle] < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** How many of `room` entries come before more than `most` rows have begun, and how many rows begin in those. */
function measureRows(repetitions: number, room: number, most: number): { length: number; rows: number } {
  if (!repetitions) return { length: Math.min(room, most), rows: Math.min(room, most) };
  const levels = heap.bytes.subarray(repetitions, repetitions + room);
  let length = 0;
  let rows = 0;
  for (; length < room && (levels[length] !== 0 || rows < most); length++) rows += levels[length] === 0 ? 1 : 0;
  return { length, rows };
}
