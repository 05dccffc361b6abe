/**
 * DataFrames far larger than the budget, each in a process of its own whose peak memory is measured.
 *
 * @module
 */
import assert from "node:assert/strict";
import { runWithin } from "../support/budget.ts";

const printed = (query: string) => `console.log(Object.values(await ${query}.first()).join());`;

Deno.test("groupBy() takes 30 million groups in 256 MB", async () => {
  const body = `(await ctx.sql(\`SELECT count(*) AS groups, sum(n) AS total, count_if(least = k) AS right FROM (
    SELECT id % 30000000 AS k, count(*) AS n, min(id) AS least FROM range(0, 40000000, 1, 16) GROUP BY 1)\`))`;
  assert.equal(await runWithin(256, printed(body)), "30000000,40000000,30000000");
});

Deno.test("join() takes two sides of four times the budget each", async () => {
  // 34 million rows of four 8-byte columns are over 1 GiB.
  const side = (key: string, name: string) =>
    `ctx.range(0, 34e6, 1, 32).selectExpr("${key} AS k", ...[1, 2, 3].map((n) => \`(${key}) * \${n} AS ${name}\${n}\`))`;
  const body = `${side("id", "a")}.join(${side("id * 7919 % 34000000", "b")}, "k")
    .selectExpr("count(*) AS n", "count_if(a1 = b1 AND a2 = b2 AND a3 = b3) AS right")`;
  assert.equal(await runWithin(256, printed(body)), "34000000,34000000");
});

Deno.test("a window takes one partition of 10 million rows in 64 MB", async () => {
  const body = `ctx.range(0, 1e7, 1, 8).selectExpr("id", "row_number() OVER (ORDER BY id DESC) AS n",
    "lead(id) OVER (ORDER BY id DESC) AS next").selectExpr("count_if(id + n = 10000000 AND next = id - 1)")`;
  assert.equal(await runWithin(64, printed(body)), "9999999");
});
