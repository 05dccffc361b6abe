/**
 * The detector: all that is decided about the CSV files of one read, for `read.csv` and for SQL alike.
 *
 * Invariant: whether there is a header, the escape, and how numbers and dates are written hold for all the files and
 * all their rows. Each kind of decision is told once.
 *
 * @module
 */
import { preview } from "../../../storage/errors.ts";
import type { InputFile } from "../../../storage/files/input.ts";
import type { CsvRecord } from "../../../storage/formats/csv/records.ts";
import { mapConcurrently } from "../../../storage/stores/concurrent.ts";
import { cellsAt, looksLikeValue, usedWidthOf } from "./cells.ts";
import { detectLayout, type Hints, type Layout, readLastRecords } from "./layout.ts";
import type { Evidence } from "./spellings.ts";

/** How many files' first and last rows show how values are written. Inference reads the rest. */
const SAMPLED_FILES = 16;

const TOTAL = /^\s*(grand |sub)?(totals?|totale?s|totale|sum|suma|summe|gesamt)\b/i;

/** A file that has rows, and for each column of the table, its place in those. */
export interface DetectedFile {
  readonly file: InputFile;
  readonly layout: Layout;
  readonly places: readonly number[];
}

/** Tells the user of a decision about a file, unless it was told of another file. */
export type Notify = (file: InputFile, notice: string) => void;

export function notifierOf(warn: (message: string) => void): Notify {
  const told = new Set<string>();
  return (file, notice) => {
    if (!told.has(notice)) warn(`"${file.path}" ${notice}`);
    told.add(notice);
  };
}

export async function detectLayouts(files: readonly InputFile[], hints: Hints, notify: Notify): Promise<Layout[]> {
  const layouts = await mapConcurrently(files, (file) => detectLayout(file, hints));
  const model = layouts.find(({ header, records }) => header || records.length > 0);
  const hasHeader = hints.hasHeader ?? model?.header !== undefined;
  const { escape } = layouts.find(({ dialect }) => dialect.escape !== "")?.dialect ?? hints.dialect;
  const agreed = {
    ...hints,
    hasHeader,
    dialect: { ...hints.dialect, escape },
    given: { ...hints.given, escape: true },
  };
  const isAgreed = ({ header, dialect }: Layout) => (header !== undefined) === hasHeader && dialect.escape === escape;
  const settled = await mapConcurrently(
    [...files.keys()],
    async (i) => isAgreed(layouts[i]) ? layouts[i] : await detectLayout(files[i], agreed),
  );
  settled.forEach(({ notices }, i) => notices.forEach((notice) => notify(files[i], notice)));
  return settled;
}

/** Cells of each column, from the first and the last rows of some files. It tells of a row of totals among those. */
export async function gatherEvidence(
  files: readonly DetectedFile[],
  names: readonly string[],
  { nullValue, encoding }: { nullValue: string; encoding?: string },
  notify: Notify,
): Promise<Evidence[]> {
  const columns = names.map((name): Evidence => ({ name, cells: [] }));
  const step = Math.ceil(files.length / SAMPLED_FILES);
  const sampled = files.filter((_, i) => i % step === 0);
  const tails = await mapConcurrently(sampled, ({ file, layout }) => readLastRecords(file, layout, encoding));
  sampled.forEach(({ file, layout, places }, i) => {
    const label = labelOfTotals(tails[i].at(-1), layout.records);
    if (label) {
      notify(file, `ends in the row ${preview(label)}, which is read as data. If it has totals, filter it out`);
    }
    const records = layout.isWhole ? layout.records : [...layout.records, ...tails[i].slice(1)];
    if (places.length > 1 && records.some((record) => usedWidthOf(record) === 0)) {
      notify(
        file,
        'has rows of separators alone, which are read as nulls. To leave them out, use dropna({ how: "all" })',
      );
    }
    places.forEach((place, column) => {
      columns[column].cells.push(
        ...cellsAt(records, place).filter((cell) => cell !== nullValue).map((cell) => cell.trim()),
      );
    });
  });
  return columns;
}

function labelOfTotals(last: CsvRecord | undefined, first: readonly CsvRecord[]): string | undefined {
  const place = last?.cells.findIndex((cell) => cell) ?? -1;
  const label = last?.cells[place];
  if (!label || !TOTAL.test(label) || !last.cells.some(looksLikeValue)) return undefined;
  return first.some((record) => record !== last && record.cells[place] === label) ? undefined : label;
}
