/**
 * Turns timed runs into the comparison that `bench` prints.
 *
 * @module
 */
import { formatSize } from "../../storage/sizes.ts";

const BAR_WIDTH = 24;

/** One run of a pipeline, as a whole process. */
export interface Run {
  readonly workers: number;
  readonly seconds: number;
  readonly peakMemoryBytes: number;
  /** A digest of what it printed. */
  readonly answer: string;
}

/** All the runs on one number of workers. */
export interface Result {
  readonly workers: number;
  readonly seconds: readonly number[];
  readonly medianSeconds: number;
  /** The slowest run less the fastest. */
  readonly spreadSeconds: number;
  /** How many times faster it is than the smallest count. */
  readonly speedup: number;
  /** The speed-up over the growth in workers: 1 if none of them is wasted. */
  readonly efficiency: number;
  readonly peakMemoryBytes: number;
}

/** What `bench --json` prints. */
export interface Comparison {
  readonly version: 1;
  readonly cores: number;
  readonly answersAgree: boolean;
  readonly results: readonly Result[];
  readonly warnings: readonly string[];
}

/** Compares the runs of each number of workers with those of the smallest. */
export function compareRuns(runs: readonly Run[], cores: number): Comparison {
  const groups = [...Map.groupBy(runs, ({ workers }) => workers)].sort(([a], [b]) => a - b);
  const [fewest, baseline] = groups[0];
  const results = groups.map(([workers, own]) => {
    const seconds = own.map((run) => run.seconds);
    const speedup = medianSeconds(baseline) / medianSeconds(own);
    return {
      workers,
      seconds,
      medianSeconds: medianSeconds(own),
      spreadSeconds: Math.max(...seconds) - Math.min(...seconds),
      speedup,
      efficiency: speedup * fewest / workers,
      peakMemoryBytes: Math.max(...own.map((run) => run.peakMemoryBytes)),
    };
  });
  const differing = new Set(runs.filter(({ answer }) => answer !== baseline[0].answer).map(({ workers }) => workers));
  const warnings = results.filter(({ workers }) => workers > cores)
    .map(({ workers }) => `${workers} workers exceed this machine's ${cores} cores: expect no gain from the rest`);
  if (differing.size > 0) {
    warnings.push(
      `The answers differ: with --workers ${[...differing]} the output is not that of the first run with ${fewest}`,
    );
  }
  return { version: 1, cores, answersAgree: differing.size === 0, results, warnings };
}

/** A table with a bar for each median, and the warnings under it. */
export function formatComparison({ results, warnings }: Comparison): string {
  const slowest = Math.max(...results.map((result) => result.medianSeconds));
  const rows = [
    ["workers", "median", "spread", "speed-up", "efficiency", "peak memory"],
    ...results.map((result) => [
      String(result.workers),
      `${result.medianSeconds.toFixed(2)} s`,
      `${result.spreadSeconds.toFixed(2)} s`,
      `${result.speedup.toFixed(2)}×`,
      `${Math.round(100 * result.efficiency)}%`,
      formatSize(result.peakMemoryBytes),
    ]),
  ];
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const bars = ["time", ...results.map((result) => "█".repeat(Math.ceil(BAR_WIDTH * result.medianSeconds / slowest)))];
  const lines = rows.map((row, i) => [...row.map((cell, column) => cell.padStart(widths[column])), bars[i]].join("  "));
  return [...lines, ...warnings].join("\n");
}

function medianSeconds(runs: readonly Run[]): number {
  const sorted = runs.map(({ seconds }) => seconds).sort((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}
