/**
 * The hash table of grouping, DISTINCT and joins. It gives each different key an id: 0, 1, 2, … in order of arrival.
 *
 * It lives in the kernels' heap, so it has to be disposed of. Its buckets hold ids, and the keys are an array by id,
 * which is also how they are read back.
 *
 * @module
 */
import { heap, readWords, Region, viewWords } from "../kernels/heap.ts";
import { kernel } from "./kernel.ts";
import { type Keys, type KeyVector, readKeys } from "./keys.ts";

/** The words of the kernel's `Table`. */
const BUCKETS = 0, MASK = 1, SIZE = 2, NULL_ID = 3, DATA = 4, OFFSETS = 5, HASHES = 6, TABLE_WORDS = 7;

const BUCKET_BYTES = 64, FEWEST_BUCKETS = 4;

/** A bucket has room for 12 keys. With at most this many on average, few buckets overflow. */
const KEYS_PER_BUCKET = 8;

/** Up to this many buckets it grows fourfold, which halves the rehashing. */
const FAST_GROWING_BUCKETS = 2 ** 15;

export class HashTable implements Disposable {
  readonly #region = new Region();
  readonly #isWords: boolean;
  readonly #table: number;
  /** How many keys, and how many of their bytes, it has room for. */
  #keyRoom = 0;
  #dataRoom = 0;

  /** `isWords` is its keys' codec's. */
  constructor(isWords: boolean) {
    this.#isWords = isWords;
    this.#table = this.#region.allocateZeros(4 * TABLE_WORDS);
    this.#set(NULL_ID, -1);
    this.#set(DATA, this.#region.allocate(0));
    this.#set(HASHES, this.#region.allocate(0));
    if (!isWords) this.#set(OFFSETS, this.#region.allocateZeros(4));
    this.#allocateBuckets(FEWEST_BUCKETS);
  }

  get size(): number {
    return this.#get(SIZE);
  }

  /** The size of its keys. It depends on nothing but them. */
  get keyBytes(): number {
    return this.#isWords ? 8 * this.size : heap.words[this.#get(OFFSETS) / 4 + this.size];
  }

  /** Makes room for so many more keys, of so many bytes together. Doing that once saves growing step by step. */
  reserve(count: number, dataBytes: number): void {
    const { size, keyBytes } = this;
    if (keyBytes + dataBytes > this.#dataRoom) {
      this.#dataRoom = Math.max(keyBytes + dataBytes, 2 * this.#dataRoom);
      this.#growArray(DATA, this.#dataRoom, keyBytes);
    }
    if (size + count > this.#keyRoom) {
      this.#keyRoom = Math.max(size + count, 2 * this.#keyRoom);
      this.#growArray(HASHES, 4 * this.#keyRoom, 4 * size);
      if (!this.#isWords) this.#growArray(OFFSETS, 4 * this.#keyRoom + 4, 4 * size + 4);
    }
    if (size + count <= KEYS_PER_BUCKET * (this.#get(MASK) + 1)) return;
    this.#region.free(this.#get(BUCKETS));
    const needed = 2 ** Math.ceil(Math.log2((size + count) / KEYS_PER_BUCKET));
    this.#allocateBuckets(Math.max(needed, Math.min(4 * (this.#get(MASK) + 1), FAST_GROWING_BUCKETS)));
    kernel().rehash(this.#table);
  }

  /** The id of each key, after adding those that are new. It is a view of `region`, valid until the next allocation. */
  insert(region: Region, { length, data, dataBytes, offsets, nulls, hashes }: Keys): Int32Array {
    const ids = region.allocate(4 * length);
    this.reserve(length, dataBytes);
    kernel().insert(this.#table, data, offsets, nulls, hashes, length, ids);
    return viewWords(ids, length);
  }

  /** Like {@linkcode HashTable.insert}, but a new key gets -1. */
  find(region: Region, { length, data, offsets, nulls, hashes }: Keys): Int32Array {
    const ids = region.allocate(4 * length);
    kernel().find(this.#table, data, offsets, nulls, hashes, length, ids);
    return viewWords(ids, length);
  }

  /** The keys whose ids are from `start` up to `end`, still encoded. */
  keys(start: number, end: number): KeyVector {
    using region = new Region();
    const length = end - start;
    const nullRow = (this.#get(NULL_ID) | 0) - start;
    const nulls = nullRow >= 0 && nullRow < length ? region.allocateZeros(length) : 0;
    if (nulls !== 0) heap.bytes[nulls + nullRow] = 1;
    if (this.#isWords) {
      return readKeys({ length, data: this.#get(DATA) + 8 * start, dataBytes: 8 * length, offsets: 0, nulls });
    }
    const offsets = region.allocate(4 * length + 4);
    const stored = viewWords(this.#get(OFFSETS) + 4 * start, length + 1);
    const rebased = viewWords(offsets, length + 1);
    for (let row = 0; row <= length; row++) rebased[row] = stored[row] - stored[0];
    return readKeys({ length, data: this.#get(DATA) + stored[0], dataBytes: rebased[length], offsets, nulls });
  }

  /** The hashes of those keys. */
  hashes(start: number, end: number): Int32Array {
    return readWords(this.#get(HASHES) + 4 * start, end - start);
  }

  [Symbol.dispose](): void {
    this.#region[Symbol.dispose]();
  }

  #allocateBuckets(count: number): void {
    this.#set(BUCKETS, this.#region.allocateZeros(BUCKET_BYTES * count));
    this.#set(MASK, count - 1);
  }

  #growArray(word: number, bytes: number, kept: number): void {
    this.#set(word, this.#region.grow(this.#get(word), bytes, kept));
  }

  #get(word: number): number {
    return heap.words[this.#table / 4 + word] >>> 0;
  }

  #set(word: number, value: number): void {
    heap.words[this.#table / 4 + word] = value;
  }
}
