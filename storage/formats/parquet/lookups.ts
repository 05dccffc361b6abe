/**
 * Vectors of numbers that are looked up in their dictionary only when their values are read, so a row that a filter
 * drops first never is. To whoever does not ask, they are ordinary vectors.
 *
 * @module
 */
import { concatBatches, type Selection, take, takeInts } from "../../columns/reshape.ts";
import type { Batch, Values, Vector } from "../../columns/vector.ts";

/** Numbers as a dictionary, and each row's place in it. */
export interface Lookup {
  readonly values: Values;
  readonly codes: Int32Array;
}

const pending = new WeakMap<Vector, Lookup>();

export function lookedUp(lookup: Lookup): Vector {
  let values: Values | undefined;
  const vector: Vector = {
    get values() {
      pending.delete(vector);
      return values ??= take({ values: lookup.values }, lookup.codes).values;
    },
  };
  pending.set(vector, lookup);
  return vector;
}

/** Nothing for an ordinary vector, or one whose values have been read. */
export function lookupOf(vector: Vector): Lookup | undefined {
  return pending.get(vector);
}

/** Like `take`, and it looks nothing up. */
export function takeLate(vector: Vector, rows: Selection): Vector {
  const lookup = pending.get(vector);
  return lookup ? lookedUp({ values: lookup.values, codes: takeInts(lookup.codes, rows) }) : take(vector, rows);
}

/** The one column of these batches, end to end. It looks nothing up if they share a dictionary. */
export function concatLate(parts: readonly Batch[]): Vector {
  const lookups = parts.map(({ columns }) => pending.get(columns[0]));
  const isShared = parts.length > 1 && lookups.every((lookup) => lookup && lookup.values === lookups[0]!.values);
  if (!isShared) return concatBatches(parts).columns[0];
  const codes = concatBatches(parts.map(({ length }, i) => ({ length, columns: [{ values: lookups[i]!.codes }] })));
  return lookedUp({ values: lookups[0]!.values, codes: codes.columns[0].values as Int32Array });
}
