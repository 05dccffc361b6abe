/**
 * Finds the table in a sheet of an Excel workbook, which SheetJS unpacks.
 *
 * @module
 */
import { unzipSync } from "npm:fflate@0.8.3";
// @ts-types="./sheetjs.d.ts"
import * as SheetJS from "npm:@e965/xlsx@0.20.3";
import { messageOf, MolinoError } from "../../../storage/errors.ts";
import { type InputFile, readRange } from "../../../storage/files/input.ts";
import { formatSize, MB } from "../../../storage/sizes.ts";
import { unknown } from "../../session/errors.ts";
import { fromSerial } from "./serial_dates.ts";

/** Of all the workbooks of one read, unpacked. They are held in the driver's memory. */
const MOST_UNPACKED_BYTES = 128 * MB;

/** A title is looked for in so many rows. */
const HEAD_ROWS = 30;

/** A formula is its last result, and an error is null. A date's time in UTC is what the cell shows. */
export type Cell = string | number | boolean | Date | null;

export interface SheetOptions {
  readonly sheet?: string;
  readonly hasHeader: boolean;
  /** How many rows lie above the table. */
  readonly skipRows?: number;
  warn(message: string): void;
}

export interface SheetTable {
  readonly file: InputFile;
  readonly names: readonly string[];
  /** None is empty. */
  readonly rows: readonly (readonly Cell[])[];
}

export async function readTables(files: readonly InputFile[], options: SheetOptions): Promise<SheetTable[]> {
  const tables: SheetTable[] = [];
  let unpacked = 0;
  for (const file of files) {
    checkSize(file, file.size);
    const bytes = await readRange(file, 0, file.size);
    try {
      unpacked += measureUnpacked(bytes);
      checkSize(file, unpacked);
      tables.push(findTable(file, readCells(file, bytes, options), options));
    } catch (cause) {
      if (cause instanceof MolinoError) throw cause;
      const remedy = "Save it from Excel as .xlsx, with no password";
      throw new MolinoError(`Cannot read "${file.path}" as xlsx: ${messageOf(cause)}. ${remedy}`, { cause });
    }
  }
  return tables;
}

function checkSize({ path }: InputFile, bytes: number): void {
  if (bytes <= MOST_UNPACKED_BYTES) return;
  throw new MolinoError(
    `Cannot read "${path}": the workbooks of one read may unpack to ${formatSize(MOST_UNPACKED_BYTES)}. Save it as CSV`,
  );
}

function measureUnpacked(zip: Uint8Array): number {
  let total = 0;
  unzipSync(zip, {
    filter({ name, originalSize }) {
      if (name.endsWith(".xml")) total += originalSize;
      return false;
    },
  });
  return total;
}

/** A row has holes where it has no value. */
function readCells(file: InputFile, bytes: Uint8Array, { sheet, warn }: SheetOptions): Cell[][] {
  const only = { sheets: sheet ?? 0, dense: true, cellNF: true, cellText: false, cellHTML: false, cellFormula: false };
  const { SheetNames: names, Sheets, Workbook } = SheetJS.read(bytes, only);
  const name = sheet === undefined ? names[0] : names.find((own) => own.toLowerCase() === sheet.toLowerCase());
  if (name === undefined) throw new MolinoError(`${unknown("sheet", sheet ?? "", names).message} (in "${file.path}")`);
  if (!Sheets[name]) throw new RangeError(`its sheet "${name}" is damaged`);
  if (sheet === undefined && names.length > 1) {
    warn(`"${file.path}" has the sheets ${names.join(", ")}: reading the first. Choose another with the option sheet`);
  }
  const countsFrom1904 = Workbook?.WBProps?.date1904 ?? false;
  return Array.from(Sheets[name]["!data"] ?? [], (row = []) => row.map((cell) => toCell(cell!, countsFrom1904)));
}

/** A format of elapsed time, as in `[h]:mm`, leaves a number of days. */
function toCell({ t: type, v: value = "", z: format = "" }: SheetJS.Cell, countsFrom1904: boolean): Cell {
  if (type === "e" || value === "") return null;
  const isDate = type === "n" && format !== "General" && SheetJS.SSF.is_date(format) && !/\[[hms]+\]/i.test(format);
  return isDate && fromSerial(value as number, countsFrom1904) || value;
}

function findTable(file: InputFile, cells: Cell[][], { hasHeader, skipRows, warn }: SheetOptions): SheetTable {
  const skipped = skipRows ?? (hasHeader ? countTitleRows(cells) : 0);
  if (skipRows === undefined && cells.slice(0, skipped).some((row) => countFilled(row) > 0)) {
    warn(
      `"${file.path}" has a title: taking row ${skipped + 1} as its header. Choose another with the option skipRows`,
    );
  }
  const rows = cells.slice(skipped).filter((row) => countFilled(row) > 0);
  const filled = new Set<number>();
  for (const row of rows) row.forEach((cell, place) => cell !== null && filled.add(place));
  const places = [...filled].sort((a, b) => a - b);
  const header = hasHeader ? rows.shift() : undefined;
  const given = places.map((place, i) => formatCell(header?.[place] ?? "").trim() || `_c${i}`);
  const isRepeated = (name: string) => given.filter((other) => other.toLowerCase() === name.toLowerCase()).length > 1;
  const names = given.map((name, i) => isRepeated(name) ? `${name}${i}` : name);
  return { file, names, rows: rows.map((row) => places.map((place) => row[place] ?? null)) };
}

/** The rows before the first that has at least two cells, and over half as many as the fullest. */
function countTitleRows(cells: readonly Cell[][]): number {
  const counts = cells.slice(0, HEAD_ROWS).map(countFilled);
  const most = Math.max(...counts);
  return Math.max(0, counts.findIndex((count) => count >= 2 && 2 * count > most));
}

function countFilled(row: readonly Cell[]): number {
  return row.filter((cell) => cell !== null).length;
}

/** As a cast would read it. */
export function formatCell(cell: NonNullable<Cell>): string {
  if (!(cell instanceof Date)) return String(cell);
  return cell.toISOString().replace(/(T00:00:00)?(\.000)?Z$/, "").replace("T", " ");
}
