/**
 * The station job on a standalone cluster of two workers, in Molino and in Spark's own APIs, start-up included. Then
 * what a task and a shuffled byte cost there. Answers that differ fail the run.
 *
 * ```sh
 * deno run -A tests/bench/spark_race.ts [--runs 1] [--scale 1]
 * ```
 *
 * @module
 */
import assert from "node:assert/strict";
import { parseArgs } from "node:util";
import { Context } from "../../mod.ts";
import { MB } from "../../storage/sizes.ts";
import { startStandalone } from "../services/support/spark.ts";
import { molino, peer } from "./race/engines.ts";
import { pathOf } from "./race/inputs.ts";
import { JOBS } from "./race/jobs.ts";

/** The most that Molino's time may be of Spark's. */
const GOALS = { "stations-rdd": 0.6, "stations-df": 0.35 };
const [TASKS, SHUFFLED_MB] = [1000, 512];

const { values: options } = parseArgs({
  args: Deno.args,
  options: { runs: { type: "string", default: "1" }, scale: { type: "string", default: "1" } },
});

await using cluster = await startStandalone();
const { master } = cluster;
Deno.env.set("SPARK_MASTER", master);
// The peer has Spark's web UI off too.
const engines = [molino("--master", master, "--conf", "spark.ui.enabled=false"), peer("Spark")];

// These two come first, so that the bridge is built and the workers are warm before anything is raced.
const costs = await measureCosts();
console.log("| Job | Molino | Spark | Ratio | Goal |\n| --- | --: | --: | --: | --: |");
for (const [name, goal] of Object.entries(GOALS)) {
  const [[kind, lines]] = JOBS[name].inputs;
  const file = await pathOf([kind, Math.round(lines * Number(options.scale))]);
  const [best, answers] = [[Infinity, Infinity], new Set<string>()];
  for (let turn = 0; turn < Number(options.runs); turn++) {
    for (const [i, engine] of engines.entries()) {
      const { seconds, answer } = await engine(JOBS[name], [file]);
      best[i] = Math.min(best[i], seconds);
      answers.add(answer);
    }
  }
  assert.equal(answers.size, 1, `The answers differ: ${[...answers].join(" and ")}`);
  const times = best.map((seconds) => `${seconds.toFixed(1)} s`);
  console.log(`| ${[name, ...times, (best[0] / best[1]).toFixed(2), goal].join(" | ")} |`);
}
console.log(`\n${costs}`);

async function measureCosts(): Promise<string> {
  await using ctx = new Context({ master });
  const idle = (tasks: number) => ctx.parallelize([], tasks).count();
  const start = await millisecondsOf(() => idle(2));
  await idle(TASKS / 4);
  const job = await millisecondsOf(() => idle(1));
  const task = await millisecondsOf(() => idle(TASKS)) * 2 / TASKS;
  const noise = ctx.parallelize(Array(16).fill(SHUFFLED_MB), 16).flatMap(function* (rows: number) {
    const row = crypto.getRandomValues(new Uint8Array(MB / 16));
    for (let i = 0; i < rows; i++) yield row;
  });
  const shuffle = await millisecondsOf(() => noise.repartition(16).count());
  return `First job: ${(start / 1000).toFixed(1)} s. A later job: ${job.toFixed(0)} ms. ` +
    `A task: ${task.toFixed(1)} ms of a core. ` +
    `A shuffle: ${(SHUFFLED_MB / shuffle * 500).toFixed(0)} MB/s for each core`;
}

async function millisecondsOf(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}
