import assert from "node:assert/strict";
import { parseType } from "../../../operators/sql_parser/type_parser.ts";
import { exact } from "../../../storage/columns/exact.ts";
import { JsonCursor, Malformed } from "../../../storage/formats/json/cursor.ts";
import { jsonReaderOf } from "../../../storage/formats/json/read.ts";
import { jsonWriterOf } from "../../../storage/formats/json/write.ts";
import { anyText } from "../../support/engine.ts";
import { fc } from "../../support/fast_check.ts";

const succeeds = (work: () => unknown) => {
  try {
    return work() !== false;
  } catch (error) {
    assert.ok(error instanceof Malformed || error instanceof SyntaxError);
    return false;
  }
};

Deno.test("JsonCursor accepts exactly what JSON.parse does, when it is strict", async () => {
  const cursor = new JsonCursor({ allowSingleQuotes: false, allowNonNumericNumbers: false });
  const edit = fc.constantFrom("", ...`{}[]",:\\-+.e0 \n'u`);
  const agrees = (json: string, at: number, put: string, cut: number) => {
    const text = json.slice(0, at % json.length) + put + json.slice(at % json.length + cut);
    const isAccepted = succeeds(() => (cursor.start(text).skip(), cursor.peek() === "end"));
    assert.equal(isAccepted, succeeds(() => [JSON.parse(text)]));
  };
  await fc.assert(fc.property(fc.json(), fc.nat(), edit, fc.nat(1), agrees), { numRuns: 3000 });
});

Deno.test("jsonReaderOf() reads exactly what jsonWriterOf() wrote", async () => {
  const type = parseType(
    "struct<n:bigint, d:decimal(38,9), x:double, m:map<string,array<binary>>, day:date, at:timestamp>",
  );
  const formats = { zone: "America/New_York" };
  const [write, read] = [jsonWriterOf(type, formats), jsonReaderOf(type, formats)];
  const row = fc.tuple(
    fc.option(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n).map(exact)),
    fc.option(fc.bigInt(1n - 10n ** 38n, 10n ** 38n - 1n).map(exact)),
    fc.option(fc.double()),
    fc.option(fc.array(fc.tuple(anyText, fc.option(fc.array(fc.option(fc.uint8Array())))))),
    fc.option(fc.integer({ min: -700_000, max: 2_000_000 })),
    fc.option(fc.integer({ min: 0, max: 4e12 }).map((millis) => 1000 * millis)),
  );
  await fc.assert(fc.property(row, (values) => assert.deepEqual(read(new JsonCursor().start(write(values))), values)), {
    numRuns: 300,
  });
});
