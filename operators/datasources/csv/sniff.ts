/**
 * Works out from the start of a file what the user did not say: its separator, a title above its header, a decimal
 * comma, separators that end its lines. It decides only where the file leaves no doubt, and tells the user what it did.
 *
 * @module
 */
import { Buffer } from "node:buffer";
import { decodeText, type EncodingOptions } from "../../../storage/files/encoding.ts";
import type { InputFile } from "../../../storage/files/input.ts";
import type { Cell, Dialect } from "../../../storage/formats/csv/dialect.ts";
import { type CsvRecord, RecordReader } from "../../../storage/formats/csv/records.ts";
import { readUtf8 } from "../../../storage/formats/csv/split.ts";
import { KB } from "../../../storage/sizes.ts";

const SAMPLE_BYTES = 32 * KB;
const SAMPLE_RECORDS = 200;
const SEPARATORS = [",", ";", "\t", "|"];
const LONGEST_TITLE = 10;

/** The start of a file, as UTF-8. */
export interface Sample {
  readonly bytes: Uint8Array;
  readonly isWhole: boolean;
}

/** What the user said about a file's shape. */
export interface Hints extends EncodingOptions {
  readonly dialect: Dialect;
  readonly isSeparatorGiven: boolean;
  readonly hasHeader: boolean;
  /** Records before the header, or before the data. */
  readonly skipRows?: number;
  /** The columns of the user's schema. */
  readonly columns?: number;
  readonly maxRecordSize: number;
}

export interface Layout {
  readonly dialect: Dialect;
  readonly header?: readonly Cell[];
  /** The first records after the header. */
  readonly records: readonly CsvRecord[];
  /** Where the data begins in the file's UTF-8. */
  readonly start: number;
  /** How many fields most records have. */
  readonly width: number;
  /** How many of those are columns, and not empty ones that separators at the end of a line make. */
  readonly columns: number;
  readonly hasQuotes: boolean;
}

/** It reads further for as long as it has not seen a record of data. */
export async function sniff(file: InputFile, hints: Hints): Promise<Layout> {
  for (let size = SAMPLE_BYTES;; size *= 8) {
    const [sample, notices] = [await sampleOf(file, size, hints), [] as string[]];
    const layout = layoutOf(sample, hints, file.path, (notice) => notices.push(`"${file.path}" ${notice}`));
    if (layout.records.length === 0 && !sample.isWhole && size <= 2 * hints.maxRecordSize) continue;
    notices.forEach(hints.warn);
    return layout;
  }
}

async function sampleOf(file: InputFile, size: number, options: EncodingOptions): Promise<Sample> {
  const chunks: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of readUtf8(file, options)) {
    chunks.push(chunk.slice());
    if ((length += chunk.length) > size) break;
  }
  return { bytes: Buffer.concat(chunks), isWhole: length <= size };
}

function layoutOf({ bytes, isWhole }: Sample, hints: Hints, path: string, notice: (text: string) => void): Layout {
  const [declaration = "", declared] =
    /^"?sep=(.)"?(?:\r\n?|\n)/i.exec(String.fromCharCode(...bytes.subarray(0, 12))) ?? [];
  const parse = (separator: string) => {
    const reader = new RecordReader(
      bytes,
      { ...hints.dialect, separator },
      isWhole,
      (text) => decodeText(text, path, () => {}),
    );
    reader.position = declaration.length;
    const records: CsvRecord[] = [];
    for (let record; records.length < SAMPLE_RECORDS + (hints.skipRows ?? 0) && (record = reader.next());) {
      records.push(record);
    }
    return records;
  };
  const separator = hints.isSeparatorGiven ? hints.dialect.separator : declared ?? detectSeparator(parse, hints);
  if (!hints.isSeparatorGiven && separator !== ",") {
    notice(`is read with ${JSON.stringify(separator)} as its separator. Set sep to choose another`);
  }
  const all = parse(separator);
  const skipped = hints.skipRows ?? (hints.hasHeader ? titleLength(all) : 0);
  if (hints.skipRows === undefined && skipped > 0) {
    notice(`has ${skipped} row${skipped > 1 ? "s" : ""} above its header, left out. Set skipRows to choose`);
  }
  const header = hints.hasHeader ? all[skipped] : undefined;
  const records = all.slice(skipped + Number(hints.hasHeader));
  const before = all[Math.min(all.length, skipped + Number(hints.hasHeader)) - 1];
  const start = records[0]?.start ?? before?.end ?? declaration.length;

  const { cells = [] } = header ?? records[0] ?? {};
  let columns = hints.columns ?? cells.length;
  const isEmptyAt = (place: number) => cells[place] === null && records.every((record) => record.cells[place] == null);
  if (header && hints.columns === undefined) { while (columns > 1 && isEmptyAt(columns - 1)) columns--; }
  const hasQuotes = hints.dialect.quote !== "" && bytes.includes(hints.dialect.quote.charCodeAt(0), start);
  const width = Math.max(1, columns, commonWidth(records)[0]);
  return {
    dialect: { ...hints.dialect, separator },
    header: header?.cells.slice(0, columns),
    records,
    start,
    width,
    columns,
    hasQuotes,
  };
}

