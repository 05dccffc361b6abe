import assert from "node:assert/strict";
import { Context } from "../../../mod.ts";
import { upTo } from "../../support/engine.ts";

const VIEWS = [
  `CREATE TEMP VIEW pet AS VALUES (1, 'cat', 10, 4), (2, 'cat', 20, 6), (3, 'dog', 10, 30), (4, 'eel', NULL, NULL)
   AS t(id, kind, home, kilos)`,
  "CREATE TEMP VIEW home (home, town) AS VALUES (10, 'Lugo'), (20, 'Vigo'), (30, 'Vigo')",
];

/** Each query, and its rows: cells part by commas, rows by spaces. */
const ANSWERS: [name: string, query: string, rows: string][] = [
  [
    "a count of no rows",
    "SELECT (SELECT count(*) + 1 FROM pet WHERE home = h.home) FROM home h ORDER BY home",
    "3 2 1",
  ],
  [
    "an inequality under an aggregate",
    "SELECT (SELECT sum(id) FROM pet WHERE id < p.id) FROM pet p ORDER BY id",
    "null 1 3 6",
  ],
  [
    "a limit for each outer row",
    "SELECT (SELECT kind FROM pet WHERE home = h.home ORDER BY kilos DESC LIMIT 1) FROM home h ORDER BY home",
    "dog cat null",
  ],
  [
    "a subquery on groups",
    "SELECT (SELECT town FROM home WHERE home = p.home), count(*) FROM pet p GROUP BY home ORDER BY home",
    "null,1 Lugo,2 Vigo,1",
  ],
  [
    "a correlated union",
    "SELECT (SELECT sum(n) FROM (SELECT id n FROM pet WHERE home = h.home UNION ALL SELECT h.home)) FROM home h ORDER BY 1",
    "14 22 30",
  ],
  ["IN as a value", "SELECT home IN (SELECT home FROM pet) FROM home ORDER BY home", "true true null"],
  [
    "IN on two columns",
    "SELECT id FROM pet WHERE (kind, kilos) IN (SELECT kind, max(kilos) FROM pet GROUP BY 1) ORDER BY 1",
    "2 3",
  ],
  [
    "a left LATERAL join",
    "SELECT h.home, id FROM home h LEFT JOIN LATERAL (SELECT id FROM pet WHERE home = h.home ORDER BY id LIMIT 1) ORDER BY 1",
    "10,1 20,2 30,null",
  ],
  ["a generator as a table", "SELECT id, n FROM pet, LATERAL explode(sequence(1, id)) AS t(n) WHERE id = 2", "2,1 2,2"],
  [
    "a subquery in ON",
    "SELECT id, town FROM pet p LEFT JOIN home h ON p.home = h.home AND h.home = (SELECT min(home) FROM home) ORDER BY 1",
    "1,Lugo 2,null 3,Lugo 4,null",
  ],
  [
    "the keys of USING by their tables",
    "SELECT home, p.home a, h.home b FROM pet p FULL JOIN home h USING (home) JOIN range(1) WHERE p.id IS NULL",
    "30,null,30",
  ],
  [
    "an alias that hides a column",
    "SELECT kind, sum(kilos) kilos FROM pet GROUP BY 1 HAVING kilos > 9 AND max(kilos) < 9",
    "cat,10",
  ],
  [
    "a plain key beside a rollup",
    "SELECT home, count(*) FROM pet WHERE kind = 'cat' GROUP BY kind, ROLLUP (home) ORDER BY 1",
    "null,2 10,1 20,1",
  ],
  ["QUALIFY", "SELECT id FROM pet WINDOW w AS (ORDER BY kilos DESC) QUALIFY rank() OVER w = 1", "3"],
  [
    "a pivot of two aggregates",
    "SELECT kind, `10_n`, far_w FROM (SELECT kind, home, kilos FROM pet) PIVOT (count(*) n, max(kilos) w FOR home IN (10, 20 far)) ORDER BY 1",
    "cat,1,6 dog,1,null eel,null,null",
  ],
  [
    "UNPIVOT with nulls",
    "SELECT k, v FROM pet UNPIVOT INCLUDE NULLS (v FOR k IN (home AS h, kilos)) WHERE id = 4",
    "h,null kilos,null",
  ],
  [
    "a recursive CTE",
    "WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n * 2 FROM r WHERE n < 8) SELECT * FROM r",
    "1 2 4 8",
  ],
  [
    "a recursion with no end, below a limit",
    "WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n * 2 % 7 FROM r) SELECT n FROM r LIMIT 4 OFFSET 1",
    "2 4 1 2",
  ],
  ["a filter that guards its aggregate", "SELECT sum(12 div (id - 1)) FILTER (WHERE id > 1) FROM pet", "22"],
  [
    "constants that are counted once",
    "SELECT count(DISTINCT 1) FILTER (WHERE id > 9), (SELECT count(DISTINCT 1) FROM pet WHERE id > 9) FROM pet",
    "0,0",
  ],
  [
    "plain aggregates beside a distinct one",
    "SELECT count(DISTINCT kind), count(kilos), avg(id), min(kilos), max(kind) FILTER (WHERE id < 4) FROM pet",
    "3,3,2.5,4,dog",
  ],
  [
    "the empty grouping set of no rows",
    "SELECT count(*), grouping_id() FROM pet WHERE id > 9 GROUP BY GROUPING SETS (())",
    "0,0",
  ],
  [
    "a key with its operands swapped",
    "SELECT 1 + home FROM home GROUP BY home + 1 HAVING count(*) ORDER BY 1",
    "11 21 31",
  ],
  [
    "an approximate percentile of months",
    "SELECT string(percentile_approx(INTERVAL '2' MONTH, 0.5))",
    "INTERVAL '2' MONTH",
  ],
  [
    "percentiles within a group, from either end",
    "SELECT percentile_disc(0.25) WITHIN GROUP (ORDER BY id DESC), percentile_cont(0.25) WITHIN GROUP (ORDER BY id) FROM pet",
    "4,1.75",
  ],
  [
    "an estimate of distinct texts",
    "SELECT approx_count_distinct(string(id % 900)), abs(approx_count_distinct(string(id)) - 5e4) < 5e3 FROM range(50000)",
    "900,true",
  ],
  ["grouping__id", "SELECT grouping__id FROM home GROUP BY ROLLUP (town) ORDER BY 1", "0 0 1"],
  [
    "a column that is called all",
    "SELECT all, count(*) FROM VALUES (1), (1), (2) t(all) GROUP BY all ORDER BY 1",
    "1,2 2,1",
  ],
  [
    "an outer query's aggregate",
    "SELECT kind FROM pet p GROUP BY kind HAVING EXISTS (SELECT 1 FROM home WHERE home = max(p.kilos))",
    "dog",
  ],
  ["the star of an outer table", "SELECT l.town FROM home h, LATERAL (SELECT h.*) l WHERE h.home = 10", "Lugo"],
  ["a star less a field", "SELECT to_json(s) FROM (SELECT * EXCEPT (s.b) FROM (SELECT (1 AS a, 2 AS b) s))", '{"a":1}'],
  ["a field of the column that an alias hides", "SELECT 'x' s FROM (SELECT (1 AS a, 2 AS b) s) ORDER BY s.a", "x"],
  [
    "a subquery that reads a map",
    "SELECT (SELECT count(*) FROM pet WHERE id < m['k']) FROM (SELECT map('k', 3) m)",
    "2",
  ],
  ["parentheses", "((SELECT 1) UNION ALL (SELECT ((SELECT 2) + 1))) ORDER BY 1 DESC", "3 1"],
  ["a long union", `SELECT sum(n) FROM (${upTo(300).map((n) => `SELECT ${n} n`).join(" UNION ALL ")})`, "44850"],
  [
    "a product that outgrows a double",
    "SELECT id * 4503599627370497 + 1 FROM range(1, 4)",
    "4503599627370498 9007199254740995 13510798882111492",
  ],
  ["a comma before a right join", "SELECT count(*) FROM pet, home h RIGHT JOIN range(2) ON h.home = 0", "2"],
  ["nested comments", "SELECT /* a /* b */ c */ IDENTIFIER('id') FROM pet LIMIT 1", "1"],
  ["DESCRIBE", "DESCRIBE home", "home,int,null town,string,null"],
  ["SHOW TABLES", "SHOW TABLES LIKE 'h*e|x'", ",home,true"],
];

