import assert from "node:assert/strict";
import { Context, functions as F } from "../../../mod.ts";
import { compareValues } from "../../../storage/values/compare.ts";
import { fc } from "../../support/fast_check.ts";

/** A key and two numbers. A null is NaN here, so that it fails every comparison. */
type Row = [number, number, number];

const maybe = (max: number) => fc.option(fc.nat(max), { freq: 12, nil: NaN });
const rows = fc.array(fc.tuple(maybe(1), maybe(20), maybe(20)), { maxLength: 90, size: "max" });
const withNulls = (row: number[]) => row.map((value) => Number.isNaN(value) ? null : value);

const conditions = fc.constantFrom<[string, (left: Row, right: Row) => boolean]>(
  ["a < x", ([, a], [, x]) => a < x],
  ["x <= a AND k = j", ([k, a], [j, x]) => x <= a && k === j],
  ["a BETWEEN x AND y", ([, a], [, x, y]) => a >= x && a <= y],
  ["x BETWEEN a - 1 AND a + 2 AND k = j", ([k, a], [j, x]) => x >= a - 1 && x <= a + 2 && k === j],
  ["a < y AND b > x", ([, a, b], [, x, y]) => a < y && b > x],
  ["a >= x AND b > y AND k <=> j", ([k, a, b], [j, x, y]) => a >= x && b > y && Object.is(k, j)],
  ["a > x AND b <= y AND k < j AND a <> y", ([k, a, b], [j, x, y]) => a > x && b <= y && k < j && a !== y],
  ["abs(a - x) <= 2", ([, a], [, x]) => Math.abs(a - x) <= 2],
  ["string(a) < string(x)", ([, a], [, x]) => a + x >= 0 && String(a) < String(x)],
);

Deno.test("a join on inequalities equals nested loops, for every type of join, in memory and in parts", async () => {
  await using ctx = new Context({ workers: 2, memory: "32m" });
  const hows = fc.constantFrom("inner", "left", "right", "full", "semi", "anti");
  const paddings = fc.constantFrom(...Array<number>(15).fill(0), 250_000);
  await fc.assert(
    fc.asyncProperty(rows, rows, hows, conditions, paddings, async (left, right, how, [on, matches], padding) => {
      const a = (await ctx.createDataFrame(left.map(withNulls), "k int, a int, b int")).repartition(2);
      const b = (await ctx.createDataFrame(right.map(withNulls), "j int, x int, y int"))
        .withColumn("pad", F.expr(`repeat('x', ${padding} + nvl(x, 0))`));
      const hasMatch = (own: Row) => right.some((other) => matches(own, other));
      const isMatched = (own: Row) => left.some((other) => matches(other, own));
      const none = [NaN, NaN, NaN];
      const givesPairs = how !== "semi" && how !== "anti";
      const expected = !givesPairs ? left.filter((own) => hasMatch(own) === (how === "semi")) : [
        ...left.flatMap((own) => right.filter((other) => matches(own, other)).map((other) => [...own, ...other])),
        ...left.filter((own) => /left|full/.test(how) && !hasMatch(own)).map((own) => [...own, ...none]),
        ...right.filter((own) => /right|full/.test(how) && !isMatched(own)).map((own) => [...none, ...own]),
      ];
      const joined = a.join(b, F.expr(on), how);
      const found =
        await (givesPairs ? joined.selectExpr("k", "a", "b", "j", "x", "if(isnull(pad), null, y) AS y") : joined)
          .collect();
      assert.deepEqual(found.map(Object.values).sort(compareValues), expected.map(withNulls).sort(compareValues));
    }),
    { numRuns: 100 },
  );
  assert.ok(ctx.metrics.spilledBytes > 0);
});

Deno.test("range joins finish on tables for which nested loops would make 10^10 pairs", async () => {
  await using ctx = new Context({ workers: 2 });
  ctx.range(0, 100_000).selectExpr("id AS n", "id + 2 AS m").createOrReplaceTempView("t");
  const count = async (from: string) => await (await ctx.sql(`SELECT 1 FROM t a ${from}`)).count();
  assert.equal(await count("JOIN t b ON a.n BETWEEN b.n AND b.m"), 299_997);
  assert.equal(await count("JOIN t b ON abs(a.n - b.n) < 2"), 299_998);
  assert.equal(await count("WHERE EXISTS (SELECT 1 FROM t b WHERE b.n > a.n)"), 99_999);
});
