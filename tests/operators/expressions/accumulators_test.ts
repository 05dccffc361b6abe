import { Bitwise } from "../../../operators/expressions/accumulators/bitwise.ts";
import { COLLECTING } from "../../../operators/expressions/functions/collecting.ts";
import { type AggregateFunction, createAccumulator } from "../../../operators/expressions/functions/definition.ts";
import assert from "node:assert/strict";
import type { Accumulator } from "../../../operators/expressions/accumulators/accumulator.ts";
import { ChosenRow } from "../../../operators/expressions/accumulators/chosen_row.ts";
import { ValueCollector, ValueCounter } from "../../../operators/expressions/accumulators/collectors.ts";
import { Extreme } from "../../../operators/expressions/accumulators/extremes.ts";
import { JOINT, Moments, SECOND_ORDER } from "../../../operators/expressions/accumulators/moments.ts";
import { selectByRank } from "../../../operators/expressions/accumulators/quickselect.ts";
import { Count, DoubleSum, ExactSum } from "../../../operators/expressions/accumulators/sums.ts";
import { vectorOf } from "../../../storage/columns/build.ts";
import { compareAt } from "../../../storage/columns/compare.ts";
import { exact } from "../../../storage/columns/exact.ts";
import { physicalTypeOf } from "../../../storage/columns/physical_type.ts";
import { allRows } from "../../../storage/columns/selection.ts";
import * as T from "../../../storage/columns/types.ts";
import { heap, Region } from "../../../storage/kernels/heap.ts";
import { anyType, anyValueOf, groupOf } from "../../support/any_column.ts";
import { fc } from "../../support/fast_check.ts";

// deno-lint-ignore no-explicit-any
type Value = any;

/** The results of two accumulators that took half of the rows each, a few at a time, and were merged into a third. */
function accumulate(create: () => Accumulator, types: T.DataType[], count: number, rows: Value[][]): Value[] {
  const all = [create(), create(), create()];
  try {
    for (const accumulator of all) accumulator.grow(count);
    for (let start = 0; start < rows.length; start += 7) {
      const part = rows.slice(start, start + 7);
      const args = types.map((type, i) => vectorOf(type, part.map((row) => row[1 + i])));
      all[2 * start < rows.length ? 0 : 1].add(Int32Array.from(part, ([group]) => group), args);
    }
    for (const half of all.slice(0, 2)) all[2].merge(allRows(count), half.state(count));
    return all[2].result(count).toArray();
  } finally {
    for (const accumulator of all) accumulator[Symbol.dispose]?.();
    assert.ok(heap.isEmpty);
  }
}

/** Calls `check` with rows of a group and a value, and each group's values that are not null. */
function forAny(
  types: fc.Arbitrary<T.DataType>,
  check: (type: T.DataType, count: number, rows: Value[][], groups: Value[][]) => void,
  valuesOf = anyValueOf,
) {
  const cases = fc.tuple(types, fc.constantFrom(1, 4)).chain(([type, count]) =>
    fc.array(fc.tuple(fc.nat(count - 1), valuesOf(type)), { maxLength: 30, size: "max" })
      .map((rows) => ({ type, count, rows }))
  );
  return fc.assert(
    fc.property(cases, ({ type, count, rows }) => {
      const valuesIn = (group: number) => rows.filter(([own, v]) => own === group && v !== null).map(([, v]) => v);
      check(type, count, rows, Array.from({ length: count }, (_, group) => valuesIn(group)));
    }),
    { numRuns: 300 },
  );
}

function compare(type: T.DataType, a: Value, b: Value): number {
  return compareAt(vectorOf(type, [a]), 0, vectorOf(type, [b]), 0);
}

Deno.test("count and the sum of doubles skip nulls, and a sum of nothing is null", async () => {
  const quarters = () => fc.option(fc.oneof(fc.constantFrom(-0, NaN), fc.integer().map((n) => n / 4)));
  await forAny(fc.constant(T.DOUBLE), (type, count, rows, groups) => {
    assert.deepEqual(accumulate(() => new Count(), [type], count, rows), groups.map(({ length }) => length));
    const sums = groups.map((terms) => terms.length > 0 ? terms.reduce((a, b) => a + b, 0) : null);
    assert.deepEqual(accumulate(() => new DoubleSum(), [type], count, rows), sums);
  }, quarters);
});

