/**
 * Random queries against DuckDB, whose package is a large download. `SEED` and `QUERIES` choose others, or more.
 *
 * @module
 */
import assert from "node:assert/strict";
import { DuckDBInstance } from "npm:@duckdb/node-api@1.5.6-r.1";
import { Context } from "../../mod.ts";
import { bagOf, RandomSql } from "../operators/sql/support/random_queries.ts";

const QUERIES_PER_SEED = 25;

Deno.test("sql() agrees with DuckDB on random queries", async () => {
  const [first, queries] = [Number(Deno.env.get("SEED") ?? 1), Number(Deno.env.get("QUERIES") ?? 1000)];
  await using ctx = new Context({ master: "local[2]" });
  const duck = await (await DuckDBInstance.create(":memory:", { threads: "1" })).connect();
  for (let seed = first; seed < first + queries / QUERIES_PER_SEED; seed++) {
    const random = new RandomSql(seed);
    for (const view of random.views()) await Promise.all([ctx.sql(view), duck.run(view)]);
    for (let i = 0; i < QUERIES_PER_SEED; i++) {
      const query = random.query();
      const expected = bagOf((await duck.runAndReadAll(query)).getRows());
      const found = await ctx.sql(query).then((frame) => frame.collect()).then(bagOf, String);
      assert.deepEqual(found, expected, `Seed ${seed}: ${query}\ngives ${found}\nand not ${expected}`);
    }
  }
  duck.closeSync();
});
