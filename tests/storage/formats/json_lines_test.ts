import assert from "node:assert/strict";
import { vectorOf } from "../../../storage/columns/build.ts";
import * as T from "../../../storage/columns/types.ts";
import { listFiles } from "../../../storage/files/input.ts";
import { cutLineBlocks, type LineBlock } from "../../../storage/files/lines.ts";
import { JsonCursor } from "../../../storage/formats/json/cursor.ts";
import { jsonWidenerOf } from "../../../storage/formats/json/infer.ts";
import { LineParser, parseBlock, type RecordBlock } from "../../../storage/formats/json/lines.ts";
import { jsonReaderOf } from "../../../storage/formats/json/read.ts";
import { readDocument } from "../../../storage/formats/json/records.ts";
import { vectorOfLines } from "../../../storage/formats/text/lines.ts";
import { fc } from "../../support/fast_check.ts";
import { Sandbox } from "../../support/sandbox.ts";

const OPTIONS = { zone: "UTC", isStrict: false };
const struct = (fields: Record<string, T.DataType>) =>
  T.structType(Object.entries(fields).map(([name, type]) => T.field(name, type)));
const TYPE = struct({
  n: T.BIGINT,
  x: T.DOUBLE,
  'é"': T.STRING,
  at: T.TIMESTAMP,
  list: T.arrayType(struct({ flag: T.BOOLEAN, tags: T.arrayType(T.STRING) })),
  map: T.mapType(T.STRING, T.decimalType(12, 2)),
});

const text = fc.oneof(
  fc.string({ unit: "binary" }),
  fc.constantFrom("\ud800x", 'a long text with "quotes" and \\ in it'),
);
const orNull = <V>(value: fc.Arbitrary<V>) => fc.option(value, { freq: 6 });
const item = fc.record({ flag: orNull(fc.boolean()), tags: orNull(fc.array(orNull(text))) }, { requiredKeys: [] });
const record = fc.record({
  n: orNull(fc.oneof(fc.maxSafeInteger(), fc.nat(999))),
  x: fc.double({ noNaN: true, noDefaultInfinity: true }),
  'é"': fc.oneof(text, fc.jsonValue({ maxDepth: 2 })),
  other: fc.jsonValue({ maxDepth: 3 }),
  at: fc.date({ min: new Date(0), noInvalidDate: true, max: new Date(4e12) }),
  list: orNull(fc.array(orNull(item), { maxLength: 40 })),
  map: fc.dictionary(text, fc.nat(1e6).map((cents) => cents / 100)),
}, { requiredKeys: [] });
const escaped = (json: string) =>
  json.replace(/[^\0-\x7f]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
const spaced = (value: unknown) => JSON.stringify(value, null, 1).replaceAll("\n", "");
const line = fc.oneof(record.map((value) => JSON.stringify(value)), record.map(spaced).map(escaped));

function blocksOf(content: string, size = Infinity): Iterable<LineBlock> {
  const bytes = new TextEncoder().encode(content);
  const chunks = size < bytes.length ? [bytes.subarray(0, size), bytes.subarray(size)] : [bytes];
  return cutLineBlocks(chunks, "", { maxLineSize: 2 ** 20, onBytes() {}, warn() {} }) as Iterable<LineBlock>;
}

/** The rows that the kernel gives, and how many lines it leaves. */
function parse(content: string, parser: LineParser): { rows: unknown[]; left: number } {
  return parseBlocks(blocksOf(content), parser);
}

function parseBlocks(blocks: Iterable<RecordBlock>, parser: LineParser): ReturnType<typeof parse> {
  const rows = [];
  let left = 0;
  for (const block of blocks) {
    for (const part of parseBlock(block, () => parser)) {
      if ("texts" in part) left += part.lines;
      else for (let row = 0; row < part.rows; row++) rows.push(part.batch?.columns.map((column) => column.get(row)));
    }
  }
  return { rows, left };
}

/** The row that the other parser gives. It fails for a line that is not one object of the type. */
function model(line: string, type = TYPE): unknown {
  const cursor = new JsonCursor().start(line);
  const row = jsonReaderOf(type, OPTIONS)(cursor);
  assert.ok(cursor.peek() === "end" && !cursor.mismatch);
  return vectorOf(type, [row]).get(0);
}

Deno.test("LineParser reads every regular line as the other parser does, whichever fields are wanted", async () => {
  const reads = (lines: string[], wanted: T.Field[], end: string) => {
    using parser = new LineParser(TYPE, wanted, OPTIONS);
    assert.deepEqual(parse(lines.join(end), parser), {
      rows: lines.map((line) => model(line, T.structType(wanted))),
      left: 0,
    });
  };
  const lines = fc.array(line, { maxLength: 80, size: "max" });
  await fc.assert(fc.property(lines, fc.subarray([...TYPE.fields]), fc.constantFrom("\n", "\r\n \n"), reads), {
    numRuns: 40,
  });
});

Deno.test("LineParser takes no damaged line that the other parser reads otherwise, or that would widen the type", async () => {
  const inferred = struct({
    n: T.BIGINT,
    x: T.DOUBLE,
    at: T.STRING,
    list: T.arrayType(T.VOID),
    map: struct({ "": T.DOUBLE }),
  });
  using parser = new LineParser(TYPE, TYPE.fields, OPTIONS);
  using checker = new LineParser(inferred, undefined, { ...OPTIONS, isStrict: true });
  const agrees = (line: string, place: number, character: string) => {
    const damaged = [...line].with(place % [...line].length, character).join("").toWellFormed();
    for (const row of parse(damaged, parser).rows) assert.deepEqual(row, model(damaged));
    if (parse(damaged, checker).rows.length === 0) return;
    assert.equal(jsonWidenerOf(OPTIONS)(new JsonCursor().start(damaged), inferred), inferred);
  };
  const character = fc.constantFrom("", ...'"\\{}[],:0-.ex \t');
  await fc.assert(fc.property(line, fc.nat(), character, agrees), { numRuns: 3000 });
});

Deno.test("LineParser reads the records of a document, wherever its chunks end", async () => {
  await using box = new Sandbox();
  const reads = async (records: unknown[], chunkBytes: number) => {
    Deno.writeTextFileSync(box.at("a.json"), JSON.stringify(records, null, "\t"));
    const [file] = await listFiles(box.at("a.json"));
    using parser = new LineParser(TYPE, TYPE.fields.filter(({ type }) => type !== T.STRING), OPTIONS);
    const blocks = readDocument(file, { maxLineSize: 2 ** 20, chunkBytes, onBytes() {}, warn() {} });
    const rows = records.map((own) => model(JSON.stringify(own), T.structType(parser.wanted!)));
    assert.deepEqual(parseBlocks(blocks as Iterable<RecordBlock>, parser), { rows, left: 0 });
  };
  await fc.assert(fc.asyncProperty(fc.array(record), fc.integer({ min: 1, max: 999 }), reads), { numRuns: 40 });
});

Deno.test("vectorOfLines() gives the lines of a block", async () => {
  const content = fc.string({ unit: fc.constantFrom("a", "é", "\n", "\r", "x".repeat(15)), maxLength: 20 });
  await fc.assert(
    fc.property(content, fc.nat(40), (content, size) => {
      const lines = Array.from(blocksOf(content, size), (block) => vectorOfLines(block).toArray()).flat();
      assert.deepEqual(lines, content.split(/\r\n?|\n/).filter((line, i, all) => line || i < all.length - 1));
    }),
    { numRuns: 1000 },
  );
});
