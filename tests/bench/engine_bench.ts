/**
 * The engine's benchmarks: whole jobs on each number of workers, and the loops that they spend their time in.
 *
 * @module
 */
import { Context } from "../../mod.ts";
import { KeyTable } from "../../operators/rdd/buffers/key_table.ts";
import { sortByValue } from "../../operators/rdd/buffers/order.ts";
import { DriverClasses } from "../../runtime/closures/classes.ts";
import { parseDecimal, splitText } from "../../runtime/closures/fast_calls.ts";
import { atExit } from "../../runtime/shutdown.ts";
import { decodeValues } from "../../storage/values/decoder.ts";
import { encodeValues } from "../../storage/values/encoder.ts";
import { upTo } from "../support/engine.ts";

const lines = upTo(100_000).map((n) => `station ${n * 7919 % 400};${(n * 31 % 997 / 10 - 30).toFixed(1)}`);
const file = Deno.makeTempFileSync();
atExit(() => Deno.removeSync(file));
Deno.writeTextFileSync(file, `${lines.join("\n")}\n`.repeat(10));

const pairs = (ctx: Context) =>
  ctx.textFile(file).map((line) => {
    const [station, temperature] = line.split(";");
    return [station, parseFloat(temperature)];
  });

const JOBS: Record<string, (ctx: Context) => Promise<unknown>> = {
  "groupByKey of a million lines": (ctx) =>
    pairs(ctx).groupByKey().mapValues((all) => all.length).sortByKey().collect(),
  "reduceByKey of a million lines": (ctx) => pairs(ctx).reduceByKey((a, b) => a + b).collect(),
  "sortBy of a million lines": (ctx) => ctx.textFile(file).sortBy((line) => line).count(),
  "100 empty tasks": (ctx) => ctx.parallelize([], 100).count(),
};

for (const workers of [1, 2, 4]) {
  const ctx = new Context({ workers });
  for (const [group, job] of Object.entries(JOBS)) {
    const options = { group, baseline: workers === 1, n: 5, warmup: 1 };
    Deno.bench(`${group}, local[${workers}]`, options, async () => void await job(ctx));
  }
}

function compare(group: string, cases: Record<string, () => unknown>): void {
  for (const [name, run] of Object.entries(cases)) Deno.bench(`${group}: ${name}`, { group }, () => void run());
}

const classes = new DriverClasses();
const rows = lines.map((line, n) => [line, n / 2]);
compare("parse 100,000 lines", {
  "fast calls": () => lines.map((line) => parseDecimal(splitText(line, ";")[1])),
  "built-ins": () => lines.map((line) => parseFloat(line.split(";")[1])),
});
compare("copy 100,000 rows", {
  "frames": () => Array.from(encodeValues(rows, classes), (frame) => decodeValues(frame, classes)),
  "structuredClone": () => structuredClone(rows),
});
compare("number 100,000 fresh keys", {
  "KeyTable": () => lines.reduce((table, line) => (table.numberOf(line.slice(0, 11)), table), new KeyTable()),
  "Map": () => lines.reduce((map, line) => (map.getOrInsert(line.slice(0, 11), map.size), map), new Map()),
});
compare("sort 100,000 strings", { "radix": () => sortByValue(lines, true), "toSorted": () => lines.toSorted() });
