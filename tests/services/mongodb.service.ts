import assert from "node:assert/strict";
import { Context, functions as F } from "../../mod.ts";
import { Connection, type Document, Double, ObjectId } from "../../storage/formats/mongodb/driver.ts";
import { upTo } from "../support/engine.ts";
import { dieAt, sharedCounter } from "../support/faults.ts";
import { freePorts } from "./support/daemon.ts";
import { startMongo } from "./support/mongodb.ts";

Deno.test("MongoDB", async (t) => {
  await using server = await startMongo();
  await using ctx = new Context({ master: "local[2]" });
  const uri = `mongodb://127.0.0.1:${server.port}/`;
  const at = (collection: string) => ({ uri, database: "mill", collection });
  await using admin = new Connection(at("none"), "write");
  const { db } = admin.collection;
  const put = (name: string, documents: Document[]) => db.collection(name).insertMany(documents);

  await t.step("the schema is sampled, and values keep their types", async () => {
    const _id = new ObjectId();
    await put("kinds", [
      { _id, n: 1, big: 2n ** 60n, x: new Double(2), at: new Date(1500), tags: ["a"], inner: { ok: true }, odd: 1 },
      { n: 2, big: 1, x: 3, tags: [], inner: { why: "no" }, odd: "one" },
    ]);
    const df = await ctx.read.mongodb(at("kinds"));
    assert.equal(
      df.dtypes.map((pair) => pair.join(" ")).join(", "),
      "_id string, at timestamp, big bigint, inner struct<ok:boolean,why:string>, n int, odd string, " +
        "tags array<string>, x double",
    );
    const [row] = await df.filter(F.col("_id").eq(_id.toHexString())).withColumn("at", F.col("at").cast("string"))
      .collect();
    const rest = { n: 1, big: 2n ** 60n, x: 2, tags: ["a"], inner: { ok: true, why: null }, odd: "1" };
    assert.deepEqual(row, { _id: _id.toHexString(), at: "1970-01-01 00:00:01.5", ...rest });
    assert.equal(await df.filter("odd = '1'").count(), 1);
  });

  await t.step("ranges of _id cover each document once, whatever the types of the ids", async () => {
    await put("mixed", upTo(90).map((n) => ({ _id: [n, `k${n}`, new ObjectId()][n % 3], n })));
    const df = await ctx.read.mongodb({ ...at("mixed"), schema: "n int", partitionSize: 7 });
    assert.equal(await df.rdd.getNumPartitions(), 5);
    assert.deepEqual((await df.orderBy("n").collect()).map(({ n }) => n), upTo(90));
  });

  await t.step("filters run on the server, with their operands as values", async () => {
    await put(
      "pushed",
      upTo(200).map((n) => ({ n, x: n / 2, s: n === 7 ? "$s" : `s${n}`, ...n < 3 ? {} : { some: n } })),
    );
    const df = await ctx.read.mongodb({ ...at("pushed"), partitionSize: 64 });
    const counts = {
      "n >= 190": 10,
      "x > 98 OR n IN (1, 2)": 5,
      "s = '$s'": 1,
      "some IS NULL": 3,
      "5 > n AND x <= 1": 3,
    };
    for (const [filter, count] of Object.entries(counts)) {
      const before = ctx.metrics.inputRecords;
      assert.equal(await df.filter(filter).count(), count, filter);
      assert.equal(ctx.metrics.inputRecords - before, count, filter);
    }
    assert.equal(await df.filter("n % 2 = 0 OR n = 1").count(), 101);
  });

  await t.step("a value of another type is an error that names its document, unless mode allows it", async () => {
    await put("odd", [{ _id: 1, n: 1 }, { _id: 2, n: "two" }]);
    const read = async (mode?: string) => (await ctx.read.mongodb({ ...at("odd"), schema: "n int", mode })).collect();
    await assert.rejects(read(), /"n" is "two" in the document 2, and not of the type int/);
    assert.deepEqual(await read("PERMISSIVE"), [{ n: 1 }, { n: null }]);
    assert.deepEqual(await read("DROPMALFORMED"), [{ n: 1 }]);
  });

  await t.step("a task that dies after it has written adds nothing twice", async () => {
    const counter = sharedCounter();
    const dying = ctx.parallelize(upTo(30), 1).mapPartitions(async function* (numbers) {
      for (const n of numbers) {
        dieAt(counter, 25);
        yield await Promise.resolve({ n, padding: "x".repeat(100_000) });
      }
    });
    await (await ctx.createDataFrame(dying, "n int, padding string")).select("n").write.mongodb({
      ...at("retried"),
      mode: "append",
    });
    assert.ok(ctx.metrics.failedTasks > 0);
    assert.deepEqual((await db.collection("retried").find().sort({ _id: 1 }).toArray()).map(({ n }) => n), upTo(30));
  });

  await t.step("save modes: an overwrite may read its own target, and one that fails changes nothing", async () => {
    const read = () => ctx.read.mongodb(at("modes"));
    const ids = async () => (await (await read()).orderBy("id").collect()).map(({ id }) => id);
    await ctx.range(3).write.mongodb(at("modes"));
    await assert.rejects(ctx.range(1).write.mongodb(at("modes")), /has documents already/);
    await ctx.range(9).write.mongodb({ ...at("modes"), mode: "ignore" });
    await (await read()).withColumn("id", F.expr("id + 10")).write.mode("append").mongodb(at("modes"));
    assert.deepEqual(await ids(), [10, 11, 12], "a row with an _id replaces its document");
    await (await read()).filter("id > 10").write.mode("overwrite").mongodb(at("modes"));
    await assert.rejects(ctx.range(3).selectExpr("1 / (id - 2) AS id").write.mode("overwrite").mongodb(at("modes")));
    assert.deepEqual(await ids(), [11, 12]);
    assert.deepEqual((await db.listCollections().toArray()).filter(({ name }) => name.includes("draft")), []);
  });

  await t.step("a missing collection, a bad uri and a server that is down are named, with no password", async () => {
    await assert.rejects(ctx.read.mongodb(at("absent")), /mill\.absent": there is no such collection/);
    const failures = {
      [`mongodb://me:s3cret@127.0.0.1:${freePorts(1)[0]}/?serverSelectionTimeoutMS=200`]: /no server answers/,
      "mongodb://me:s3cret@x@127.0.0.1/": /uri is not valid/,
    };
    for (const [uri, reason] of Object.entries(failures)) {
      await assert.rejects(ctx.read.mongodb({ ...at("kinds"), uri }), (error: Error) => {
        assert.match(error.message, reason);
        return !Deno.inspect(error).includes("s3cret");
      });
    }
  });
});
