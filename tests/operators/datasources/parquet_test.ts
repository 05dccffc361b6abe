import assert from "node:assert/strict";
import { Context, type DataFrame, functions as F } from "../../../mod.ts";
import { exact } from "../../../storage/columns/exact.ts";
import { ranged, serve } from "../../storage/stores/support/web_server.ts";
import { anyText, upTo } from "../../support/engine.ts";
import { fc } from "../../support/fast_check.ts";
import { Sandbox } from "../../support/sandbox.ts";

const sample = (name: string) => new URL(`samples/${name}.parquet`, import.meta.url);

/** The rows that `samples/make.py` writes. */
const SAMPLE_ROWS = upTo(200).map((i) => {
  const values = {
    flag: i % 3 === 0,
    small: i * 7919 % 65536 * 65536 - 2 ** 31,
    big: exact((-1n) ** BigInt(i) * 3n ** BigInt(i % 40)),
    unsigned: String(i % 2 ? 2n ** 64n - 1n - BigInt(i) : i),
    x: i / 8,
    word: `molino ${"ñ".repeat(i / 150)}${i % 50}`,
    price: String(BigInt(i - 100) * 10n ** BigInt(i % 20)),
    nanos: new Temporal.Instant(BigInt(1000 * Math.floor((i * 1500 - 3001) / 1000))).toString(),
    lists: upTo(i % 5).map((n) => n === 2 ? null : { n, tags: Array(n).fill("t") }),
  };
  return {
    id: i,
    ...Object.fromEntries(Object.entries(values).map(([name, value]) => [name, i % 7 === 3 ? null : value])),
  };
});

