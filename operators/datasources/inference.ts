/**
 * The job that finds the types of text files. It parses every row, so it keeps the batches where they fit in memory
 * and that pays, and a scan then takes those instead of reading the files again.
 *
 * They are kept as a shuffle is: for as long as there is room, and computed anew if they are wanted after that.
 *
 * @module
 */
import { partial } from "../../runtime/closures/portable.ts";
import { type Dataset, layoutOf } from "../../runtime/graph/dataset.ts";
import { shuffleFrom } from "../../runtime/graph/shuffle.ts";
import type { Frame } from "../../storage/batches.ts";
import { type Field, isSameType } from "../../storage/columns/types.ts";
import { estimateTextBytes } from "../../storage/files/content.ts";
import type { InputFile } from "../../storage/files/input.ts";
import type { FileSplit } from "../../storage/files/splits.ts";
import { MB } from "../../storage/sizes.ts";
import { schemeOf } from "../../storage/stores/paths.ts";
import { Rows } from "../rdd/rows.ts";
import type { Session } from "../session/session.ts";
import { gatherSmall } from "./file_source.ts";
import type { KeptBatches } from "./format.ts";
import { type Findings, type Inspect, inspectAndKeep, inspectOnly, readFindings } from "./inspection.ts";

/** The share of the budget that idle shuffles may have. */
const KEPT_SHARE = 1 / 16;
const MOST_KEPT_SPLITS = 1024;

/** Past this size, parsing the wanted columns of plain local files again is faster than storing all columns. */
const LARGEST_KEPT_LOCAL = 128 * MB;

export interface Inference<F> {
  /** For each split. */
  readonly findings: readonly F[];
  /** What there is for a scan of these columns. */
  kept(wanted: readonly Field[]): KeptBatches | undefined;
}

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
