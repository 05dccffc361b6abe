import assert from "node:assert/strict";
import { compile, compileAll, compileFilter } from "../../../operators/expressions/compile.ts";
import { interpret } from "../../../operators/expressions/evaluation/interpret.ts";
import { type Attribute, attribute, type Expr } from "../../../operators/expressions/expr.ts";
import type { Definition, Runtime, ScalarFunction } from "../../../operators/expressions/functions/definition.ts";
import { FUNCTIONS } from "../../../operators/expressions/functions/table.ts";
import { resolve } from "../../../operators/expressions/resolve.ts";
import { bindingsOf } from "../../../operators/expressions/scope.ts";
import { simplify } from "../../../operators/optimizer/simplify.ts";
import { parseExpression } from "../../../operators/sql_parser/expression_parser.ts";
import { parseSchema } from "../../../operators/sql_parser/type_parser.ts";
import { batchOfRows } from "../../../storage/columns/build.ts";
import { exact } from "../../../storage/columns/exact.ts";
import * as T from "../../../storage/columns/types.ts";
import { MolinoError } from "../../../storage/errors.ts";
import { heap } from "../../../storage/kernels/heap.ts";
import { anyValueOf, vectorInForm } from "../../support/any_column.ts";
import { fc } from "../../support/fast_check.ts";

const RUNTIME: Runtime = { timeZone: "Europe/Madrid", now: 0, partition: 0, functions: FUNCTIONS };

const textOf = (...pieces: string[]) =>
  fc.array(fc.constantFrom(...pieces), { maxLength: 12, size: "max" }).map((all) => all.join(""));
const TEXT = textOf(..."aabbA /_.1ñÑßΣяİ€語😀\n", "ab", "aab", "0123456789abcdef");

/** Magnitudes of every number of bits, up to `most`. */
function wholesUpTo(most: bigint): fc.Arbitrary<unknown> {
  const any = fc.tuple(fc.bigInt(-most, most), fc.bigInt(0n, BigInt(most.toString(2).length)));
  const spread = any.map(([value, shift]) => value >> shift);
  return fc.oneof(spread, spread, spread, fc.constantFrom(most, -most, 0n, 1n, -1n, 5n, 50n % most)).map(exact);
}

function valuesOf(type: T.DataType): fc.Arbitrary<unknown> {
  const near = (center: number, step: number) => fc.integer({ min: -300, max: 300 }).map((n) => center + n * step);
  if (T.isIntegral(type)) {
    const limit = 2n ** BigInt(T.BITS[type.kind] - 1);
    return fc.oneof({ weight: 20, arbitrary: wholesUpTo(limit - 1n) }, fc.constant(exact(-limit)));
  }
  switch (type.kind) {
    case "decimal":
      return wholesUpTo(10n ** BigInt(type.precision) - 1n);
    case "string":
      return TEXT;
    case "float":
      return fc.float();
    case "double":
      return fc.oneof(anyValueOf(type), fc.integer().map((n) => n / 1000), near(0, 0.005));
    case "date":
      return fc.oneof(near(19_800, 1), near(0, 5003));
    case "timestamp":
    case "timestamp_ntz":
      // Around both of Madrid's changes of clocks in 2024, and far off.
      return fc.oneof(near(1711846800e6, 60e6), near(1729990800e6, 60e6), near(0, 29_000_123_456_700));
    case "map":
      return fc.uniqueArray(fc.tuple(anyValueOf(type.key), anyValueOf(type.value)), { selector: ([key]) => key })
        .map((entries) => entries.filter(([key]) => key !== null));
    default:
      return anyValueOf(type);
  }
}

function prepare(schema: string, sql: string): { columns: Attribute[]; expr: Expr } {
  const columns = parseSchema(schema).map(({ name, type }) => attribute(name, type));
  return { columns, expr: simplify(resolve(parseExpression(sql), { levels: [bindingsOf(columns)] }), RUNTIME) };
}

