/**
 * The `bench` command: it runs one pipeline as a whole process on several numbers of workers or executors,
 * and compares them.
 *
 * Invariant: the counts take turns, so that a machine that warms up or gets busy treats them all alike.
 *
 * @module
 */
import { createHash } from "node:crypto";
import { extname, join } from "node:path";
import { divideBudget } from "../../runtime/memory/budget.ts";
import { atExit } from "../../runtime/shutdown.ts";
import { RunFolder } from "../../storage/blocks/run_folder.ts";
import { checkCount, MolinoError, UsageError } from "../../storage/errors.ts";
import { isCluster } from "../session/cluster_settings.ts";
import { settingsOf } from "../session/settings.ts";
import { compareRuns, formatComparison, type Run } from "./bench_report.ts";
import {
  argumentsFor,
  type CommandLine,
  contextOptions,
  describeOptions,
  parseCommandLine,
  RUN_OPTIONS,
} from "./options.ts";
import { moduleUrl } from "./run.ts";

/** In the tarball, this module and the command line both end in `.js`. */
const CLI = new URL(`../../cli${extname(new URL(import.meta.url).pathname)}`, import.meta.url).href;
const { metrics: _metrics, workers: _workers, "num-executors": _executors, ui: _ui, quiet: _quiet, ...PASSED_ON } =
  RUN_OPTIONS;
const OPTIONS = {
  workers: ["N,N,…", "The counts to compare. Default: 1, 2, 4 and so on, up to the cores"],
  "num-executors": ["N,N,…", "With a cluster as --master: the counts to compare. Default: 1, 2"],
  runs: ["N", "How many times each count is timed, after one run to warm up. Default: 3"],
  json: [null, "Print JSON, not a table"],
  report: ["FILE", "Also draw time and speed-up against workers, as .svg or .html"],
  ...PASSED_ON,
  master: ["URL", "spark://HOST:PORT or yarn, to compare executors"],
  help: [null, "Show this text"],
} as const;

/** Runs the command. `before` holds the options that came before its name. */
export async function main(args: string[], before: CommandLine["options"]): Promise<void> {
  const line = parseCommandLine(args, OPTIONS);
  const options = { ...before, ...line.options };
  if ("help" in options) {
    return console.log(`Usage: cli.ts bench [options] PIPELINE [args…]\n\nOptions:\n${describeOptions(OPTIONS)}`);
  }
  const foreign = Object.keys(options).find((name) => !Object.hasOwn(OPTIONS, name));
  if (foreign) throw new UsageError(`Cannot use --${foreign} with bench: see bench --help for the options there are`);
  const counted = countedOption(options);
  const counts = countsOf(options[counted] ?? (options.master && "1,2"));
  const rounds = checkCount("--runs", wholeNumber(options.runs ?? "3"));
  // What a run would refuse is refused before the first of them.
  moduleUrl(line.rest[0]);
  const { memory, workers, spillDir } = settingsOf(contextOptions({ ...options, [counted]: String(counts.at(-1)) }));
  divideBudget(memory, workers);

  using folder = new RunFolder(spillDir);
  using _ = atExit(() => folder[Symbol.dispose]());
  const passed = Object.keys(PASSED_ON).filter((name) => name in options).flatMap((name) =>
    argumentsFor(name, options[name]!)
  );
  const time = (count: number) =>
    timeRun(counted, count, [...passed, "--", ...line.rest], join(folder.path, "metrics"));
  await time(counts.at(-1)!);
  const runs: Run[] = [];
  for (let round = 0; round < rounds; round++) for (const workers of counts) runs.push(await time(workers));
  const comparison = compareRuns(runs, options.master ? counts.at(-1)! : navigator.hardwareConcurrency);
  console.log("json" in options ? JSON.stringify(comparison, null, 2) : formatComparison(comparison));
  if (options.report) await (await import("./bench_chart.ts")).scalingChart(comparison.results).save(options.report);
}

/** The option whose values are compared. */
function countedOption({ master, ...options }: CommandLine["options"]): string {
  if (isCluster(master)) return "num-executors";
  if (master !== undefined) {
    throw new UsageError("Cannot use --master with bench unless it is a cluster: give --workers");
  }
  if (!("num-executors" in options)) return "workers";
  throw new UsageError("Cannot compare executors on one machine: give --master spark://HOST:PORT or yarn");
}

function countsOf(list: string | undefined): number[] {
  const cores = navigator.hardwareConcurrency;
  const counts = list?.split(",").map((count) => checkCount("a number of workers", wholeNumber(count))) ??
    Array.from({ length: Math.ceil(Math.log2(cores)) + 1 }, (_, power) => Math.min(cores, 2 ** power));
  return [...new Set(counts)].sort((a, b) => a - b);
}

/** Text that is not a number stays as it is, for the message that refuses it. */
function wholeNumber(text: string): number | string {
  return /^\s*\d+\s*$/.test(text) ? Number(text) : text;
}

async function timeRun(option: string, workers: number, args: string[], metrics: string): Promise<Run> {
  const start = performance.now();
  const child = new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", CLI, "--quiet", `--${option}=${workers}`, `--metrics=${metrics}`, ...args],
    stdin: "null",
    stdout: "piped",
    stderr: "inherit",
  }).spawn();
  using _ = atExit(() => child.kill());
  const answer = createHash("sha256");
  for await (const chunk of child.stdout) answer.update(chunk);
  const { code } = await child.status;
  const seconds = (performance.now() - start) / 1000;
  if (code !== 0) {
    throw new (code === 2 ? UsageError : MolinoError)(
      `Cannot compare worker counts: a run with --${option} ${workers} ended with status ${code}. ` +
        "The pipeline has to succeed each time that it is run",
    );
  }
  const { peakMemoryBytes } = JSON.parse(await Deno.readTextFile(metrics));
  return { workers, seconds, peakMemoryBytes, answer: answer.digest("hex") };
}
