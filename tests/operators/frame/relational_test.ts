import assert from "node:assert/strict";
import { Context, type DataFrame, functions as F } from "../../../mod.ts";
import { INNER } from "../../../operators/api/frame/base.ts";
import { catalogOf } from "../../../operators/planner/catalog.ts";
import { compareValues } from "../../../storage/values/compare.ts";
import { fc } from "../../support/fast_check.ts";

type Tuple = unknown[];

const KEYS = {
  int: [0, 1, -1, 7],
  bigint: [0, 1, 2 ** 53 - 1, 2n ** 53n, 2n ** 53n + 1n, -(2n ** 63n)],
  double: [0, 1.5, NaN, -Infinity],
  string: ["", "a", "a_b", "null", "__proto__", "🌬", "ｚ", "a long string, past a slice's length"],
  boolean: [true, false],
  "array<int>": [[], [1], [1, null], [1, 2]],
};

/** A key type, and two tables of a key and a small number. */
const tables = fc.constantFrom(...Object.entries(KEYS)).chain(([type, keys]) => {
  const rows = fc.array(fc.tuple(fc.constantFrom<unknown>(null, ...keys), fc.option(fc.integer({ min: 0, max: 4 }))), {
    maxLength: 12,
  });
  return fc.tuple(fc.constant(type), rows, rows);
});

const tuples = async (df: DataFrame) => (await df.collect()).map(Object.values);
const sorted = (rows: Tuple[]) => rows.toSorted(compareValues);
const isSame = (a: unknown, b: unknown) => compareValues(a, b) === 0;

Deno.test("join() equals nested loops, for every type of join and of key", async () => {
  await using ctx = new Context({ workers: 2 });
  const hows = fc.constantFrom("inner", "left", "right", "full", "semi", "anti");
  const conditions = fc.constantFrom<[string, (a: Tuple, b: Tuple) => boolean]>(
    ["k = j", (a, b) => a[0] !== null && isSame(a[0], b[0])],
    ["j <=> k", (a, b) => isSame(a[0], b[0])],
    [
      "k = j AND v < w",
      (a, b) => a[0] !== null && isSame(a[0], b[0]) && a[1] !== null && b[1] !== null && a[1]! < b[1]!,
    ],
    ["v > w", (a, b) => a[1] !== null && b[1] !== null && a[1]! > b[1]!],
    ["k <=> j AND v = 1 AND w <> 2", (a, b) => isSame(a[0], b[0]) && a[1] === 1 && b[1] !== null && b[1] !== 2],
  );
  await fc.assert(
    fc.asyncProperty(tables, hows, conditions, async ([type, left, right], how, [on, matches]) => {
      const a = (await ctx.createDataFrame(left, `k ${type}, v int`)).repartition(2);
      const b = await ctx.createDataFrame(right, `j ${type}, w int`);
      const [hasMatch, isMatched] = [
        (x: Tuple) => right.some((y) => matches(x, y)),
        (y: Tuple) => left.some((x) => matches(x, y)),
      ];
      const expected = how === "semi" || how === "anti" ? left.filter((x) => hasMatch(x) === (how === "semi")) : [
        ...left.flatMap((x) => right.filter((y) => matches(x, y)).map((y) => [...x, ...y])),
        ...how === "left" || how === "full" ? left.filter((x) => !hasMatch(x)).map((x) => [...x, null, null]) : [],
        ...how === "right" || how === "full" ? right.filter((y) => !isMatched(y)).map((y) => [null, null, ...y]) : [],
      ];
      assert.deepEqual(sorted(await tuples(a.join(b, F.expr(on), how))), sorted(expected));
    }),
    { numRuns: 200 },
  );
});

