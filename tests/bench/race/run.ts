/**
 * Races Molino against its peers, and prints a table in Markdown. Answers that differ fail the run.
 *
 * ```sh
 * deno task race [JOB…] [--runs 3] [--scale 1] [--without Spark] [--scaling]
 * ```
 *
 * @module
 */
import assert from "node:assert/strict";
import { parseArgs } from "node:util";
import { MB } from "../../../storage/sizes.ts";
import { type Engine, molino, peer, type Result } from "./engines.ts";
import { pathOf } from "./inputs.ts";
import { type Job, JOBS } from "./jobs.ts";

/** An engine that takes longer is not run again: start-up noise is a small part of its time. */
const SLOW_SECONDS = 20;

const { values: options, positionals: chosen } = parseArgs({
  args: Deno.args,
  allowPositionals: true,
  options: {
    runs: { type: "string", default: "3" },
    /** Multiplies the lines of every input. */
    scale: { type: "string", default: "1" },
    without: { type: "string", multiple: true, default: [] },
    /** Compares Molino with itself: on one worker, and on a tenth of the input. */
    scaling: { type: "boolean" },
  },
});

interface Entrant {
  readonly name: string;
  readonly engine: Engine;
  readonly scale?: number;
}

function entrantsOf({ peers }: Job): Entrant[] {
  const others: Entrant[] = options.scaling
    ? [{ name: "one worker", engine: molino("--workers", "1") }, { name: "a tenth", engine: molino(), scale: 0.1 }]
    : peers.filter((name) => !options.without.includes(name)).map((name) => ({ name, engine: peer(name) }));
  return [{ name: "Molino", engine: molino() }, ...others];
}

/** The entrants take turns, so that a slow spell of the machine falls on all of them. Each keeps its best run. */
async function race(job: Job, entrants: Entrant[]): Promise<Result[]> {
  const best: Result[] = [];
  for (let turn = 0; turn < Number(options.runs); turn++) {
    for (const [i, { name, engine, scale = 1 }] of entrants.entries()) {
      if (best[i]?.seconds > SLOW_SECONDS) continue;
      const files = job.inputs.map(([kind, lines]) =>
        pathOf([kind, Math.round(lines * scale * Number(options.scale))])
      );
      const result = await engine(job, await Promise.all(files));
      if (!(best[i]?.seconds < result.seconds)) best[i] = result;
      const [ours, theirs] = [best[0].answer, result.answer];
      const agrees = job.tolerance ? Math.abs(Number(ours) - Number(theirs)) <= job.tolerance : ours === theirs;
      assert.ok(agrees || scale !== 1, `Molino's answer is "${ours}", but that of ${name} is "${theirs}"`);
    }
  }
  return best;
}

const unknown = chosen.find((name) => !Object.hasOwn(JOBS, name));
assert.ok(!unknown, `There is no job "${unknown}": choose from ${Object.keys(JOBS).join(", ")}`);

console.log("| Job | Engine | Seconds | Peak MB | Molino's time ÷ its |\n| --- | --- | --: | --: | --: |");
for (const name of chosen.length > 0 ? chosen : Object.keys(JOBS)) {
  const entrants = entrantsOf(JOBS[name]);
  const results = await race(JOBS[name], entrants);
  results.forEach(({ seconds, bytes }, i) => {
    const [label, ratio] = i === 0 ? [name, ""] : ["", (results[0].seconds / seconds).toFixed(2)];
    console.log(`| ${[label, entrants[i].name, seconds.toFixed(2), Math.round(bytes / MB), ratio].join(" | ")} |`);
  });
}
