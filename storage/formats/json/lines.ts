/**
 * Reads blocks of JSON Lines, or of records cut from a document: by the kernel as far as it goes, and as texts for the other parser where it declines.
 *
 * Invariant: the kernel gives the rows that `read.ts` would.
 *
 * @module
 */
import { type Field, type StructType, structType } from "../../columns/types.ts";
import { type Batch, BATCH_ROWS } from "../../columns/vector.ts";
import type { LineBlock } from "../../files/lines.ts";
import { heap, Region } from "../../kernels/heap.ts";
import { kernel } from "./kernel.ts";
import { Node, type TreeOptions } from "./nodes.ts";

const LF = 0x0a;
const FIRST_CAPACITY = 256;

/** About the most values that the kernel has room for, over all columns. */
const MOST_SLOTS = 2 ** 20;

/** After a shorter run than this, twice as many lines as before are left to the other parser. */
const WORTHWHILE_RUN = 64;

/** Whole lines. The records of a document are lines that end in another byte than a line feed. */
export interface RecordBlock extends Pick<LineBlock, "parts" | "lines">, Partial<Pick<LineBlock, "mayBeTooLong">> {
  readonly terminator?: number;
  /** Whether a record has the terminator inside it. */
  readonly isAmbiguous?: boolean;
}

/** What the kernel made of some lines. There is no batch if it declined them, or if no column is wanted. */
export interface Run {
  readonly end: number;
  readonly rows: number;
  readonly lines: number;
  readonly batch?: Batch;
  /** Whether it declined the line that follows. */
  readonly isStuck: boolean;
}

/** Rows that the kernel has read or checked, or lines that it has not. */
export type Part =
  | { readonly lines: number; readonly rows: number; readonly batch?: Batch }
  | { readonly lines: number; readonly texts: readonly string[] };

export class LineParser implements Disposable {
  readonly #region = new Region();
  #root!: Node;
  #capacity = FIRST_CAPACITY;
  #itemCapacity = FIRST_CAPACITY;

  /** Records have `type`. Batches have the fields that are `wanted`; without those it only checks. */
  constructor(readonly type: StructType, readonly wanted: readonly Field[] | undefined, readonly options: TreeOptions) {
    this.#build();
  }

  /** Parses lines from `start` on. `scratch` has room for all of them. */
  run(start: number, end: number, terminator: number, scratch: number): Run {
    const { wanted, options } = this;
    this.#root.reset();
    const exports = kernel();
    const capacity = wanted ? this.#capacity : 2 ** 30;
    const stop = exports.parseLines(this.#root.address, start, end, terminator, capacity, options.isStrict) >>> 0;
    const rows = exports.rowCount.value as number;
    const lines = exports.lineCount.value as number;
    const lacksItems = exports.isFull.value !== 0;
    const columns = wanted && this.#root.collectFields(wanted, rows, scratch);
    const mayGrow = rows === capacity && capacity < Math.min(BATCH_ROWS, MOST_SLOTS / this.type.fields.length);
    if (mayGrow) this.#capacity *= 4;
    if (lacksItems) this.#itemCapacity *= 4;
    if (mayGrow || lacksItems) this.#build();
    const isStuck = stop < end && rows < capacity && !lacksItems;
    return { end: stop, rows, lines, batch: columns && { length: rows, columns }, isStuck };
  }

  [Symbol.dispose](): void {
    this.#region[Symbol.dispose]();
  }

  #build(): void {
    this.#region[Symbol.dispose]();
    const tree = { options: this.options, region: this.#region, itemCapacity: this.#itemCapacity };
    this.#root = new Node(tree, "", this.type, this.wanted && structType(this.wanted), this.#capacity);
  }
}

/** `parserNow` is asked again after each part of texts, which may have changed the type. */
export function* parseBlock(block: RecordBlock, parserNow: () => LineParser): Generator<Part> {
  const { terminator = LF } = block;
  const textsOf = (texts: string[]) => ({ lines: texts.length, texts });
  if (block.mayBeTooLong || block.isAmbiguous) return yield textsOf(block.lines());
  using region = new Region();
  const size = block.parts.reduce((sum, { length }) => sum + length, 0);
  const start = region.allocate(size + 1);
  const scratch = region.allocate(size);
  let end = start;
  for (const part of block.parts) {
    heap.bytes.set(part, end);
    end += part.length;
  }
  if (!kernel().isUtf8(start, end)) return yield textsOf(block.lines());
  if (heap.bytes[end - 1] !== terminator) heap.bytes[end++] = terminator;
  const between = (from: number, to: number) => textsOf(block.lines(from - start, to - start));
  for (let at = start, declined = 1; at < end;) {
    const parser = parserNow();
    const run = parser.run(at, end, terminator, scratch);
    if (run.lines > 0) yield parser.wanted && !run.batch ? between(at, run.end) : run;
    at = run.end;
    if (!run.isStuck) continue;
    declined = run.lines < WORTHWHILE_RUN ? 2 * declined : 1;
    for (let line = 0; line < declined && at < end; line++) at = heap.bytes.indexOf(terminator, at) + 1;
    yield between(run.end, at);
  }
}
