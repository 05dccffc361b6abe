import assert from "node:assert/strict";
import { Context } from "../../../mod.ts";
import { INNER } from "../../../operators/api/frame/base.ts";
import { Sandbox } from "../../support/sandbox.ts";

Deno.test("Spark's settings", async (t) => {
  await using ctx = new Context({ workers: 1, conf: { "spark.sql.session.timeZone": "Asia/Tokyo" } });
  await using sandbox = new Sandbox();
  const valueOf = async (query: string) => Object.values((await (await ctx.sql(query)).first())!).at(-1);

  await t.step("are taken from the Context's options, and SET and conf share them", async () => {
    assert.equal(await valueOf("SELECT hour(timestamp_seconds(0))"), 9);
    await ctx.sql("SET spark.sql.shuffle.partitions = 7");
    assert.equal(ctx.conf.get("spark.sql.shuffle.partitions"), "7");
    ctx.conf.unset("spark.sql.session.timeZone");
    assert.equal(await valueOf("SET spark.sql.session.timeZone"), "UTC");
  });

  await t.step("give readers and writers their defaults, which an option overrides", async () => {
    ctx.conf.set("spark.sql.sources.default", "json");
    ctx.conf.set("spark.sql.files.maxRecordsPerFile", 2);
    const countFiles = async (name: string, options = {}) => {
      await ctx.range(0, 6, 1, 1).write.save(sandbox.at(name), options);
      return (await ctx.read.load(sandbox.at(name))).inputFiles().filter((path) => path.endsWith(".json"))
        .length;
    };
    assert.deepEqual([await countFiles("a"), await countFiles("b", { maxRecordsPerFile: 3 })], [3, 2]);
  });

  await t.step("set the limits of recursion", async () => {
    const query = "WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r WHERE n < 9) SELECT max(n) FROM r";
    ctx.conf.set("spark.sql.cteRecursionLevelLimit", 5);
    await assert.rejects(valueOf(query), /more than 5 levels/);
    assert.equal(await valueOf(query.replace(" AS ", " MAX RECURSION LEVEL 20 AS ")), 9);
  });

  await t.step("are refused if they ask for other results, or have no such value", () => {
    ctx.conf.set("spark.sql.caseSensitive", false);
    assert.throws(() => ctx.conf.set("spark.sql.caseSensitive", true), /always acts as if it were false/);
    assert.throws(() => ctx.conf.set("spark.sql.legacy.sizeOfNull", true), /always acts as if it were false/);
    assert.throws(() => ctx.conf.set("spark.sql.parquet.mergeSchema", "yes"), /give one of false, true/);
    assert.throws(() => new Context({ conf: { "spark.sql.ansi.enabled": false } }), /try_cast/);
  });

  await t.step("get a warning if Molino does not know them", () => {
    const warnings: string[] = [];
    ctx.setLogLevel("OFF");
    using _ = ctx.range(0)[INNER].session.engine.events.listen((event) => {
      if (event.type === "warning") warnings.push(event.message);
    });
    for (const key of ["spark.sql.adaptive.enabled", "my.own.key", "spark.sql.shufle.partitions"]) ctx.conf.set(key, 1);
    assert.deepEqual(warnings, ["The setting spark.sql.shufle.partitions has no effect on Molino's queries"]);
  });
});