Deno.test("an exact sum equals that of bigints, or is refused if its type cannot hold it", async () => {
  const types = fc.constantFrom(T.INT, T.BIGINT, T.decimalType(18, 0), T.decimalType(36, 0));
  await forAny(types, (type, count, rows, groups) => {
    const total = type.kind === "decimal" ? T.decimalType(Math.min(36, type.precision + 10), 0) : T.BIGINT;
    const sums = groups.map((terms) => terms.length > 0 ? terms.reduce((a, b) => a + BigInt(b), 0n) : null);
    const fits = (sum: bigint) =>
      total.kind === "decimal"
        ? String(sum).replace("-", "").length <= total.precision
        : BigInt.asIntN(64, sum) === sum;
    const run = () => accumulate(() => new ExactSum(total, type), [type], count, rows);
    if (sums.every((sum) => sum === null || fits(sum))) {
      assert.deepEqual(
        run(),
        sums.map((s) => s === null ? s : exact(s)),
      );
    } else assert.throws(run, /overflows/);
  });
});

Deno.test("long batches of few groups give the same counts and sums", async () => {
  const batches = fc.array(fc.array(fc.tuple(fc.nat(2), fc.integer(), fc.nat(34)), { minLength: 1 }), { maxLength: 3 });
  await fc.assert(fc.property(fc.constantFrom(T.BIGINT, T.decimalType(30, 0)), batches, (type, batches) => {
    using count = new Count();
    using sum = new ExactSum(T.decimalType(38, 0), type);
    const models = [0, 1, 2, 3].map(() => [] as bigint[]);
    for (const batch of batches) {
      const rows = Array.from({ length: 1100 }, (_, i) => batch[i % batch.length]);
      const terms = rows.map(([, digits, shift]) =>
        BigInt(digits) << BigInt(Math.min(shift, type === T.BIGINT ? 31 : 34))
      );
      rows.forEach(([group], i) => models[group].push(terms[i]));
      for (const accumulator of [count, sum]) {
        accumulator.grow(4);
        accumulator.add(Int32Array.from(rows, ([group]) => group), [vectorOf(type, terms.map(exact))]);
      }
    }
    count.grow(4);
    sum.grow(4);
    assert.deepEqual(count.result(4).toArray(), models.map(({ length }) => length));
    assert.deepEqual(
      sum.result(4).toArray(),
      models.map((terms) => terms.length ? exact(terms.reduce((a, b) => a + b)) : null),
    );
  }));
});

Deno.test("a sum past 128 bits is refused, and does not wrap around", () => {
  const type = T.decimalType(38, 0);
  const rows = Array(4).fill([0, 9n * 10n ** 37n]);
  assert.throws(() => accumulate(() => new ExactSum(type, type), [type], 1, rows), /overflows decimal\(38,0\)/);
});

Deno.test("min, max, min_by and max_by choose the row that a loop does", async () => {
  await forAny(anyType, (type, count, rows, groups) => {
    for (const sign of [-1, 1]) {
      const winners = groups.map((_, group) =>
        rows.reduce((best: number | null, [own, key], row) => {
          const wins = own === group && key !== null &&
            (best === null || sign * compare(type, key, rows[best][1]) >= 0);
          return wins ? row : best;
        }, null)
      );
      const numbered = rows.map(([group, key], row) => [group, row, key]);
      const byKey = () => new ChosenRow([T.INT, type], { sign, laterWinsTies: true, seesNulls: false });
      assert.deepEqual(accumulate(byKey, [T.INT, type], count, numbered), winners);
      const layout = physicalTypeOf(type);
      const isShort = layout === "bool" || layout === "int32" || layout === "int64" || layout === "float64";
      const extreme = () =>
        isShort ? new Extreme(layout, sign) : new ChosenRow([type], { sign, laterWinsTies: false, seesNulls: false });
      const best = winners.map((row) => row === null ? null : rows[row][1]);
      assert.deepEqual(accumulate(extreme, [type], count, rows).map(groupOf), best.map(groupOf));
    }
  });
});

