import assert from "node:assert/strict";
import { vectorOf } from "../../../storage/columns/build.ts";
import { BIGINT, type DataType, DOUBLE, STRING } from "../../../storage/columns/types.ts";
import type { Batch } from "../../../storage/columns/vector.ts";
import { heap } from "../../../storage/kernels/heap.ts";
import { compareRows, type KeyColumn } from "../../../storage/sort/key_parts.ts";
import { MAJOR_CHANGE, MINOR_CHANGE, sortRows } from "../../../storage/sort/sort_rows.ts";
import { selectBefore, SortedKeys } from "../../../storage/sort/sorted_keys.ts";
import { compareValues } from "../../../storage/values/compare.ts";
import { anyTable, vectorInForm } from "../../support/any_column.ts";
import { upTo } from "../../support/engine.ts";
import { fc } from "../../support/fast_check.ts";

const orders = fc.array(fc.record({ descending: fc.boolean(), nullsFirst: fc.boolean() }), {
  minLength: 3,
  maxLength: 3,
});

function compare(a: unknown[], b: unknown[], keys: readonly KeyColumn[]): number {
  for (const { place, descending, nullsFirst } of keys) {
    const order = a[place] === null || b[place] === null
      ? (Number(b[place] === null) - Number(a[place] === null)) * (nullsFirst ? 1 : -1)
      : compareValues(a[place], b[place]) * (descending ? -1 : 1);
    if (order !== 0) return Math.sign(order);
  }
  return 0;
}

function toBatch(types: readonly DataType[], rows: unknown[][], form: number): Batch {
  const columns = types.map((type, i) => vectorInForm(type, rows.map((row) => row[i]), form + i));
  return { length: rows.length, columns };
}

Deno.test("sortRows() equals a stable sort of the values, and marks where they change", async () => {
  await fc.assert(
    fc.property(
      anyTable(),
      orders,
      fc.nat(2),
      fc.integer({ min: 1, max: 4 }),
      ({ types, rows }, given, form, times) => {
        const keys = types.map((_, place) => ({ ...given[place], place }));
        const picks = Int32Array.from(upTo(times * rows.length), (i) => i % rows.length);
        const all = [...picks].map((row) => rows[row]);
        const columns = toBatch(types, rows, form).columns.map((column) => column.take(picks));
        const expected = upTo(all.length).sort((a, b) => compare(all[a], all[b], keys));
        const differs = (i: number, some: KeyColumn[]) => compare(all[expected[i - 1]], all[expected[i]], some) !== 0;
        const marks = expected.map((_, i) =>
          i === 0 || differs(i, keys.slice(0, 1)) ? MAJOR_CHANGE : differs(i, keys) ? MINOR_CHANGE : 0
        );
        const sorted = sortRows({ length: all.length, columns }, keys, 1);
        assert.deepEqual([[...sorted.rows], [...sorted.marks]], [expected, marks]);
      },
    ),
    { numRuns: 600 },
  );
  assert.ok(heap.isEmpty);
});

Deno.test("sortRows() orders many rows whose keys are skewed or share long prefixes", () => {
  const scrambled = upTo(6000).map((i) => i * 7919 % 6007);
  const cases: [DataType, unknown[]][] = [
    [DOUBLE, scrambled.map((n) => (n % 2 ? 1 : -1) * 1.1 ** (n % 3000))],
    [BIGINT, scrambled.map((n) => 2 ** (n % 50) + n % 97)],
    [STRING, scrambled.map((n) => "ab".repeat(n % 500) + n % 7)],
  ];
  for (const [type, values] of cases) {
    const batch = { length: values.length, columns: [vectorOf(type, values)] };
    const { rows } = sortRows(batch, [{ place: 0, descending: true, nullsFirst: false }]);
    assert.deepEqual([...rows], upTo(values.length).sort((a, b) => compareValues(values[b], values[a])));
  }
});

Deno.test("SortedKeys.search(), selectBefore() and compareRows() agree with comparing the values", async () => {
  await fc.assert(
    fc.property(anyTable(), orders, fc.nat(2), fc.nat(40), ({ types, rows }, given, form, count) => {
      const keys = types.map((_, place) => ({ ...given[place], place }));
      const known = rows.slice(0, count).sort((a, b) => compare(a, b, keys));
      const batch = toBatch(types, rows, form);
      using sorted = new SortedKeys(toBatch(types, known, form + 1).columns, keys);
      const { starts, ends } = sorted.search(batch.columns);
      assert.deepEqual([...starts], rows.map((row) => known.filter((own) => compare(own, row, keys) < 0).length));
      assert.deepEqual([...ends], rows.map((row) => known.filter((own) => compare(own, row, keys) <= 0).length));
      if (rows.length === 0) return;
      const bound = toBatch(types, rows.slice(0, 1), form + 2).columns;
      const before = upTo(rows.length).filter((i) => compare(rows[i], rows[0], keys) < count % 2);
      assert.deepEqual([...selectBefore(batch.columns, bound, keys, count % 2 === 1)], before);
      rows.forEach((row, i) =>
        assert.equal(Math.sign(compareRows(batch, i, batch, 0, keys)), compare(row, rows[0], keys))
      );
    }),
    { numRuns: 600 },
  );
  assert.ok(heap.isEmpty);
});
