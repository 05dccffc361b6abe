import assert from "node:assert/strict";
import { Context } from "../../../mod.ts";
import { INNER } from "../../../operators/api/frame/base.ts";
import { catalogOf } from "../../../operators/planner/catalog.ts";
import { GroupKeys } from "../../../operators/physical_plan/key_groups.ts";
import { KeyIndex } from "../../../operators/physical_plan/key_index.ts";
import { JoinTable } from "../../../operators/physical_plan/join_table.ts";
import { BIGINT, STRING } from "../../../storage/columns/types.ts";
import { batchOfRows, valuesOf, vectorOf } from "../../../storage/columns/vector.ts";
import { upTo } from "../../support/engine.ts";
import { fc } from "../../support/fast_check.ts";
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

/** Keys that lie close together, and now and then one that does not. */
const keyLists = fc.array(
  fc.array(fc.oneof(
    { weight: 40, arbitrary: fc.integer({ min: -70, max: 70 }) },
    { weight: 1, arbitrary: fc.constantFrom(null, -200_000, 2 ** 32, 2 ** 53 - 1, 2n ** 60n) },
  )),
  { minLength: 2, maxLength: 4 },
);

Deno.test("KeyIndex numbers whole numbers in order of arrival, however far apart they turn out", async () => {
  await fc.assert(
    fc.property(keyLists, (lists) => {
      const [index, model] = [new KeyIndex([BIGINT]), new Map<unknown, number>()];
      for (const keys of lists) {
        const numbers = index.numbersOf([vectorOf(BIGINT, keys)], keys.length, true);
        assert.deepEqual([...numbers], keys.map((key) => model.getOrInsert(key, model.size)));
      }
      assert.deepEqual(valuesOf(index.keys()[0]), [...model.keys()]);
    }),
    { seed: 1, numRuns: 300 },
  );
});

Deno.test("GroupKeys tells groups apart when a text stops following from its number", async () => {
  const row = fc.tuple(fc.nat(20), fc.nat(30)).map(([id, odd]) => [odd > 1 ? `name ${id}` : odd ? null : "", id]);
  await fc.assert(
    fc.property(fc.array(fc.array(row)), (lists) => {
      const [groups, model] = [new GroupKeys([STRING, BIGINT]), new Map<string, number>()];
      for (const rows of lists) {
        const numbers = groups.add(batchOfRows([STRING, BIGINT], rows).columns, rows.length);
        assert.deepEqual([...numbers], rows.map((row) => model.getOrInsert(JSON.stringify(row), model.size)));
      }
      const [names, ids] = groups.keys().map(valuesOf);
      assert.deepEqual(names.map((name, i) => JSON.stringify([name, ids[i]])), [...model.keys()]);
    }),
    { seed: 1, numRuns: 300 },
  );
});

Deno.test("JoinTable gives the pairs of two nested loops", async () => {
  await fc.assert(
    fc.property(keyLists, fc.boolean(), ([build, probe], matchesNulls) => {
      const table = new JoinTable(batchOfRows([BIGINT], build.map((key) => [key])), [BIGINT]);
      const found = table.pairs(table.find([vectorOf(BIGINT, probe)], probe.length, [matchesNulls]), 16)
        .flatMap(({ probeRows, buildRows }) => Array.from(probeRows, (row, i) => [row, buildRows[i]]));
      const expected = probe.flatMap((key, i) =>
        build.flatMap((other, j) => key === other && (key !== null || matchesNulls) ? [[i, j]] : [])
      );
      assert.deepEqual([...found], expected);
    }),
    { seed: 1, numRuns: 300 },
  );
});
