import assert from "node:assert/strict";
import { type Column, Context, DataFrame, functions as F, Window } from "../../../mod.ts";
// Each is a call that reads the same in Python and JavaScript, with the types and the rows that PySpark 4.3 gave for it.
import calls from "./pyspark_calls.json" with { type: "json" };

const TABLE = `SELECT /*+ COALESCE(1) */ * FROM VALUES
  (1, 0.5D, true, 'Molino rojo', array(3, 2, null, 2), map('a', 1, 'b', 4), '{"k": 1, "n": null}', date'2024-01-31', timestamp'2024-02-29 10:20:30.5', array(1F, 2F), array(3F, 4F)),
  (2, 2.5D, false, ' año ', array(1, 5), map('c', 3), '{"k": 7}', date'2023-12-31', timestamp'2024-03-31 23:59:59', array(0F, 1F), array(1F, 1F)),
  (null, 0.25D, true, 'mo', array(4, 2), map('a', 0), '{"z": "x"}', date'2000-02-29', timestamp'1999-12-31 00:00:00', array(3F, 4F), array(4F, 3F)),
  (7, 1.75D, null, 'Ocho oros', array(9, 8, 7), map('d', 9), '{}', date'1970-01-01', timestamp'2024-03-01 00:00:00', array(2F, 2F), array(1F, 0F))
AS t(x, d, b, s, a, m, j, day, t, v, w)`;

const HELPERS = {
  byD: Window.orderBy("d"),
  addOne: (x: Column) => x.plus(1),
  isBig: (x: Column) => x.gt(2),
  add: (x: Column, y: Column) => x.plus(y),
  addValues: (_: Column, x: Column, y: Column) => x.plus(y),
  hasBigValue: (_: Column, value: Column) => value.gt(2),
  joinEntry: (key: Column, value: Column) => F.concat(key, value.cast("string")),
};

/** Calls whose answers did not come from PySpark: it lacks the function, spells it otherwise, or trims what `to_csv` writes. */
const OWN_CALLS = [
  ['to_csv(struct("x", "s"))', "string", "1,Molino rojo | 2, año  | ,mo | 7,Ocho oros"],
  ['luhn_check(concat(lit("1"), col("x").plus(1)))', "boolean", "false | false | null | true"],
  ['df.limit(1).select(variant_insert(parse_json(lit("{}")), "$.z", lit(1)))', "variant", '{"z":1}'],
  ['not("b")', "boolean", "false | true | false | null"],
  ['udf((x) => x * 2, "int")("x")', "int", "2 | 4 | 0 | 14"],
  ['df.limit(1).select(variant_explode(parse_json("j")))', "int, string, variant", "0, k, 1 | 1, n, null"],
  ['df.limit(1).select(variant_explode_outer(parse_json(lit("[]"))))', "int, string, variant", "null, null, null"],
];

/** The last digits of a double depend on the library that computed it. */
function rounded(text: string): string {
  return text.replace(/\d+\.\d{11,}/g, (number) => String(+Number(number).toPrecision(12)));
}

Deno.test("each public function gives what PySpark's does", async () => {
  await using ctx = new Context({ workers: 1 });
  const df = await ctx.sql(TABLE);
  const scope = { ...F, ...HELPERS, df, type_of: F.typeof };
  const differences = [];
  for (const [call, types, rows] of [...calls, ...OWN_CALLS]) {
    const found = await run(call.replace(/^typeof/, "type_of"), scope).catch((error) => [String(error), ""]);
    if (found[0] !== types || rounded(found[1]) !== rounded(rows)) {
      differences.push(`${call}: ${found}, and not ${types},${rows}`);
    }
  }
  assert.deepEqual(differences, []);
});

Deno.test("no public function is left without a call", () => {
  const called = new Set([...calls, ...OWN_CALLS].flatMap(([call]) => call.match(/\w+(?=\()/g)!));
  // It needs files, and is tested with them.
  called.add("input_file_name");
  assert.deepEqual(Object.keys(F).filter((name) => !called.has(name)), []);
});

async function run(call: string, scope: { df: DataFrame }): Promise<[types: string, rows: string]> {
  const result = new Function("scope", `with (scope) return ${call}`)(scope);
  const frame: DataFrame = result instanceof DataFrame ? result : scope.df.select(result);
  const types = frame.dtypes.map(([, type]) => type);
  const texts = frame.toDF(...types.map((_, i) => `c${i}`))
    .selectExpr(types.map((type, i) => `${type === "binary" ? "hex" : "string"}(c${i}) AS c${i}`));
  return [
    types.join(", "),
    (await texts.collect()).map((row) => Object.values(row).map(String).join(", ")).join(" | "),
  ];
}
