import assert from "node:assert/strict";
import { vectorOf } from "../../../storage/columns/build.ts";
import * as T from "../../../storage/columns/types.ts";
import { KeyIndex } from "../../../storage/hash/key_index.ts";
import { KeyCodec } from "../../../storage/hash/keys.ts";
import { heap } from "../../../storage/kernels/heap.ts";
import { anyTable, groupOf, vectorInForm } from "../../support/any_column.ts";
import { fc } from "../../support/fast_check.ts";

/** Inserts and finds the batches by turns, beside a Map. */
function compareWithMap(types: T.DataType[], batches: unknown[][][], form: number): void {
  using index = new KeyIndex(types);
  const ids = new Map<string, number>();
  for (const rows of batches) {
    const columns = types.map((type, i) => vectorInForm(type, rows.map((row) => row[i]), form));
    const keys = rows.map(groupOf);
    if (form % 2) assert.deepEqual([...index.find(columns, rows.length)], keys.map((key) => ids.get(key) ?? -1));
    assert.deepEqual([...index.insert(columns, rows.length)], keys.map((key) => ids.getOrInsert(key, ids.size)));
  }
  const stored = index.columns(0, index.size).map((column) => column.toArray());
  assert.deepEqual(stored[0].map((_, id) => groupOf(stored.map((values) => values[id]))), [...ids.keys()]);
}

Deno.test("keys of any type get the ids that a Map gives, and are read back", async () => {
  await fc.assert(
    fc.property(anyTable(), fc.nat(), ({ types, rows }, form) => {
      compareWithMap(types, [rows.slice(0, 7), rows.slice(7), rows], form);
      assert.ok(heap.isEmpty);
    }),
    { numRuns: 400 },
  );
});

Deno.test("numbers that lie close together get them too, as their range moves", async () => {
  const middles = fc.constantFrom<[T.DataType, number]>(
    [T.INT, 0],
    [T.INT, 2 ** 31 - 400],
    [T.INT, 400 - 2 ** 31],
    [T.BIGINT, 2 ** 32],
    [T.BIGINT, -(2 ** 40)],
  );
  const offsets = fc.array(fc.array(fc.tuple(fc.option(fc.integer({ min: -40, max: 40 })), fc.option(fc.boolean()))));
  await fc.assert(fc.property(middles, offsets, fc.nat(), ([type, middle], batches, form) => {
    const rows = batches.map((rows, i) => rows.map(([offset, flag]) => [offset && middle + i * offset, flag]));
    compareWithMap([type, T.BOOLEAN], rows, form);
  }));
});

Deno.test("a table that outgrows the caches keeps its ids", () => {
  const numbers = (batch: number) => Array.from({ length: 15_000 }, (_, i) => (batch * 12_000 + i) * 1_000_003);
  const batches = Array.from({ length: 13 }, (_, batch) => numbers(batch));
  compareWithMap([T.BIGINT], batches.map((keys) => keys.map((key) => [key])), 3);
  compareWithMap([T.STRING], batches.slice(0, 5).map((keys) => keys.map((key) => [`user ${key}`])), 3);
});

Deno.test("a key's hash does not depend on how its column is held, and spreads similar keys", async () => {
  await fc.assert(fc.property(anyTable(), ({ types, rows }) => {
    const hashIn = (form: number) =>
      new KeyCodec(types).hash(types.map((type, i) => vectorInForm(type, rows.map((r) => r[i]), form)), rows.length);
    assert.deepEqual(hashIn(1), hashIn(0));
    assert.deepEqual(hashIn(2), hashIn(0));
  }));
  const keys = Array.from({ length: 16_000 }, (_, i) => i * 2 ** 32);
  for (const [type, values] of [[T.BIGINT, keys], [T.DOUBLE, keys], [T.STRING, keys.map(String)]] as const) {
    const hashes = new KeyCodec([type]).hash([vectorOf(type, values)], keys.length);
    const sizes = Map.groupBy(hashes, (hash) => hash >>> 28).values().map(({ length }) => length).toArray();
    assert.ok(sizes.length === 16 && sizes.every((size) => size > 850 && size < 1150), `${type.kind}: ${sizes}`);
  }
});
