/**
 * Hadoop's counters: named sums in named groups. As an accumulator, they count each task once.
 *
 * @module
 */
import { portable } from "../../runtime/closures/portable.ts";
import { Accumulator, type AccumulatorParam } from "../../runtime/variables/accumulator.ts";
import { MolinoError, preview } from "../../storage/errors.ts";

export const JOB = "Job Counters";
export const FRAMEWORK = "Map-Reduce Framework";
const MOST_COUNTERS = 10_000;

/** The counts of a job, by group and then by name. */
export type JobCounters = Record<string, Record<string, number>>;

type Counts = Map<string, Map<string, number>>;
type Increment = readonly [group: string, name: string, amount: number];

const COUNTS: AccumulatorParam<Counts | Increment> = {
  zero: () => new Map(),
  addInPlace(sum, term) {
    if (!(term instanceof Map)) return add(sum as Counts, term);
    for (const [group, names] of term) for (const [name, amount] of names) add(sum as Counts, [group, name, amount]);
    return sum;
  },
};

/** Add an {@linkcode Increment} to it, on the driver or in a task. */
export type Counters = Accumulator<Counts | Increment>;

export function makeCounters(): Counters {
  return new Accumulator<Counts | Increment>(new Map(), COUNTS);
}

export function readCounters({ value }: Counters): JobCounters {
  return Object.fromEntries(Array.from(value as Counts, ([group, names]) => [group, Object.fromEntries(names)]));
}

/** The counters as Hadoop prints them at the end of a job. */
export function formatCounters(counters: JobCounters): string {
  const groups = Object.entries(counters).map(([group, names]) => [group, Object.entries(names)] as const);
  const lines = groups.flatMap(([group, names]) => [`\t${group}`, ...names.map((entry) => `\t\t${entry.join("=")}`)]);
  return [`Counters: ${lines.length - groups.length}`, ...lines].join("\n");
}

function add(counts: Counts, [group, name, amount]: Increment): Counts {
  if (typeof group !== "string" || typeof name !== "string" || !Number.isFinite(amount)) {
    throw new MolinoError(`Cannot count ${preview([group, name, amount])}: give a group, a name and a number`);
  }
  const names = counts.getOrInsertComputed(group, () => new Map());
  names.set(name, (names.get(name) ?? 0) + amount);
  if (names.size <= MOST_COUNTERS && counts.size <= MOST_COUNTERS) return counts;
  throw new MolinoError(`Cannot keep more than ${MOST_COUNTERS} groups, or counters in one: emit such counts as pairs`);
}

portable(import.meta.url, { COUNTS });
