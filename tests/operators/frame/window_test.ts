import assert from "node:assert/strict";
import { type Column, Context, type DataFrame, functions as F, Window } from "../../../mod.ts";
import { fc } from "../../support/fast_check.ts";

interface Reading {
  id: number;
  g: number | null;
  t: number | null;
  v: number | null;
}

const small = (max: number) => fc.option(fc.integer({ min: 0, max }), { freq: 4 });
const readings = fc.array(fc.record({ g: small(1), t: small(6), v: small(9) }), { maxLength: 60, size: "max" })
  .map((rows): Reading[] => rows.map((row, id) => ({ id, ...row })));
const bounds = fc.tuple(fc.constantFrom(-Infinity, -3, -1, 0, 2), fc.constantFrom(-2, 0, 1, 3, Infinity))
  .filter(([start, end]) => start <= end);

/** Where a row is in the order. Nulls are first when it ascends, and last when it descends. */
const placeOf = ({ t }: Reading, sign: number) => sign * (t ?? -1000);

/** Rows this wide make batches of a few rows, so that partitions span chunks, ranges and files. */
const layouts = fc.record({ isGrouped: fc.boolean(), padding: fc.constantFrom(0, 0, 0, 90_000, 300_000) });

function partitionOf(rows: Reading[], { g }: Reading, isGrouped: boolean, sign: number): Reading[] {
  return rows.filter((row) => !isGrouped || row.g === g).sort((a, b) => placeOf(a, sign) - placeOf(b, sign));
}

function roundOff<V>(value: V): V | number {
  return typeof value === "number" ? Math.round(value * 2 ** 20) / 2 ** 20 + 0 : value;
}

/** Each reading's id, and the values of some expressions. */
async function evaluate(ctx: Context, rows: Reading[], padding: number, columns: Column[]): Promise<unknown[][]> {
  const padded: DataFrame = (await ctx.createDataFrame(rows, "id int, g int, t int, v int")).repartitionByRange(3, "id")
    .withColumn("pad", F.expr(`repeat('x', ${padding} + id)`));
  const named = columns.map((column, i) => column.alias(`c${i}`));
  const found = await padded.select(F.expr(`length(pad) - ${padding} AS id`), ...named).collect();
  return found.map((row) => Object.values(row).map(roundOff)).sort(([a], [b]) => Number(a) - Number(b));
}

Deno.test("aggregates over any frame equal those of the frame's rows", async () => {
  await using ctx = new Context({ workers: 2, memory: "32m" });
  const frames = fc.record({ bounds, byRows: fc.boolean(), sign: fc.constantFrom(1, -1) });
  await fc.assert(
    fc.asyncProperty(readings, frames, layouts, fc.boolean(), async (rows, frame, { isGrouped, padding }, hasRare) => {
      const { bounds: [start, end], byRows, sign } = frame;
      const ordered = (isGrouped ? Window.partitionBy("g") : Window).orderBy(sign > 0 ? F.asc("t") : F.desc("t"));
      const window = byRows ? ordered.rowsBetween(start, end) : ordered.rangeBetween(start, end);
      const common = ["count(v)", "sum(v)", "sum(v / 2)", "min(v)", "max(string(v))", "count(*)", "last(v)"]
        .concat("nth_value(v, 3)", "sum(v) FILTER (WHERE v > 4)", "var_pop(v)");
      const rare = ["collect_list(v)", "nth_value(v, 2, true)", "last(v, true)"];
      const calls = hasRare ? [...common, ...rare] : common;
      const expected = rows.map((row) => {
        const all = partitionOf(rows, row, isGrouped, sign);
        const own = all.filter((other, i) => {
          const distance = byRows ? i - all.indexOf(row) : placeOf(other, sign) - placeOf(row, sign);
          const areNullPeers = !byRows && row.t === null && other.t === null;
          return areNullPeers || distance >= start && distance <= end;
        });
        const values = own.flatMap(({ v }) => v ?? []);
        const sum = (terms: number[]) => terms.length > 0 ? terms.reduce((a, b) => a + b) : null;
        const sorted = values.toSorted();
        const squares = sum(values.map((v) => (v - sum(values)! / values.length) ** 2));
        const variance = squares && roundOff(squares / values.length);
        return [
          ...[row.id, values.length, sum(values), sum(values.map((v) => v / 2)), sorted[0], sorted.at(-1)?.toString()],
          ...[own.length, own.at(-1)?.v, own[2]?.v, sum(values.filter((v) => v > 4)), variance],
          ...hasRare ? [values, values[1], values.at(-1)] : [],
        ].map((value) => value ?? null);
      });
      assert.deepEqual(await evaluate(ctx, rows, padding, calls.map((call) => F.expr(call).over(window))), expected);
    }),
    { numRuns: 100 },
  );
  assert.ok(ctx.metrics.spilledBytes > 0);
});

