/**
 * Finds the build rows whose keys equal a probe row's. With no keys, that is all of them.
 *
 * @module
 */
import { intsOf } from "../../../storage/columns/fixed_vector.ts";
import { inBatches } from "../../../storage/columns/reshape.ts";
import { allRows, type Buckets, groupByBucket } from "../../../storage/columns/selection.ts";
import { type Batch, bytesOfBatch, type Selection } from "../../../storage/columns/vector.ts";
import { KeyIndex } from "../../../storage/hash/key_index.ts";
import { markByIds, pairByIds } from "./kernel.ts";
import type { Joining, Matcher, Pairs } from "./matcher.ts";

export class HashMatcher implements Matcher {
  readonly #joining: Joining;
  readonly #index?: KeyIndex;
  /** The rows of each key's id. If all keys differ there are none, and a key's id is its row. */
  readonly #rowsByKey?: Buckets;

  constructor(readonly build: Batch, joining: Joining) {
    const { keyTypes, buildLayout } = joining;
    const ids = new Int32Array(build.length);
    this.#joining = joining;
    if (keyTypes.length > 0) {
      this.#index = new KeyIndex(keyTypes);
      this.#index.table.reserve(build.length, 0);
      let at = 0;
      for (const part of inBatches(build)) {
        const keys = part.columns.slice(0, keyTypes.length);
        ids.set(this.#index.insert(keys, part.length, hashesOf(part, buildLayout)), at);
        at += part.length;
      }
    }
    const keyCount = this.#index?.size ?? 1;
    if (keyCount !== build.length) this.#rowsByKey = groupByBucket(ids, keyCount);
  }

  /** About what these rows and their index occupy, at most, while it is built. */
  static bytesFor(batch: Batch, keyCount: number): number {
    return 2 * bytesOfBatch(batch) + batch.length * (40 + 8 * keyCount);
  }

  *pairs(probe: Batch, most: number): Generator<Pairs> {
    const ids = this.find(probe);
    if (!this.#rowsByKey && ids.length <= 4 * most) return yield pairByIds(ids);
    const rowsByKey = this.#rowsByKey ?? { rows: allRows(this.build.length), starts: allRows(this.build.length + 1) };
    // Another task of this worker may probe while these pairs are waiting to be read.
    const cursor = new PairCursor(ids.slice(), rowsByKey);
    while (!cursor.isDone) yield cursor.next(most);
  }

  findOnlyMatches(probe: Batch, most: number): Selection | undefined {
    return this.#rowsByKey || probe.length > 4 * most ? undefined : this.find(probe).slice();
  }

  markMatches(probe: Batch, matched: Uint8Array): void {
    markByIds(this.find(probe), matched);
  }

  /** The id of each build row's key, and how many keys there are. */
  identifyBuildRows(): { ids: Int32Array; count: number } {
    const { length } = this.build;
    if (!this.#rowsByKey) return { ids: allRows(length), count: length };
    const { rows, starts } = this.#rowsByKey;
    const ids = new Int32Array(length);
    for (let id = 0; id + 1 < starts.length; id++) {
      for (let at = starts[id]; at < starts[id + 1]; at++) ids[rows[at]] = id;
    }
    return { ids, count: starts.length - 1 };
  }

  /** How many pairs the build rows would make with themselves. */
  countPairsOfEqualKeys(): number {
    if (!this.#rowsByKey) return this.build.length;
    const { starts } = this.#rowsByKey;
    let pairs = 0;
    for (let id = 0; id + 1 < starts.length; id++) pairs += (starts[id + 1] - starts[id]) ** 2;
    return pairs;
  }

  [Symbol.dispose](): void {
    this.#index?.[Symbol.dispose]();
  }

  /** The id of each row's key, or -1. A null matches a null only where the join says so. */
  find(probe: Batch): Int32Array {
    const { keyTypes, matchesNulls, probeLayout } = this.#joining;
    if (!this.#index) return new Int32Array(probe.length).fill(this.build.length > 0 ? 0 : -1);
    const keys = probe.columns.slice(0, keyTypes.length);
    const ids = this.#index.find(keys, probe.length, hashesOf(probe, probeLayout));
    keys.forEach(({ nulls }, key) => {
      if (nulls && !matchesNulls[key]) dropNulls(ids, nulls);
    });
    return ids;
  }
}

function hashesOf({ columns }: Batch, layout: readonly number[]): Int32Array | undefined {
  return columns.length > layout.length ? intsOf(columns.at(-1)!) : undefined;
}

function dropNulls(ids: Int32Array, nulls: Uint8Array): void {
  for (let row = 0; row < ids.length; row++) ids[row] |= -nulls[row];
}

/** Goes through the pairs of keys that may have any number of rows. */
class PairCursor {
  #row = 0;
  /** How many pairs of that probe row were given already. */
  #given = 0;

  constructor(readonly ids: Int32Array, readonly rowsByKey: Buckets) {}

  get isDone(): boolean {
    return this.#row === this.ids.length;
  }

  next(most: number): Pairs {
    const { ids, rowsByKey: { rows, starts } } = this;
    const probeRows = new Int32Array(most);
    const buildRows = new Int32Array(most);
    let row = this.#row;
    let given = this.#given;
    let count = 0;
    for (; row < ids.length; row++, given = 0) {
      const id = ids[row];
      if (id < 0) continue;
      const start = starts[id];
      const end = starts[id + 1];
      for (; start + given < end && count < most; given++, count++) {
        probeRows[count] = row;
        buildRows[count] = rows[start + given];
      }
      if (start + given < end) break;
    }
    this.#row = row;
    this.#given = given;
    return { probeRows: probeRows.subarray(0, count), buildRows: buildRows.subarray(0, count), end: row };
  }
}
