import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { DuckDBInstance } from "npm:@duckdb/node-api@1.5.6-r.1";
import { Context } from "../../../mod.ts";
import { BatchImporter } from "../../../operators/datasources/arrow/import.ts";
import { exportBatch, exportSchema } from "../../../operators/datasources/arrow/export.ts";
import { CSV_WRITER } from "../../../operators/datasources/csv/write.ts";
import type { WriteFormat } from "../../../operators/datasources/format.ts";
import { JSON_WRITER } from "../../../operators/datasources/json/write.ts";
import { PARQUET_WRITER } from "../../../operators/datasources/parquet/write.ts";
import { INNER } from "../../../operators/api/frame/base.ts";
import { csvLines, styleOf } from "../../../operators/expressions/csv/lines.ts";
import { environmentOf } from "../../../operators/expressions/environment.ts";
import { resultOf } from "../../../operators/planner/query.ts";
import { Options } from "../../../operators/session/options.ts";
import { batchOfRows } from "../../../storage/columns/build.ts";
import { concatBatches } from "../../../storage/columns/concat.ts";
import * as T from "../../../storage/columns/types.ts";
import type { Batch } from "../../../storage/columns/vector.ts";
import { jsonWriterOf } from "../../../storage/formats/json/write.ts";
import { anyTable, anyValueOf, vectorInForm } from "../../support/any_column.ts";
import { upTo } from "../../support/engine.ts";
import { fc } from "../../support/fast_check.ts";
import { Sandbox } from "../../support/sandbox.ts";

const awkwardText = fc.string({ unit: fc.constantFrom(...'ab ,;"«\\\n\r\t\0\x1f.1ñ😀\ufeff'), maxLength: 20 });
const instants = fc.integer({ min: -3e9, max: 5e9 }).map((seconds) => seconds * 1_000_003);

function toFields(types: readonly T.DataType[]): T.Field[] {
  return types.map((type, i) => T.field(`c${i}`, type));
}

function toBatch(types: readonly T.DataType[], rows: readonly unknown[][], form: number): Batch {
  const columns = types.map((type, i) => vectorInForm(type, rows.map((row) => row[i]), form + i));
  return { length: rows.length, columns };
}

