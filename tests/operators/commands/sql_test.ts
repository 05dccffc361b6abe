import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { Sandbox } from "../../support/sandbox.ts";

Deno.test("the sql command", async (t) => {
  await using box = new Sandbox();
  box.write("a.csv", "item,units\ntea,2\nrice,5\n");
  box.write("b.csv", "item,units\ntea,1\n");
  box.write("bare.tsv", "tea\t2\nrice\t5\n");
  const totals = "SELECT item, sum(units) AS units FROM '*.csv' GROUP BY item ORDER BY item";
  const printed = async (...args: string[]) => (await box.cli("sql", ...args)).stdout;

  await t.step("shows a table, or prints text for a pipe", async () => {
    assert.match(await printed(totals), /\|item\|units\|\n.*\n\|rice\|5 +\|\n\|tea \|3 +\|/);
    assert.equal(await printed(totals, "--format", "csv"), "item,units\nrice,5\ntea,3\n");
  });

  await t.step("finds that a file has tabs and no header", async () => {
    assert.equal(await printed("--format", "json", "-- All of it\nSELECT sum(_c1) n FROM 'bare.tsv'"), '{"n":7}\n');
  });

  await t.step("writes the last result of a script, and replaces nothing unasked", async () => {
    box.write("script.sql", `CREATE TEMP VIEW totals AS ${totals};\nSELECT max(units) AS most FROM totals;\n`);
    assert.equal(await printed("-f", "script.sql", "--output", "most.parquet"), "");
    assert.equal((await box.cli("sql", "SELECT 0", "--output", "most.parquet")).code, 1);
    assert.equal(await printed("--format", "json", "FROM 'most.parquet'"), '{"most":5}\n');
  });

  await t.step("reads a script that was saved as UTF-16 or Windows-1252", async () => {
    for (const bytes of [Buffer.from("\ufeffSELECT 'ñ' a", "utf16le"), Buffer.from("SELECT 'ñ' a", "latin1")]) {
      Deno.writeFileSync(box.at("saved.sql"), bytes);
      assert.equal(await printed("-f", "saved.sql", "--format", "csv"), "a\nñ\n");
    }
  });

  await t.step("refuses a wrong call", async () => {
    const refusals: [args: string[], status: number, message: RegExp][] = [
      [[], 2, /give one query/],
      [["SELECT 1", "--output", "out.xls"], 2, /give --format/],
      [["SELECT 1; SELECT FROM"], 1, /expected an expression.*\n.*\n +\^/],
    ];
    for (const [args, status, message] of refusals) {
      const { code, stdout, stderr } = await box.cli("sql", ...args);
      assert.deepEqual([code, stdout], [status, ""]);
      assert.match(stderr, message);
    }
  });
});