Deno.test("groupBy() equals a model, with plain, filtered and distinct aggregates", async () => {
  await using ctx = new Context({ workers: 2 });
  const measures = ["count(*)", "sum(v)", "min(v)", "max(k)", "count(DISTINCT v)", "count(k) FILTER (WHERE v > 2)"];
  await fc.assert(
    fc.asyncProperty(tables, async ([type, rows]) => {
      const df = (await ctx.createDataFrame(rows, `k ${type}, v int`)).repartition(3);
      const keys = rows.map(([key]) => key).filter((key, i, all) => all.findIndex((other) => isSame(key, other)) === i);
      const expected = keys.map((key) => {
        const group = rows.filter((row) => isSame(row[0], key));
        const values = group.flatMap(([, value]) => value ?? []);
        const [sum, least] = values.length > 0 ? [values.reduce((a, b) => a + b), Math.min(...values)] : [null, null];
        return [
          key,
          group.length,
          sum,
          least,
          key,
          new Set(values).size,
          key === null ? 0 : values.filter((v) => v > 2).length,
        ];
      });
      assert.deepEqual(sorted(await tuples(df.groupBy("k").agg(measures.map(F.expr)))), sorted(expected));
    }),
    { numRuns: 80 },
  );
});

Deno.test("orderBy() is a stable sort in each direction, with nulls first or last", async () => {
  await using ctx = new Context({ workers: 2 });
  await fc.assert(
    fc.asyncProperty(tables, fc.boolean(), fc.boolean(), async ([type, first, second], descending, nullsFirst) => {
      const make = (rows: Tuple[]) => ctx.createDataFrame(rows, `k ${type}, v int`);
      const key = F.col("k")[`${descending ? "desc" : "asc"}_nulls_${nullsFirst ? "first" : "last"}`]();
      const expected = [...first, ...second].sort(([a], [b]) =>
        compareValues(a, b) * ((a === null || b === null ? nullsFirst : !descending) ? 1 : -1)
      );
      const df = (await make(first)).union(await make(second)).orderBy(key);
      assert.deepEqual(await tuples(df), expected);
      assert.deepEqual(await tuples(df.offset(1).limit(3)), expected.slice(1, 4));
      assert.deepEqual(await tuples(df.limit(3)), expected.slice(0, 3));
    }),
    { numRuns: 60 },
  );
});

Deno.test("an optimized plan gives the rows of the plan as it was written", async () => {
  await using ctx = new Context({ workers: 2 });
  const catalog = catalogOf(ctx.range(0)[INNER].session);
  const filters = [
    "a > 1",
    "b IS NULL",
    "a = b OR b = 3",
    "NOT (a <=> 2)",
    "(a = 1 AND b > 0) OR (a = 1 AND b IS NULL)",
    "1 + 1 = 2",
    "a IN (0, 1, 2, 3, 5, 6, 7, 8, 9)",
    "coalesce(b, 0) < 2",
  ];
  const step = fc.oneof(
    fc.constantFrom(...filters).map((condition) => (df: DataFrame) => df.filter(condition)),
    fc.constantFrom("inner", "left", "right", "full").map((how) => (df: DataFrame, other: DataFrame) =>
      df.join(other.toDF("c", "d"), F.expr("a = c AND (d > 0 OR b = 1)"), how).selectExpr("a", "d AS b")
    ),
    fc.constantFrom<(df: DataFrame, other: DataFrame) => DataFrame>(
      (df) => df.selectExpr("b AS a", "a % 3 AS b"),
      (df) => df.groupBy("a").agg(F.expr("int(count(b)) AS b")),
      (df) => df.rollup("a").agg(F.expr("max(b) AS b")),
      (df) => df.distinct(),
      (df) => df.orderBy("b", "a").limit(5),
      (df, other) => df.union(other),
      (df, other) => df.exceptAll(other),
      (df, other) => df.join(other, "a", "anti"),
    ),
  );
  const small = fc.option(fc.integer({ min: 0, max: 3 }));
  const rows = fc.array(fc.tuple(small, small), { minLength: 3, maxLength: 10 });
  await fc.assert(
    fc.asyncProperty(
      rows,
      rows,
      fc.array(step, { minLength: 2, maxLength: 5 }),
      fc.constantFrom("*", "a", "b"),
      async (first, second, steps, column) => {
        const [start, other] = await Promise.all(
          [first, second].map((values) => ctx.createDataFrame(values, "a int, b int")),
        );
        const df = steps.reduce((df, apply) => apply(df, other), start).select(column);
        catalog.isOptimizing = false;
        const expected = sorted(await tuples(df));
        catalog.isOptimizing = true;
        assert.deepEqual(sorted(await tuples(df)), expected);
      },
    ),
    { numRuns: 150 },
  );
});

