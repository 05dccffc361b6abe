/**
 * Makes the vector of a leaf from entries of one page after another.
 *
 * @module
 */
import { BytesVector } from "../../columns/bytes_vector.ts";
import { concatVectors } from "../../columns/concat.ts";
import { DictionaryVector } from "../../columns/dictionary_vector.ts";
import { FixedVector } from "../../columns/fixed_vector.ts";
import { type FixedType, physicalTypeOf, WIDTHS } from "../../columns/physical_type.ts";
import { checkOffset } from "../../columns/selection.ts";
import type { Nulls, Selection, Vector } from "../../columns/vector.ts";
import { heap, readBytes, readWords, Region } from "../../kernels/heap.ts";
import { kernel, SPAN_BYTES } from "./kernel.ts";
import type { Entries } from "./page.ts";
import type { Leaf } from "./schema.ts";

/** Copies entries out of the heap before their page goes. */
interface Builder {
  append(entries: Entries, count: number, scratch: Region): void;
  finish(): Vector;
}

export class VectorBuilder implements Disposable {
  readonly #blocks = new Region();
  readonly #parts: Vector[] = [];
  #builder?: Builder;
  #dictionary?: Vector;
  #nulls: Nulls;
  #length = 0;

  /** It will get at most `capacity` entries. */
  constructor(readonly leaf: Leaf, readonly capacity: number) {}

  /** With a `dictionary`, the entries' places are kept as its codes. */
  append(entries: Entries, count: number, scratch: Region, dictionary?: Vector): void {
    if (!this.#builder || dictionary !== this.#dictionary) this.#startPart(dictionary);
    this.#builder!.append(entries, count, scratch);
    if (entries.nulls) {
      this.#nulls ??= new Uint8Array(this.capacity);
      this.#nulls.set(heap.bytes.subarray(entries.nulls, entries.nulls + count), this.#length);
    }
    this.#length += count;
  }

  finish(): Vector {
    if (!this.#builder) this.#startPart(undefined);
    const vector = concatVectors([...this.#parts, this.#builder!.finish()]);
    return this.#nulls?.includes(1) ? vector.withNulls(this.#nulls.subarray(0, this.#length)) : vector;
  }

  [Symbol.dispose](): void {
    this.#blocks[Symbol.dispose]();
  }

  #startPart(dictionary: Vector | undefined): void {
    if (this.#builder) this.#parts.push(this.#builder.finish());
    const { type } = this.leaf;
    const physical = physicalTypeOf(type);
    const room = this.capacity - this.#length;
    this.#dictionary = dictionary;
    if (dictionary) this.#builder = new CodesBuilder(dictionary, room);
    else if (physical === "bytes") this.#builder = new BytesBuilder(type.kind === "string", room, this.#blocks);
    else this.#builder = new FixedBuilder(physical as FixedType, room);
  }
}

/** The vector of `count` entries of a table, from `first` on. */
export function readTable(leaf: Leaf, table: number, first: number, count: number): Vector {
  using builder = new VectorBuilder(leaf, count);
  using scratch = new Region();
  builder.append({ table, indexes: 0, first, nulls: 0 }, count, scratch);
  return builder.finish();
}

/** Some of the entries. `rows` gives the first of those the number `base`. */
export function selectEntries(entries: Entries, rows: Selection, base: number, scratch: Region): Entries {
  const places = scratch.load(rows);
  const pick = (array: number, width: number) => {
    const picked = scratch.allocate(width * rows.length);
    kernel().gather(array - width * base, width, places, rows.length, picked);
    return picked;
  };
  const { table, indexes, first, nulls } = entries;
  if (indexes) return { table, indexes: pick(indexes, 4), first: 0, nulls: nulls && pick(nulls, 1) };
  return { table, indexes: places, first: first - base, nulls };
}

/** The address of the entries' values end to end. */
function gatherValues({ table, indexes, first }: Entries, width: number, count: number, scratch: Region): number {
  if (!indexes) return table + width * first;
  const values = scratch.allocate(width * count);
  kernel().gather(table + width * first, width, indexes, count, values);
  return values;
}

class FixedBuilder implements Builder {
  #bytes?: Uint8Array;
  #length = 0;

  constructor(readonly type: FixedType, readonly capacity: number) {}

  append(entries: Entries, count: number, scratch: Region): void {
    const width = WIDTHS[this.type];
    const start = gatherValues(entries, width, count, scratch);
    const values = heap.bytes.subarray(start, start + width * count);
    // An array that is made from another is not zeroed first.
    if (count === this.capacity) this.#bytes = new Uint8Array(values);
    else (this.#bytes ??= new Uint8Array(width * this.capacity)).set(values, width * this.#length);
    this.#length += count;
  }

  finish(): Vector {
    return FixedVector.view(this.type, this.#bytes?.buffer ?? new ArrayBuffer(0), 0, this.#length);
  }
}

class CodesBuilder implements Builder {
  readonly #codes: FixedBuilder;

  constructor(readonly dictionary: Vector, capacity: number) {
    this.#codes = new FixedBuilder("int32", capacity);
  }

  append({ indexes }: Entries, count: number, scratch: Region): void {
    this.#codes.append({ table: indexes, indexes: 0, first: 0, nulls: 0 }, count, scratch);
  }

  finish(): Vector {
    return new DictionaryVector(this.dictionary, (this.#codes.finish() as FixedVector<"int32">).values);
  }
}

class BytesBuilder implements Builder {
  readonly #offsets: number;
  #bytes: number;
  #size = 0;
  #length = 0;

  constructor(readonly isText: boolean, capacity: number, readonly blocks: Region) {
    this.#offsets = blocks.allocate(4 * (capacity + 1));
    this.#bytes = blocks.allocate(0);
    heap.words[this.#offsets / 4] = 0;
  }

  append(entries: Entries, count: number, scratch: Region): void {
    const spans = gatherValues(entries, SPAN_BYTES, count, scratch);
    const offsets = this.#offsets + 4 * this.#length;
    const size = kernel().measureSpans(spans, entries.nulls, count, offsets);
    checkOffset(size);
    this.#bytes = this.blocks.grow(this.#bytes, size, this.#size);
    kernel().copySpans(spans, count, offsets, this.#bytes);
    this.#size = size;
    this.#length += count;
  }

  finish(): Vector {
    return new BytesVector(readWords(this.#offsets, this.#length + 1), readBytes(this.#bytes, this.#size), this.isText);
  }
}
