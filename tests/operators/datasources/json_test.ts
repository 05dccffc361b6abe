import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { Context } from "../../../mod.ts";
import { upTo } from "../../support/engine.ts";
import { Sandbox } from "../../support/sandbox.ts";

const ROWS = [{ id: 1, name: "año ]}", tags: ["a\\", '"'] }, { id: 2, name: null, tags: [] }];
const LINES = ROWS.map((row) => `${JSON.stringify(row)}\n`).join("");

Deno.test("JSON", async (t) => {
  await using ctx = new Context({ master: "local[2]" });
  await using box = new Sandbox();
  const read = (text: string, options = {}) => ctx.read.json(box.write(`${crypto.randomUUID()}.json`, text), options);
  const typesOf = async (text: string, options = {}) =>
    (await read(text, options)).dtypes.map((pair) => pair.join(" ")).join(", ");

  await t.step("files as people save them give the clean file's rows", async () => {
    const pretty = JSON.stringify(ROWS, null, 2);
    const files = {
      "bom.json": Buffer.from(`\ufeff${LINES}`),
      "utf16.json": Buffer.from(`\ufeff${pretty}`, "utf16le"),
      "latin.json": Buffer.from(LINES, "latin1"),
      "blank-crlf.json": Buffer.from(`\r\n${LINES.replaceAll("\n", "\r\n \r\n")}`),
      "array.json": Buffer.from(JSON.stringify(ROWS)),
      "objects.json": Buffer.from(ROWS.map((row) => JSON.stringify(row, null, "\t")).join("\n")),
      "pretty.json.gz": gzipSync(pretty),
    };
    for (const [name, bytes] of Object.entries(files)) {
      Deno.writeFileSync(box.at(name), bytes);
      assert.deepEqual(await (await ctx.read.json(box.at(name))).collect(), ROWS, name);
    }
  });

  await t.step("inference widens as Spark's does", async () => {
    assert.equal(
      await typesOf('{"a":1,"b":1,"c":[],"d":{},"e":"","f":[1]}\n{"a":1e2,"b":12345678901234567890123,"e":3,"f":{}}'),
      "a double, b decimal(23,0), c array<string>, e bigint, f string",
    );
    const options = { prefersDecimal: true, inferTimestamp: true, dropFieldIfAllNull: true };
    assert.equal(
      await typesOf('{"a":10.25,"b":"2024-02-29T12:00:00Z","c":null}', options),
      "a decimal(4,2), b timestamp",
    );
  });

  await t.step("a value of another type follows the mode, whichever columns are asked for", async () => {
    const [text, schema] = ['{"n":1,"s":"a"}\n{"n":"two","s":"b"}\n{oops\n', "n int, s string, _corrupt_record string"];
    assert.deepEqual(await (await read(text, { schema, mode: "permissive" })).drop("n").collect(), [
      { s: "a", _corrupt_record: null },
      { s: "b", _corrupt_record: '{"n":"two","s":"b"}' },
      { s: null, _corrupt_record: "{oops" },
    ]);
    assert.equal(await (await read(text, { schema, mode: "DROPMALFORMED" })).count(), 1);
    await assert.rejects(
      (await read(text, { schema })).collect(),
      /line 2, column 6: "two" is not of the type int.*mode/,
    );
  });

  await t.step("an error has its line in the file, in any split and in a document", async () => {
    await using cut = new Context({ master: "local[1]", blockSize: 100 });
    const path = box.write("late.json", upTo(90).map((n) => n === 77 ? '{"n": 7,}' : `{"n": ${n}}`).join("\n"));
    await assert.rejects(cut.read.json(path), /late\.json" at line 78, column 9: expected a name in quotes/);
    await assert.rejects(
      read('[\n {"n": 1},\n {"n":\n  01}]', { multiLine: true }),
      /line 4, column 3: a number has a leading zero/,
    );
    await assert.rejects(read('{\n "n": 1\n "m": 2\n}'), /line 3, column 2: expected , or \}/);
    await assert.rejects(read('[\n {"n": 1},\n {"n": 2}'), /line 1, column 2: .*the text ends/);
    await assert.rejects(read(`{"a":${"[".repeat(100_000)}`), /\.json" at line 1.*nested over 256 levels/);
  });

  await t.step("a misspelled option is refused with the nearest", async () => {
    await assert.rejects(read(LINES, { multiLines: true }), /json option "multiLines"\. The nearest are "multiLine"/);
    await assert.rejects(read(LINES, { multiLine: "yes" }), /give true or false/);
  });
});
