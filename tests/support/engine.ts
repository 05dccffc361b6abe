/**
 * Inputs and set-ups that the engine's tests share.
 *
 * @module
 */
import assert from "node:assert/strict";
import type { Context } from "../../mod.ts";
import { fc } from "./fast_check.ts";

/** The numbers from 0 up to `count`. */
export function upTo(count: number): number[] {
  return Array.from({ length: count }, (_, i) => i);
}

/** Caches more than a Context of 64 MB holds in memory, so that every later block goes to a file. */
export async function fillBlockMemory(ctx: Context): Promise<void> {
  await ctx.parallelize(upTo(300), 1).map(() => new Uint8Array(64 * 1024)).cache().count();
  assert.ok(ctx.metrics.spilledBytes > 0, "The block memory is not full");
}

/** Any text, with lone surrogates and the units at which encodings and orders change. */
export const anyText: fc.Arbitrary<string> = fc.string({
  unit: fc.constantFrom(..."ab;\0\x7fþÿĀ～😀\ufeff", "\ud800", "\udfff"),
  maxLength: 16,
});

/** Any value that a row may hold, short of a user's class. */
export const anyValue: fc.Arbitrary<unknown> = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(undefined, null, true, false, 0, -0, NaN, 1, 1n, "1", "null", 2 ** 30, 2 ** 53),
    fc.oneof(fc.integer(), fc.double(), fc.bigInt(), anyText),
    fc.oneof(fc.uint8Array(), fc.float64Array(), fc.date({ noInvalidDate: true }), fc.array(fc.double())),
    fc.array(tie("value"), { maxLength: 3 }),
    fc.dictionary(fc.constantFrom("a", "b", "__proto__", "0"), tie("value"), { noNullPrototype: true }),
    fc.array(fc.tuple(anyText, tie("value")), { maxLength: 2 }).map((entries) => new Map(entries)),
    fc.array(anyText, { maxLength: 3 }).map((items) => new Set(items)),
  ),
})).value;
