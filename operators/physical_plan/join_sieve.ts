/**
 * The whole-number keys of a join's side as a bitmap, and the operator that drops the rows that are not in it.
 *
 * Invariant: a key that was put in is always found. One that was not may be, if it shares its bit with one that was.
 *
 * @module
 */
import { portable } from "../../runtime/closures/portable.ts";
import type { Partition } from "../../runtime/graph/dataset.ts";
import { type Batches, transform } from "../../storage/batches.ts";
import type { Batch, Vector } from "../../storage/columns/vector.ts";
import { lookupOf, takeLate } from "../../storage/formats/parquet/lookups.ts";
import { boundsOf, doublesOf } from "./key_range.ts";

const FEWEST_BITS = 2 ** 18, MOST_BITS = 2 ** 23;
/** If more of a batch passes than this, copying the rows that did costs more than it saves. */
const USEFUL_SHARE = 0.75;
/** After so many such batches in a row, only every so many are tried. */
const PATIENCE = 8;

/** Plain data. A key's bit is its distance from `least`, modulo the number of bits. */
export interface KeySet {
  readonly least: number;
  readonly most: number;
  readonly bits: Int32Array;
  /** How many bits are set. */
  readonly size: number;
}

/** Nothing if a key is too large for a double. What nulls hold counts as keys, which does no harm. */
export function keySetOf(vectors: readonly Vector[]): KeySet | undefined {
  const arrays = vectors.map(doublesOf).filter((keys) => keys !== undefined);
  if (arrays.length < vectors.length) return undefined;
  const [least, most] = arrays.reduce((bounds, keys) => boundsOf(keys, ...bounds), boundsOf(new Float64Array()));
  let size = 0;
  if (least > most) return { least: 0, most: 0, bits: new Int32Array(1), size };
  if (most - least > Number.MAX_SAFE_INTEGER) return undefined;
  const bits = new Int32Array(
    Math.min(MOST_BITS, 2 ** Math.ceil(Math.log2(Math.max(FEWEST_BITS, most - least + 1)))) / 32,
  );
  const mask = 32 * bits.length - 1;
  for (const keys of arrays) {
    for (let i = 0; i < keys.length; i++) {
      const bit = keys[i] - least & mask;
      size += ~bits[bit >> 5] >>> bit & 1;
      bits[bit >> 5] |= 1 << bit;
    }
  }
  return { least, most, bits, size };
}

/** It may keep rows whose column at `place` is not among the keys. */
export async function computeSieved(
  place: number,
  keys: KeySet,
  { inputs }: Partition<Batch>,
): Promise<Batches<Batch>> {
  let [rows, misses] = [new Int32Array(0), 0];
  return transform(await inputs[0](), {
    push(batch) {
      const found = lookupOf(batch.columns[place]), lookup = found?.values instanceof Float64Array ? found : undefined;
      const values = (misses < PATIENCE || ++misses % PATIENCE === 0) && doublesOf(lookup ?? batch.columns[place]);
      if (!values) return [batch];
      if (rows.length <= batch.length) rows = new Int32Array(batch.length + 1);
      const count = sift(values, lookup?.codes, batch.length, keys.least, keys.bits, rows);
      const isUseful = count <= USEFUL_SHARE * batch.length;
      misses = isUseful ? 0 : misses + 1;
      return !isUseful
        ? [batch]
        : count > 0
        ? [{ length: count, columns: batch.columns.map((column) => takeLate(column, rows.subarray(0, count))) }]
        : [];
    },
  });
}

/** Lists in `rows` those whose bit is set, and says how many there are. */
function sift(
  values: Float64Array,
  codes: Int32Array | undefined,
  length: number,
  least: number,
  bits: Int32Array,
  rows: Int32Array,
): number {
  const mask = 32 * bits.length - 1, start = least | 0;
  let count = 0;
  for (let row = 0; row < length; row++) {
    const bit = (values[codes === undefined ? row : codes[row]] | 0) - start & mask;
    rows[count] = row;
    count = count + (bits[bit >> 5] >>> bit & 1) | 0;
  }
  return count;
}

portable(import.meta.url, { computeSieved });
