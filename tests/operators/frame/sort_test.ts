import assert from "node:assert/strict";
import { Context, functions as F } from "../../../mod.ts";
import { compareValues } from "../../../storage/values/compare.ts";
import { upTo } from "../../support/engine.ts";
import { fc } from "../../support/fast_check.ts";
import { Sandbox } from "../../support/sandbox.ts";

const pairs = fc.array(fc.tuple(fc.option(fc.nat(5)), fc.option(fc.constantFrom("", "a", "ñ", "😀", "～"))), {
  maxLength: 60,
  size: "max",
});

async function explain(ctx: Context, query: string): Promise<string> {
  return String(Object.values((await (await ctx.sql(`EXPLAIN ANALYZE ${query}`)).first())!)[0]);
}

Deno.test("orderBy() and its limit equal a stable sort, over ranges and runs on disk", async () => {
  await using ctx = new Context({ workers: 2, memory: "32m" });
  await fc.assert(
    fc.asyncProperty(pairs, fc.constantFrom(0, 0, 200_000), fc.option(fc.nat(30)), async (values, padding, limit) => {
      const rows = values.map((pair, id) => [id, ...pair]);
      const sorted = (await ctx.createDataFrame(rows, "id int, n int, s string")).repartitionByRange(3, "id")
        .withColumn("pad", F.expr(`repeat('x', ${padding} + id)`)).orderBy(F.desc("n"), "s");
      const found = await (limit === null ? sorted : sorted.limit(limit)).selectExpr("id", "length(pad) AS size")
        .collect();
      const expected = rows.toSorted((a, b) => compareValues(b[1], a[1]) || compareValues(a[2], b[2]));
      assert.deepEqual(found, expected.slice(0, limit ?? Infinity).map(([id]) => ({ id, size: padding + Number(id) })));
    }),
    { numRuns: 40 },
  );
  assert.ok(ctx.metrics.spilledBytes > 0);
});

Deno.test("sortWithinPartitions() stays stable through several passes of merging", async () => {
  await using ctx = new Context({ workers: 2, memory: "32m" });
  const rows = ctx.range(0, 120_000, 1, 1).selectExpr("id", "id * 7 % 100 AS k", "lpad(id, 600, '0') AS pad");
  const found = await rows.sortWithinPartitions("k").selectExpr("id + length(pad) - 600 AS id").collect();
  assert.deepEqual(found.map(({ id }) => id), upTo(120_000).sort((a, b) => a * 7 % 100 - b * 7 % 100));
  assert.ok(ctx.metrics.spilledBytes > 60e6);
});

Deno.test("the top of a Parquet file is that of a full sort, though its scan drops rows", async () => {
  await using box = new Sandbox();
  await using ctx = new Context({ workers: 2 });
  const columns = [
    "id",
    "nullif(id * 7919 % 50021, 77) AS n",
    "id % 3 AS few",
    "if(id = 9, double('NaN'), id * 31 % 1009) AS x",
    "string(id) AS s",
    "string(-id) AS t",
  ];
  await ctx.range(0, 240_000, 1, 3).selectExpr(...columns).write.parquet(box.at("rows"));
  (await ctx.read.parquet(box.at("rows"))).createOrReplaceTempView("rows");
  for (
    const order of [
      "n",
      "n DESC, s",
      "n NULLS LAST",
      "few DESC",
      "few, n DESC",
      "-n NULLS LAST",
      "x DESC",
      "nanvl(x, 0) DESC",
      "s DESC",
    ]
  ) {
    const query = `SELECT * FROM rows WHERE id % 5 > 0 ORDER BY ${order}`;
    const expected = await (await ctx.sql(query)).rdd.take(40);
    assert.deepEqual(await (await ctx.sql(`${query} LIMIT 40`)).collect(), expected, order);
  }
  assert.match(await explain(ctx, "SELECT * FROM rows ORDER BY n DESC LIMIT 3"), /parquet: 5 rows/);
});

Deno.test("rows that are in order, or together, are neither sorted nor shuffled again", async () => {
  await using ctx = new Context({ workers: 2 });
  ctx.range(0, 600_000, 1, 3).selectExpr("id * 7919 % 600011 AS n", "id % 1000 AS g").createOrReplaceTempView("t");
  const ranked = await explain(ctx, "SELECT n, rank() OVER (ORDER BY n) FROM t ORDER BY n");
  assert.doesNotMatch(ranked.slice(0, ranked.indexOf("window")), /sort/);
  const twice = "SELECT rank() OVER (PARTITION BY g ORDER BY n), sum(n) OVER (PARTITION BY g) FROM t";
  assert.equal((await explain(ctx, twice)).match(/shuffle for/g)!.length, 1);
});
