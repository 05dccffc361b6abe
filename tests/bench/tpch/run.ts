/**
 * The 22 queries of TPC-H from Parquet, in Molino and DuckDB and, with `--spark`, in Spark. An answer that is not
 * DuckDB's fails the run. Each time is the best of `--runs`, in an engine that has started and has its views.
 *
 * ```sh
 * deno run -A tests/bench/tpch/run.ts [--scale 1] [--runs 3] [--only 1,6] [--memory 512m] [--spark]
 * ```
 *
 * @module
 */
import assert from "node:assert/strict";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { Context } from "../../../mod.ts";
import { cached, execute, installPythonPackages } from "../../services/support/install.ts";
import { REQUIREMENTS } from "../race/jobs.ts";

interface Result {
  readonly seconds: number;
  readonly rows: unknown[][];
}

const TABLES = ["region", "nation", "supplier", "customer", "part", "partsupp", "orders", "lineitem"];

const { values: options } = parseArgs({
  args: Deno.args,
  options: {
    scale: { type: "string", default: "1" },
    runs: { type: "string", default: "3" },
    only: { type: "string" },
    memory: { type: "string" },
    /** A folder that has the tables already. */
    data: { type: "string" },
    spark: { type: "boolean" },
  },
});
const [runs, threads] = [Number(options.runs), navigator.hardwareConcurrency];
const all = Deno.readTextFileSync(new URL("queries.sql", import.meta.url)).split(";").slice(0, -1);
const numbers = options.only?.split(",").map(Number) ?? all.map((_, i) => i + 1);
const queries = numbers.map((number) => all[number - 1]);

const data = options.data ?? await cached(`tpch-${Number(options.scale)}`, async (folder) => {
  const generator = join(await installPythonPackages("tpchgen-cli==4.0.0"), "bin", "tpchgen-cli");
  await execute([generator, "parquet", "--scale-factor", options.scale, "--output-dir", folder]);
});
const tables = Object.fromEntries(TABLES.map((name) => [name, join(data, `${name}.parquet`)]));

async function runPeer(engine: "DuckDB" | "Spark"): Promise<Result[]> {
  const env = { PYTHONPATH: await installPythonPackages(...REQUIREMENTS[engine]) };
  const [script, job] = [fileURLToPath(import.meta.resolve("./peer.py")), { engine, threads, tables, queries, runs }];
  const printed = await execute(["python3", script, JSON.stringify(job)], { env });
  return JSON.parse(printed.trim().split("\n").at(-1)!);
}

async function runMolino(): Promise<Result[]> {
  await using ctx = new Context({ memory: options.memory });
  for (const name of TABLES) (await ctx.read.parquet(tables[name])).createOrReplaceTempView(name);
  const results: Result[] = [];
  for (const query of queries) {
    let best: Result = { seconds: Infinity, rows: [] };
    for (let run = 0; run < runs; run++) {
      const start = performance.now();
      const rows = await (await ctx.sql(query)).collect();
      const seconds = (performance.now() - start) / 1000;
      if (seconds < best.seconds) best = { seconds, rows: rows.map(Object.values) };
    }
    results.push(best);
  }
  return results;
}

/** Where DuckDB divides in doubles, Spark's decimals stop at the sixth place. */
function checkAnswer(name: string, rows: unknown[][], expected: unknown[][]): void {
  const isClose = (a: unknown, b: unknown) =>
    typeof b === "number" ? Math.abs(Number(a) - b) <= 1e-6 + 1e-14 * Math.abs(b) : String(a) === b;
  const rounded = rows.map((row, i) =>
    row.map((value, j) => isClose(value, expected[i]?.[j]) ? expected[i][j] : value)
  );
  assert.deepEqual(rounded, expected, `The answer to ${name} is not DuckDB's`);
}

const ours = await runMolino();
const peers = { DuckDB: await runPeer("DuckDB"), ...options.spark && { Spark: await runPeer("Spark") } };
ours.forEach(({ rows }, i) => checkAnswer(`Q${numbers[i]}`, rows, peers.DuckDB[i].rows));

function printLine(name: string, secondsOf: (results: Result[]) => number): void {
  const others = Object.values(peers).flatMap((peer) => [
    secondsOf(peer).toFixed(3),
    (secondsOf(ours) / secondsOf(peer)).toFixed(2),
  ]);
  printCells([name, secondsOf(ours).toFixed(3), ...others]);
}

function printCells(cells: string[]): void {
  console.log(cells.map((cell) => cell.padStart(10)).join(""));
}

printCells(["query", "Molino s", ...Object.keys(peers).flatMap((name) => [`${name} s`, "ratio"])]);
numbers.forEach((number, i) => printLine(`Q${number}`, (results) => results[i].seconds));
printLine("total", (results) => results.reduce((sum, { seconds }) => sum + seconds, 0));