/** Runs a query with and without room, and gives its one row: how many rows it has, and a digest of their order. */
async function digestWithAndWithoutSpill(query: (ctx: Context) => DataFrame): Promise<number> {
  const digests = [];
  for (const memory of ["2g", "32m"]) {
    await using ctx = new Context({ workers: 2, memory });
    const numbered = query(ctx).coalesce(1).selectExpr("(x % 1009) * (monotonically_increasing_id() % 1013) AS term");
    digests.push(await numbered.selectExpr("count(*) AS rows", "sum(term) AS digest").first());
    assert.equal(ctx.metrics.spilledBytes > 0, memory === "32m");
  }
  assert.deepEqual(digests[0], digests[1]);
  return digests[0]!.rows as number;
}

Deno.test("groupBy() gives the same groups in the same order when it spills", async () => {
  const query = (ctx: Context) =>
    ctx.range(0, 700_000, 1, 1).groupBy(F.expr("id % 400009 AS k")).agg(
      F.expr("sum(id) AS x"),
      F.expr("first(id) AS y"),
    )
      .filter("y = k");
  assert.equal(await digestWithAndWithoutSpill(query), 400_009);
});

Deno.test("groupBy() adds doubles in one order, whatever the workers and the memory", async () => {
  const sums = [];
  for (const options of [{ workers: 1, memory: "64m" }, { workers: 2, memory: "64m" }, { workers: 2 }]) {
    await using ctx = new Context(options);
    const rows = await (await ctx.sql("SELECT sum(1e0 / (id + 3)) s FROM range(0, 560000, 1, 2) GROUP BY id % 70000"))
      .collect();
    sums.push(Float64Array.from(rows, ({ s }) => s as number));
  }
  assert.deepEqual(sums[1], sums[0]);
  assert.deepEqual(sums[2], sums[0]);
});

Deno.test("orderBy() gives the same order when it spills", async () => {
  const query = (ctx: Context) =>
    ctx.range(0, 400_000, 1, 1).selectExpr("id AS x", "string(id * 7919 % 5003) AS k").orderBy(F.expr("k").desc());
  assert.equal(await digestWithAndWithoutSpill(query), 400_000);
});

Deno.test("orderBy() over ranges puts every row in its place", async () => {
  await using ctx = new Context({ workers: 2 });
  const df = ctx.range(0, 1_500_007, 1, 5).selectExpr("id * 7919 % 1500007 AS x").orderBy("x");
  assert.ok(await df.rdd.getNumPartitions() > 1);
  assert.equal(await df.coalesce(1).filter("x = monotonically_increasing_id()").count(), 1_500_007);
});

Deno.test("join() on a key that most rows share keeps its order when it spills", async () => {
  const query = (ctx: Context) => {
    const left = ctx.range(0, 900_000, 1, 2).selectExpr("id AS a", "if(id < 2, 0, if(id < 450000, -1, null)) AS k");
    const right = ctx.range(0, 600_000, 1, 2).selectExpr("id AS b", "if(id < 599990, 0, id) AS k");
    return left.join(right, "k", "full").selectExpr("coalesce(a, 3) + coalesce(b, 5) AS x");
  };
  assert.equal(await digestWithAndWithoutSpill(query), 2 * 599_990 + 899_998 + 10);
});

Deno.test("a select that makes rows far wider stays within a small budget", async () => {
  await using ctx = new Context({ master: "local[2]", memory: "64m" });
  const wide = ctx.range(0, 20_000, 1, 2).selectExpr("id % 2000 AS key", "upper(rpad(id, 10000, 'x')) AS text");
  const lists = wide.groupBy("key").agg(F.collect_list("text").alias("texts"));
  assert.deepEqual(await lists.selectExpr("sum(length(array_join(texts, ''))) AS n").first(), { n: 200_000_000 });
  assert.equal(ctx.metrics.failedTasks, 0);
});
