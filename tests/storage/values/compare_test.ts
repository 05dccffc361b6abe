import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { compareValues } from "../../../storage/values/compare.ts";
import { bucketOfHash, hashValue } from "../../../storage/values/hash.ts";
import { anyText, anyValue, upTo } from "../../support/engine.ts";
import { fc } from "../../support/fast_check.ts";

Deno.test("compareValues() is a total order", async () => {
  await fc.assert(fc.property(fc.array(anyValue, { maxLength: 12 }), (values) => {
    const sorted = values.map((value) => ({ value })).sort((a, b) => compareValues(a.value, b.value));
    for (const [i, { value: a }] of sorted.entries()) {
      for (const { value: b } of sorted.slice(i)) {
        assert.ok(compareValues(a, b) <= 0);
        assert.equal(Math.sign(compareValues(a, b)) + Math.sign(compareValues(b, a)), 0);
      }
    }
  }));
});

Deno.test("compareValues() orders text as its UTF-8 bytes", async () => {
  const text = anyText.map((text) => text.toWellFormed());
  await fc.assert(fc.property(text, text, (a, b) => {
    assert.equal(Math.sign(compareValues(a, b)), Buffer.compare(Buffer.from(a), Buffer.from(b)));
  }));
});

Deno.test("compareValues() tells apart keys that only look alike", () => {
  const keys = [1, "1", 1n, [1], null, "null", undefined, ["a_b", "c"], ["a", "b_c"], { 0: 1 }, new Date(1), true];
  for (const a of keys) for (const b of keys) assert.equal(compareValues(a, b) === 0, a === b);
});

Deno.test("hashValue() gives equal keys one hash", async () => {
  const check = (a: unknown, b: unknown) => assert.deepEqual([compareValues(a, b), hashValue(a)], [0, hashValue(b)]);
  await fc.assert(fc.property(anyValue, (value) => check(value, structuredClone(value))), { numRuns: 500 });
  check(0, -0);
  check(NaN, new Float64Array(BigInt64Array.of(-1n).buffer)[0]);
  check({ a: 1, b: [0] }, { b: [-0], a: 1 });
  check(new Set([1, "x"]), new Set(["x", 1]));
});

Deno.test("bucketOfHash() spreads regular keys evenly", () => {
  for (const keyOf of [(n: number) => 1024 * n, (n: number) => `key-${n}`, (n: number) => [n % 100, n / 100 | 0]]) {
    const buckets = Map.groupBy(upTo(16_000), (n) => bucketOfHash(hashValue(keyOf(n)), 16));
    assert.deepEqual(upTo(16).filter((bucket) => Math.abs(buckets.get(bucket)!.length - 1000) > 150), []);
  }
});