/** Each row's value by the functions' definitions, or its error. */
function runModel(expr: Expr, columns: readonly Attribute[], rows: readonly unknown[][]): unknown[] {
  const cells = columns.map(() => ({ value: null as unknown }));
  const evaluate = interpret(expr, new Map(columns.map(({ id }, i) => [id, cells[i]])), RUNTIME);
  return rows.map((row) => {
    row.forEach((value, i) => cells[i].value = value);
    try {
      return evaluate();
    } catch (error) {
      if (error instanceof MolinoError) return error;
      throw error;
    }
  });
}

function checkRows(schema: string, sql: string, rows: readonly unknown[][]): void {
  const { columns, expr } = prepare(schema, sql);
  const layout = columns.map(({ id }) => id);
  const expected = runModel(expr, columns, rows);
  const batchOf = (some: readonly unknown[][], form: number) => ({
    length: some.length,
    columns: columns.map(({ type }, i) => vectorInForm(type, some.map((row) => row[i]), form + i)),
  });
  const good = rows.filter((_, row) => !(expected[row] instanceof MolinoError));
  const wanted = expected.filter((value) => !(value instanceof MolinoError));
  const evaluate = compile(expr, layout, RUNTIME);
  for (const form of [0, 1, 2]) {
    evaluate(batchOf(good, form)).toArray().forEach((value, row) => {
      assert.deepEqual([sql, schema, good[row], value], [sql, schema, good[row], wanted[row]]);
    });
  }
  if (expr.type.kind === "boolean") {
    const passing = wanted.flatMap((value, row) => value ? [row] : []);
    assert.deepEqual([...compileFilter(expr, layout, RUNTIME)(batchOf(good, 0))], passing, sql);
  }
  for (const row of rows.filter((row) => !good.includes(row)).slice(0, 10)) {
    assert.throws(() => evaluate(batchOf([row], 0)), MolinoError, `${sql} of ${Deno.inspect(row)}`);
  }
  assert.ok(heap.isEmpty, `${sql} left blocks in the heap`);
}

/** `expressions` are separated by semicolons. */
async function check(schema: string, expressions: string, first?: fc.Arbitrary<unknown>): Promise<void> {
  const values = parseSchema(schema).map(({ type }, i) => fc.option(i === 0 && first || valuesOf(type), { freq: 12 }));
  const rows = await fc.sample(fc.tuple(...values), { numRuns: 200 });
  for (const sql of expressions.split(";")) checkRows(schema, sql.trim(), rows);
}

const EXACT = [
  "tinyint",
  "int",
  "bigint",
  "decimal(7,2)",
  "decimal(18,0)",
  "decimal(25,9)",
  "decimal(38,0)",
  "decimal(38,30)",
];

Deno.test("arithmetic on vectors gives what it gives on values, and fails where that fails", async () => {
  const pairs = EXACT.flatMap((a, i) => EXACT.slice(i).map((b) => `a ${a}, b ${b}`));
  for (const schema of pairs) await check(schema, "a + b; a - b; b * a; a / b; b / a; a % b; a div b; pmod(a, b)");
  for (const type of [...EXACT, "float", "double"]) {
    await check(
      `a ${type}, b ${type}`,
      "-a; abs(a); a + b; 1 - a; a * 0.05; try_multiply(a, b); try_divide(a, b); round(a, 1); bround(a); round(a, -1); floor(a); ceil(a)",
    );
  }
});

Deno.test("operations on bits, and hashes, give on vectors what they give on values", async () => {
  for (const type of ["tinyint", "int", "bigint"]) {
    await check(
      `a ${type}, b ${type}, n tinyint`,
      "a & b; a | 5; a ^ b; a << n; a >> n; a >>> n; hash(a, b); xxhash64(a, n)",
    );
  }
  await check("a decimal(9,2), b date, c timestamp", "hash(a, b, c); xxhash64(a, b, c)");
});

