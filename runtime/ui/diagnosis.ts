/**
 * Says where a stage's time went, and names what limited it.
 *
 * @module
 */
import { formatSize } from "../../storage/sizes.ts";
import { formatDuration, plural } from "./format.ts";
import type { Run, StageRecord } from "./run.ts";

/** Milliseconds, summed over the stage's tasks that have ended. */
export interface TimeSpent {
  readonly computing: number;
  /** Waiting for input, or for a core. */
  readonly starved: number;
  readonly heldBack: number;
  /** Between being handed to a worker and running there. */
  readonly starting: number;
  /** In attempts that failed. */
  readonly lost: number;
}

export function diagnose(
  { tasks, partitions, totals }: StageRecord,
  { header: { workers, cores } }: Run,
): { time: TimeSpent; bottleneck: string } {
  const time = { computing: 0, starved: 0, heldBack: 0, starting: 0, lost: 0 };
  const ended = tasks.filter(({ end }) => end !== undefined).map((task) => ({
    ...task,
    duration: task.end! - task.start,
  }));
  for (const { status, duration, profile } of ended) {
    if (status === "failed") time.lost += duration;
    if (status === "failed" || !profile) continue;
    time.computing += profile.computing;
    time.heldBack += profile.heldBack;
    time.starved += profile.elapsed - profile.computing - profile.heldBack;
    time.starting += Math.max(0, duration - profile.elapsed);
  }
  // The clock of processor time is coarse, and may claim more than has passed.
  time.computing += Math.min(0, time.starved);
  time.starved = Math.max(0, time.starved);
  const total = Object.values(time).reduce((a, b) => a + b);
  if (total === 0) return { time, bottleneck: "No task has ended yet." };
  const share = (part: keyof TimeSpent) => `${Math.round(100 * time[part] / total)}% of its time`;
  const isLarge = (part: keyof TimeSpent) => time[part] > 0.3 * total;
  const byDuration = ended.toSorted((a, b) => a.duration - b.duration);
  const [median, slowest] = [byDuration[(ended.length - 1) >> 1], byDuration.at(-1)!];
  const isSkewed = slowest.duration > 4 * median.duration &&
    slowest.duration > 0.75 * total / Math.min(workers, partitions);

  const findings: [applies: boolean, sentence: string][] = [
    [
      isLarge("heldBack"),
      `Held back by its reader for ${share("heldBack")}: more workers cannot help until rows are taken faster.`,
    ],
    [isLarge("lost"), `Attempts that failed took ${share("lost")}.`],
    [
      workers > cores && partitions > cores && time.starved > 0.2 * total,
      `${workers} workers share ${plural(cores, "core")}, so it waited for one for ${share("starved")}: ` +
      `use --workers ${cores}.`,
    ],
    [
      isLarge("starting"),
      `Starting workers and tasks took ${share("starting")}: there is too little work for more workers to help.`,
    ],
    [
      isLarge("starved"),
      totals.spilledBytes > 0
        ? `Waiting took ${share("starved")}, and it spilled ${formatSize(totals.spilledBytes)}: ` +
          "raise --memory, or use a faster --spill-dir."
        : `Starved for ${share("starved")}: its input arrives slowly, or other programs have the cores.`,
    ],
    [
      isSkewed && partitions > 1,
      `Skewed: partition ${slowest.partition} took ${formatDuration(slowest.duration)}, ` +
      `and the median ${formatDuration(median.duration)}.`,
    ],
    [
      partitions < workers,
      `It has ${plural(partitions, "partition")}, so ${workers - partitions} of ${workers} workers had nothing to do.`,
    ],
    [true, `Computing took ${share("computing")}: more cores, or cheaper functions, would speed it up.`],
  ];
  return { time, bottleneck: findings.find(([applies]) => applies)![1] };
}
