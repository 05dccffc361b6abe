/**
 * Hashes values by content.
 *
 * Invariant: values that `compareValues` calls equal have one hash, in every thread and process.
 *
 * @module
 */
import { keyOf } from "./compare.ts";

const PRIME = 0x01000193;
const double = new Float64Array(1);
const doubleWords = new Int32Array(double.buffer);

/** A well-mixed, signed 32-bit hash of any value. */
export function hashValue(value: unknown): number {
  switch (typeof value) {
    case "string":
      return hashString(value);
    case "number":
      return hashNumber(value);
    case "object":
      if (value === null) return 0x3c6ef372;
      return Array.isArray(value) || value instanceof Uint8Array ? hashList(value) : mix(~hashValue(keyOf(value)));
    default:
      return ~hashString(String(value));
  }
}

/** {@linkcode hashValue} for a value known to be a string. */
export function hashString(text: string): number {
  let state = 0x811c9dc5 | 0;
  for (let i = 0; i < text.length; i++) state = Math.imul(state ^ text.charCodeAt(i), PRIME);
  return mix(state);
}

/** Spreads every bit of a 32-bit integer over all the others. */
export function mix(bits: number): number {
  bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return bits ^ (bits >>> 16);
}

/** Which of `count` buckets a hash falls in. It reads the high bits, and leaves the low ones to hash tables. */
export function bucketOfHash(hash: number, count: number): number {
  return Math.floor((hash >>> 0) / 2 ** 32 * count);
}

function hashNumber(value: number): number {
  if ((value | 0) === value) return mix(value | 0);
  if (value !== value) return 0x7ff80000;
  double[0] = value;
  return mix(mix(doubleWords[0]) ^ doubleWords[1]);
}

function hashList(items: ArrayLike<unknown>): number {
  let hash = items.length;
  for (let i = 0; i < items.length; i++) hash = mix(Math.imul(hash, PRIME) + hashValue(items[i]) | 0);
  return hash;
}