Deno.test("casts of vectors give what casts of values give", async () => {
  const numbers = [...EXACT, "float", "double"];
  for (const from of [...numbers, "boolean"]) {
    await check(`a ${from}`, [...numbers, "string"].map((to) => `cast(a as ${to})`).join(";"));
  }
  const digits = textOf(..."0159-.e ", "12", "999", "4500").map((text) => text.slice(0, 1 + text.length % 24));
  await check("a string", numbers.map((to) => `try_cast(a as ${to})`).join(";"), digits);
  const moments = ["date", "timestamp", "timestamp_ntz"];
  for (const from of moments) {
    const casts = moments.flatMap((to) => [`cast(a as ${to})`, `try_cast(cast(a as string) as ${to})`]);
    await check(`a ${from}`, casts.join(";"));
  }
  const written = fc.tuple(
    fc.constantFrom("2024-02-29", "2023-02-29", "0000-01-01", "2024-13-01", "2024-3-31", "2024-03-31", "2024-03-"),
    fc.constantFrom(
      "",
      " ",
      "T02:30:00",
      " 24:00:00",
      " 23:59:59.",
      " 01:02:03.45",
      " 01:02:03.1234567",
      " 1:2Z",
      "T01:02:03Z",
      " 01:02:03.5Z",
    ),
  ).map((parts) => parts.join(""));
  await check(
    "a string",
    `${moments.map((to) => `try_cast(a as ${to})`).join(";")}; try_to_date(a, 'yyyy-MM-dd')`,
    written,
  );
});

Deno.test("comparisons and conditions on vectors follow SQL's logic of three values", async () => {
  for (const type of ["boolean", "int", "bigint", "decimal(30,2)", "double", "string", "binary", "array<int>"]) {
    await check(
      `a ${type}, b ${type}, c ${type}`,
      `a = b; a != b; a < b; a <= a; a > b; a >= b; a <=> b; greatest(a, b, c); least(a, b); coalesce(a, b, c);
       a < b and b < c; a < b or c is null or not b < c; a between b and c; nullif(a, b); a in (b, c);
       case when a < b then a when b < c then c end; if(a is null, 'none', if(a < c, 'less', 'more'))`,
    );
  }
  await check(
    "a int",
    "a in (0,1,2,3,4,5,6,7,8,9,10,50,-1); a = 5; 5 < a; a != 0 and 100 div a > 1; a = 0 or 9 % a = 0",
  );
  await check("a bigint", "a + 0 in (5, -1, 9223372036854775807); a = 50; case when a = 0 then 0 else 1 / a end");
  await check("a double", "a + 0 in (0, 1, double('nan')); a >= 0; a < double('nan'); isnan(a)");
  await check("a string", "a in ('', 'a', 'ñ', 'ab'); a not in ('b', 'A'); a = 'a'; a > 'b'");
});

Deno.test("functions of dates and timestamps on vectors follow the calendar and the zone's clocks", async () => {
  const fields = "year quarter month week day doy dow dow_iso yearofweek hour minute second".split(" ");
  const units = "year quarter month week day hour minute second millisecond".split(" ");
  for (const type of ["date", "timestamp", "timestamp_ntz"]) {
    await check(
      `a ${type}, n smallint, b ${type}`,
      `${fields.map((field) => `extract(${field} from a)`).join(";")};
       ${units.map((unit) => `date_trunc('${unit}', a); trunc(a, '${unit}')`).join(";")};
       add_months(a, n); date_add(a, n); date_sub(a, n); datediff(a, b); last_day(a); weekday(a); unix_timestamp(a);
       unix_millis(a); from_unixtime(n); date_format(a, 'dd/MM/yyyy HH:mm:ss.SSS'); date_format(a, 'yyyyMM');
       try_to_timestamp(date_format(a, 'yyyyMMdd HH'), 'yyyyMMdd HH'); from_utc_timestamp(a, 'America/Sao_Paulo');
       to_utc_timestamp(a, 'Australia/Lord_Howe'); a + interval 1 month; a - interval 1 day; a + interval 25 hours; a - b;
       a - interval 90 minutes; a + n * interval 1 hour; a - make_ym_interval(0, n); (a - b) + (b - a) * 0.5; window(a, '7 minutes');
       timestampdiff(minute, a, b); timestampdiff(week, a, b); date_format(a, 'EEE, d MMMM y')`,
    );
  }
});

