import assert from "node:assert/strict";
import { Context, functions as F } from "../../../mod.ts";
import { fc } from "../../support/fast_check.ts";
// Each is an expression, and its type and its text as Spark 4 gave them. x is 1, 2, 2, 7, null and 10.
import answers from "./spark_answers.json" with { type: "json" };

Deno.test("functions give Spark's types and values", async () => {
  await using ctx = new Context({ workers: 1 });
  const df = await ctx.createDataFrame([[1], [2], [2], [7], [null], [10]], "x int");
  const results = df.selectExpr(answers.map(([text], i) => `${text} AS c${i}`));
  const row = (await results.select(results.columns.map((name) => F.col(name).cast("string"))).first())!;
  assert.deepEqual(results.dtypes.map(([name, type], i) => [answers[i][0], type, row[name]]), answers);
});

Deno.test("like() and substring() equal naive ones on code points", async () => {
  await using ctx = new Context({ workers: 1 });
  const textOf = (...points: string[]) => fc.string({ unit: fc.constantFrom(...points), maxLength: 6 });
  const cases = fc.tuple(
    textOf("a", ".", "🌬"),
    textOf("a", ".", "🌬", "%", "%", "_"),
    fc.integer({ min: 1, max: 7 }),
    fc.nat(4),
  );
  const rows = await fc.sample(cases, { numRuns: 3000 });
  const df = await ctx.createDataFrame(rows, "s string, pattern string, start int, count int");
  const expected = rows.map(([text, pattern, start, count]) => ({
    matches: new RegExp(`^${pattern.replaceAll(".", "\\.").replaceAll("%", ".*").replaceAll("_", ".")}$`, "u").test(
      text,
    ),
    part: [...text].slice(start - 1, start - 1 + count).join(""),
  }));
  assert.deepEqual(
    await df.selectExpr("s LIKE pattern AS matches", "substring(s, start, count) AS part").collect(),
    expected,
  );
});

Deno.test("a value that a function cannot take is refused with its cause", async () => {
  await using ctx = new Context({ workers: 1 });
  const refusals = {
    "'a' RLIKE 'a*+'": /regular expression "a\*\+".*possessive/,
    "element_at(array(1), 2)": /out of bounds. Use try_element_at/,
    "map(1, 2, 1, 3)": /the key 1 in a map twice/,
    "to_date('1/2', 'dd/MM')": /Cannot read "1\/2" by the pattern/,
    "sequence(1, 2000000000)": /over 50000000 items/,
    "repeat('ab', 2000000000)": /Cannot repeat text/,
    "abs(-2147483648)": /overflows int/,
    "format_string('%d', 'a')": /it is not for a string/,
  };
  for (const [text, message] of Object.entries(refusals)) {
    await assert.rejects(ctx.range(1).selectExpr(text).first(), message);
  }
});

Deno.test("to_number() reads what to_char() wrote, and from_csv() what to_csv() wrote", async () => {
  await using ctx = new Context({ workers: 1 });
  const text = fc.string({ unit: fc.constantFrom(...'a ,;"\\\n🌬'), minLength: 1, maxLength: 5 });
  const rows = await fc.sample(fc.tuple(fc.integer(), fc.option(text), text), { numRuns: 500 });
  const df = (await ctx.createDataFrame(rows, "n int, a string, b string"))
    .withColumn("n", F.expr("CAST(n / 100 AS decimal(10, 2))"));
  for (const pattern of ["S$99,999,999.99", "00000000D00MI", "99G999G999.999PR"]) {
    assert.equal(await df.filter(F.to_number(F.to_char("n", pattern), pattern).equalTo(F.col("n"))).count(), 500);
  }
  for (const options of [undefined, { sep: ";", escape: "\\", nullValue: "NA" }]) {
    const back = F.from_csv(F.to_csv(F.struct("n", "a", "b"), options), "n decimal(10,2), a string, b string", options);
    assert.deepEqual(await df.select(back.alias("row")).select("row.*").collect(), await df.collect());
  }
});

Deno.test("a wrong pattern, option or record of CSV is refused with its remedy", async () => {
  await using ctx = new Context({ workers: 1 });
  const refusals = {
    ...Object.fromEntries(["", "9x", ",9", "9.9,9", "9$", "S9S", "PR9"].map((p) => [`to_char(1, '${p}')`, /pattern/])),
    "to_number('1,234', '9999')": /"1,234" as a number like "9999".*try_to_number/,
    "to_char(x'00', '99')": /base64, hex and utf-8/,
    "from_csv('x', 'a int', map('mode', 'FAILFAST'))": /"x" as struct<a:int>.*PERMISSIVE/,
    "from_csv('1,2', 'a int', map('mode', 'FAILFAST'))": /PERMISSIVE/,
    "from_csv('1', 'a int', map('seps', ';'))": /"seps".*"sep"/,
    "from_csv('1', 'a array<int>')": /read it as a string/,
    "to_csv(struct(array(1)))": /Cast it to a string/,
  };
  for (const [text, message] of Object.entries(refusals)) {
    await assert.rejects(async () => await ctx.range(1).selectExpr(text).collect(), message, text);
  }
});
