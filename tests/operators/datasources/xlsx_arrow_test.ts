import assert from "node:assert/strict";
import { strFromU8, unzipSync } from "npm:fflate@0.8.3";
import { Context } from "../../../mod.ts";
import { upTo } from "../../support/engine.ts";
import { Sandbox } from "../../support/sandbox.ts";

const sample = (name: string) => new URL(`samples/${name}`, import.meta.url);

Deno.test("xlsx", async (t) => {
  await using ctx = new Context({ workers: 1 });
  await using box = new Sandbox();

  await t.step("a sheet is found by its name, and its table under a title", async () => {
    const sales = await ctx.read.xlsx(sample("report.xlsx"), { sheet: "ventas" });
    const types = ["string", "date", "timestamp_ntz", "double", "int", "boolean", "string"];
    assert.deepEqual(
      sales.dtypes,
      ["código", "día", "hora", "precio", "n", "pagado", "nota"].map((name, i) => [name, types[i]]),
    );
    assert.deepEqual((await sales.selectExpr("string(struct(*)) AS row").collect()).map(({ row }) => row), [
      "{08001, 2024-02-29, 2024-02-29 10:30:01, 7.5, 3, true, 12}",
      "{ ñ , 1999-12-31, null, 2.0, null, false, doce}",
    ]);
    await assert.rejects(ctx.read.xlsx(sample("report.xlsx"), { sheet: "venta" }), /"Ventas"/);
    const schema = "a int, b date, c string, d double, e int, f boolean, g int";
    await assert.rejects(
      ctx.read.xlsx(sample("report.xlsx"), { sheet: "Ventas", schema }),
      /"doce" in the column "g"|" ñ " in/,
    );
    await assert.rejects(ctx.read.xlsx(box.write("text.xlsx", "a,b\n")), /Cannot read ".*text.xlsx" as xlsx/);
  });

  await t.step("what is written comes back, and text stays text", async () => {
    const texts = ["=1+1", " a\rb\nc\u0001 ", "_x0041_", "<&>😀"];
    const rows = await ctx.createDataFrame(texts.map((text, id) => ({ id, text })), "id int, text string");
    const df = rows.selectExpr(
      "*",
      "id / 4 AS x",
      "date_add('2024-02-28', id) AS day",
      "timestamp_ntz'2024-01-01 23:59:59' AS at",
    );
    await df.selectExpr("*", "9007199254740993 AS big").write.xlsx(box.at("out.xlsx"), { sheet: "Año" });
    const back = await ctx.sql(`SELECT * FROM '${box.at("out.xlsx")}'`);
    assert.deepEqual(back.drop("big").dtypes, df.dtypes);
    assert.equal(JSON.stringify(await back.drop("big").collect()), JSON.stringify(await df.collect()));
    assert.equal((await back.first())!.big, "9007199254740993");
    assert.doesNotMatch(strFromU8(unzipSync(Deno.readFileSync(box.at("out.xlsx")))["xl/worksheets/sheet1.xml"]), /<f>/);
  });

  await t.step("what a sheet cannot hold is refused", async () => {
    const write = async (query: string, options = {}) =>
      await (await ctx.sql(query)).write.xlsx(box.at("no.xlsx"), options);
    await assert.rejects(write("SELECT repeat('x', 40000)"), /32767 characters/);
    await assert.rejects(write("SELECT array(1) AS a"), /Cannot write "a" as xlsx/);
    await assert.rejects(write("SELECT 1", { sheet: "a/b" }), /as sheet/);
    await assert.rejects(write("SELECT 1 AS a, 2", { partitionBy: "a" }), /partitionBy/);
    assert.ok(!box.list().includes("no.xlsx"));
  });
});

Deno.test("Arrow", async (t) => {
  await using ctx = new Context({ workers: 1 });
  await using box = new Sandbox();

  await t.step("PyArrow's files and streams give their rows, compressed or not", async () => {
    const expected = upTo(20).map((i) =>
      i % 7 === 3
        ? "{null, null, null, null, null, null}"
        : `{${"ñ".repeat(i)}, k${i % 3}, [${upTo(i % 3).join(", ")}], ${2n ** 64n - 1n - BigInt(i)}, ` +
          `1970-01-01 00:00:${String(i).padStart(2, "0")}, ${i % 2 === 0}}`
    );
    for (const name of ["lz4.arrow", "zstd.arrows"]) {
      const rows = await (await ctx.read.arrow(sample(name))).selectExpr("string(struct(*)) AS row").collect();
      assert.deepEqual(rows.map(({ row }) => row), expected);
    }
  });

  await t.step("what is written comes back, and a file that is cut short or another's is refused", async () => {
    const df = ctx.range(0, 40_000, 1, 2).selectExpr(
      "id",
      "map(string(id), array(id / 2)) AS m",
      "tinyint(id % 9) AS t",
    );
    await df.write.arrow(box.at("rows"));
    assert.deepEqual(await (await ctx.read.arrow(box.at("rows"))).collect(), await df.collect());
    await df.limit(0).write.arrow(box.at("none"));
    assert.deepEqual((await ctx.read.arrow(box.at("none"))).dtypes, df.dtypes);
    for (const name of ["lz4.arrow", "zstd.arrows"]) {
      Deno.writeFileSync(box.at(name), Deno.readFileSync(sample(name)).slice(0, -40));
      await assert.rejects(async () => await (await ctx.read.arrow(box.at(name))).collect(), /as Arrow: .*cut short/);
    }
    await assert.rejects(ctx.read.arrow(box.write("text.arrow", "a,b\n1,2\n")), /as Arrow/);
    await assert.rejects((await ctx.read.arrow([box.at("rows"), sample("lz4.arrow")])).collect(), /Read them apart/);
  });
});
