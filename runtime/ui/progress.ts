/**
 * Progress on a terminal: a bar for each running stage, and a line when a long job ends.
 *
 * Invariant: the cursor rests at the start of the bars, and they are erased before the driver prints. So what the user
 * prints is never overwritten.
 *
 * @module
 */
import { formatSize } from "../../storage/sizes.ts";
import type { EngineEvent } from "../events.ts";
import { formatCount, formatDuration, plural } from "./format.ts";
import type { JobRecord, Run, StageRecord } from "./run.ts";

/** A job that is over sooner shows nothing. */
const PATIENCE_MS = 700, PERIOD_MS = 200;
const BAR = 20, MOST_BARS = 6;
const ERASE_BELOW = "\x1b[J";
const PRINTERS = ["log", "info", "warn", "error", "debug", "table", "dir"] as const;

export class Progress implements Disposable {
  readonly #run: Run;
  readonly #open = new Set<number>();
  readonly #shown = new Set<number>();
  /** While bars are up: what puts the console back as it was. */
  #restore?: () => void;
  #timer?: ReturnType<typeof setInterval>;

  constructor(run: Run) {
    this.#run = run;
  }

  hear(event: EngineEvent): void {
    if (event.type === "jobStart" && this.#open.add(event.job).size === 1) {
      Deno.unrefTimer(this.#timer = setInterval(() => this.#draw(), PERIOD_MS));
    }
    if (event.type !== "jobEnd") return;
    this.#open.delete(event.job);
    if (this.#open.size === 0) clearInterval(this.#timer);
    if (!this.#shown.delete(event.job)) return;
    this.#erase();
    if (event.error === undefined) write(`${summaryOf(this.#run.jobs.get(event.job)!)}\n`);
  }

  [Symbol.dispose](): void {
    clearInterval(this.#timer);
    this.#erase();
  }

  #draw(): void {
    const { now, jobs } = this.#run;
    const long = Array.from(this.#open, (id) => jobs.get(id)!).filter(({ start }) => now - start > PATIENCE_MS);
    const stages = long.flatMap(({ stages }) => stages.filter(({ running }) => running > 0)).slice(0, MOST_BARS);
    if (stages.length === 0) return this.#erase();
    for (const { id } of long) this.#shown.add(id);
    const width = (Deno.consoleSize().columns || 80) - 1;
    const lines = stages.map((stage) => lineOf(stage, now).slice(0, width));
    const coloured = lines.map((line) => Deno.noColor ? line : line.replace(/█+/, "\x1b[36m$&\x1b[0m"));
    write(`${ERASE_BELOW}${coloured.join("\n")}\r${lines.length > 1 ? `\x1b[${lines.length - 1}A` : ""}`);
    this.#restore ??= beforePrinting(() => this.#erase());
  }

  #erase(): void {
    if (this.#restore) write(ERASE_BELOW);
    this.#restore?.();
    this.#restore = undefined;
  }
}

export function lineOf({ name, partitions, totals, start }: StageRecord, now: number): string {
  const [done, seconds] = [Math.min(partitions, totals.tasks), Math.max(0.001, (now - start) / 1000)];
  const filled = Math.round(BAR * done / partitions);
  const [rows, bytes] = [
    totals.inputRecords || totals.rows,
    totals.inputBytes + totals.shuffleReadBytes || totals.bytes,
  ];
  const details = done === 0 ? [] : [
    `${formatCount(rows / seconds)} rows/s`,
    `${formatSize(bytes / seconds)}/s`,
    ...totals.spilledBytes > 0 ? [`${formatSize(totals.spilledBytes)} spilled`] : [],
    `${formatDuration((now - start) * (partitions - done) / done)} left`,
  ];
  return [name.slice(0, 14).padEnd(14), "█".repeat(filled).padEnd(BAR, "░"), `${done}/${partitions}`, ...details].join(
    "  ",
  );
}

function summaryOf({ name, start, end, stages }: JobRecord): string {
  const sum = (what: keyof StageRecord["totals"]) => stages.reduce((total, { totals }) => total + totals[what], 0);
  const sizes = { read: sum("inputBytes"), shuffled: sum("shuffleWriteBytes"), spilled: sum("spilledBytes") };
  const moved = Object.entries(sizes).filter(([, bytes]) => bytes > 0).map(([verb, bytes]) =>
    `${formatSize(bytes)} ${verb}`
  );
  return `molino: ${name} took ${formatDuration(end! - start)}: ${[plural(sum("tasks"), "task"), ...moved].join(", ")}`;
}

/** Calls `action` before the console prints, until the function that it gives is called. */
function beforePrinting(action: () => void): () => void {
  const originals = Object.fromEntries(PRINTERS.map((name) => [name, console[name]]));
  for (const name of PRINTERS) {
    console[name] = (...args: unknown[]) => {
      action();
      Reflect.apply(originals[name], console, args);
    };
  }
  return () => void Object.assign(console, originals);
}

function write(text: string): void {
  try {
    Deno.stderr.writeSync(new TextEncoder().encode(text));
  } catch { /* The terminal has gone, and the job goes on. */ }
}
