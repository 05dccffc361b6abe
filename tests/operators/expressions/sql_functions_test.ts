import assert from "node:assert/strict";
import { Context, functions as F, types } from "../../../mod.ts";
import { formatInterval, parseFields, parseInterval } from "../../../storage/columns/intervals.ts";
import { exact } from "../../../storage/columns/exact.ts";
import * as T from "../../../storage/columns/types.ts";
import { decodeVariant, encodeVariant, parseJsonVariant, variantToJson } from "../../../storage/columns/variant.ts";
import { fc } from "../../support/fast_check.ts";

/** Each line is an expression, `⇒`, and its text, or `!` and a part of its error. */
async function checkAnswers(lines: string, zone = "UTC"): Promise<void> {
  await using ctx = new Context({ workers: 1 });
  ctx.conf.set("spark.sql.session.timeZone", zone);
  for (const line of lines.trim().split("\n")) {
    const [sql, wanted] = line.split("⇒").map((part) => part.trim());
    const run = async () => (await (await ctx.sql(`SELECT string(${sql}) AS text`)).first())!.text ?? "NULL";
    if (wanted.startsWith("!")) await assert.rejects(run, new RegExp(wanted.slice(1)), sql);
    else assert.equal(await run(), wanted, sql);
  }
}

Deno.test("intervals have Spark's two types, with their sums, casts and text", () =>
  checkAnswers(`
    INTERVAL 2 YEARS 5 MONTHS ⇒ INTERVAL '2-5' YEAR TO MONTH
    INTERVAL -'1 02:03:04.5' DAY TO SECOND ⇒ INTERVAL '-1 02:03:04.5' DAY TO SECOND
    INTERVAL 1 DAY + INTERVAL 90 MINUTES ⇒ INTERVAL '1 01:30' DAY TO MINUTE
    INTERVAL 25 HOURS > INTERVAL 48 HOURS OR INTERVAL 1 DAY > INTERVAL 30 HOURS ⇒ false
    INTERVAL 1 YEAR / 5 ⇒ INTERVAL '0-2' YEAR TO MONTH
    INTERVAL 1 DAY div INTERVAL 5 HOURS ⇒ 4
    cast(INTERVAL '1:30' HOUR TO MINUTE AS int) ⇒ 90
    cast(1.5 AS INTERVAL SECOND) ⇒ INTERVAL '01.5' SECOND
    cast('3-1' AS INTERVAL YEAR TO MONTH) ⇒ INTERVAL '3-1' YEAR TO MONTH
    extract(HOUR FROM INTERVAL 50 HOURS) ⇒ 2
    INTERVAL 1 MONTH 2 DAYS ⇒ 1 months 2 days
    INTERVAL 2147483647 MONTHS * 2 ⇒ !overflows
    try_add(INTERVAL 2147483647 MONTHS, INTERVAL 1 MONTH) ⇒ NULL
    make_interval(0, 0, 0, 1) > INTERVAL 30 HOURS OR make_interval(0, 0, 0, 1) != INTERVAL 24 HOURS ⇒ false
    make_interval(0, 1) > INTERVAL 40 DAYS ⇒ !months differ in length
    (SELECT percentile(i, array(0.5)) FROM VALUES (INTERVAL 1 HOUR), (INTERVAL 2 HOURS) t(i)) ⇒ [INTERVAL '0 01:30:00' DAY TO SECOND]
    INTERVAL 1 MONTH > INTERVAL 20 DAYS ⇒ !no common type
    (SELECT avg(i) || sum(i) FROM VALUES (INTERVAL 2 HOURS), (INTERVAL 3 HOURS) t(i)) ⇒ INTERVAL '0 02:30:00' DAY TO SECONDINTERVAL '05' HOUR
  `));

Deno.test("days and months are added to the clock's reading across a change of clocks", () =>
  checkAnswers(
    `
    timestamp'2024-03-30 12:00:00' + INTERVAL 48 HOURS ⇒ 2024-04-01 12:00:00
    timestamp'2024-03-31 01:00:00' + INTERVAL 2 HOURS ⇒ 2024-03-31 04:00:00
    timestamp'2024-04-02 12:00:00' - timestamp'2024-03-29 12:00:00' ⇒ INTERVAL '4 00:00:00' DAY TO SECOND
    date'2024-04-01' - date'2024-03-01' ⇒ INTERVAL '31' DAY
    sequence(timestamp'2024-10-27', timestamp'2024-10-28', INTERVAL 1 DAY) ⇒ [2024-10-27 00:00:00, 2024-10-28 00:00:00]
    time_bucket(INTERVAL 3 MONTHS, timestamp'2024-05-15 10:00:00') ⇒ 2024-04-01 00:00:00
    datediff(date'tomorrow', date'yesterday') ⇒ 2
  `,
    "Europe/Madrid",
  ));