const REFUSALS: [query: string, message: RegExp][] = [
  [
    "SELECT id\nFROM pet WHERE (id = 1",
    /line 2, column 23: expected "\)", and found the end\n {2}FROM pet WHERE \(id = 1\n {24}\^/,
  ],
  ["SELEC 1", /expected SELECT, VALUES, TABLE or WITH, and found SELEC/],
  ["SELECT 1; SELECT 2", /second statement/],
  ["SELECT * FROM pets", /table "pets". The nearest are "pet"/],
  ["SELECT kilo FROM pet", /column "kilo". The nearest are "kilos"/],
  ["SELECT uper(kind) FROM pet", /function "uper". The nearest are "upper"/],
  ["SELECT rank() OVER w FROM pet", /window "w"/],
  ["SELECT home FROM pet, home", /Cannot tell which column "home"/],
  ["SELECT id FROM pet ORDER BY 2", /position 2: give 1 to 1/],
  ["SELECT DISTINCT kind FROM pet ORDER BY id", /select it too/],
  ["SELECT (SELECT id FROM pet)", /more than one row/],
  ["SELECT (SELECT id, kind FROM pet)", /2 columns here: select 1/],
  ["SELECT * FROM pet LIMIT -1", /give 0 or more/],
  ["INSERT INTO pet VALUES (5)", /INSERT is not supported/],
  ["CREATE TABLE t (a int)", /CREATE TABLE is not supported/],
  ["FROM pet |> SELECT id", /pipe operator is not supported/],
  ["CREATE TEMP VIEW pet AS SELECT 1", /Add OR REPLACE/],
  ["SELECT :missing", /this parameter has no value/],
  ["WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n FROM r) SELECT * FROM r", /more than 100 levels/],
  [
    "WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n / 2 FROM r) SELECT * FROM r",
    /as int: its next level needs double/,
  ],
  [`SELECT ${"(".repeat(50_000)}1${")".repeat(50_000)}`, /nests more than 200 levels/],
  [`${"SELECT * FROM (".repeat(5000)}SELECT 1${")".repeat(5000)}`, /nests more than 200 levels/],
  [`SELECT ${upTo(20_000).join(" + ")}`, /nests more than 500 levels/],
  [`SELECT 1 FROM pet${", pet".repeat(5000)}`, /more than 200 joins/],
  [
    `WITH t0 AS (SELECT 1), ${upTo(60).map((n) => `t${n + 1} AS (TABLE t${n} UNION ALL TABLE t${n})`)} TABLE t60`,
    /more than 50000 steps/,
  ],
];

Deno.test("sql()", async (t) => {
  await using ctx = new Context({ master: "local[2]" });
  const rowsOf = async (...args: Parameters<Context["sql"]>) =>
    (await (await ctx.sql(...args)).collect()).map((row) => Object.values(row).map(String).join()).join(" ");
  for (const view of VIEWS) await ctx.sql(view);

  for (const [name, query, rows] of ANSWERS) await t.step(name, async () => assert.equal(await rowsOf(query), rows));

  await t.step("bad queries are refused with their cause", async () => {
    for (const [query, message] of REFUSALS) await assert.rejects(rowsOf(query), message);
  });

  await t.step("parameters are values", async () => {
    const text = "'; DROP VIEW pet; --";
    assert.equal(await rowsOf("SELECT :text, ':text', count(*) FROM pet", { text }), `${text},:text,4`);
    assert.equal(await rowsOf("SELECT id FROM pet ORDER BY ? DESC, id LIMIT ?", [1, 2]), "1 2");
    assert.equal(await rowsOf("SELECT count(*) FROM IDENTIFIER(:view)", { view: "home" }), "3");
    await assert.rejects(rowsOf("SELECT :toString", {}), /has no value/);
  });
});
