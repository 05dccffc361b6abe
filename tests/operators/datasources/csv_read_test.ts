import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { Buffer } from "node:buffer";
import spectrum from "npm:csv-spectrum@2.0.0";
import { fc } from "../../support/fast_check.ts";
import { reader } from "./support/reader.ts";

const TYPED = { header: true, inferSchema: true };
const CLEAN = 'name,age,fare\nMuñoz,31,7.25\n"Lee, Ann",4,1234.5\n';
const ROWS = [{ name: "Muñoz", age: 31, fare: 7.25 }, { name: "Lee, Ann", age: 4, fare: 1234.5 }];

Deno.test("csv() reads a file as people save it, and says what it decided", async (t) => {
  await using csv = reader();
  const cases: Record<string, [content: string | Uint8Array, notice?: RegExp]> = {
    "a BOM before a quoted header": [`\ufeff${CLEAN.replace("name", '"name"')}`],
    "UTF-16": [Buffer.from(`\ufeff${CLEAN}`, "utf16le")],
    "Windows-1252": [Buffer.from(CLEAN, "latin1"), /Windows-1252/],
    "CRLF": [CLEAN.replaceAll("\n", "\r\n")],
    "CR": [CLEAN.replaceAll("\n", "\r")],
    "no last line end": [CLEAN.trimEnd()],
    "blank lines": [`\n${CLEAN.replaceAll("\n", "\n \n")}`],
    "tabs": ["name\tage\tfare\nMuñoz\t31\t7.25\nLee, Ann\t4\t1234.5\n", /"\\t" as its separator/],
    "semicolons and decimal commas": ["name;age;fare\nMuñoz;31;7,25\nLee, Ann;4;1.234,5\n", /decimal comma/],
    "a sep= line": ["sep=|\nname|age|fare\nMuñoz|31|7.25\nLee, Ann|4|1234.5\n", /"\|" as its separator/],
    "a title": [`Passengers\n\n${CLEAN}`, /1 row above its header/],
    "a padded title": [`Passengers,,\n,,\n${CLEAN}`, /2 rows above its header/],
    "separators at the ends of lines": [CLEAN.replaceAll("\n", ",,\n")],
    "separators at the end of one line": [CLEAN.replace("7.25", "7.25,")],
  };
  for (const [name, [content, notice]] of Object.entries(cases)) {
    await t.step(name, async () => {
      csv.notices.length = 0;
      assert.deepEqual(await (await csv.ctx.read.csv(csv.put(content), TYPED)).collect(), ROWS);
      if (notice) assert.match(csv.notices.join("\n"), notice);
      else assert.deepEqual(csv.notices, []);
    });
  }
});

Deno.test("csv() obeys an option that was given, and guesses nothing that is in doubt", async () => {
  await using csv = reader();
  assert.deepEqual(await csv.rows("a;b\n1;2\n", { sep: "," }), [["a;b"], ["1;2"]]);
  assert.deepEqual(await csv.rows("a;b\n1,234;x\n", TYPED), [["1,234", "x"]]);
  assert.deepEqual(await csv.rows("a;b\n1,234;x\n", { ...TYPED, decimal: "," }), [[1.234, "x"]]);
  assert.deepEqual(await csv.rows("day\n01/02/2020\n", TYPED), [["01/02/2020"]]);
  assert.equal(String((await csv.rows("day\n01/02/2020\n", { ...TYPED, dateFormat: "dd/MM/yyyy" }))[0]), "2020-02-01");
  assert.deepEqual(await csv.rows("a||b\n1||2\n", { ...TYPED, sep: "||" }), [[1, 2]]);
  assert.deepEqual(await csv.rows("n\n-999\n5\n", { ...TYPED, nullValue: "-999" }), [[null], [5]]);
});

Deno.test("csv() keeps 06075 as text unless types are inferred, and infers from every row", async () => {
  await using csv = reader({ blockSize: "4k" });
  assert.deepEqual(await csv.rows("06075\n"), [["06075"]]);
  assert.deepEqual(await csv.rows("06075\n", { schema: "zip string", inferSchema: true }), [["06075"]]);
  assert.deepEqual(await csv.rows("06075\n", { inferSchema: true }), [[6075]]);
  const text = `${"1,1,1,2020-01-01,\n".repeat(2000)}1.5,9007199254740993,x,2020-01-01 10:00:00,true\n`;
  const df = await csv.ctx.read.csv(csv.put(text), { inferSchema: true });
  assert.deepEqual(df.dtypes.map(([, type]) => type), ["double", "bigint", "string", "timestamp", "boolean"]);
  assert.deepEqual(await df.selectExpr("sum(_c1) AS n").collect(), [{ n: 9007199254742993n }]);
});