Deno.test("ranks and offsets equal their definitions", async () => {
  await using ctx = new Context({ workers: 2, memory: "32m" });
  const common = ["row_number()", "rank()", "dense_rank()", "percent_rank()", "cume_dist()", "ntile(3)"]
    .concat("lag(v, 2, id)", "lead(v)");
  await fc.assert(
    fc.asyncProperty(readings, layouts, fc.boolean(), async (rows, { isGrouped, padding }, skipsNulls) => {
      const calls = skipsNulls ? [...common, "lag(v, 2) IGNORE NULLS", "lead(v, 2) IGNORE NULLS"] : common;
      const columns = calls.map((call) =>
        F.expr(`${call} OVER (${isGrouped ? "PARTITION BY string(g)" : ""} ORDER BY t)`)
      );
      const expected = rows.map((row) => {
        const all = partitionOf(rows, row, isGrouped, 1);
        const i = all.indexOf(row);
        const before = all.filter((other) => placeOf(other, 1) < placeOf(row, 1));
        const present = (some: Reading[]) => some.flatMap(({ v }) => v ?? []);
        return [
          ...[row.id, i + 1, before.length + 1, new Set(before.map(({ t }) => t)).size + 1],
          before.length && before.length / (all.length - 1),
          all.filter((other) => placeOf(other, 1) <= placeOf(row, 1)).length / all.length,
          all.map((_, n) => n % 3 + 1).sort()[i],
          ...[i >= 2 ? all[i - 2].v : row.id, all[i + 1]?.v ?? null],
          ...skipsNulls ? [present(all.slice(0, i)).at(-2) ?? null, present(all.slice(i + 1))[1] ?? null] : [],
        ].map(roundOff);
      });
      assert.deepEqual(await evaluate(ctx, rows, padding, columns), expected);
    }),
    { numRuns: 60 },
  );
});

Deno.test("a filter on a rank keeps the same rows when they are picked out before the shuffle", async () => {
  await using ctx = new Context({ workers: 2 });
  const ranks = fc.constantFrom("row_number", "rank", "dense_rank");
  const windows = fc.constantFrom(
    "PARTITION BY g ORDER BY t DESC",
    "PARTITION BY g, t ORDER BY string(v)",
    "ORDER BY t, v",
  );
  await fc.assert(
    fc.asyncProperty(readings, ranks, windows, fc.nat(4), async (rows, rank, window, most) => {
      const ranked = (await ctx.createDataFrame(rows, "id int, g int, t int, v int")).repartitionByRange(2, "id")
        .selectExpr("id", `${rank}() OVER (${window}) AS r`).orderBy("id");
      const expected = (await ranked.collect()).filter(({ r }) => Number(r) <= most);
      assert.deepEqual(await ranked.filter(`r <= ${most}`).collect(), expected);
    }),
    { numRuns: 60 },
  );
  const query =
    "SELECT * FROM (SELECT rank() OVER (PARTITION BY id % 5 ORDER BY id) r FROM range(0, 9000, 1, 2)) WHERE r < 3";
  assert.match(
    Object.values((await (await ctx.sql(`EXPLAIN ANALYZE ${query}`)).first())!).join(),
    /top by group: 20 rows/,
  );
});

