/**
 * Writes an Excel workbook of one sheet, by SheetJS.
 *
 * Invariant: no cell is a formula, and a value that Excel would round or misread is written as text.
 *
 * @module
 */
// @ts-types="./sheetjs.d.ts"
import * as SheetJS from "npm:@e965/xlsx@0.20.3";
import type { Task } from "../../../runtime/actor/task.ts";
import { partial, portable } from "../../../runtime/closures/portable.ts";
import type { Batches } from "../../../storage/batches.ts";
import { formatterOf } from "../../../storage/columns/text.ts";
import { type DataType, type Field, isFloating, isNumeric, isTimestamp } from "../../../storage/columns/types.ts";
import { type Batch, bytesOfBatch } from "../../../storage/columns/vector.ts";
import { MolinoError, preview, UsageError } from "../../../storage/errors.ts";
import { checkFlat } from "../../expressions/csv/lines.ts";
import { AnalysisError } from "../../session/errors.ts";
import type { WriteFormat } from "../format.ts";
import { FIRST_TRUE_SERIAL, toSerial } from "./serial_dates.ts";

/** Excel's own limits. */
const MOST_ROWS = 2 ** 20, MOST_COLUMNS = 2 ** 14, LONGEST_TEXT = 32_767, MOST_DIGITS = 15;

/** A workbook is built in memory, at about so many bytes for each cell beside its text. */
const MOST_CELLS = 2_000_000, BYTES_PER_CELL = 250;

const DATE_WIDTH = 11, TIMESTAMP_WIDTH = 19;

type Cell = SheetJS.Cell | undefined;

interface Sheet {
  readonly name: string;
  readonly fields: readonly Field[];
  readonly hasHeader: boolean;
  readonly zone: string;
}

export const XLSX_WRITER: WriteFormat = {
  options: ["sheet", "header"],
  isOneFile: true,
  prepare({ fields, options, zone }) {
    checkFlat(fields, "xlsx");
    if (fields.length > MOST_COLUMNS) {
      throw new AnalysisError(
        `Cannot write ${fields.length} columns as xlsx: a sheet has ${MOST_COLUMNS}. Select fewer`,
      );
    }
    const name = options.text("sheet") ?? "Sheet1";
    if (!/^(?!')[^[\]:*?/\\\p{Cc}]{1,31}(?<!')$/u.test(name)) {
      throw new UsageError(`Cannot use ${preview(name)} as sheet: give 1 to 31 characters, and none of [ ] : * ? / \\`);
    }
    const sheet = { name, fields, hasHeader: options.flag("header") ?? true, zone };
    return { extension: ".xlsx", encode: partial(encode, sheet) };
  },
};

async function* encode({ name, fields, hasHeader, zone }: Sheet, batches: Batches<Batch>, task?: Task) {
  const converters = fields.map(({ type }) => converterFor(type, zone));
  const rows: Cell[][] = hasHeader ? [fields.map((field) => toTextCell(field.name))] : [];
  let bytes = 0;
  for await (const batch of batches) {
    bytes += 4 * bytesOfBatch(batch) + BYTES_PER_CELL * batch.length * fields.length;
    checkSize(rows.length + batch.length, fields.length, bytes, task);
    const columns = batch.columns.map((column) => column.toArray());
    for (let row = 0; row < batch.length; row++) {
      rows.push(columns.map((values, i) => values[row] === null ? undefined : converters[i](values[row] as never)));
    }
  }
  const columns = fields.map(({ name, type }) => ({
    wch: Math.min(60, 2 + Math.max(name.length, isTimestamp(type) ? TIMESTAMP_WIDTH : DATE_WIDTH)),
  }));
  const range = `A1:${SheetJS.utils.encode_col(fields.length - 1)}${Math.max(1, rows.length)}`;
  const workbook = { SheetNames: [name], Sheets: { [name]: { "!data": rows, "!ref": range, "!cols": columns } } };
  yield new Uint8Array(SheetJS.write(workbook, { type: "array", bookSST: true, compression: true }));
}

function checkSize(rows: number, width: number, bytes: number, task?: Task): void {
  if (rows > MOST_ROWS || rows * width > MOST_CELLS) {
    throw new MolinoError(
      `Cannot write so many rows as xlsx: the limits are ${MOST_ROWS} rows and ${MOST_CELLS} cells. ` +
        "Filter or aggregate them, or write CSV with excel: true",
    );
  }
  if (task && bytes > task.largestValue) {
    throw new MolinoError("Cannot build so large a workbook in a worker's memory: raise --memory, or write CSV");
  }
}

function converterFor(type: DataType, zone: string): (value: never) => Cell {
  if (type.kind === "boolean") return (value) => ({ t: "b", v: value });
  const format = formatterOf(type, zone);
  if (isNumeric(type)) return (value) => toNumberCell(format(value), isFloating(type));
  if (type.kind === "date" || isTimestamp(type)) return (value) => toDateCell(format(value));
  return (value) => toTextCell(format(value));
}

function toNumberCell(text: string, isFloating: boolean): Cell {
  const digits = text.replace(/\.\d*$/, (fraction) => fraction.replace(/0+$/, "")).replace(/\D/g, "").replace(
    /^0+/,
    "",
  );
  const isHeld = isFloating ? Number.isFinite(Number(text)) : digits.length <= MOST_DIGITS;
  return isHeld ? { t: "n", v: Number(text) } : toTextCell(text);
}

/** `text` is a date, perhaps with the reading of a clock, which is kept to the millisecond. */
function toDateCell(text: string): Cell {
  const [day, time] = text.split(" ");
  const serial = /^\d{4}-/.test(day) ? toSerial(new Date(`${day}T${time ?? "00:00"}Z`)) : 0;
  if (serial < FIRST_TRUE_SERIAL) return toTextCell(text);
  return { t: "n", v: serial, z: time ? "yyyy-mm-dd hh:mm:ss" : "yyyy-mm-dd" };
}

/** What XML cannot hold is written by Excel's escapes, as is text that looks like one. */
function toTextCell(text: string): Cell {
  if (text.length > LONGEST_TEXT) {
    throw new MolinoError(`Cannot write ${preview(text)} as xlsx: a cell has ${LONGEST_TEXT} characters. Shorten it`);
  }
  const escape = (unit: string) => `_x${unit.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}_`;
  return { t: "s", v: text.replace(/(?![\t\n])[\p{Cc}\ufffe\uffff]|_(?=x[\da-f]{4}_)/giu, escape) };
}

portable(import.meta.url, { encode });
