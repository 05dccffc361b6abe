/**
 * Works out from the start of a file how its table is laid out, as far as the user did not say.
 *
 * @module
 */
import { Buffer } from "node:buffer";
import { MolinoError } from "../../../storage/errors.ts";
import { decodeText, type EncodingOptions } from "../../../storage/files/encoding.ts";
import { type InputFile, readRange } from "../../../storage/files/input.ts";
import { isSplittableText } from "../../../storage/files/lines.ts";
import type { Cell, Dialect } from "../../../storage/formats/csv/dialect.ts";
import { type CsvRecord, RecordReader } from "../../../storage/formats/csv/records.ts";
import { readUtf8 } from "../../../storage/formats/csv/split.ts";
import { KB } from "../../../storage/sizes.ts";
import { shareOf } from "./cells.ts";
import { chooseDialect, type DialectHints } from "./dialects.ts";
import { commonWidth, detectHeader, measurePreamble } from "./header.ts";

const SAMPLE_BYTES = 32 * KB;
const SAMPLE_RECORDS = 200;
const TAIL_BYTES = 4 * KB;

/** The start of a file, as UTF-8. */
interface Sample {
  readonly bytes: Uint8Array;
  readonly isWhole: boolean;
}

/** What the user said about a file's shape. */
export interface Hints extends DialectHints, EncodingOptions {
  /** If it is not given, it is detected. */
  readonly hasHeader?: boolean;
  /** Whether to leave out a space that follows each separator, and not only tell of it. */
  readonly trimsSpaces: boolean;
  readonly maxRecordSize: number;
}

export interface Layout {
  readonly dialect: Dialect;
  readonly header?: readonly Cell[];
  /** The first records after the header. */
  readonly records: readonly CsvRecord[];
  /** Whether those are all. */
  readonly isWhole: boolean;
  /** Where the data begins in the file's UTF-8. */
  readonly start: number;
  /** How many fields most records have. */
  readonly width: number;
  /** How many of those are columns, and not empty ones that separators at the end of a line make. */
  readonly columns: number;
  /** What was decided for the user. Each completes a sentence that begins with the file's name. */
  readonly notices: readonly string[];
}

/** It reads further for as long as it has not seen a record of data. */
export async function detectLayout(file: InputFile, hints: Hints): Promise<Layout> {
  for (let size = SAMPLE_BYTES;; size *= 8) {
    const sample = await readSample(file, size, hints);
    const layout = layOut(sample, hints);
    if (layout.records.length > 0 || sample.isWhole || size > 2 * hints.maxRecordSize) return layout;
  }
}

/** The last records of a file, if those are cheap to find. The first of them may be wrong. */
export async function readLastRecords(
  file: InputFile,
  layout: Layout,
  encoding?: string,
): Promise<readonly CsvRecord[]> {
  if (layout.isWhole) return layout.records;
  if (encoding || !await isSplittableText(file)) return [];
  const tail = await readRange(file, Math.max(layout.start, file.size - TAIL_BYTES), file.size);
  const records = parseRecords({ bytes: tail, isWhole: true }, layout.dialect, tail.indexOf(0x0a) + 1, Infinity);
  return records.filter(({ cells }) => cells.length === layout.width);
}

async function readSample(file: InputFile, size: number, options: EncodingOptions): Promise<Sample> {
  const chunks: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of readUtf8(file, options)) {
    chunks.push(chunk.slice());
    if ((length += chunk.length) > size) break;
  }
  const bytes = Buffer.concat(chunks);
  const head = bytes.subarray(0, KB);
  if (
    head.length > 64 && head.filter((byte) => byte > 1 && byte < 9 || byte > 13 && byte < 27).length > head.length / 25
  ) {
    throw new MolinoError(`Cannot read "${file.path}" as CSV: it is binary data. Check the path and the format`);
  }
  return { bytes, isWhole: length <= size };
}

function parseRecords({ bytes, isWhole }: Sample, dialect: Dialect, start: number, most: number): CsvRecord[] {
  const reader = new RecordReader(bytes, dialect, isWhole, (text) => decodeText(text, "", () => {}));
  reader.position = start;
  const records: CsvRecord[] = [];
  for (let record; records.length < most && (record = reader.next());) records.push(record);
  return records;
}

