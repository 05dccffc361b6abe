import assert from "node:assert/strict";
import { Context } from "../../../mod.ts";
import { prepareSource } from "../../../runtime/closures/function_source.ts";
import { FieldCutter } from "../../../storage/formats/csv/fields.ts";
import { upTo } from "../../support/engine.ts";
import { fc } from "../../support/fast_check.ts";
import { Sandbox } from "../../support/sandbox.ts";

const encode = (text: string) => new TextEncoder().encode(text);
const textOf = (...endings: string[]) =>
  fc.string({
    unit: fc.constantFrom("a", "é", "😀", "\0", '"', ";", ";", "\ufeff", "sixteen letters.", ...endings),
    size: "medium",
  }).map((text) => `x${text}`);
const linesOf = (text: string) => text.replace(/(\r\n?|\n)$/, "").split(/\r\n?|\n/);

Deno.test("FieldCutter gives the fields of split()", async () => {
  await fc.assert(fc.property(fc.array(textOf("\n", "\r\n")), (texts) => {
    using cutter = new FieldCutter(";");
    for (const text of texts) {
      const fields = cutter.cut(encode(text))!;
      const lines = [];
      while (fields.nextLine() >= 0) lines.push(fields.split());
      assert.deepEqual(lines, linesOf(text).map((line) => line.split(";")));
      assert.equal(fields.lineCount, lines.length);
    }
  }));
});

Deno.test("FieldCutter gives up on fields that do not repeat, and starts again when its dictionary is full", () => {
  const cut = (cutter: FieldCutter, block: number, repeats: number) =>
    cutter.cut(encode(upTo(5000).map((i) => `${block}.${i};`.repeat(repeats)).join("\n")))?.texts.length;
  using unique = new FieldCutter(";");
  assert.deepEqual(upTo(9).map((block) => cut(unique, block, 1)).slice(-2), [undefined, undefined]);
  using repeating = new FieldCutter(";");
  assert.deepEqual(upTo(15).map((block) => cut(repeating, block, 8)).slice(-3), [65_001, undefined, 5001]);
});

Deno.test("only a function that can do nothing with its argument but split it is given fields", async () => {
  const splittingOf = async (source: string) => (await prepareSource(source)).splitting;
  assert.deepEqual(await splittingOf(`(s) => s.split(" ")`), { separator: " ", isAll: true });
  assert.deepEqual(await splittingOf(`function (s) { return s.split("\\t"); }`), { separator: "\t", isAll: true });
  assert.deepEqual(await splittingOf(`(s) => s.split(",").map((x) => +x)`), { separator: ",", isAll: false });
  const others = [
    `(s) => [s, s.split(",")]`,
    `(s) => ({ s, n: s.split(",") })`,
    `(s) => s.split(",").concat(s.split(";"))`,
    `(s) => s.split(",", 2)`,
    `(s) => s.split(", ")`,
    `(s) => s.split("\\n")`,
    `(s) => s[split](",")`,
    `(s) => () => s.split(",")`,
    `(s) => [s.split(","), eval("s")]`,
    `(s, t = s) => s.split(",")`,
    `async (s) => (await 0, s.split(","))`,
    `function* (s) { yield s.split(","); }`,
    `function (s) { return [s.split(","), arguments[0]]; }`,
  ];
  for (const source of others) assert.equal(await splittingOf(source), undefined, source);
});

Deno.test("splitting a file's lines gives what split() gives, whatever the file holds", async () => {
  await using box = new Sandbox();
  await using ctx = new Context({ master: "local[1]", blockSize: 64 });
  await fc.assert(
    fc.asyncProperty(textOf("\n", "\r\n", "\r"), fc.boolean(), async (text, hasLegacyLine) => {
      const legacy = hasLegacyLine ? [0x61, 0x3b, 0xf1, 0x0a] : [];
      Deno.writeFileSync(box.at("text"), Uint8Array.of(...legacy, ...encode(text)));
      const expected = linesOf(hasLegacyLine ? `a;ñ\n${text}` : text).map((line) => line.split(";"));
      const [lines, before] = [ctx.textFile(box.at("text")), ctx.metrics.inputRecords];
      assert.deepEqual(await lines.map((line) => line.split(";")).collect(), expected);
      assert.equal(ctx.metrics.inputRecords - before, expected.length);
      assert.deepEqual(await lines.flatMap((line) => line.split(";")).collect(), expected.flat());
      const byLast = lines.map((line) => [line.split(";").at(-1)!, 1]).reduceByKey((a, b) => a + b);
      const groups = Map.groupBy(expected, (fields) => fields.at(-1));
      assert.deepEqual(await byLast.collectAsMap(), new Map(groups.entries().map(([key, all]) => [key, all.length])));
    }),
    { numRuns: 40 },
  );
});

Deno.test("a word count is right across dictionaries that fill up", async () => {
  await using box = new Sandbox();
  await using ctx = new Context({ master: "local[1]", blockSize: "1g" });
  const file = box.write("text", upTo(150_000).map((i) => Array(8).fill(i % 100_000).join(" ")).join("\n"));
  const counts = ctx.textFile(file, 1).flatMap((line) => line.split(" ")).map((word) => [word, 1])
    .reduceByKey((a, b) => a + b);
  assert.equal(await counts.filter(([word, count]) => count === (Number(word) < 50_000 ? 16 : 8)).count(), 100_000);
});