Deno.test("the writers", async (t) => {
  await using ctx = new Context({ workers: 1 });
  await using box = new Sandbox();
  const { session } = ctx.range(0)[INNER];

  async function encode(format: WriteFormat, types: T.DataType[], batches: Batch[], options = {}, zone = "UTC") {
    const writing = { fields: toFields(types), options: new Options().with(options), zone };
    const { encode } = await format.prepare({ ...writing, environment: environmentOf(session) });
    return Buffer.concat(await Array.fromAsync(encode(batches), (chunk) => chunk.slice()));
  }

  async function writeCsv(query: string, options: object): Promise<Buffer> {
    const name = crypto.randomUUID();
    await (await ctx.sql(query)).coalesce(1).write.csv(box.at(name), { ...options });
    return Buffer.from(Deno.readFileSync(box.at(`${name}/${box.list(name).find((file) => file.startsWith("part"))}`)));
  }

  await t.step("CSV equals the lines that are made of the values, in any dialect and zone", async () => {
    const types = [T.STRING, T.DOUBLE, T.decimalType(38, 2), T.BOOLEAN, T.TIMESTAMP, T.DATE];
    const row = fc.tuple(
      fc.option(awkwardText),
      ...types.slice(1, 4).map(anyValueOf),
      fc.option(instants),
      fc.option(fc.integer({ min: -8e5, max: 4e6 })),
    );
    const dialects = fc.record({
      sep: fc.constantFrom(";", ", ", "1", ":", "ñ"),
      quote: fc.constantFrom("«", ""),
      escape: fc.constant("\\"),
      nullValue: fc.constant("NA"),
      quoteAll: fc.boolean(),
      escapeQuotes: fc.boolean(),
      ignoreLeadingWhiteSpace: fc.boolean(),
      ignoreTrailingWhiteSpace: fc.boolean(),
      dateFormat: fc.constantFrom("dd/MM/yyyy", "d MMM yyyy"),
      timestampFormat: fc.constant("yyyy-MM-dd HH:mm"),
    }, { requiredKeys: [] });
    const zones = fc.constantFrom("UTC", "Europe/Madrid");
    await fc.assert(
      fc.asyncProperty(
        fc.array(row, { minLength: 1 }),
        dialects,
        zones,
        fc.nat(2),
        async (rows, dialect, zone, form) => {
          const lines = csvLines(types, styleOf(new Options().with(dialect), zone))(batchOfRows(types, rows));
          const written = await encode(CSV_WRITER, types, [toBatch(types, rows, form)], dialect, zone);
          assert.equal(written.toString(), lines.map((line) => `${line}\n`).join(""));
        },
      ),
      { numRuns: 200 },
    );
  });

  await t.step("JSON equals the lines that are made of the values, for any type", async () => {
    const map = T.mapType(T.INT, T.STRING);
    const maps = fc.array(fc.tuple(fc.integer(), fc.option(awkwardText)), { maxLength: 3 });
    await fc.assert(
      fc.asyncProperty(anyTable(), fc.option(maps), fc.boolean(), fc.nat(2), async (table, entries, ignores, form) => {
        const types = [...table.types, map];
        const rows = table.rows.map((row) => [...row, entries]);
        const write = jsonWriterOf(T.structType(toFields(types)), { zone: "UTC", ignoreNullFields: ignores });
        const written = await encode(JSON_WRITER, types, [toBatch(types, rows, form)], { ignoreNullFields: ignores });
        assert.equal(written.toString(), rows.map((row) => `${write(row)}\n`).join(""));
      }),
      { numRuns: 200 },
    );
  });

  await t.step("Parquet and Arrow give back any rows, repeated or not", async () => {
    await fc.assert(
      fc.asyncProperty(anyTable(), fc.constantFrom(1, 20), fc.nat(2), async ({ types, rows: few }, times, form) => {
        fc.pre(few.length > 0);
        const rows = few.flatMap((row) => upTo(times).map(() => row));
        const batch = toBatch(types, rows, form);
        const toValues = ({ columns }: Batch) => columns.map((column) => column.toArray());
        const path = box.at(`${crypto.randomUUID()}.parquet`);
        Deno.writeFileSync(path, await encode(PARQUET_WRITER, types, [batch]));
        const { table } = resultOf(session, (await ctx.read.parquet(path))[INNER].plan);
        assert.deepEqual(toValues(concatBatches((await session.engine.gather(table)).flat())), toValues(batch));
        const schema = exportSchema(toFields(types));
        const imported = new BatchImporter(schema).import(exportBatch(schema, batch), [...types.keys()]);
        assert.deepEqual(toValues(imported), toValues(batch));
      }),
      { numRuns: 100 },
    );
  });

  await t.step("DuckDB reads our Parquet, and finds its dictionaries and statistics", async () => {
    const columns = [
      "id",
      "concat('word ', id % 7) AS few",
      "concat('https://example.org/', id * 7919 % 100003) AS many",
      "if(id % 9 = 0, null, cast(id / 8 - 100 AS decimal(25, 3))) AS price",
      "if(id = 5, double('NaN'), id) AS odd",
      "if(id % 5 = 0, null, array(id, null)) AS list",
    ];
    await ctx.range(0, 150_000, 1, 1).selectExpr(...columns).write.parquet(box.at("duck"));
    const instance = await DuckDBInstance.create();
    const duck = await instance.connect();
    const ask = async (query: string) =>
      (await duck.runAndReadAll(query.replace("FILES", `'${box.at("duck")}/*.parquet'`))).getRowsJson();
    const same = "few = 'word ' || id % 7 AND many = 'https://example.org/' || id * 7919 % 100003 AND " +
      "price IS NOT DISTINCT FROM if(id % 9 = 0, null, id / 8 - 100) AND (id = 5 OR odd = id) AND " +
      "list IS NOT DISTINCT FROM if(id % 5 = 0, null, [id, null])";
    assert.deepEqual(await ask(`SELECT count(DISTINCT id)::int FROM FILES WHERE ${same}`), [[150_000]]);
    const facts = "encodings LIKE '%DICT%', stats_min_value, stats_null_count::int";
    assert.deepEqual(await ask(`SELECT ${facts} FROM parquet_metadata(FILES) WHERE row_group_id = 0 LIMIT 5`), [
      [false, "0", 0],
      [true, "word 0", 0],
      [false, "https://example.org/0", 0],
      [false, "-99.875", 14_564],
      [false, null, 0],
    ]);
    duck.closeSync();
    instance.closeSync();
  });

  await t.step("CSV for Excel has a mark, a header, CRLF and no formula", async () => {
    const query = "SELECT '=1+1' AS `@año`, -1.5D AS x, -2.25 AS y, TIMESTAMP '2024-05-01 10:00:00' AS at";
    const text = (await writeCsv(query, { excel: true, decimal: "," })).toString();
    assert.equal(text, "\ufeff'@año;x;y;at\r\n'=1+1;-1,5;-2,25;2024-05-01 10:00:00\r\n");
    assert.equal((await writeCsv("SELECT 1.5, '1.5' AS s", { decimal: "," })).toString(), '"1,5",1.5\n');
  });

  await t.step("text is written in the encoding that is named, or refused", async () => {
    assert.deepEqual([...await writeCsv("SELECT 'ñ€'", { encoding: "windows-1252" })], [0xf1, 0x80, 10]);
    assert.deepEqual([...await writeCsv("SELECT 'ñ'", { encoding: "utf-16" })], [0xff, 0xfe, 0xf1, 0, 10, 0]);
    assert.deepEqual([...await writeCsv("SELECT 'a'", { bom: true })], [0xef, 0xbb, 0xbf, 0x61, 10]);
    await assert.rejects(writeCsv("SELECT 'ñ€'", { encoding: "latin1" }), /Cannot write "€" as latin1/);
    await assert.rejects(writeCsv("SELECT 1", { encoding: "latin1", bom: true }), /byte order mark/);
    await assert.rejects(writeCsv("SELECT 1", { encoding: "base64" }), /give an encoding/);
    await assert.rejects(writeCsv("SELECT 1", { lineSep: "" }), /what ends a line/);
  });

  await t.step("a dynamic overwrite replaces only the partitions that it has rows for, unless it fails", async () => {
    const write = async (rows: string, partitionOverwriteMode: string) =>
      await (await ctx.sql(`SELECT * FROM VALUES ${rows} t(n, p, q)`)).selectExpr("10 div n AS n", "p", "q")
        .write.json(box.at("table"), { mode: "overwrite", partitionBy: ["p", "q"], partitionOverwriteMode });
    const read = async () => (await (await ctx.read.json(box.at("table"))).orderBy("n").collect()).map(({ n }) => n);
    await write("(10, 'a b', 1), (5, 'a b', 2), (3, null, 1)", "dynamic");
    await write("(2, 'a b', 2), (1, 'c', 1)", "dynamic");
    assert.deepEqual(await read(), [1, 3, 5, 10]);
    await assert.rejects(write("(0, 'a b', 1)", "dynamic"), /zero/);
    assert.deepEqual(await read(), [1, 3, 5, 10]);
    await write("(1, 'c', 1)", "static");
    assert.deepEqual(await read(), [10]);
  });
});
