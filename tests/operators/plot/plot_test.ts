import assert from "node:assert/strict";
import { type Chart, Context } from "../../../mod.ts";
import { Sandbox } from "../../support/sandbox.ts";

const marksOf = async (chart: Promise<Chart>) =>
  ((await chart).spec.data as { values: Record<string, number>[] }).values;

Deno.test("df.plot reduces any number of rows to the marks that it draws", async () => {
  await using ctx = new Context({ workers: 2 });
  const { plot } = ctx.range(100_000).selectExpr(
    "id",
    "id % 4 AS kind",
    "if(id = 7, 1e6, id % 100) AS `a.b`",
    "randn(1) AS z",
  );
  assert.deepEqual((await marksOf(plot.hist({ column: "id", bins: 4 }))).map(({ count }) => count), [
    25_000,
    25_000,
    25_000,
    25_000,
  ]);
  assert.deepEqual((await marksOf(plot.bar({ x: "kind", y: "kind" }))).map(({ x, y }) => [x, y]), [
    ["0", 0],
    ["1", 25_000],
    ["2", 50_000],
    ["3", 75_000],
  ]);
  const line = await marksOf(plot.line({ x: "id", y: "id" }));
  assert.ok(line.length === 2000 && line.every(({ x, y }) => x === y));
  assert.equal((await marksOf(plot.scatter({ x: "id", y: "z" }))).length, 2000);
  const [peak] = await marksOf(plot.kde({ column: "z", ind: [0] }));
  assert.ok(Math.abs(peak.y - 1 / Math.sqrt(2 * Math.PI)) < 0.01);
  const [{ low, median, high }] = await marksOf(plot.box({ column: "`a.b`" }));
  assert.ok(low === 0 && Math.abs(median - 49.5) < 2 && high === 99);
  await assert.rejects(plot.bar({ x: "id" }), /more than 100 bars/);
  await assert.rejects(ctx.range(0).plot.hist(), /no values/);
});

Deno.test("a chart saves as SVG or as one page, in which users' text stays text", async () => {
  await using ctx = new Context({ workers: 1 });
  await using box = new Sandbox();
  const chart = await (await ctx.createDataFrame([["<b>", 2]], ["<i>", "n"])).plot.bar({
    x: "<i>",
    title: "</title><script>",
  });
  await chart.save(box.at("chart.svg"));
  await chart.save(box.at("chart.html"));
  assert.match(box.read("chart.svg"), /^<svg.*&lt;b&gt;/);
  assert.ok(box.read("chart.html").includes("<svg"));
  assert.doesNotMatch(box.read("chart.html"), /<script|<b>|<i>|src=/);
  await assert.rejects(chart.save("chart.png"), /\.svg or \.html/);
});