function layOut(sample: Sample, hints: Hints): Layout {
  const head = String.fromCharCode(...sample.bytes.subarray(0, 12));
  const [declaration = "", declared] = /^"?sep=(.)"?(?:\r\n?|\n)/i.exec(head) ?? [];
  const most = SAMPLE_RECORDS + (hints.skipRows ?? 0);
  const settled = declared && !hints.given.separator
    ? { ...hints, dialect: { ...hints.dialect, separator: declared }, given: { ...hints.given, separator: true } }
    : hints;
  const parse = (dialect: Dialect) => parseRecords(sample, dialect, declaration.length, most);
  const chosen = chooseDialect(sample.bytes, parse, settled);
  const notices = describeDialect(chosen.dialect, hints.dialect, chosen.rival);
  const isSpaced = !hints.given.trimming && hasSpacesAfterSeparators(chosen.records);
  if (isSpaced) {
    const outcome = hints.trimsSpaces ? "left out" : "kept";
    notices.push(`has a space after each separator, ${outcome}. Set ignoreLeadingWhiteSpace to choose`);
  }
  const dialect = isSpaced && hints.trimsSpaces ? { ...chosen.dialect, trimsStart: true } : chosen.dialect;
  const all = dialect === chosen.dialect ? chosen.records : parse(dialect);

  const skipped = hints.skipRows ?? (hints.hasHeader === false ? 0 : measurePreamble(all));
  if (hints.skipRows === undefined && skipped > 0) {
    notices.push(`has ${skipped} row${skipped > 1 ? "s" : ""} above its header, left out. Set skipRows to choose`);
  }
  const table = all.slice(skipped);
  const { hasHeader, isInDoubt = false } = hints.hasHeader === undefined
    ? detectHeader(table)
    : { ...hints, isInDoubt: false };
  if (isInDoubt) {
    notices.push(`is read with ${hasHeader ? "its first row as the header" : "no header"}. Set header to choose`);
  }
  const records = table.slice(Number(hasHeader));
  const header = hasHeader && table.length > 0 ? completeHeader(table[0].cells, records, notices) : undefined;
  const columns = hints.columns ?? (header ? countColumns(header, records) : records[0]?.cells.length ?? 0);
  return {
    dialect,
    header: header?.slice(0, columns),
    records,
    isWhole: sample.isWhole && all.length < most,
    start: records[0]?.start ?? all.at(-1)?.end ?? declaration.length,
    width: Math.max(1, columns, commonWidth(records)),
    columns,
    notices,
  };
}

/** A writer may leave the space out before a quote. */
function hasSpacesAfterSeparators(records: readonly CsvRecord[]): boolean {
  const later = records.flatMap(({ cells }) => cells.slice(1)).filter((cell) => cell !== null);
  return records.length > 1 && later.length > 1 && later[0].startsWith(" ") &&
    shareOf(later, (cell) => cell.startsWith(" ")) >= 0.8;
}

function describeDialect(chosen: Dialect, given: Dialect, rival: string | undefined): string[] {
  const notices = [];
  if (chosen.separator !== given.separator || rival) {
    const doubt = rival ? `, though ${JSON.stringify(rival)} fits too` : "";
    notices.push(
      `is read with ${JSON.stringify(chosen.separator)} as its separator${doubt}. Set sep to choose another`,
    );
  }
  if (chosen.quote !== given.quote) notices.push(`is read with ${chosen.quote} as its quote. Set quote to choose`);
  if (chosen.escape !== given.escape) notices.push("is read with \\ as the escape of its quotes. Set escape to choose");
  return notices;
}

/** R's `write.table` gives no name to its first column, in which each row has a name of its own. */
function completeHeader(cells: readonly Cell[], records: readonly CsvRecord[], notices: string[]): readonly Cell[] {
  const isShort = cells.length > 1 && records.length > 1 &&
    records.every((record) => record.cells.length === cells.length + 1 && record.cells.at(-1) !== null);
  if (!isShort || new Set(records.map((record) => record.cells[0])).size < records.length) return cells;
  notices.push("has one name fewer in its header than fields in its rows: the first column is read as _c0");
  return [null, ...cells];
}

function countColumns(header: readonly Cell[], records: readonly CsvRecord[]): number {
  const isEmptyAt = (place: number) => header[place] === null && records.every(({ cells }) => cells[place] == null);
  let columns = header.length;
  while (columns > 1 && isEmptyAt(columns - 1)) columns--;
  return columns;
}
