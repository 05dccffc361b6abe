/**
 * Hashes rows by some of their columns.
 *
 * Invariant: equal values have one hash, however their vectors hold them.
 *
 * @module
 */
import type { Vector } from "../../storage/columns/vector.ts";
import { hashValue, mix } from "../../storage/values/hash.ts";

export function hashRows(keys: readonly Vector[], length: number): Int32Array {
  const hashes = new Int32Array(length);
  for (const { values, nulls, codes } of keys) {
    if (values instanceof Float64Array && !nulls) {
      for (let i = 0; i < length; i++) hashes[i] = mix(Math.imul(hashes[i], 31) + hashValue(values[i]) | 0);
    } else if (values instanceof Int32Array && !nulls) {
      for (let i = 0; i < length; i++) hashes[i] = mix(Math.imul(hashes[i], 31) + hashValue(values[i]) | 0);
    } else {
      const known = codes && values.length <= length
        ? Int32Array.from(values as unknown[], (value) => hashValue(value))
        : undefined;
      for (let i = 0; i < length; i++) {
        const hash = nulls?.[i] ? hashValue(null) : known ? known[codes![i]] : hashValue(values[codes ? codes[i] : i]);
        hashes[i] = mix(Math.imul(hashes[i], 31) + hash | 0);
      }
    }
  }
  return hashes;
}