Deno.test("functions of text on UTF-8 give what they give on strings", async () => {
  await check(
    "a string, b string, n tinyint, m tinyint",
    `upper(a); lower(a); length(a); substr(a, n); substr(a, n, m); substr(a, 18, 3); left(a, n); right(a, 2); trim(a);
     ltrim(a); rtrim('a ', a); btrim(a, 'ab'); lpad(a, 20, '0'); rpad(a, 3); a || '-' || b; concat_ws(', ', a, b, a);
     contains(a, 'ab'); contains(a, left(b, 1)); startswith(a, left(b, 1)); endswith(a, 'b'); instr(a, 'ñ');
     locate(left(b, 1), a); replace(a, 'a', 'xyz'); replace(a, 'aab'); split(a, 'a'); split(a, '\\\\.');
     split_part(a, 'a', 1); split_part(a, 'a', 3); split_part(a, 'ab', -2); split_part(a, 'b', -1);
     substring_index(a, 'a', 2); substring_index(a, 'b', -2); substr(binary(a), n, m); length(binary(a));
     initcap(a); reverse(a); translate(a, 'ab/a', 'xy'); split(a, '[ a]+'); split(a, 'b|\\\\d{2}'); hash(a, n, b); xxhash64(a, b, n)`,
  );
  const anyCharacter = fc.string({ unit: "binary", maxLength: 2 });
  await check("a string", "upper(a); lower(a)", anyCharacter);
  const plane = Array.from({ length: 0xffff }, (_, point) => [String.fromCharCode(point).toWellFormed()]);
  for (const sql of ["upper(a)", "lower(a)", "initcap(a)"]) {
    const { columns, expr } = prepare("a string", sql);
    const result = compile(expr, [columns[0].id], RUNTIME)(batchOfRows([T.STRING], plane));
    assert.deepEqual(result.toArray(), runModel(expr, columns, plane));
  }
});

Deno.test("LIKE on UTF-8 matches what it matches on strings", async () => {
  const patterns = await fc.sample(fc.array(fc.constantFrom(..."%%%_aabñ.", "\\\\_"), { maxLength: 5 }), {
    numRuns: 60,
  });
  await check(
    "a string",
    patterns.map((pattern, i) => `a ${i % 5 ? "like" : "ilike"} '${pattern.join("")}'`).join(";"),
  );
});

Deno.test("regular expressions on UTF-8 match what they match on strings", async () => {
  const quantifier = fc.constantFrom("", "", "", "*", "+", "?", "*?", "+?", "{2}", "{1,2}");
  const { sequence } = fc.letrec<{ sequence: string; atom: string }>((tie) => ({
    atom: fc.oneof(
      { maxDepth: 2 },
      { weight: 4, arbitrary: fc.constantFrom(..."aabñ./", "[^a]", "[a-c1]", "\\w", "\\S", "\\d", "\\.", "\\p{L}") },
      tie("sequence").map((inner) => `(${inner})`),
      fc.tuple(tie("sequence"), tie("sequence")).map(([a, b]) => `(?:${a}|${b})`),
    ),
    sequence: fc.array(fc.tuple(tie("atom"), quantifier), { minLength: 1, maxLength: 3 })
      .map((parts) => parts.flat().join("")),
  }));
  const starts = fc.constantFrom("", "", "^", "(?i)", "(?s)", "\\b");
  const patterns = await fc.sample(fc.tuple(starts, sequence, fc.constantFrom("", "", "$", "\\b")), { numRuns: 80 });
  const calls = patterns.map(([start, body, end]) => `r'${start}(${body})${end}'`).flatMap((pattern) => [
    `a rlike ${pattern}`,
    `regexp_extract(a, ${pattern}, 1)`,
    `regexp_replace(a, ${pattern}, '<$1>')`,
  ]);
  await check("a string", calls.join(";"), TEXT.map((text) => [...text].slice(0, 10).join("")));
});

