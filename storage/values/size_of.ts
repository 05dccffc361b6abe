/**
 * Estimates what a value occupies in V8's heap, for the memory budget.
 *
 * Invariant: the cost does not grow with the value. Large collections are sampled, and deep ones more thinly.
 *
 * @module
 */

const SLOT = 8;

/** About how many bytes `value` keeps alive, apart from the slot that points to it. */
export function sizeOf(value: unknown, samples = 16): number {
  if (typeof value === "string") {
    const wide = value.length > 0 && (value.charCodeAt(0) | value.charCodeAt(value.length >> 1)) > 0xff;
    return 24 + (wide ? 2 * value.length : value.length);
  }
  if (typeof value === "number") return (value | 0) === value ? 0 : 16;
  if (typeof value === "bigint") return 32;
  if (typeof value !== "object" || value === null) return 0;
  if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) return 200 + value.byteLength;
  if (samples < 0.25) return 64;
  if (Array.isArray(value)) {
    // An array that grew by `push` has spare slots; one of numbers holds them unboxed.
    const slots = 48 + SLOT * (value.length > 8 ? 16 + 1.25 * value.length : value.length);
    const unboxed = typeof value.at(0) === "number" && typeof value.at(-1) === "number"; // An index would box them.
    return unboxed && value.length > 8 ? slots : slots + value.length * meanSize(value, samples);
  }
  if (value instanceof Map || value instanceof Set) {
    const first = (value[Symbol.iterator]() as IteratorObject<unknown>).take(Math.ceil(samples)).toArray();
    return 200 + value.size * (5 * SLOT + meanSize(first, samples));
  }
  const fields = Object.values(value);
  return 32 + fields.length * (SLOT * (fields.length > 32 ? 8 : 1) + meanSize(fields, samples));
}

/** The mean size of items spread over the array. It looks at all of a short one, since a record's fields differ. */
function meanSize(items: unknown[], samples: number): number {
  const count = items.length <= 2 * samples + 4 ? items.length : Math.max(2, samples);
  let total = 0;
  for (let i = 0; i < count; i++) {
    total += sizeOf(items[items.length - 1 - Math.floor(i * items.length / count)], samples / 2);
  }
  return count && total / count;
}
