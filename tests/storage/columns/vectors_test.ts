import assert from "node:assert/strict";
import { decodeBatch, encodeBatch } from "../../../storage/columns/codec.ts";
import { compareAt } from "../../../storage/columns/compare.ts";
import { concatBatches } from "../../../storage/columns/concat.ts";
import { sliceBatch, takeBatch } from "../../../storage/columns/reshape.ts";
import {
  clearFlagsWhere,
  groupByBucket,
  groupByHash,
  putFlags,
  rowsWhere,
  unionNulls,
} from "../../../storage/columns/selection.ts";
import type { DataType } from "../../../storage/columns/types.ts";
import type { Batch } from "../../../storage/columns/vector.ts";
import { anyTable, groupOf, vectorInForm } from "../../support/any_column.ts";
import { fc } from "../../support/fast_check.ts";

function batchOf(types: DataType[], rows: unknown[][], form: number): Batch {
  return { length: rows.length, columns: types.map((type, i) => vectorInForm(type, rows.map((r) => r[i]), form + i)) };
}

function rowsOf({ length, columns }: Batch): unknown[][] {
  const arrays = columns.map((column) => column.toArray());
  return Array.from({ length }, (_, row) => arrays.map((array) => array[row]));
}

Deno.test("a batch is the same after it is cut, encoded and put together", async () => {
  await fc.assert(
    fc.property(anyTable(), fc.nat(), fc.nat(), ({ types, rows }, form, place) => {
      const batch = batchOf(types, rows, form);
      const cut = place % (rows.length + 1);
      const parts = [sliceBatch(batch, 0, cut), sliceBatch(batch, cut)];
      assert.deepEqual(rowsOf(concatBatches(parts)), rows);
      assert.deepEqual(rowsOf(concatBatches(parts.map((part) => decodeBatch(encodeBatch(part))))), rows);
    }),
    { numRuns: 300 },
  );
});

Deno.test("take gives the rows that it names, few or many", async () => {
  const picks = fc.tuple(fc.array(fc.nat()), fc.constantFrom(1, 200));
  await fc.assert(
    fc.property(anyTable(), fc.nat(), picks, ({ types, rows }, form, [numbers, times]) => {
      const picked = rows.length > 0 ? Array(times).fill(numbers.map((n) => n % rows.length)).flat() : [];
      const taken = takeBatch(batchOf(types, rows, form), Int32Array.from(picked));
      assert.deepEqual(rowsOf(taken), picked.map((row) => rows[row]));
    }),
  );
});

Deno.test("compareAt is an order in which the values of one group tie", async () => {
  await fc.assert(fc.property(anyTable(), fc.nat(), ({ types: [type], rows }, form) => {
    const values = rows.map(([value]) => value).filter((value) => value !== null);
    const vector = vectorInForm(type, values, form);
    const sorted = [...values.keys()].sort((a, b) => compareAt(vector, a, vector, b));
    for (const [i, a] of sorted.entries()) {
      for (const b of sorted.slice(i)) {
        assert.equal(Math.sign(compareAt(vector, b, vector, a)) + 0, groupOf(values[a]) === groupOf(values[b]) ? 0 : 1);
      }
    }
  }));
});

/** Short arrays, and those that are long enough for the kernels. */
function arraysOf<T>(item: fc.Arbitrary<T>): fc.Arbitrary<T[]> {
  return fc.array(item, { maxLength: 500, size: "max" });
}

Deno.test("rows are grouped by bucket or by hash as a stable sort does", async () => {
  await fc.assert(fc.property(arraysOf(fc.integer()), (hashes) => {
    const buckets = hashes.map((hash) => Math.floor((hash >>> 0) * 5 / 2 ** 32));
    for (
      const { rows, starts } of [groupByBucket(Int32Array.from(buckets), 5), groupByHash(Int32Array.from(hashes), 5)]
    ) {
      assert.deepEqual([...rows], [...buckets.keys()].sort((a, b) => buckets[a] - buckets[b]));
      assert.deepEqual([...starts], [0, 1, 2, 3, 4, 5].map((end) => buckets.filter((bucket) => bucket < end).length));
    }
  }));
});

Deno.test("rowsWhere finds the rows that a filter does", async () => {
  await fc.assert(fc.property(arraysOf(fc.nat(3)), fc.constantFrom<0 | 1>(0, 1), (cells, wanted) => {
    const rows = rowsWhere(
      Uint8Array.from(cells, (cell) => cell & 1),
      wanted,
      Uint8Array.from(cells, (cell) => cell >> 1),
    );
    assert.deepEqual([...rows], [...cells.keys()].filter((row) => cells[row] === wanted));
  }));
});

Deno.test("flags are combined and put in their rows as by a loop", async () => {
  await fc.assert(fc.property(arraysOf(fc.nat(3)), fc.constantFrom<0 | 1>(0, 1), (cells, value) => {
    const [a, b] = [Uint8Array.from(cells, (cell) => cell & 1), Uint8Array.from(cells, (cell) => cell >> 1)];
    assert.deepEqual(unionNulls(a, b), Uint8Array.from(cells, (cell) => Number(cell > 0)));
    assert.deepEqual(clearFlagsWhere(a, b, value), a.map((flag, row) => b[row] === value ? 0 : flag));
    assert.deepEqual(putFlags(a.slice(), Int32Array.from(cells.keys()).reverse(), b), b.toReversed());
    assert.deepEqual(putFlags(a.slice(), rowsWhere(b, 1), value), a.map((flag, row) => b[row] ? value : flag));
  }));
});
