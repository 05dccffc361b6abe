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

class LateVector implements Vector {
  /** Each instance has it as its own property, so a spread copies the values. */
  static readonly #VALUES = {
    enumerable: true,
    get(this: LateVector): Values {
      this.#values ??= take({ values: this.#lookup.values }, this.#lookup.codes).values;
      return this.#values;
    },
  };

  declare readonly values: Values;
  readonly #lookup: Lookup;
  #values?: Values;

  constructor(lookup: Lookup) {
    this.#lookup = lookup;
    Object.defineProperty(this, "values", LateVector.#VALUES);
  }

  get pending(): Lookup | undefined {
    return this.#values ? undefined : this.#lookup;
  }
}

export function lookedUp(lookup: Lookup): Vector {
  return new LateVector(lookup);
}

/** Nothing for an ordinary vector, or one whose values have been read. */
export function lookupOf(vector: Vector): Lookup | undefined {
  return vector instanceof LateVector ? vector.pending : undefined;
}

/** Like `take`, and it looks nothing up. */
export function takeLate(vector: Vector, rows: Selection): Vector {
  const lookup = lookupOf(vector);
  return lookup ? lookedUp({ values: lookup.values, codes: takeInts(lookup.codes, rows) }) : take(vector, rows);
}

/** The one column of these batches, end to end. It looks nothing up if they share a dictionary. */
export function concatLate(parts: readonly Batch[]): Vector {
  const lookups = parts.map(({ columns }) => lookupOf(columns[0]));
  const isShared = parts.length > 1 && lookups.every((lookup) => lookup && lookup.values === lookups[0]!.values);
  if (!isShared) return concatBatches(parts).columns[0];
  const codes = concatBatches(parts.map(({ length }, i) => ({ length, columns: [{ values: lookups[i]!.codes }] })));
  return lookedUp({ values: lookups[0]!.values, codes: codes.columns[0].values as Int32Array });
}
