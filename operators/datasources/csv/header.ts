/**
 * Finds where the table begins among the first records of a file: past a preamble, with a header or without.
 *
 * @module
 */
import type { Cell } from "../../../storage/formats/csv/dialect.ts";
import type { CsvRecord } from "../../../storage/formats/csv/records.ts";
import { cellsAt, isMissing, looksLikeValue, shareOf, usedWidthOf } from "./cells.ts";

const LONGEST_PREAMBLE = 40;

/** How many records below a header show what its columns hold. */
const TELLING_RECORDS = 30;

/** The number of fields that the most cells are in a record of. */
export function commonWidth(records: readonly CsvRecord[]): number {
  const weights = [...Map.groupBy(records, ({ cells }) => cells.length)].map(([width, own]) => [width, own.length]);
  const weigh = ([width, count]: number[]) => count > 1 || records.length <= 3 ? width * count : 1;
  return weights.sort((a, b) => weigh(b) - weigh(a) || b[0] - a[0])[0]?.[0] ?? 0;
}

/**
 * How many records come before the header: a title, an account's details, rows of separators. Each has fewer cells than
 * the header, or a blank line sets them apart.
 */
export function measurePreamble(records: readonly CsvRecord[]): number {
  const width = commonWidth(records);
  const used = Math.max(...records.filter(({ cells }) => cells.length === width).map(usedWidthOf));
  if (used < 2) return 0;
  const isFull = (record: CsvRecord) =>
    record.cells.length === width && usedWidthOf(record) === used && countFilled(record) >= used / 2;
  const first = records.findIndex(isFull);
  const apart = records.findIndex((record, i) => isFull(record) && followsGap(records, i));
  if (apart > first && apart <= LONGEST_PREAMBLE && !namesValues(records, first, apart)) {
    if (isAllNames(records[apart].cells) && namesValues(records, apart)) return apart;
  }
  if (first < 1 || first > LONGEST_PREAMBLE || !isAllNames(records[first].cells)) return 0;
  const before = records.slice(0, first);
  // Above a header and its units, or above rows of text, a row with empty cells is itself the header.
  if (before.some((record) => record.cells.length === width && usedWidthOf(record) > used / 2 + 1)) {
    if (!followsGap(records, first) && first === 1) return 0;
  }
  const isTitle = before.every(({ cells }) => cells.length === 1 || 2 * cells.length < width);
  return isTitle || first > 1 || followsGap(records, first) || namesValues(records, first) ? first : 0;
}

/** Whether the first record is a header, and whether the other answer is plausible too. */
export function detectHeader(records: readonly CsvRecord[]): { hasHeader: boolean; isInDoubt: boolean } {
  const { cells = [] } = records[0] ?? {};
  if (namesValues(records, 0)) return { hasHeader: true, isInDoubt: false };
  if (!cells.some(looksLikeValue)) return { hasHeader: true, isInDoubt: records.length > 1 };
  const hasPeriods = isAllNames(cells) && records.length > 1 && !isAllNames(records[1].cells.filter(looksLikeValue));
  return { hasHeader: hasPeriods, isInDoubt: true };
}

/** Spark's names for a header's cells: `_c3` for an empty one, and its place after each that repeats. */
export function namesOf(header: readonly Cell[] | undefined, columns: number): string[] {
  const cells = Array.from({ length: columns }, (_, i) => header?.[i] ?? "");
  const counts = Map.groupBy(cells, (cell) => cell.toLowerCase());
  return cells.map((cell, i) =>
    cell === "" ? `_c${i}` : counts.get(cell.toLowerCase())!.length > 1 ? `${cell}${i}` : cell
  );
}

function countFilled({ cells }: CsvRecord): number {
  return cells.filter((cell) => cell !== null).length;
}

/** Whether a blank line, or a row of separators, is just above a record. */
function followsGap(records: readonly CsvRecord[], index: number): boolean {
  return index > 0 && (records[index].followsBlank || countFilled(records[index - 1]) === 0);
}

/** Whether a record has a text above a column of numbers or dates, in the records up to `end`. */
function namesValues(records: readonly CsvRecord[], index: number, end = index + TELLING_RECORDS): boolean {
  const below = records.slice(index + 1, end);
  return records[index]?.cells.some((cell, place) =>
    !isMissing(cell) && !looksLikeValue(cell) && shareOf(cellsAt(below, place), looksLikeValue) > 0.5
  );
}

/** Whether no cell is a value, but for years at even steps. */
function isAllNames(cells: readonly Cell[]): boolean {
  const years = cells.filter(looksLikeValue).map((cell) => /^(1[89]|2[01])\d\d$/.test(cell!) ? Number(cell) : NaN);
  const step = years[1] - years[0];
  return years.length === 0 ||
    Math.abs(step) <= 10 && step !== 0 && years.every((year, i) => year === years[0] + i * step);
}