Deno.test("csv() takes the header of each file, matches its columns by name, and refuses another", async () => {
  await using csv = reader();
  const files = [csv.put("a,b\n1,2\n"), csv.put(gzipSync("b,a\n4,3\n"), "csv.gz"), csv.put("")];
  assert.deepEqual(await (await csv.ctx.read.csv(files, TYPED)).collect(), [{ a: 1, b: 2 }, { a: 3, b: 4 }]);
  await assert.rejects(csv.ctx.read.csv([...files, csv.put("a,c\n5,6\n")], TYPED), /its header is \[ "a", "c" \]/);
});

Deno.test("csv() names the file, the line, the column and the text of what is malformed", async () => {
  await using csv = reader({ blockSize: "1k" });
  const good = '1,"two\nlines"\n'.repeat(300);
  await assert.rejects(
    csv.rows(`${good}x,y\n`, { schema: "n int, s string" }),
    /\.csv" at line 601, column 1 \("n"\): "x" is not int.*mode/,
  );
  await assert.rejects(csv.rows(`${good}1,2,3\n`), /at line 601: "1,2,3" has 3 fields, and the table has 2.*mode/);
  await assert.rejects(csv.rows(`${good}2,"open\n${"3,x\n".repeat(900)}`), /at line 601: a quote opens there/);
});

Deno.test("csv() refuses a record past the limit, and reads one below it", async () => {
  await using csv = reader({ maxLineSize: "4m" });
  assert.equal((await csv.rows(`a,b\nc,"${"x\n".repeat(1.5e6)}"\ne,f\n`))[1][1].length, 3e6);
  await assert.rejects(csv.rows(`a,b\nc,${"x".repeat(6e6)}\n`), /line 2 is longer than 4 MB/);
});

Deno.test("csv() does not misread a long quoted field that no edge shows a quote of", async () => {
  // The split after the opening quote fails too, on the closing one. One worker decides which is reported.
  await using csv = reader({ blockSize: "2500k", workers: 1 });
  const plain = "1,x\n".repeat(500_000);
  const path = csv.put(`${plain}2,"${"3,y\n".repeat(300_000)}"\n${plain}`);
  await assert.rejects((await csv.ctx.read.csv(path)).count(), /line 500001 .* set multiLine to true/);
  assert.equal(await (await csv.ctx.read.csv(path, { multiLine: true })).count(), 1_000_001);
});

Deno.test("csv() with multiLine neither splits nor ends its sample inside a quoted field", async () => {
  await using csv = reader({ blockSize: "64k" });
  const notes = "x;y;z\n".repeat(100_000);
  const rows = await csv.rows(`n,notes\n1,"${notes}"\n2,"${notes}"\n3,\n`, { ...TYPED, multiLine: true });
  assert.deepEqual(rows, [[1, notes], [2, notes], [3, null]]);
});

Deno.test("csv() gives the same rows at every block size, with quotes, line ends and characters across edges", async () => {
  const text = fc.string({ unit: fc.constantFrom(...'ab,"\n\ré🌬'), minLength: 1, maxLength: 6 });
  const tables = fc.array(fc.tuple(text, text), { minLength: 1, maxLength: 6 });
  for (const blockSize of [1, 2, 5, 16]) {
    await using csv = reader({ blockSize });
    await fc.assert(
      fc.asyncProperty(tables, fc.constantFrom("\n", "\r\n"), async (rows, end) => {
        // A quote that is not first needs no quoting, and is what makes parity fail.
        const write = (cell: string) => /^"|[,\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
        const content = ["h,i", ...rows.map((row) => row.map(write).join())].join(end);
        assert.deepEqual(await csv.rows(content, { header: true, sep: ",", skipRows: 0 }), rows.map((row) => [...row]));
      }),
      { numRuns: 25 },
    );
  }
});

Deno.test("csv() passes csv-spectrum", async () => {
  await using csv = reader();
  const cases = await new Promise<{ name: string; csv: Uint8Array; json: Uint8Array }[]>((resolve, reject) =>
    spectrum((error: unknown, all: never) => error ? reject(error) : resolve(all))
  );
  // The answer that the package gives for this one has another telephone number than its file.
  const sound = cases.filter(({ name }) => name !== "location_coordinates");
  assert.ok(sound.length > 10);
  for (const { name, csv: content, json } of sound) {
    const df = await csv.ctx.read.csv(csv.put(content), { header: true, nullValue: "\0" });
    assert.deepEqual(await df.collect(), JSON.parse(new TextDecoder().decode(json)), name);
  }
});
