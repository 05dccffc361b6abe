/**
 * Gives ids to the keys of rows: the codec, the hash table and the cache before it, put together.
 *
 * @module
 */
import type { DataType } from "../columns/types.ts";
import type { Vector } from "../columns/vector.ts";
import { Region } from "../kernels/heap.ts";
import { HashTable } from "./hash_table.ts";
import { KeyCache } from "./key_cache.ts";
import { KeyCodec, loadKeys } from "./keys.ts";

/** The ids that a method gives are valid until the next call. */
export class KeyIndex implements Disposable {
  readonly codec: KeyCodec;
  readonly table: HashTable;
  readonly #cache = new KeyCache();
  /** Whether the cache has the answers of `insert` or of `find`. A key that is missing now may be added later. */
  #cachedAction: "insert" | "find" = "insert";
  #ids = new Int32Array(0);

  constructor(types: readonly DataType[]) {
    this.codec = new KeyCodec(types);
    this.table = new HashTable(this.codec.isWords);
  }

  get size(): number {
    return this.table.size;
  }

  /** The id of each row's key, after adding those that are new. `hashes` are those that came with the rows. */
  insert(columns: readonly Vector[], length: number, hashes?: Int32Array): Int32Array {
    return this.#lookUp("insert", columns, length, hashes);
  }

  /** The id of each row's key, or -1. */
  find(columns: readonly Vector[], length: number, hashes?: Int32Array): Int32Array {
    return this.#lookUp("find", columns, length, hashes);
  }

  /** Like `insert`, for keys that are encoded already. */
  insertEncoded(keys: Vector, hashes: Int32Array): Int32Array {
    using region = new Region();
    const ids = this.#roomFor(keys.length);
    ids.set(this.table.insert(region, loadKeys(region, keys, hashes)));
    return ids;
  }

  /** The columns of the keys whose ids are from `start` up to `end`. */
  columns(start: number, end: number): Vector[] {
    return this.codec.decode(this.table.keys(start, end));
  }

  [Symbol.dispose](): void {
    this.table[Symbol.dispose]();
    this.#cache[Symbol.dispose]();
  }

  #lookUp(action: "insert" | "find", columns: readonly Vector[], length: number, hashes?: Int32Array): Int32Array {
    using region = new Region();
    const ids = this.#roomFor(length);
    if (action !== this.#cachedAction) this.#cache.clear();
    this.#cachedAction = action;
    const lookUpRows = (rows: Int32Array) =>
      this.table[action](region, this.codec.encode(region, columns.map((column) => column.take(rows)), rows.length));
    const cached = hashes ? undefined : this.#cache.translate(region, columns, length, lookUpRows);
    ids.set(cached ?? this.table[action](region, this.codec.encode(region, columns, length, hashes)));
    return ids;
  }

  #roomFor(length: number): Int32Array {
    if (this.#ids.length < length) this.#ids = new Int32Array(length);
    return this.#ids.subarray(0, length);
  }
}