/** The number of fields that most records have, and their share. */
function commonWidth(records: readonly CsvRecord[]): [width: number, share: number] {
  const groups = [...Map.groupBy(records, ({ cells }) => cells.length)];
  const [width, { length }] = groups.sort((a, b) => b[1].length - a[1].length || b[0] - a[0])[0] ?? [0, []];
  return [width, length / records.length];
}

/** A comma, unless another separator gives a regular table and a comma does not, or stands only inside numbers. */
function detectSeparator(parse: (separator: string) => CsvRecord[], { columns, skipRows = 0 }: Hints): string {
  const tables = SEPARATORS.map((separator) => {
    const records = parse(separator).slice(skipRows);
    const body = records.slice(titleLength(records));
    const widths = body.map(({ cells }) => cells.findLastIndex((cell) => cell !== null) + 1);
    const width = Math.max(body[0]?.cells.length ?? 0, 0);
    const regular = body.filter(({ cells }, i) => cells.length === width || widths[i] <= width && cells.length > width);
    const fits = columns === undefined || widths[0] <= columns && columns <= width;
    return { separator, body, isTable: width > 1 && fits && regular.length >= 0.9 * body.length };
  });
  const [comma, ...others] = tables;
  const rivals = others.filter(({ isTable }) => isTable);
  if (rivals.length === 0) return ",";
  const [rival] = rivals.sort((a, b) => b.body[0].cells.length - a.body[0].cells.length);
  const hasOnlyDecimalCommas = rival.body.every(({ cells }) =>
    cells.every((cell) => !cell?.includes(",") || DECIMAL_COMMA.test(cell))
  );
  return !comma.isTable || hasOnlyDecimalCommas ? rival.separator : ",";
}

/** How many records at the start are a title and blank rows: few cells each, above a header that has all of its own. */
function titleLength(records: readonly CsvRecord[]): number {
  const [width] = commonWidth(records);
  const isSparse = ({ cells }: CsvRecord) => cells.slice(1).every((cell) => cell === null) || 2 * cells.length < width;
  const length = records.findIndex((record) => !isSparse(record));
  if (width < 2 || length < 1 || length > LONGEST_TITLE) return 0;
  const [{ cells }, rest] = [records[length], records.slice(length + 1)];
  const isNumber = (cell: Cell) => cell !== null && /^[-+]?[\d.,]+$/.test(cell);
  const isHeader = cells.length === width && !cells.some(isNumber) && cells.filter(Boolean).length > width / 2;
  // A header with empty names looks like a padded title, unless the table is wider than that makes likely.
  const mayBeHeader = length === 1 && records[0].cells.length === 2 &&
    !rest.some((record) => record.cells.some(isNumber));
  return isHeader && !mayBeHeader ? length : 0;
}

/** A number with a comma before its fraction, and perhaps points between its thousands. */
const DECIMAL_COMMA: RegExp = /^\s*[-+]?(\d{1,3}(\.\d{3})+|\d+),\d+(e[-+]?\d+)?\s*$/i;

/** Whether numbers have a decimal comma: some can only be read so, and none can only be read with a point. */
export function hasDecimalComma({ records }: Layout): boolean {
  const cells = records.flatMap(({ cells }) => cells.filter((cell) => cell !== null));
  const mayBeThousands = (cell: string, mark: string) =>
    new RegExp(`^\\s*[-+]?[1-9]\\d{0,2}([${mark}]\\d{3})+\\s*$`).test(cell);
  return cells.some((cell) => DECIMAL_COMMA.test(cell) && !mayBeThousands(cell, ",")) &&
    !cells.some((cell) => /^\s*[-+]?\d*\.\d+\s*$/.test(cell) && !mayBeThousands(cell, "."));
}

/** Spark's names for a header's cells: `_c3` for an empty one, and its place after each that repeats. */
export function namesOf({ header, columns }: Layout): string[] {
  const cells = Array.from({ length: columns }, (_, i) => header?.[i] ?? "");
  const counts = Map.groupBy(cells, (cell) => cell.toLowerCase());
  return cells.map((cell, i) =>
    cell === "" ? `_c${i}` : counts.get(cell.toLowerCase())!.length > 1 ? `${cell}${i}` : cell
  );
}
