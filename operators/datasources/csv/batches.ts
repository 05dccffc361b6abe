/**
 * What a worker does with a split of a CSV file: it reads it as batches, or follows its quotes.
 *
 * @module
 */
import type { Task } from "../../../runtime/actor/task.ts";
import { portable } from "../../../runtime/closures/portable.ts";
import type { Partition } from "../../../runtime/graph/dataset.ts";
import { batchOfRows } from "../../../storage/columns/build.ts";
import * as T from "../../../storage/columns/types.ts";
import type { Batch, Vector } from "../../../storage/columns/vector.ts";
import { MolinoError, preview } from "../../../storage/errors.ts";
import { decodeText } from "../../../storage/files/encoding.ts";
import type { Dialect } from "../../../storage/formats/csv/dialect.ts";
import type { CsvRecord } from "../../../storage/formats/csv/records.ts";
import type { CsvBlock } from "../../../storage/formats/csv/scanner.ts";
import {
  type CsvSplit,
  lineAt,
  quotesAtEnd,
  readSplit,
  type SplitReading,
} from "../../../storage/formats/csv/split.ts";
import type { ParseMode } from "../format.ts";
import { conversionOf, type Notation, type Spelling } from "../../expressions/csv/conversion.ts";

/** A split, with what was found out about its file. */
export interface PlannedSplit extends CsvSplit, Pick<SplitReading, "dialect" | "width" | "recordBytes"> {
  /** For each column of the table, its place in this file's records. */
  readonly places: readonly number[];
}

/** Plain data. */
export interface CsvSettings extends Spelling, Notation {
  readonly encoding?: string;
  readonly maxRecordSize: number;
  readonly mode: ParseMode;
  readonly isEscapeGiven: boolean;
}

/** A column to read: its number among those that the file has, or -1 for the text of a malformed record. */
export interface Wanted extends T.Field {
  readonly number: number;
}

export async function* readBatches(
  settings: CsvSettings,
  wanted: readonly Wanted[],
  split: PlannedSplit,
  task: Task,
): AsyncGenerator<Batch> {
  const conversions = wanted.map(({ type }) => conversionOf(type, settings, settings));
  const reading = readingOf(settings, split, task);
  for await (const block of readSplit(split, reading)) {
    const columns = block.regular && wanted.every(({ number }) => number >= 0) &&
      wanted.map(({ number }, i) => block.regular!.column(split.places[number], conversions[i]));
    if (columns && !columns.includes(undefined)) {
      yield { length: block.regular!.rows, columns: columns as Vector[] };
      continue;
    }
    const rows: unknown[][] = [];
    for (const record of block.records()) {
      const row = wanted.map(({ number }, i) =>
        number < 0 ? null : conversions[i].convert(record.cells[split.places[number]] ?? null)
      );
      const isMalformed = !isWellFormed(record, split.places.length) || row.includes(undefined);
      if (record.misquoted) await reportMisquoted(record, block, settings, split, reading);
      if (!isMalformed) {
        rows.push(row);
      } else if (settings.mode === "FAILFAST" || record.unclosed !== undefined) {
        const line = await lineAt(split, block.offset + (record.unclosed ?? record.start), reading);
        const problem = problemOf(record, block, wanted[row.indexOf(undefined)], split);
        throw new MolinoError(`Cannot read "${split.file.path}" at line ${line}${problem}`);
      } else if (settings.mode === "PERMISSIVE") {
        rows.push(row.map((value, i) => wanted[i].number < 0 ? textOf(record, block) : value ?? null));
      }
    }
    if (rows.length > 0) yield batchOfRows(wanted.map(({ type }) => type), rows);
  }
}

/** One row: what {@linkcode quotesAtEnd} gives. */
export async function followQuotes(
  { split }: Partition<unknown, CsvSplit & { dialect: Dialect }>,
): Promise<(boolean | undefined)[][][]> {
  return [[await quotesAtEnd(split, split.dialect)]];
}

export function readingOf(
  { encoding, maxRecordSize, point, thousands }: CsvSettings,
  split: PlannedSplit,
  task: Task,
): SplitReading {
  task.input = split.file.path;
  const onBytes = (count: number) => task.counters.inputBytes += count;
  return {
    ...split,
    dialect: { ...split.dialect, point, thousands },
    columns: split.places.length,
    encoding,
    maxRecordSize,
    onBytes,
    warn: (message) => task.warn(message),
  };
}

export function isWellFormed(record: CsvRecord, columns: number): boolean {
  return record.unclosed === undefined && hasWidth(record, columns);
}

/** A backslash before the quote shows an escape that the sample did not. */
async function reportMisquoted(
  { misquoted, start }: CsvRecord,
  block: CsvBlock,
  { isEscapeGiven, mode }: CsvSettings,
  split: PlannedSplit,
  reading: SplitReading,
): Promise<void> {
  const { file: { path }, dialect: { quote, escape } } = split;
  if (isEscapeGiven || escape !== "" || !misquoted!.includes(`\\${quote}`)) {
    return reading.warn(`"${path}" has fields that go on after a closing quote: they are read with their quotes`);
  }
  const remedy = 'Set escape to "\\\\" if that escapes it, or to "" if not';
  if (mode !== "FAILFAST") return reading.warn(`"${path}" has a backslash before a quote inside a field. ${remedy}`);
  const line = await lineAt(split, block.offset + start, reading);
  throw new MolinoError(
    `Cannot read "${path}" at line ${line}: ${preview(misquoted)} has a backslash before a quote. ${remedy}`,
  );
}

/** Separators at the end of a line make no fields. */
function hasWidth({ cells }: CsvRecord, columns: number): boolean {
  return cells.length === columns || cells.length > columns && cells.slice(columns).every((cell) => cell === null);
}

function textOf({ start, end }: CsvRecord, { bytes }: CsvBlock): string {
  return decodeText(bytes.subarray(start, end), "", () => {});
}

/** What follows the line's number in the error. */
function problemOf(record: CsvRecord, block: CsvBlock, column: Wanted | undefined, { places }: PlannedSplit): string {
  const remedy = "or set mode to PERMISSIVE or DROPMALFORMED";
  if (record.unclosed !== undefined) {
    return ': a quote opens there and is never closed. Close it, check escape, or set quote to "" if the file has no quoting';
  }
  if (!hasWidth(record, places.length)) {
    const { length } = record.cells;
    return `: ${preview(textOf(record, block))} has ${length} field${length > 1 ? "s" : ""}, ` +
      `and the table has ${places.length}. Correct the line, check sep and skipRows, ${remedy}`;
  }
  const { name, type, number } = column!;
  const option = type.kind === "date"
    ? "dateFormat"
    : T.isTimestamp(type)
    ? "timestampFormat"
    : T.isNumeric(type)
    ? "decimal"
    : "the schema";
  return `, column ${places[number] + 1} ("${name}"): ${preview(record.cells[places[number]])} ` +
    `is not ${T.typeName(type)}. Correct it, check ${option} and nullValue, ${remedy}`;
}

portable(import.meta.url, { readBatches, followQuotes });
