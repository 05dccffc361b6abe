/**
 * Filters a column by its codes. A test runs once on a chunk's dictionary, and each row then takes its code's verdict,
 * so that no value is made for a row that fails.
 *
 * @module
 */
import { vectorOf } from "../../columns/build.ts";
import { allRows, putFlags } from "../../columns/selection.ts";
import { BATCH_ROWS, type Selection, type Vector } from "../../columns/vector.ts";
import { readWords, type Region } from "../../kernels/heap.ts";
import { readTable, VectorBuilder } from "./builders.ts";
import { kernel } from "./kernel.ts";
import type { Dictionary, Entries, Page } from "./page.ts";
import type { Leaf } from "./schema.ts";

/** A larger dictionary is not tested. */
const MOST_ENTRIES = 4 * BATCH_ROWS;

/** It finds the values that pass, or gives nothing to keep all. It must not fail on a value that is in no row. */
export type ValueTest = (values: Vector) => Selection | undefined;

export class Verdicts {
  private constructor(readonly test: ValueTest, readonly flags: Uint8Array, readonly keepsNulls: boolean) {}

  /** Nothing if the dictionary is large beside the `rows` that are to be tested, or the test keeps all of it. */
  static of(leaf: Leaf, { table, count }: Dictionary, test: ValueTest, rows: number): Verdicts | undefined {
    const passed = count > 0 && count <= Math.min(MOST_ENTRIES, rows / 2) && test(readTable(leaf, table, 0, count));
    if (!passed) return undefined;
    const keepsNulls = test(vectorOf(leaf.type, [null]))?.length !== 0;
    return new Verdicts(test, putFlags(new Uint8Array(count), passed, 1), keepsNulls);
  }

  /** Which of `count` entries of a page pass. A chunk may end with pages that have no codes. */
  select(page: Page, entries: Entries, count: number, scratch: Region): Selection {
    if (!page.dictionary) {
      using builder = new VectorBuilder(page.leaf, count);
      builder.append(entries, count, scratch);
      return this.test(builder.finish()) ?? allRows(count);
    }
    const rows = scratch.allocate(4 * count);
    const flags = scratch.load(this.flags);
    return readWords(
      rows,
      kernel().selectCodes(flags, entries.indexes, entries.nulls, Number(this.keepsNulls), count, rows),
    );
  }
}
