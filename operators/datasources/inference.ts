/**
 * The job that finds the types of text files. It parses every row, so it keeps the batches where they fit in memory
 * and that pays, and a scan then takes those instead of reading the files again.
 *
 * They are kept as a shuffle is: for as long as there is room, and computed anew if they are wanted after that.
 *
 * @module
 */
import type { Task } from "../../runtime/actor/task.ts";
import { partial, portable } from "../../runtime/closures/portable.ts";
import { type Dataset, layoutOf, type Partition } from "../../runtime/graph/dataset.ts";
import { type Parcel, shuffleFrom } from "../../runtime/graph/shuffle.ts";
import type { Frame } from "../../storage/batches.ts";
import { encodeBatch } from "../../storage/columns/codec.ts";
import { type Field, isSameType } from "../../storage/columns/types.ts";
import type { Batch } from "../../storage/columns/vector.ts";
import { estimateTextBytes } from "../../storage/files/content.ts";
import type { InputFile } from "../../storage/files/input.ts";
import type { FileSplit } from "../../storage/files/splits.ts";
import { MB } from "../../storage/sizes.ts";
import { schemeOf } from "../../storage/stores/paths.ts";
import { Rows } from "../rdd/rows.ts";
import type { Session } from "../session/session.ts";
import { gatherSmall } from "./file_source.ts";
import type { KeptBatches } from "./format.ts";

/** The share of the budget that idle shuffles may have. */
const KEPT_SHARE = 1 / 16;
const MOST_KEPT_SPLITS = 1024;

/** Past this size, parsing the wanted columns of plain local files again is faster than storing all columns. */
const LARGEST_KEPT_LOCAL = 128 * MB;

/** What a split showed. It has to survive JSON. */
export interface Findings {
  /** If all its rows were given as batches: the columns of those. */
  readonly parsed?: readonly Field[];
}

/** Portable. With `keeps`, it gives the rows as batches, for as long as the first types that it found hold. */
export type Inspect<Split, F> = (split: Split, task: Task, keeps: boolean) => AsyncGenerator<Batch, F>;

export interface Inference<F> {
  /** For each split. */
  readonly findings: readonly F[];
  /** What there is for a scan of these columns. */
  kept(wanted: readonly Field[]): KeptBatches | undefined;
}

type Numbered<Split> = readonly [split: Split, number: number];

export async function runInference<Split extends FileSplit, F extends Findings>(
  session: Session,
  splits: readonly Split[],
  inspect: Inspect<Split, F>,
): Promise<Inference<F>> {
  const { engine } = session;
  const name = "inferSchema";
  const numbers = new Map<FileSplit, number>(splits.map((split, i) => [split, i]));
  const groups = gatherSmall(splits).map((group) => group.map((split) => [split, numbers.get(split)!]));
  const plan = () => ({ count: groups.length, splitOf: (index: number) => groups[index] });
  if (!isWorthKeeping(session, splits)) {
    const found = await engine.gather(new Rows<F>({ name, compute: partial(inspectOnly<Split, F>, inspect), plan }));
    return { findings: found.flat(2), kept: () => undefined };
  }
  const last = splits.length;
  const shuffled = shuffleFrom(
    { name, compute: partial(inspectAndKeep<Split, F>, inspect, last), plan },
    () => last + 1,
  );
  const findings = (await engine.gather(
    new Rows<F>({ name, parents: [shuffled], compute: readFindings<F>, plan: () => layoutOf([[last]], shuffled) }),
  )).flat(2);
  return { findings, kept: (wanted) => findKept(shuffled, numbers, findings, wanted) };
}

function isWorthKeeping({ engine, settings }: Session, splits: readonly FileSplit[]): boolean {
  const files = [...new Set(splits.map(({ file }) => file))];
  const bytes = estimateTextBytes(files);
  const isPlainLocal = (file: InputFile) =>
    !schemeOf(file.address ?? file.path) && estimateTextBytes([file]) === file.size;
  if (settings.cluster || splits.length > MOST_KEPT_SPLITS || bytes > KEPT_SHARE * engine.budget.total) return false;
  return bytes <= LARGEST_KEPT_LOCAL || !files.every(isPlainLocal);
}

function findKept(
  shuffled: Dataset<Frame>,
  numbers: ReadonlyMap<FileSplit, number>,
  findings: readonly Findings[],
  wanted: readonly Field[],
): KeptBatches {
  return {
    shuffled,
    find(split) {
      const bucket = numbers.get(split)!;
      const { parsed } = findings[bucket];
      if (!parsed) return undefined;
      const places = wanted.map(({ name }) => parsed.findIndex((own) => own.name === name && own.type.kind !== "void"));
      if (places.some((place, i) => place >= 0 && !isSameType(parsed[place].type, wanted[i].type))) return undefined;
      return { bucket, origins: places.map((place, i) => place < 0 ? { place: 0, type: wanted[i].type } : { place }) };
    },
  };
}

async function inspectOnly<Split extends FileSplit, F>(
  inspect: Inspect<Split, F>,
  { split: splits, task }: Partition<unknown, readonly Numbered<Split>[]>,
): Promise<F[][]> {
  const findings: F[] = [];
  for (const [split] of splits) {
    task.input = split.file.path;
    findings.push((await inspect(split, task, false).next()).value as F);
  }
  return [findings];
}

/** Each split's batches go to the bucket of its number, and all findings to the `last`. */
async function* inspectAndKeep<Split extends FileSplit, F>(
  inspect: Inspect<Split, F>,
  last: number,
  { split: splits, task }: Partition<unknown, readonly Numbered<Split>[]>,
): AsyncGenerator<Parcel> {
  for (const [split, bucket] of splits) {
    task.input = split.file.path;
    await using batches = inspect(split, task, true);
    let step = await batches.next();
    for (; !step.done; step = await batches.next()) yield { bucket, frame: encodeBatch(step.value) };
    yield { bucket: last, frame: new TextEncoder().encode(JSON.stringify(step.value)) };
  }
}

async function readFindings<F>({ inputs }: Partition<Frame>): Promise<F[][]> {
  const findings: F[] = [];
  for await (const frame of await inputs[0]()) findings.push(JSON.parse(new TextDecoder().decode(frame.slice())));
  return [findings];
}

portable(import.meta.url, { inspectOnly, inspectAndKeep, readFindings });
