/**
 * One total order over all values. Two values are the same key exactly when it gives 0.
 *
 * Types order as: undefined, null, booleans, numbers, strings, bytes, arrays, built-in classes, objects.
 *
 * @module
 */
import { wrapperFor, WRAPPERS } from "./wrappers.ts";

/**
 * Orders numbers as numbers (NaN last), strings by code point, and arrays like tuples.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual([[10, "a"], [9, "z"], [9]].sort(compareValues), [[9], [9, "z"], [10, "a"]]);
 * ```
 */
export function compareValues(a: unknown, b: unknown): number {
  if (typeof a === "string" && typeof b === "string") return compareStrings(a, b);
  if (typeof a === "number" && typeof b === "number") return compareNumbers(a, b);
  const rank = rankOf(a);
  const difference = rank - rankOf(b);
  if (difference !== 0) return difference;
  switch (rank) {
    case UNDEFINED:
    case NULL:
      return 0;
    case BOOLEAN:
      return Number(a) - Number(b);
    case NUMBER: // 1 and 1n sort side by side, and are different keys
      return compareNumbers(a as bigint, b as bigint) || Number(typeof a === "bigint") - Number(typeof b === "bigint");
    case BYTES:
    case ARRAY:
      return compareLists(a as unknown[], b as unknown[]);
    default:
      return compareValues(keyOf(a as object), keyOf(b as object));
  }
}

/** Orders by code point, where JavaScript's `<` orders by UTF-16 unit. */
export function compareStrings(a: string, b: string): number {
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) {
    const x = a.charCodeAt(i);
    const y = b.charCodeAt(i);
    if (x !== y) return unitRank(x) - unitRank(y);
  }
  return a.length - b.length;
}

/** The place of a UTF-16 unit in code point order: surrogates move to the top. */
function unitRank(unit: number): number {
  return unit < 0xd800 ? unit : unit < 0xe000 ? unit + 0x2000 : unit - 0x800;
}

/** The plainer value that an object other than an array or bytes is compared and hashed by. */
export function keyOf(value: object): unknown {
  const prototype = Object.getPrototypeOf(value);
  const wrapper = wrapperFor(prototype);
  if (wrapper) return wrapper.unordered ? (wrapper.key(value) as unknown[]).sort(compareValues) : wrapper.key(value);
  const key: unknown[] = [prototype?.constructor?.name ?? "Object"];
  for (const name of Object.keys(value).sort()) key.push(name, (value as Record<string, unknown>)[name]);
  return key;
}

const UNDEFINED = 0, NULL = 1, BOOLEAN = 2, NUMBER = 3, STRING = 4, BYTES = 5, ARRAY = 6, WRAPPED = 7;

function rankOf(value: unknown): number {
  switch (typeof value) {
    case "undefined":
      return UNDEFINED;
    case "boolean":
      return BOOLEAN;
    case "number":
    case "bigint":
      return NUMBER;
    case "string":
      return STRING;
  }
  if (value === null) return NULL;
  if (Array.isArray(value)) return ARRAY;
  if (value instanceof Uint8Array) return BYTES;
  return WRAPPED + (wrapperFor(Object.getPrototypeOf(value))?.index ?? WRAPPERS.length);
}

function compareNumbers(a: number | bigint, b: number | bigint): number {
  return a < b ? -1 : a > b ? 1 : Number(a !== a) - Number(b !== b);
}

function compareLists(a: ArrayLike<unknown>, b: ArrayLike<unknown>): number {
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) {
    const order = compareValues(a[i], b[i]);
    if (order !== 0) return order;
  }
  return a.length - b.length;
}
