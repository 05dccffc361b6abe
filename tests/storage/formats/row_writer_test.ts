import assert from "node:assert/strict";
import { vectorOf } from "../../../storage/columns/build.ts";
import { exact } from "../../../storage/columns/exact.ts";
import { formatterOf } from "../../../storage/columns/text.ts";
import { BIGINT, type DataType, DOUBLE } from "../../../storage/columns/types.ts";
import { type CellKind, writeRows } from "../../../storage/formats/lines/row_writer.ts";
import { upTo } from "../../support/engine.ts";
import { fc } from "../../support/fast_check.ts";

function write(kind: CellKind, type: DataType, numbers: unknown[]): string[] {
  const layout = { quoting: { quote: "", escape: "", emptyValue: "", escapeQuotes: false } };
  return writeRows(layout, [{ kind, values: vectorOf(type, numbers) }], numbers.length).toArray() as string[];
}

function assertWrittenAsCast(kind: CellKind, type: DataType, numbers: unknown[]): void {
  const format = formatterOf(type, "UTC");
  write(kind, type, numbers).forEach((text, row) => assert.equal(text, format(numbers[row] as never)));
}

/** Each number, and those just beside it. */
const around = (numbers: number[], step: number) => numbers.flatMap((n) => [n, -n * (1 + step), n * (1 - step / 2)]);

Deno.test("writeRows() gives a double the shortest digits that read back as it", async () => {
  const powers = [...upTo(2098).map((i) => 2 ** (i - 1074)), ...upTo(632).map((i) => Number(`1e${i - 323}`))];
  const short = upTo(5000).map((i) => i * 7919 / 10 ** (i % 12));
  const any = await fc.sample(fc.double(), { numRuns: 20_000 });
  assertWrittenAsCast("double", DOUBLE, [
    0,
    -0,
    NaN,
    Infinity,
    -Infinity,
    ...around(powers, 2 ** -52),
    ...short,
    ...any,
  ]);
});

Deno.test("writeRows() gives a float the shortest digits that read back as it", async () => {
  const floats = [
    ...upTo(2000).map((i) => Math.fround(i * 7919 / 10 ** (i % 12))),
    ...await fc.sample(fc.float(), { numRuns: 5000 }),
  ];
  const format = formatterOf({ kind: "float" }, "UTC");
  write("float", { kind: "float" }, floats).forEach((text, row) => {
    assert.equal(Math.fround(Number(text)), floats[row]);
    assert.ok(text.length <= format(floats[row] as never).length, text);
  });
});

Deno.test("writeRows() writes whole numbers of every length", () => {
  const edges = upTo(19).flatMap((i) => [-1n, 0n, 1n].map((step) => 10n ** BigInt(i) + step));
  const numbers = [...edges, ...edges.map((n) => -n), ...edges.map((n) => n / 7n), 2n ** 63n - 1n, -(2n ** 63n)];
  assertWrittenAsCast("int64", BIGINT, numbers.map(exact));
});