Deno.test("an interval's text reads back as the same interval", async () => {
  const fields = fc.constantFrom<T.IntervalField>("day", "hour", "minute", "second");
  await fc.assert(fc.property(fields, fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), (start, micros) => {
    const type = T.intervalType(start, "second");
    assert.equal(parseInterval(formatInterval(exact(micros), type), type), exact(micros));
  }));
  assert.equal(parseFields("1-12", T.YEAR_TO_MONTH), undefined);
});

Deno.test("times of day are made, cut, moved and cast", () =>
  checkAnswers(`
    TIME'9:05:01.25' ⇒ 09:05:01.25
    cast(TIME'12:34:56.789' AS TIME(1)) ⇒ 12:34:56.7
    TIME'10:00' - TIME'08:30' ⇒ INTERVAL '01:30:00' HOUR TO SECOND
    TIME'23:00' + INTERVAL 2 HOURS ⇒ !past midnight
    make_timestamp(date'2024-01-02', make_time(3, 4, 5.5)) ⇒ 2024-01-02 03:04:05.5
    minute(to_time('07.45', 'HH.mm')) + time_diff('HOUR', TIME'01:00', TIME'03:59') ⇒ 47
    (SELECT median(t) FROM VALUES (TIME'08:00'), (TIME'09:00') v(t)) ⇒ 08:30:00
    time_trunc('MINUTE', time_from_seconds(3725)) ⇒ 01:02:00
    to_json(from_json('{"t":"14-30"}', 't time', map('timeFormat', 'HH-mm'))) ⇒ {"t":"14:30:00"}
  `));

Deno.test("variants are read, typed and changed by paths", () =>
  checkAnswers(`
    parse_json('{"b": [1, 2.50, 1e3], "a": null}') ⇒ {"a":null,"b":[1,2.5,1000.0]}
    parse_json('{"a": {"b": [7]}}'):a.b[0]::int + 1 ⇒ 8
    variant_get(parse_json('{"a": "x"}'), '$.a', 'int') ⇒ !try_variant_get
    try_variant_get(parse_json('[1, "x"]'), '$', 'array<int>') ⇒ [1, null]
    try_parse_json('{"a": 1, "a": 2}') ⇒ NULL
    schema_of_variant(parse_json('[{"a": 1}, {"a": 0.5, "b": "x"}]')) ⇒ ARRAY<OBJECT<a: DECIMAL(21,1), b: STRING>>
    schema_of_variant(to_variant_object(named_struct('d', date'2024-01-02'))) ⇒ OBJECT<d: DATE>
    variant_set(parse_json('{}'), '$.a[1]', 'x') ⇒ {"a":[null,"x"]}
    variant_insert(parse_json('[1, 3]'), '$[1]', 2) ⇒ [1,2,3]
    variant_strip_nulls(variant_delete(parse_json('{"a": 1, "b": null, "c": 2}'), '$.a')) ⇒ {"c":2}
    (SELECT collect_list(key) FROM variant_explode(input => parse_json('{"y": 1, "x": 2}'))) ⇒ [x, y]
  `));

Deno.test("a variant holds any JSON value", async () => {
  await fc.assert(fc.property(fc.json(), (text) => {
    const stored = decodeVariant(encodeVariant(parseJsonVariant(text)!));
    assert.deepEqual(JSON.parse(variantToJson(stored, String)), JSON.parse(text));
  }));
  for (const text of ["", "[1,]", "{a:1}", "1 2", 'date"2024"', "[".repeat(9999)]) {
    assert.equal(parseJsonVariant(text), undefined, text);
  }
});