Deno.test("arrays, maps and structs are made and read by their child vectors", async () => {
  await check(
    "a array<string>, s struct<x: int, y: array<struct<z: double>>>, m map<int, string>, n int, t string",
    `a[0]; a[n]; get(a, n); element_at(a, -1); try_element_at(a, n); size(a); size(m); m[n]; m[1]; s.x; s.y.z;
     array_contains(a, 'a'); array_contains(a, a[0]); array(t, upper(t), 'x'); struct(n + 0, t, s).t;
     transform(a, (x, i) -> concat(x, t, i)); filter(a, x -> x > t); exists(a, x -> x < t); forall(a, x -> x != 'a');
     exists(a, x -> x is null or int(x) > 0); transform(s.y, y -> filter(a, x -> length(x) > y.z)); n * int(t)`,
  );
});

/** A runtime that counts the calls of functions' definitions. */
function counting(): Runtime & { calls: number } {
  const functions = new Map<string, Definition>();
  const runtime = { ...RUNTIME, functions, calls: 0 };
  for (const [name, definition] of FUNCTIONS) {
    const kernel: ScalarFunction["kernel"] = (call, environment) => {
      const compute = (definition as ScalarFunction).kernel!(call, environment);
      return (...values) => {
        runtime.calls++;
        return compute(...values);
      };
    };
    functions.set(name, { ...definition, kernel } as Definition);
  }
  return runtime;
}

Deno.test("ordinary rows never reach a function's definition on values", () => {
  const schema = "price decimal(15,2), id bigint, url string, at timestamp";
  const row = [12_345_678_901, 2n ** 62n, "https://año.example/a/12.5", 1_700_000_000e6];
  const runtime = counting();
  for (
    const sql of [
      "price * (1 - price) * price + price / 7 + id % 10 > id",
      "upper(substr(url, 9, 20)) || cast(id as string) || cast(price as string) || cast(at as string)",
      "regexp_extract(url, '^https?://([^/]+)/', 1) like '%a_o%' and url ilike '%AÑO%'",
      "cast(split_part(url, '/', -1) as double) + hour(date_trunc('minute', at)) + year(at)",
    ]
  ) {
    const { columns, expr } = prepare(schema, sql);
    const result = compile(expr, columns.map(({ id }) => id), runtime)(batchOfRows(columns.map((c) => c.type), [row]));
    assert.deepEqual(result.toArray(), runModel(expr, columns, [row]));
    assert.equal(runtime.calls, 0, sql);
  }
});

Deno.test("a function runs once for a row however often it is written, and once for an entry of a dictionary", () => {
  const runtime = counting();
  const { columns, expr } = prepare("a string", "if(soundex(a) > 'B', soundex(a), '')");
  const evaluate = compileAll([expr, expr.args[1]], [columns[0].id], runtime);
  const flat = batchOfRows([T.STRING], [["Ana"], ["Rosa"], ["Tomás"]]);
  assert.deepEqual(evaluate(flat)[0].toArray(), ["", "R200", "T520"]);
  assert.equal(runtime.calls, 3);

  runtime.calls = 0;
  const encoded = vectorInForm(T.STRING, ["Ana", "Rosa"], 2).take(Int32Array.of(0, 1, 1, 0, 1));
  for (let i = 0; i < 3; i++) evaluate({ length: 5, columns: [encoded] });
  assert.equal(runtime.calls, 3);
});
