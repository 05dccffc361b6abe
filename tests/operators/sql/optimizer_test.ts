import assert from "node:assert/strict";
import { Context } from "../../../mod.ts";
import { INNER } from "../../../operators/api/frame/base.ts";
import { catalogOf } from "../../../operators/planner/catalog.ts";
import { upTo } from "../../support/engine.ts";
import { bagOf, RandomSql } from "./support/random_queries.ts";

Deno.test("the optimizer", async (t) => {
  await using ctx = new Context({ master: "local[2]" });
  const planOf = async (query: string) => (await ctx.sql(query)).explainString();

  await t.step("changes the rows of no random query", async () => {
    const [random, catalog] = [new RandomSql(7), catalogOf(ctx.range(0)[INNER].session)];
    for (const view of random.views()) await ctx.sql(view);
    for (const query of upTo(60).map(() => random.query())) {
      const bags = [];
      for (catalog.isOptimizing of [false, true]) bags.push(bagOf(await (await ctx.sql(query)).collect()));
      assert.deepEqual(bags[1], bags[0], query);
    }
  });

  await t.step("makes no cross product of tables that a third one links", async () => {
    const plan = await planOf(
      "SELECT 1 FROM range(9) a, range(9) b, range(99) c WHERE a.id = c.id % 9 AND b.id = c.id",
    );
    assert.equal(plan.match(/Join inner on \(/g)?.length, 2, plan);
  });

  await t.step("gives each side its part of an OR, and what an equality carries over", async () => {
    const from = "SELECT 1 FROM range(9) a(x), range(9) b(y)";
    assert.match(
      await planOf(`${from} WHERE x = 1 AND y = 2 OR x = 3 AND y = 4`),
      /Filter \(\(id = 2\) or \(id = 4\)\)/,
    );
    assert.equal((await planOf(`${from} WHERE x = y AND x > 5`)).match(/Filter \(\w+ > 5\)/g)?.length, 2);
  });

  await t.step("computes an aggregation once for two uses, and tells it from one that differs", async () => {
    const sums = (step: number) => `(SELECT id % 1000 k, sum(id * ${step}) n FROM r GROUP BY 1)`;
    const run = async (step: number) => {
      const before = ctx.metrics.shuffleWriteBytes;
      const row = await (await ctx.sql(
        `WITH r AS (FROM range(10000)) SELECT max(n) most FROM (${sums(1)} UNION ALL ${sums(step)})`,
      )).first();
      return [row!.most, ctx.metrics.shuffleWriteBytes - before] as number[];
    };
    const [[same, once], [other, twice]] = [await run(1), await run(2)];
    assert.deepEqual([same, other], [54_990, 109_980]);
    assert.ok(once < 0.6 * twice);
  });

  await t.step("computes a CTE once, with the rows and columns that its uses want", async () => {
    const calls = ctx.accumulator(0);
    ctx.udf.register("counted", (id: number) => (calls.add(1), id), "bigint");
    const query =
      `WITH t AS (SELECT id % 4 k, id % 3 j, sum(counted(id)) a, max(id) b, min(id) c FROM range(120) GROUP BY 1, 2)
      SELECT sum(x.a + y.b) n FROM t x JOIN t y ON x.j = y.j WHERE x.k = 0 AND y.k = 1`;
    assert.deepEqual(await (await ctx.sql(query)).first(), { n: 1740 + 339 });
    assert.equal(calls.value, 60);
    const plan = await planOf(query);
    assert.deepEqual([plan.match(/Scan shared/g)?.length, plan.match(/Aggregate.*max/g)?.length], [2, 1], plan);
    assert.doesNotMatch(plan, /min/);
  });

  await t.step("compares a column in its own type, where the constant has that type too", async () => {
    const from = "FROM VALUES (1.50, 7), (-99.99, 2147483647) t(d, n) WHERE";
    for (
      const [condition, count, isCast] of [
        ["d < 2", 2, false],
        ["d < 100", 2, true],
        ["d > 1.499", 1, true],
        ["d = 1.500", 1, false],
        ["n = 7L", 1, false],
        ["n < 2147483648", 2, true],
        ["n > 6.5", 2, true],
      ] as const
    ) {
      const frame = await ctx.sql(`SELECT 1 ${from} ${condition}`);
      assert.deepEqual([await frame.count(), frame.explainString().includes("cast")], [count, isCast], condition);
    }
  });

  await t.step("drops the inputs of a union that a filter rules out", async () => {
    const both = "(SELECT 'a' label, id FROM range(3) UNION ALL SELECT 'b', id FROM range(5))";
    assert.equal((await planOf(`SELECT id FROM ${both} WHERE label = 'b'`)).match(/Scan/g)?.length, 1);
    assert.equal(await (await ctx.sql(`SELECT id FROM ${both} WHERE label = 'b'`)).count(), 5);
    assert.equal(await (await ctx.sql(`SELECT id FROM ${both} WHERE label = 'c'`)).count(), 0);
  });

  await t.step("EXPLAIN ANALYZE has the rows of each operator", async () => {
    const query = "SELECT id % 7, count(*) FROM range(0, 900, 1, 3) WHERE id % 3 = 0 GROUP BY 1";
    const { plan } = (await (await ctx.sql(`EXPLAIN ANALYZE ${query}`)).first())!;
    for (const text of [plan as string, await (await ctx.sql(query)).explainAnalyze()]) {
      assert.match(text, /- aggregate: 7 rows, [\d.]+ ms[^]*partial aggregate: 21 rows[^]*: 300 rows[^]*: 900 rows/);
    }
  });

  await t.step("thins out a large side by the keys of a small one, where the join allows", async () => {
    const large = "(SELECT id, count(*) n FROM range(-100000, 100000) GROUP BY id) l";
    const small = "VALUES (-99999L), (5L), (5L), (1000000L), (NULL) s(k)";
    const countOf = async (from: string) => (await ctx.sql(`SELECT * FROM ${from} ON id = k`)).count();
    const before = ctx.metrics.shuffleWriteBytes;
    assert.equal(await countOf(`${large} JOIN ${small}`), 3);
    assert.ok(ctx.metrics.shuffleWriteBytes - before < 100_000, "All groups were shuffled");
    assert.equal(await countOf(`${large} RIGHT JOIN ${small}`), 5);
    assert.equal(await countOf(`${small} ANTI JOIN ${large}`), 2);
    assert.equal(await countOf(`${large} LEFT JOIN ${small}`), 200_001);
    assert.equal(await countOf(`${large} ANTI JOIN ${small}`), 199_998);
  });
});