Deno.test("functions of text keep bytes as bytes, and follow Java's rules", () =>
  checkAnswers(String.raw`
    hex(lpad(x'F1', 3)) || hex(reverse(x'80FF')) || hex(left(x'FFFE', 1)) ⇒ 0000F1FF80FF
    is_valid_utf8(string(x'80')) ⇒ false
    initcap('ßen ǆem') ⇒ Ssen ǅem
    instr('abcabc', 'b', -1, 2) ⇒ 2
    luhn_check('79927398713') ⇒ true
    round(jaro_winkler_similarity('MARTHA', 'MARHTA'), 4) ⇒ 0.9611
    sentences('Hi there! Good morning.') ⇒ [[Hi, there], [Good, morning]]
    format_number(1234.5, '$#,##0.00') ⇒ $1,234.50
    to_base32('foobar') || string(from_base32('MZXW6===')) ⇒ MZXW6YTBOI======foo
    try_to_binary('QQ==Q', 'base64') ⇒ NULL
    mask(digitChar => '#', str => 'Ab1') ⇒ Xx#
    mask(nothing => 1) ⇒ !parameter
    'fig' NOT LIKE ALL ('p%', '%m') AND NOT 'plum' NOT LIKE ANY ('p%', '%m') ⇒ true
    regexp_replace('ÉéKk', '(?i)[ék]', '-') ⇒ É---
    regexp_replace('ÉéAa', '(?iu)é|(?-i)a', '-') ⇒ --A-
    regexp_extract_all('café olé', r'\b\p{L}+\b', 0) ⇒ [café, olé]
    regexp_replace('a😀', '$', '!') ⇒ a😀!
    'a&&b' rlike 'a&&b' AND 'b' rlike '[a-c&&[^a]]' ⇒ true
    regexp_count('a\r\nb\n', '(?m)^.$') ⇒ 2
    regexp_replace('a', '(a)', '$2') ⇒ !names no group
    get_json_object('{"k": "x", "k": "y"}', '$.k') ⇒ x
    to_json(named_struct('z', 1, 'c', 2), map('sortKeys', 'true')) ⇒ {"c":2,"z":1}
    to_json(array(1), map('pretty', 'true')) ⇒ !to_json option
    schema_of_json('[01]', map('allowNumericLeadingZeros', 'true')) ⇒ ARRAY<BIGINT>
    from_json('{"a": 1}', 'array<struct<a:int>>') ⇒ [{1}]
  `));

Deno.test("functions of numbers, vectors and ciphers give known answers", () =>
  checkAnswers(`
    2E10BD + 4.5E-2BD ⇒ 20000000000.045
    cast(1.005F AS decimal(10,2)) ⇒ 1.00
    floor(1e30D) ⇒ !overflows
    (SELECT try_sum(x) FROM VALUES (99999999999999999999999999999999999999), (1) t(x)) ⇒ NULL
    (SELECT count(*) FROM range(500) WHERE rand(7) BETWEEN 0.6 AND 0.4 OR nullif(int(rand() * 2), 0) = 0) ⇒ 0
    (SELECT min(uniform(3, 6)) || max(uniform(3, 6)) || max(length(randstr(4))) FROM range(500)) ⇒ 354
    (SELECT sum(p * int(q)) FROM VALUES (NULL, 'n/a'), (4, '2') t(p, q)) ⇒ 8
    vector_norm(array(3F, 4F)) + vector_inner_product(array(1F, 2F), array(3F, 4F)) ⇒ 16.0
    (SELECT vector_avg(v) FROM VALUES (array(1F, 2F)), (array(3F, 4F)) t(v)) ⇒ [2.0, 3.0]
    left(hex(aes_encrypt(unhex('00112233445566778899aabbccddeeff'), unhex('000102030405060708090a0b0c0d0e0f'), 'ECB')), 32) ⇒ 69C4E0D86A7B0430D8CDB78070B4C55A
    aes_decrypt(aes_encrypt('mill', '0123456789abcdef'), '0123456789abcdef') ⇒ mill
    aes_decrypt(aes_encrypt('mill', '0123456789abcdef', 'CBC'), '0123456789abcdef', 'CBC') ⇒ mill
    try_aes_decrypt(aes_encrypt('mill', '0123456789abcdef'), 'fedcba9876543210') ⇒ NULL
    (SELECT count(DISTINCT aes_encrypt('mill', '0123456789abcdef')) FROM range(5)) ⇒ 5
    hex(hmac('Jefe', 'what do ya want for nothing?', 'MD5')) ⇒ 750C783E6AB0B503EAA86E310A5DB738
  `));

