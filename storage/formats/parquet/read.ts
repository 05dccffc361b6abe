/**
 * Reads some columns of a row group, each for only the rows that are asked for.
 *
 * @module
 */
import { constantVector } from "../../columns/build.ts";
import { type DataType, isSameType } from "../../columns/types.ts";
import { BATCH_ROWS, type Selection, type Vector } from "../../columns/vector.ts";
import { MolinoError } from "../../errors.ts";
import { Damage } from "../../files/codecs/codec.ts";
import { explainDamage } from "../../files/compression.ts";
import type { RangeReader } from "../../files/range_reader.ts";
import { KB, MB } from "../../sizes.ts";
import { ChunkBytes } from "./chunk_bytes.ts";
import { type ColumnReader, columnReaderOf } from "./columns.ts";
import { converterOf } from "./evolve.ts";
import type { Chunk } from "./footer.ts";
import { LeafReader, type Passing } from "./leaf_reader.ts";
import { PageReader } from "./pages.ts";
import type { Column, Leaf } from "./schema.ts";
import type { ValueTest } from "./verdicts.ts";

const BATCH_BYTES = 2 * MB;

/** Enough for a header, or for several small pages. A larger page of a local file is read straight into the heap. */
const LOCAL_WINDOW = 4 * KB;

/** A column to read, and what the file has for it, if anything. Plain data. */
export interface Wanted {
  readonly type: DataType;
  readonly stored?: Column;
}

/** A row group, with only the chunks that are wanted, by the indexes of their leaves. Plain data. */
export interface GroupPart {
  readonly rows: number;
  readonly chunks: ReadonlyMap<number, Chunk>;
}

export class GroupReader implements Disposable {
  /** How many rows make a batch of ordinary size. */
  readonly batchRows: number;
  readonly #pages: PageReader[] = [];
  readonly #leaves = new Map<Leaf, LeafReader>();
  readonly #columns: readonly ColumnReader[];

  /** The chunks of a remote file share `windowBytes`. */
  constructor(
    readonly wanted: readonly Wanted[],
    readonly group: GroupPart,
    readonly file: RangeReader,
    windowBytes: number,
  ) {
    const { rows, chunks } = group;
    const window = file.isLocal ? LOCAL_WINDOW : Math.max(64 * KB, Math.floor(windowBytes / chunks.size));
    const open = (leaf: Leaf) => {
      const pages = new PageReader(leaf, new ChunkBytes(file, chunks.get(leaf.index)!, window));
      this.#pages.push(pages);
      return this.#leaves.getOrInsert(leaf, new LeafReader(pages));
    };
    this.#columns = wanted.map(({ type, stored }): ColumnReader => {
      if (!stored || stored.type.kind === "void") {
        return (_, length, rows) => Promise.resolve(constantVector(type, null, rows?.length ?? length));
      }
      const read = columnReaderOf(stored, open);
      const convert = converterOf(stored.type, type)!;
      return (start, length, rows) => read(start, length, rows).then(convert);
    });
    const bytes = chunks.values().reduce((sum, { rawBytes, count }) => sum + rawBytes + 4 * count, 1);
    this.batchRows = Math.max(1, Math.min(BATCH_ROWS, Math.floor(rows * BATCH_BYTES / bytes)));
  }

  /** What its pages and dictionaries occupy now. */
  get heldBytes(): number {
    return this.#pages.reduce((sum, pages) => sum + pages.heldBytes, 0);
  }

  /** One column of the `length` rows from `start` on, or of those of them that `rows` names. It goes forward only. */
  read(place: number, start: number, length: number, rows?: Selection): Promise<Vector> {
    return this.#explained(this.#columns[place](start, length, rows));
  }

  /** Like `read`, for only the rows that pass a test. Nothing, with nothing read, if the column's codes are of no use. */
  readPassing(
    place: number,
    part: { start: number; length: number; rows?: Selection },
    test: ValueTest,
    wantsValues: boolean,
  ): Promise<Passing | undefined> | undefined {
    const { type, stored } = this.wanted[place];
    if (stored?.kind !== "leaf" || !isSameType(stored.type, type)) return undefined;
    const chunkRows = this.group.rows * (part.rows ?? part).length / part.length;
    return this.#explained(this.#leaves.get(stored)?.readPassing({ ...part, chunkRows }, test, wantsValues));
  }

  /** The first row that may pass a test of one column, as far as its dictionary tells. Call it before any read. */
  skipByDictionary(place: number, mayPass: (values: Vector) => boolean): Promise<number> {
    const { type, stored } = this.wanted[place];
    if (stored?.kind !== "leaf" || stored.type.kind === "void") return Promise.resolve(0);
    const convert = converterOf(stored.type, type)!;
    const reader = this.#leaves.get(stored)!;
    return this.#explained(reader.skipByDictionary((values) => mayPass(convert(values)), this.group.rows));
  }

  [Symbol.dispose](): void {
    for (const pages of this.#pages) pages[Symbol.dispose]();
  }

  async #explained<T>(work: Promise<T> | T): Promise<T> {
    try {
      return await work;
    } catch (error) {
      this.file.checkUnchanged();
      const isExplained = error instanceof MolinoError || error instanceof DOMException;
      throw isExplained ? error : explainDamage(Damage.from(error), "read", this.file.file.path);
    }
  }
}
