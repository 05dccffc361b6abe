import assert from "node:assert/strict";
import { KeyTable } from "../../../operators/rdd/buffers/key_table.ts";
import { byValue, sortByValue } from "../../../operators/rdd/buffers/order.ts";
import { sortByWords } from "../../../operators/rdd/buffers/radix.ts";
import { compareValues } from "../../../storage/values/compare.ts";
import { hashValue } from "../../../storage/values/hash.ts";
import { anyText, anyValue, upTo } from "../../support/engine.ts";
import { fc } from "../../support/fast_check.ts";

Deno.test("sortByWords() is a stable sort, for few rows and for many", async () => {
  const word = fc.oneof(fc.nat(3), fc.nat(2 ** 32 - 1));
  await fc.assert(
    fc.property(fc.array(word, { minLength: 1, size: "medium" }), fc.nat(5000), (pool, count) => {
      const keys = upTo(count).map((i) => [pool[i * 7 % pool.length], pool[(i * i >> 3) % pool.length]]);
      const sorted = sortByWords(count, {
        fill(order, words, start, end, depth) {
          for (let i = start; i < end; i++) words[i] = keys[order[i]][depth];
          return depth < 2;
        },
      });
      assert.deepEqual([...sorted], upTo(count).sort((a, b) => keys[a][0] - keys[b][0] || keys[a][1] - keys[b][1]));
    }),
    { numRuns: 40 },
  );
});

const ascii = fc.string({ unit: fc.constantFrom("a", "b", "\0") });
const prefixed = anyText.map((text) => `abcde${text}`);
for (const [kind, key] of Object.entries({ ascii, prefixed, anyText, numbers: fc.double(), anyValue })) {
  Deno.test(`sortByValue() agrees with a stable sort by comparison: ${kind}`, async () => {
    await fc.assert(fc.property(fc.array<unknown>(key, { size: "medium" }), fc.boolean(), (some, ascending) => {
      const keys = [...some, ...some];
      const expected = upTo(keys.length).sort((a, b) => (ascending ? 1 : -1) * compareValues(keys[a], keys[b]));
      assert.deepEqual([...sortByValue(keys, ascending)], expected);
    }));
  });
}

Deno.test("byValue() ranks keys as it compares them, or leaves a tie", async () => {
  const key = fc.oneof(anyText, ascii, anyValue);
  const agrees = fc.property(key, key, fc.boolean(), (a, b, ascending) => {
    const { rank, compare } = byValue(ascending);
    assert.equal(Math.sign(rank(a) - rank(b) || compare(a, b)), Math.sign(compare(a, b)));
  });
  await fc.assert(agrees, { numRuns: 5000 });
});

Deno.test("KeyTable numbers keys by value, in order of arrival", async () => {
  await fc.assert(fc.property(fc.array(fc.oneof(anyValue, ascii, anyText), { size: "medium" }), (some) => {
    const [table, known] = [new KeyTable(), [] as unknown[]];
    for (const key of [...some, ...structuredClone(some)]) {
      const found = known.findIndex((other) => compareValues(other, key) === 0);
      assert.equal(table.numberOf(key), found < 0 ? known.push(key) - 1 : found);
    }
  }));
});

Deno.test("KeyTable keeps apart keys with one hash", () => {
  const keys = upTo(300_000).map((n) => (n * 2654435761).toString(36).padEnd(n % 8 ? 12 : 0, "-"));
  const [table, distinct] = [new KeyTable(), new Set(keys)];
  for (const key of keys) table.numberOf(key);
  assert.ok(new Set(keys.map(hashValue)).size < distinct.size, "No two keys collide: add keys");
  assert.deepEqual(table.keys, [...distinct]);
});
