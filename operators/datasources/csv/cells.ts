/**
 * What a cell looks like, before anything is known of its file.
 *
 * @module
 */
import type { Cell } from "../../../storage/formats/csv/dialect.ts";
import type { CsvRecord } from "../../../storage/formats/csv/records.ts";

/** What R, databases, pandas and spreadsheets write for a missing value. */
export const NULL_WORDS: readonly string[] = ["NA", "N/A", "n/a", "#N/A", "NULL", "null", "\\N"];

const NUMBER = String.raw`[-+]?[.,]?\d([\d.,'’\u00a0\u202f]| (?=\d{3}))*(e[-+]?\d+)?`;
const SIGN = String.raw`(\p{Sc}|%|EUR|USD|GBP|CHF)`;
const ANY_NUMBER = new RegExp(`^\\s*${NUMBER}\\s*$`, "iu");
const AMOUNT = new RegExp(`^\\s*(-?${SIGN}\\s?${NUMBER}|${NUMBER}\\s?${SIGN})\\s*$`, "iu");
const TIME = /^\s*(\d{4}([-/.])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3\d{4})($|[ T]\d\d?:\d\d)/;

/** In any notation. */
export function looksLikeNumber(cell: Cell): boolean {
  return cell !== null && ANY_NUMBER.test(cell) && !TIME.test(cell);
}

/** A number with a currency or a percent sign. */
export function looksLikeAmount(cell: Cell): boolean {
  return cell !== null && AMOUNT.test(cell);
}

/** A date, perhaps with a time. */
export function looksLikeTime(cell: Cell): boolean {
  return cell !== null && TIME.test(cell);
}

/** Anything that would not be a name. */
export function looksLikeValue(cell: Cell): boolean {
  return looksLikeNumber(cell) || looksLikeTime(cell) || looksLikeAmount(cell) || /^(true|false)$/i.test(cell ?? "");
}

export function isMissing(cell: Cell | undefined): cell is null | undefined {
  return !cell?.trim() || NULL_WORDS.includes(cell.trim());
}

/** The cells of one column, less those that are missing. */
export function cellsAt(records: readonly CsvRecord[], place: number): string[] {
  return records.map(({ cells }) => cells[place]).filter((cell) => !isMissing(cell));
}

/** The share of the items that pass a test. Of none, it is 0. */
export function shareOf<T>(items: readonly T[], test: (item: T) => unknown): number {
  return items.filter(test).length / (items.length || 1);
}

/** The number of a record's fields, less the empty ones at its end. */
export function usedWidthOf({ cells }: CsvRecord): number {
  return cells.findLastIndex((cell) => cell !== null) + 1;
}