Deno.test("Parquet", async (t) => {
  await using ctx = new Context({ master: "local[2]" });
  await using box = new Sandbox();
  let outputs = 0;
  const saved = async (df: DataFrame, options = {}) => {
    const path = box.at(`out-${outputs++}`);
    await df.write.parquet(path, options);
    return path;
  };
  const onlyPart = (folder: string) =>
    `${folder}/${[...Deno.readDirSync(folder)].find(({ name }) => name[0] === "p")!.name}`;

  await t.step("every encoding and codec of PyArrow gives the same rows", async () => {
    for (const name of ["dictionary-snappy", "delta-zstd", "split-lz4", "int96-brotli", "indexed"]) {
      const rows = await (await ctx.read.parquet(sample(name))).withColumns({
        unsigned: F.expr("CAST(unsigned AS string)"),
        price: F.expr("CAST(CAST(price * 100 AS decimal(30, 0)) AS string)"),
      }).collect();
      assert.deepEqual(rows.map((row) => ({ ...row, nanos: row.nanos?.toString() ?? null })), SAMPLE_ROWS, name);
    }
  });

  await t.step("any rows come back as they were written", async () => {
    const orNull = <T>(values: fc.Arbitrary<T>) => fc.option(values, { freq: 4 });
    const text = anyText.map((text) => text.toWellFormed());
    const row = fc.tuple(
      orNull(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n)),
      orNull(fc.oneof(fc.double(), fc.constantFrom(0, -0, NaN))),
      orNull(fc.oneof(text, fc.constant("\ufeffmarked"))),
      orNull(fc.uint8Array()),
      orNull(fc.array(orNull(fc.array(orNull(fc.boolean()), { maxLength: 3 })), { maxLength: 3 })),
      orNull(fc.map(text, orNull(fc.record({ n: orNull(fc.integer()) })), { maxKeys: 3 })),
      orNull(fc.float64Array({ maxLength: 3 })),
    );
    const schema =
      "n bigint, x double, s string, b binary, grid array<array<boolean>>, m map<string,struct<n:int>>, v vector";
    const codec = fc.constantFrom("snappy", "zstd", "gzip", "brotli", "none");
    const comesBack = async (rows: unknown[][], compression: string) => {
      const df = await ctx.createDataFrame(rows, schema);
      const back = await ctx.read.parquet(await saved(df, { compression }));
      assert.deepEqual([back.dtypes, await back.collect()], [df.dtypes, await df.collect()]);
    };
    await fc.assert(fc.asyncProperty(fc.array(row, { maxLength: 60, size: "max" }), codec, comesBack), { numRuns: 25 });
  });

  await t.step("statistics leave out row groups, and never a row that passes", async () => {
    const df = ctx.range(0, 100, 1, 10).selectExpr(
      "id",
      "CAST(id AS int) AS n",
      "CAST(id / 4 AS decimal(9, 2)) AS d",
      "CAST(id + 100 AS string) AS s",
      "IF(id = 5, CAST('NaN' AS double), id / 2) AS x",
      "IF(id < 20 OR id = 55, NULL, id) AS some",
    );
    const back = await ctx.read.parquet(await saved(df));
    const rowsRead = {
      "id = 10": 10,
      "n >= 89 AND id < 200": 20,
      "9 >= id OR id IN (50, 51, 52, 53, 54, 55, 56, 57)": 20,
      "d < 2.50": 10,
      "s > '189'": 10,
      "x <= 5": 20,
      "x > 49": 100,
      "x BETWEEN 46 AND 1000": 20,
      "some IS NULL": 30,
      "some IS NOT NULL": 80,
      "id > 1000": 0,
      "id % 10 = 0": 100,
    };
    for (const [filter, rows] of Object.entries(rowsRead)) {
      const [expected, before] = [await df.filter(filter).collect(), ctx.metrics.inputRecords];
      assert.deepEqual(await back.filter(filter).collect(), expected, filter);
      assert.equal(ctx.metrics.inputRecords - before, rows, filter);
    }
  });

  await t.step("pages are left out by their index and by a dictionary, also through a cast", async () => {
    const df = await ctx.read.parquet(sample("indexed"));
    const rowsRead = {
      "id = 20": [1, 15],
      "id < 5 OR id >= 195": [10, 20],
      "id >= 15 AND x < 2": [1, 15],
      "word = 'molino 15x'": [0, 0],
      "word LIKE '%ñ%'": [42, 50],
      "CAST(nanos AS date) < DATE '1970-01-01'": [3, 15],
    };
    for (const [filter, expected] of Object.entries(rowsRead)) {
      const before = ctx.metrics.inputRecords;
      const { length } = await df.filter(filter).collect();
      assert.deepEqual([length, ctx.metrics.inputRecords - before], expected, filter);
    }
  });

  await t.step("any filter, read with any columns, gives the rows that it gives in memory", async () => {
    const term = fc.oneof(
      fc.tuple(fc.constantFrom("id", "x * 8", "x", "big", "price"), fc.constantFrom("<", ">=", "=", "!="), fc.nat(200))
        .map((parts) => parts.join(" ")),
      fc.constantFrom(
        "flag",
        "word IS NULL",
        "word > 'molino 3'",
        "id % 9 = 1",
        "size(lists) > 2",
        "id IN (3, 77, 160)",
      ),
    );
    const filter = fc.array(fc.array(term, { minLength: 1, maxLength: 2 }), { minLength: 1, maxLength: 3 })
      .map((groups) => groups.map((terms) => `(${terms.join(" OR ")})`).join(" AND "));
    const columns = fc.subarray(Object.keys(SAMPLE_ROWS[0]).filter((name) => name !== "nanos"), { minLength: 1 });
    for (const name of ["dictionary-snappy", "delta-zstd", "indexed"]) {
      const df = await ctx.read.parquet(sample(name));
      const whole = (await ctx.read.parquet(sample(name))).cache();
      const agrees = async (filter: string, columns: string[]) => {
        const [ours, theirs] = [df, whole].map((own) => own.filter(filter).select(...columns));
        assert.deepEqual(await ours.collect(), await theirs.collect());
      };
      await fc.assert(fc.asyncProperty(filter, columns, agrees), { numRuns: 40 });
    }
  });

  await t.step("mergeSchema reads whole numbers as doubles, unless one would be rounded", async () => {
    const [small, large, half] = await Promise.all(
      ["5L", "9007199254740993L", "0.5D"].map((value) => saved(ctx.range(1).selectExpr(`${value} AS n`))),
    );
    const merged = async (path: string) => await (await ctx.read.parquet(path, half, { mergeSchema: true })).collect();
    assert.deepEqual(await merged(small), [{ n: 5 }, { n: 0.5 }]);
    await assert.rejects(merged(large), /would be rounded/);
  });

  await t.step("a time past JavaScript's dates gets a message that names its column", async () => {
    const warnings: string[] = [];
    ctx.setLogLevel("OFF");
    ctx.listen((event) => event.type === "warning" && warnings.push(event.message));
    const df = await ctx.read.parquet(
      await saved(ctx.range(1).selectExpr("timestamp_micros(9089380393200000000) AS t")),
    );
    assert.deepEqual(await df.collect(), [{ t: 9089380393200000000n }]);
    assert.match(warnings.join(), /column "t"/);
    await assert.rejects(df.selectExpr("array(t) AS times").collect(), /column "times"/);
  });

  await t.step("one column over HTTP costs about that column's bytes", async () => {
    const rows = 150_000;
    const df = ctx.range(0, rows, 1, 1).selectExpr("id", ...upTo(7).map((i) => `id * ${i + 2} AS c${i}`));
    const bytes = Deno.readFileSync(onlyPart(await saved(df, { compression: "none" })));
    let sent = 0;
    await using server = serve((request) => {
      const response = ranged(request, bytes);
      const [, first = 0, last = bytes.length] = /(\d+)-(\d+)/.exec(response.headers.get("content-range") ?? "") ?? [];
      sent += Number(last) - Number(first) + 1;
      return response;
    });
    const remote = await ctx.read.parquet(`${server.origin}/wide.parquet`);
    assert.deepEqual(await remote.selectExpr("sum(c3) AS total").collect(), [{ total: 5 * rows * (rows - 1) / 2 }]);
    assert.ok(sent >= 8 * rows && sent < 1.05 * 8 * rows, `${sent} of ${bytes.length} bytes were fetched`);
  });

  await t.step(
    "files with other columns are merged or read under a schema, and a conflict names its file",
    async () => {
      const first = await saved(ctx.range(1).selectExpr("1 AS n", "named_struct('a', 1) AS s"));
      const second = await saved(
        ctx.range(1).selectExpr("5000000000 AS N", "named_struct('b', true) AS s", "'x' AS more"),
      );
      assert.deepEqual(await (await ctx.read.parquet(first, second, { mergeSchema: true })).collect(), [
        { n: 1, s: { a: 1, b: null }, more: null },
        { n: 5e9, s: { a: null, b: true }, more: "x" },
      ]);
      const unmerged = await ctx.read.parquet(first, second);
      await assert.rejects(
        unmerged.collect(),
        (error: Error) => error.message.includes(second) && /as int: it is bigint/.test(error.message),
      );
    },
  );

  await t.step("a changed byte in a page gives rows or an error with the path, and harms no later read", async () => {
    for (const name of ["indexed", "split-lz4", "delta-zstd"]) {
      const bytes = Deno.readFileSync(sample(name));
      const survives = async (place: number, value: number) => {
        const path = box.at(`changed-${outputs++}.parquet`);
        Deno.writeFileSync(path, bytes.with(place, value));
        const read = async () =>
          await (await ctx.read.parquet(path)).filter("id > 9").selectExpr("count(struct(*))").collect();
        await read().catch((error) => assert.ok(error.message.includes(path), error.message));
      };
      await fc.assert(fc.asyncProperty(fc.noBias(fc.nat(bytes.length >> 1)), fc.nat(255), survives), { numRuns: 60 });
      assert.equal((await (await ctx.read.parquet(sample(name))).collect()).length, SAMPLE_ROWS.length);
    }
  });

  await t.step("a file that is cut short, damaged or something else is refused with its path", async () => {
    const bytes = Deno.readFileSync(sample("dictionary-snappy"));
    const damages: [Uint8Array, RegExp][] = [
      [bytes.subarray(0, -100), /cut short/],
      [bytes.with(100, bytes[100] ^ 1), /checksum/],
      [bytes.slice().fill(0xff, bytes.length - 900, bytes.length - 8), /footer is damaged/],
      [new TextEncoder().encode("a,b\n1,2\n"), /another format/],
    ];
    for (const [damaged, reason] of damages) {
      const path = box.at(`bad-${outputs++}.parquet`);
      Deno.writeFileSync(path, damaged);
      const read = async () => await (await ctx.read.parquet(path)).collect();
      await assert.rejects(read, (error: Error) => error.message.includes(path) && reason.test(error.message));
    }
  });
});