Deno.test("a frame reaches by intervals and by fractions, and a sum that overflows is refused", async () => {
  await using ctx = new Context({ workers: 1 });
  const over = async (type: string, values: string, frame: string, call = "count(*)") => {
    const from = `(SELECT cast(col AS ${type}) AS k FROM explode(split('${values}', ',')))`;
    const rows = await (await ctx.sql(`SELECT ${call} OVER (ORDER BY k ${frame}) AS n FROM ${from}`)).collect();
    return rows.map(({ n }) => n);
  };
  const times = "2024-01-31 00:00,2024-01-31 01:30,2024-02-29 00:00,2024-03-31 00:00";
  assert.deepEqual(await over("timestamp", times, "RANGE INTERVAL 90 MINUTES PRECEDING"), [1, 2, 1, 1]);
  assert.deepEqual(await over("date", times, "RANGE INTERVAL 1 MONTH PRECEDING"), [2, 2, 3, 2]);
  assert.deepEqual(await over("date", times, "DESC RANGE 29 PRECEDING"), [1, 1, 3, 3]);
  assert.deepEqual(await over("decimal(30,2)", "1,1.07,1.15", "RANGE 0.07 PRECEDING"), [1, 2, 1]);
  assert.deepEqual(await over("int", "2147483646,2147483647", "RANGE BETWEEN 0.5 FOLLOWING AND 9 FOLLOWING"), [1, 0]);
  assert.deepEqual(await over("float", "0,1.1", "RANGE BETWEEN CURRENT ROW AND 1.1 FOLLOWING"), [2, 1]);
  await assert.rejects(over("int", "1", "RANGE INTERVAL 1 DAY PRECEDING"), /ordered by one date, time or interval/);
  await assert.rejects(over("bigint", "1,9223372036854775807", "", "sum(k)"), /overflows bigint/);
  await assert.rejects(over("decimal(38,0)", "9e37,9e37,9e37,9e37", "", "sum(k)"), /overflows decimal/);
});

Deno.test("aggregates of whole partitions of many rows need no sort, and null is a partition too", async () => {
  await using ctx = new Context({ workers: 2 });
  const over = "OVER (PARTITION BY nullif(string(id % 3), '1'))";
  const query = `SELECT id, count(*) ${over} AS n, min(id) FILTER (WHERE id > 2) ${over} AS least, ` +
    "max(id) OVER () AS most FROM range(0, 300000, 1, 3)";
  assert.equal(
    await (await ctx.sql(query)).filter("n = 100000 AND least = 3 + id % 3 AND most = 299999").count(),
    300_000,
  );
  const plan = Object.values((await (await ctx.sql(`EXPLAIN ANALYZE ${query}`)).first())!).join();
  assert.equal(plan.match(/broadcast join/g)!.length, 2);
});

Deno.test("partitions that span batches and tasks are whole", async () => {
  await using ctx = new Context({ workers: 2 });
  const numbered = ctx.range(0, 100_000, 1, 3)
    .selectExpr("id", "row_number() OVER (PARTITION BY id div 1013 ORDER BY id) AS n");
  assert.equal(await numbered.filter("n = id % 1013 + 1").count(), 100_000);
});

Deno.test("a partition larger than memory is read from disk, and a frame that large is refused", async () => {
  await using ctx = new Context({ workers: 2, memory: "32m" });
  const rows = ctx.range(0, 60_000, 1, 2).selectExpr("id", "lpad(id, 400, '0') AS text");
  const over = (call: string, frame = "") => `${call} OVER (ORDER BY id ${frame})`;
  const checks = [
    `${over("rank()")} = id + 1`,
    `${over("sum(id)")} = id * (id + 1) / 2`,
    `${over("count(*)", "ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING")} = 60000`,
    `${over("min(id)", "ROWS 20000 PRECEDING")} = greatest(0, id - 20000)`,
    `${over("lead(text, 9000, '')")} = if(id < 51000, lpad(id + 9000, 400, '0'), '')`,
  ];
  assert.equal(await rows.selectExpr(`${checks.join(" AND ")} AS right`).filter("right").count(), 60_000);
  assert.ok(ctx.metrics.spilledBytes > 0);
  await assert.rejects(
    rows.selectExpr("size(collect_list(text) OVER ()) AS n").agg(F.sum("n")).first(),
    /Cannot hold the frame of a window.*raise --memory/,
  );
});