Deno.test("bitwise aggregates equal those of bigints", async () => {
  const operations = {
    and: (a: bigint, b: bigint) => a & b,
    or: (a: bigint, b: bigint) => a | b,
    xor: (a: bigint, b: bigint) => a ^ b,
  };
  await forAny(fc.constantFrom(T.INT, T.BIGINT), (type, count, rows, groups) => {
    for (const name of ["and", "or", "xor"] as const) {
      const expected = groups.map((values) =>
        values.length > 0 ? exact(values.map(BigInt).reduce(operations[name])) : null
      );
      const create = () => new Bitwise(type === T.INT ? "int32" : "int64", name);
      assert.deepEqual(accumulate(create, [type], count, rows), expected);
    }
  });
});

Deno.test("listagg joins each group's texts", async () => {
  const call = { args: [], type: T.STRING, options: "ñ " };
  await forAny(fc.constant(T.STRING), (type, count, rows, groups) => {
    const create = () => createAccumulator(COLLECTING.listagg as AggregateFunction, call);
    assert.deepEqual(
      accumulate(create, [type], count, rows),
      groups.map((texts) => texts.length > 0 ? texts.join("ñ ") : null),
    );
  });
});

Deno.test("lists keep the values in order, and sets each one once", async () => {
  await forAny(anyType, (type, count, rows, groups) => {
    assert.deepEqual(accumulate(() => new ValueCollector(type, (lists) => lists), [type], count, rows), groups);
    const sets = accumulate(() => new ValueCounter(type, (lists) => lists), [type], count, rows);
    assert.deepEqual(sets.map((set) => set.map(groupOf)), groups.map((values) => [...new Set(values.map(groupOf))]));
  });
});

Deno.test("a variance loses no digits to a large mean", async () => {
  await forAny(fc.constant(T.DOUBLE), (type, count, rows, groups) => {
    const results = accumulate(() => new Moments(SECOND_ORDER, ([n, , m2]) => m2 / n), [type], count, rows);
    groups.forEach((values, group) => {
      const mean = values.reduce((a, b) => a + b, 0) / values.length;
      const variance = values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / values.length;
      assert.ok(values.length > 0 ? Math.abs(results[group] - variance) < 1e-4 : results[group] === null);
    });
  }, () => fc.option(fc.nat(100).map((n) => 1e9 + n)));
});

Deno.test("a covariance equals the one from the means", async () => {
  await forAny(fc.constant(T.DOUBLE), (type, count, rows, groups) => {
    const pairs = rows.map(([group, y]) => [group, y, y * y % 7]);
    const results = accumulate(() => new Moments(JOINT, (all) => all[5] / all[0]), [type, type], count, pairs);
    groups.forEach((ys, group) => {
      const mean = (f: (y: number) => number) => ys.reduce((sum, y) => sum + f(y), 0) / ys.length;
      const covariance = mean((y) => y * (y * y % 7)) - mean((y) => y) * mean((y) => y * y % 7);
      assert.ok(ys.length > 0 ? Math.abs(results[group] - covariance) < 1e-9 : results[group] === null);
    });
  }, () => fc.option(fc.nat(100)));
});

Deno.test("quickselect finds what a sort does", async () => {
  const values = fc.array(fc.oneof(fc.nat(5), fc.constant(NaN), fc.integer()), { minLength: 1, size: "medium" });
  await fc.assert(fc.property(values, fc.array(fc.nat()), (values, picks) => {
    const ranks = picks.map((pick) => pick % values.length);
    const sorted = Float64Array.from(values).sort();
    using region = new Region();
    const select = selectByRank(region.load(Float64Array.of(7, ...values, -7)) + 8, values.length);
    assert.deepEqual(ranks.map(select), ranks.map((rank) => sorted[rank]));
  }));
});
