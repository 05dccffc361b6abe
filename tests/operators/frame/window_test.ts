import assert from "node:assert/strict";
import { Context, functions as F, Window } from "../../../mod.ts";
import { fc } from "../../support/fast_check.ts";

interface Reading {
  id: number;
  g: number | null;
  t: number | null;
  v: number | null;
}

const small = (max: number) => fc.option(fc.integer({ min: 0, max }), { freq: 4 });
const readings = fc.array(fc.record({ g: small(1), t: small(6), v: small(9) }), { maxLength: 25, size: "max" })
  .map((rows): Reading[] => rows.map((row, id) => ({ id, ...row })));
const bounds = fc.tuple(fc.constantFrom(-Infinity, -3, -1, 0, 2), fc.constantFrom(-2, 0, 1, 3, Infinity))
  .filter(([start, end]) => start <= end);

/** Where a row is in the order. Nulls are first when it ascends, and last when it descends. */
const placeOf = ({ t }: Reading, sign: number) => sign * (t ?? -1000);

function partitionOf(rows: Reading[], { g }: Reading, sign: number): Reading[] {
  return rows.filter((row) => row.g === g).sort((a, b) => placeOf(a, sign) - placeOf(b, sign));
}

Deno.test("aggregates over any frame equal those of the frame's rows", async () => {
  await using ctx = new Context({ workers: 2 });
  await fc.assert(
    fc.asyncProperty(
      readings,
      bounds,
      fc.boolean(),
      fc.constantFrom(1, -1),
      async (rows, [start, end], byRows, sign) => {
        const ordered = Window.partitionBy("g").orderBy(sign > 0 ? F.asc("t") : F.desc("t"));
        const window = byRows ? ordered.rowsBetween(start, end) : ordered.rangeBetween(start, end);
        const columns = [
          F.count("v"),
          F.sum("v"),
          F.min("v"),
          F.max("v"),
          F.collect_list("v"),
          F.last("v"),
          F.nth_value("v", 2, true),
        ];
        const df = (await ctx.createDataFrame(rows, "id int, g int, t int, v int"))
          .select("id", ...columns.map((column, i) => column.over(window).alias(`c${i}`))).orderBy("id");
        const expected = rows.map((row) => {
          const all = partitionOf(rows, row, sign);
          const frame = all.filter((other, i) => {
            const distance = byRows ? i - all.indexOf(row) : placeOf(other, sign) - placeOf(row, sign);
            const areNullPeers = !byRows && row.t === null && other.t === null;
            return areNullPeers || distance >= start && distance <= end;
          });
          const values = frame.flatMap(({ v }) => v ?? []);
          const totals = [values.reduce((a, b) => a + b, 0), Math.min(...values), Math.max(...values)];
          const orNull = totals.map((total) => values.length > 0 ? total : null);
          return [row.id, values.length, ...orNull, values, frame.at(-1)?.v ?? null, values[1] ?? null];
        });
        assert.deepEqual((await df.collect()).map(Object.values), expected);
      },
    ),
    { numRuns: 200 },
  );
});

Deno.test("ranks and offsets equal their definitions", async () => {
  await using ctx = new Context({ workers: 2 });
  const calls = ["row_number()", "rank()", "dense_rank()", "cume_dist()", "ntile(3)", "lag(v, 2, id)", "lead(v)"]
    .concat("lag(v, 2) IGNORE NULLS", "lead(v, 2) IGNORE NULLS");
  await fc.assert(fc.asyncProperty(readings, async (rows) => {
    const df = (await ctx.createDataFrame(rows, "id int, g int, t int, v int"))
      .selectExpr("id", ...calls.map((call, i) => `${call} OVER (PARTITION BY g ORDER BY t) AS c${i}`)).orderBy("id");
    const expected = rows.map((row) => {
      const all = partitionOf(rows, row, 1);
      const [i, before] = [all.indexOf(row), all.filter((other) => placeOf(other, 1) < placeOf(row, 1))];
      const present = (some: Reading[]) => some.flatMap(({ v }) => v ?? []);
      return [
        ...[row.id, i + 1, before.length + 1, new Set(before.map(({ t }) => t)).size + 1],
        all.filter((other) => placeOf(other, 1) <= placeOf(row, 1)).length / all.length,
        all.map((_, n) => n % 3 + 1).sort()[i],
        ...[i >= 2 ? all[i - 2].v : row.id, all[i + 1]?.v ?? null],
        ...[present(all.slice(0, i)).at(-2) ?? null, present(all.slice(i + 1))[1] ?? null],
      ];
    });
    assert.deepEqual((await df.collect()).map(Object.values), expected);
  }));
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
