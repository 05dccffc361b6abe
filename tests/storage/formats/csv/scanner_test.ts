import assert from "node:assert/strict";
import { parserOf } from "../../../../storage/columns/text.ts";
import { BIGINT, type DataType, decimalType, DOUBLE, INT, STRING } from "../../../../storage/columns/types.ts";
import type { Conversion } from "../../../../storage/formats/csv/column_reader.ts";
import { type Cell, STANDARD } from "../../../../storage/formats/csv/dialect.ts";
import { type CsvBlock, Scanner } from "../../../../storage/formats/csv/scanner.ts";
import { fc } from "../../../support/fast_check.ts";

const TEXT: Conversion = { type: STRING, convert: (cell) => cell, plain: { zone: "UTC" } };
const decode = (bytes: Uint8Array) => new TextDecoder().decode(bytes);

/** The model: one regular expression for a field and what ends it. */
function naive(text: string): Cell[][] {
  const records: Cell[][] = [];
  const field = /(?:"((?:[^"]|"")*)(?:"|$))?([^,\r\n]*)(,|\r\n?|\n|$)/y;
  for (let cells: Cell[] = []; field.lastIndex < text.length || cells.length > 0;) {
    const [whole, quoted, plain, end] = field.exec(text)!;
    const written = whole.slice(0, whole.length - end.length);
    cells.push(quoted === undefined || plain ? written || null : quoted.replaceAll('""', '"'));
    if (end === ",") continue;
    if (cells.length > 1 || cells[0] !== null) records.push(cells);
    cells = [];
  }
  return records;
}

/** The rows of a text that arrives `size` bytes at a time, and how many of them the kernel read. */
function scan(text: string, width: number, size: number, conversion = TEXT): { rows: unknown[][]; fast: number } {
  using scanner = new Scanner(STANDARD, width, width, decode);
  const [bytes, rows] = [new TextEncoder().encode(text), [] as unknown[][]];
  let fast = 0;
  const take = (block?: CsvBlock) => {
    if (!block?.regular) return block?.records().forEach(({ cells }) => rows.push(cells.map(conversion.convert)));
    const columns = Array.from({ length: width }, (_, place) => block.regular!.column(place, conversion)!.toArray());
    for (let row = 0; row < block.regular.rows; row++, fast++) rows.push(columns.map((column) => column[row]));
  };
  for (let at = 0; at < bytes.length; at += size) take(scanner.push(bytes.subarray(at, at + size)));
  take(scanner.parse(new Uint8Array(), "last"));
  return { rows, fast };
}

Deno.test("Scanner equals a naive parser on any text, at every block size", async () => {
  const text = fc.string({ unit: fc.constantFrom(...'aab,,"\n\n\ré', "x".repeat(29)), maxLength: 24 });
  await fc.assert(
    fc.property(text, fc.integer({ min: 1, max: 3 }), (text, width) => {
      for (let size = 1; size <= 2 * text.length; size += 1 + (size >> 3)) {
        assert.deepEqual(scan(text, width, size).rows, naive(text));
      }
    }),
    { numRuns: 1500 },
  );
});

Deno.test("Scanner reads every well-formed table by its kernel", async () => {
  const cell = fc.string({ unit: fc.constantFrom(...'ab,"\n\r🌬', "y".repeat(15)), maxLength: 6 });
  const tables = fc.array(fc.tuple(cell, cell, cell), { minLength: 1, maxLength: 30 });
  await fc.assert(
    fc.property(tables, fc.constantFrom("\n", "\r\n"), (table, end) => {
      const write = (cell: string) => /[",\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
      const text = table.map((row) => row.map(write).join() + end).join("");
      assert.deepEqual(scan(text, 3, text.length * 4), { rows: naive(text), fast: table.length });
      for (const size of [63, 64, 65, 200]) assert.deepEqual(scan(text, 3, size).rows, naive(text));
    }),
    { numRuns: 500 },
  );
});

Deno.test("Scanner goes on with plain strings when a dictionary is full", () => {
  const keys = Array.from({ length: 70_000 }, (_, i) => `${i % 1000 === 0 ? "é" : ""}a key of some length ${i}`);
  const { rows, fast } = scan(keys.map((key) => `${key},x\n`).join(""), 2, 1 << 17);
  assert.deepEqual([rows.map(([key]) => key), fast], [keys, keys.length]);
});

Deno.test("Scanner parses numbers as the casts do, and doubles as Number() does, bit for bit", async () => {
  const digits = (most: number) => fc.string({ unit: fc.constantFrom(..."0123456789"), maxLength: most });
  const written = fc.oneof(
    fc.tuple(fc.constantFrom("", "-", "+"), digits(10), fc.constantFrom("", ".", ".", ":", "/"), digits(10)).map((
      parts,
    ) => parts.join("")),
    fc.double().map(String),
    { weight: 4, arbitrary: fc.string({ unit: fc.constantFrom(..."001279.-"), maxLength: 9 }) },
  );
  const types: DataType[] = [DOUBLE, INT, BIGINT, decimalType(12, 3), { kind: "tinyint" }];
  await fc.assert(
    fc.property(
      fc.array(written, { minLength: 1, maxLength: 50 }),
      fc.constantFrom(...types),
      fc.boolean(),
      (texts, type, isQuoted) => {
        const parse = type === DOUBLE
          ? (text: string) =>
            /\d|I/.test(text) && !Number.isNaN(Number(text)) || text === "NaN" ? Number(text) : undefined
          : parserOf(type, "UTC")!;
        const convert = (cell: Cell) => cell ? parse(cell) ?? null : null;
        const content = texts.map((text) => isQuoted ? `"${text}",1\r\n` : `${text},1\n`).join("");
        const { rows, fast } = scan(content, 2, 1 << 16, { type, convert, plain: { zone: "UTC" } });
        assert.deepEqual([rows.map(([value]) => value), fast], [texts.map(convert), texts.length]);
      },
    ),
    { numRuns: 2000 },
  );
});
