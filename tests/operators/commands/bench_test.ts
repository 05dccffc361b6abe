import assert from "node:assert/strict";
import { compareRuns, type Comparison, formatComparison } from "../../../operators/commands/bench_report.ts";
import { MB } from "../../../storage/sizes.ts";
import { Sandbox } from "../../support/sandbox.ts";

const runsOf = (workers: number, times: number[], answer = "same") =>
  times.map((seconds) => ({ workers, seconds, answer, peakMemoryBytes: 100 * workers * MB }));

Deno.test("compareRuns() measures each count against the smallest, and warns", () => {
  const runs = [...runsOf(2, [9, 8, 5]), ...runsOf(4, [4, 6]), ...runsOf(8, [4], "other")];
  assert.deepEqual(formatComparison(compareRuns(runs, 4)).split("\n"), [
    "workers  median  spread  speed-up  efficiency  peak memory  time",
    `      2  8.00 s  4.00 s     1.00×        100%       200 MB  ${"█".repeat(24)}`,
    `      4  5.00 s  2.00 s     1.60×         80%       400 MB  ${"█".repeat(15)}`,
    `      8  4.00 s  0.00 s     2.00×         50%       800 MB  ${"█".repeat(12)}`,
    "8 workers exceed this machine's 4 cores: expect no gain from the rest",
    "The answers differ: with --workers 8 the output is not that of the first run with 2",
  ]);
});

Deno.test("bench runs a pipeline on each count, and notices answers that differ", async () => {
  await using box = new Sandbox();
  const pipeline = box.pipeline(`const workers = new Set();
    ctx.listen((event) => event.type === "taskStart" && workers.add(event.worker));
    const count = await ctx.parallelize([1, 2], 2).count();
    console.log(args[0] === "--workers" ? workers.size : count);`);
  for (const [arg, agree] of [["--count", true], ["--workers", false]] as const) {
    const { stdout } = await box.cli("bench", "--workers", "2,1", "--runs", "1", "--json", pipeline, arg);
    const { answersAgree, results }: Comparison = JSON.parse(stdout);
    assert.equal(answersAgree, agree);
    assert.deepEqual(results.map(({ workers, seconds }) => [workers, seconds.length]), [[1, 1], [2, 1]]);
    assert.ok(results.every(({ peakMemoryBytes }) => peakMemoryBytes > 10 * MB));
  }
  const { code, stderr } = await box.cli("bench", box.pipeline("throw new Error('broken');"));
  assert.equal(code, 1);
  assert.match(stderr, /broken.*Cannot compare worker counts/s);
});