Deno.test("rows are grouped by windows of time and by sessions", async () => {
  await using ctx = new Context({ workers: 1 });
  const minutes = [["a", 0], ["a", 4], ["a", 9], ["a", 20], ["b", 1], ["b", null]];
  const rows = await ctx.createDataFrame(minutes, "k string, m int");
  const events = rows.selectExpr("k", "timestamp_seconds(60 * m) AS at");
  events.createOrReplaceTempView("events");
  const run = async (sql: string) => (await (await ctx.sql(sql)).collect()).map((row) => Object.values(row).join(" "));
  assert.deepEqual(
    await run(
      "SELECT minute(window.end) m, count(*) FROM events GROUP BY window(at, '10 minutes', '5 minutes') ORDER BY m",
    ),
    ["5 3", "10 4", "15 1", "25 1", "30 1"],
  );
  assert.deepEqual(
    await run(`SELECT k, minute(session_window.start) m, minute(window_time(session_window)), count(*)
      FROM events GROUP BY k, session_window(at, '5 minutes') ORDER BY k, m`),
    ["a 0 13 3", "a 20 24 1", "b 1 5 1"],
  );
  assert.equal(await events.groupBy(F.session_window("at", "5 minutes")).count().count(), 2);
});

Deno.test("the new types and long decimals reach users as their own values, and come back", async () => {
  await using ctx = new Context({ workers: 1 });
  const schema = new types.StructType([new types.StructField("id", new types.DecimalType(20, 0))])
    .add("gap", new types.DayTimeIntervalType()).add("age", "interval year to month")
    .add("at", new types.TimeType()).add("extra", new types.VariantType());
  const row = {
    id: 89014103211118510721n,
    gap: Temporal.Duration.from("P1DT2H"),
    age: Temporal.Duration.from("P14M"),
    at: Temporal.PlainTime.from("08:30:00.5"),
    extra: { tags: ["a"], n: 1.5 },
  };
  const df = await ctx.createDataFrame([row], schema);
  assert.equal(Deno.inspect(await df.first()), Deno.inspect({ ...row, extra: { n: 1.5, tags: ["a"] } }));
  const next = F.udf((id: bigint) => id + 1n, new types.DecimalType(20, 0));
  assert.deepEqual(await df.select(next("id").cast(new types.StringType()).alias("id")).first(), {
    id: "89014103211118510722",
  });
  await assert.rejects(df.select(F.udf(() => Promise.resolve(1), "int")("id")).collect(), /gives a Promise/);
});

Deno.test("collect() warns when one column hides another of its name", async () => {
  await using ctx = new Context({ workers: 1, quiet: true });
  const warnings: string[] = [];
  ctx.listen((event) => void (event.type === "warning" && warnings.push(event.message)));
  const df = await ctx.sql("SELECT 1 AS a, 2 AS a");
  await df.count();
  assert.deepEqual(warnings, []);
  await df.collect();
  assert.match(warnings.join(), /named "a".*alias/);
});

Deno.test("intervals, times and variants are written to CSV and JSON, and read back", async () => {
  await using ctx = new Context({ workers: 1, quiet: true });
  const df = await ctx.sql(`SELECT INTERVAL 26 HOURS AS gap, INTERVAL '1-2' YEAR TO MONTH AS age, TIME'08:30' AS at,
    parse_json('{"a": ["x,y"]}') AS extra`);
  const folder = Deno.makeTempDirSync();
  try {
    const options = { timeFormat: "HH.mm" };
    await df.write.json(`${folder}/json`, options);
    await df.write.csv(`${folder}/csv`, options);
    const json = await ctx.read.json(`${folder}/json`, { ...options, schema: df.schema });
    assert.equal(await json.showString(), await df.showString());
    const schema = "gap interval hour, age interval year to month, at time, extra string";
    const csv = await ctx.read.csv(`${folder}/csv`, { ...options, schema });
    assert.equal(await csv.showString(), await df.showString());
  } finally {
    Deno.removeSync(folder, { recursive: true });
  }
});

Deno.test("a CASE of thousands of branches gives each row its own", async () => {
  await using ctx = new Context({ workers: 1 });
  const branches = Array.from({ length: 3000 }, (_, i) => `WHEN id = ${i} THEN ${2 * i}`).join(" ");
  const df = await ctx.sql(`SELECT count_if(CASE ${branches} ELSE twice END = twice) AS n
    FROM (SELECT id, max(2 * id) AS twice FROM range(3010) GROUP BY id)`);
  assert.deepEqual(await df.collect(), [{ n: 3010 }]);
});
