/**
 * Reads a sheet of Excel workbooks. The driver reads them whole, and each file's rows travel in its split.
 *
 * @module
 */
import { portable } from "../../../runtime/closures/portable.ts";
import type { Frame } from "../../../storage/batches.ts";
import { batchOfRows } from "../../../storage/columns/build.ts";
import { decodeBatch, encodeBatch } from "../../../storage/columns/codec.ts";
import { inBatches } from "../../../storage/columns/reshape.ts";
import { parserOf } from "../../../storage/columns/text.ts";
import * as T from "../../../storage/columns/types.ts";
import type { Batch } from "../../../storage/columns/vector.ts";
import { MolinoError, preview } from "../../../storage/errors.ts";
import type { FileSplit } from "../../../storage/files/splits.ts";
import type { ReadFormat } from "../format.ts";
import { MILLIS_PER_DAY } from "./serial_dates.ts";
import { type Cell, formatCell, readTables, type SheetTable } from "./sheet.ts";

interface SheetSplit extends FileSplit {
  readonly frame: Frame;
}

export const XLSX_READER: ReadFormat = {
  options: ["sheet", "header", "skipRows"],
  async open({ session, files, options, schema, zone }) {
    const warn = (message: string) => session.engine.events.emit({ type: "warning", message });
    const tables = await readTables(files, {
      sheet: options.text("sheet"),
      hasHeader: options.flag("header") ?? true,
      skipRows: options.number("skipRows", 0),
      warn,
    });
    for (const table of tables) checkColumns(table, tables[0], schema);
    const fields = schema ?? tables[0].names.map((name, place) => inferField(name, place, tables, warn));
    const batches = new Map(tables.map((table) => [table.file.path, convertRows(table, fields, zone)]));
    return {
      fields,
      rows: tables.reduce((sum, { rows }) => sum + rows.length, 0),
      scan: ({ files, columns }) => ({
        splits: files.map((file): SheetSplit => {
          const { length, columns: all } = batches.get(file.path)!;
          return {
            file,
            start: 0,
            end: file.size,
            frame: encodeBatch({ length, columns: columns.map((i) => all[i]) }),
          };
        }),
        read: readSplit,
      }),
    };
  },
};

function checkColumns({ file, names }: SheetTable, first: SheetTable, schema?: readonly T.Field[]): void {
  const isAlike = names.join("\0") === first.names.join("\0");
  if (isAlike && names.length === (schema ?? names).length) return;
  const other = isAlike
    ? `the schema has ${schema!.length}. Give one for each`
    : `"${first.file.path}" has others. Read them apart`;
  throw new MolinoError(
    `Cannot read "${file.path}": it has the ${names.length} columns ${preview(names)}, and ${other}`,
  );
}

function inferField(
  name: string,
  place: number,
  tables: readonly SheetTable[],
  warn: (message: string) => void,
): T.Field {
  const cells = tables.flatMap(({ rows }) => rows.flatMap((row) => row[place] ?? []));
  const kinds = new Set(cells.map((cell) => typeof cell));
  if (kinds.size > 1) {
    warn(`The column "${name}" of "${tables[0].file.path}" has cells of several kinds: reading it as text`);
  }
  return T.field(name, kinds.size === 1 ? inferType(cells) : T.STRING);
}

/** The cells are of one kind. */
function inferType(cells: readonly Cell[]): T.DataType {
  if (cells[0] instanceof Date) {
    return cells.every((cell) => (cell as Date).getTime() % MILLIS_PER_DAY === 0) ? T.DATE : { kind: "timestamp_ntz" };
  }
  if (typeof cells[0] !== "number") return typeof cells[0] === "boolean" ? T.BOOLEAN : T.STRING;
  if (!cells.every(Number.isSafeInteger)) return T.DOUBLE;
  return cells.every((cell) => (Number(cell) | 0) === cell) ? T.INT : T.BIGINT;
}

function convertRows({ file, rows }: SheetTable, fields: readonly T.Field[], zone: string): Batch {
  const parsers = fields.map(({ type }) => parserOf(type, zone));
  const convert = (cell: Cell, place: number) => {
    if (cell === null) return null;
    const { name, type } = fields[place];
    const text = formatCell(cell);
    const value = parsers[place]?.(type.kind === "string" ? text : text.trim());
    if (value !== undefined) return value;
    throw new MolinoError(
      `Cannot read ${preview(text)} in the column "${name}" of "${file.path}" as ${T.typeName(type)}: ` +
        "give the column another type, such as string",
    );
  };
  return batchOfRows(fields.map(({ type }) => type), rows.map((row) => row.map(convert)));
}

function readSplit({ frame }: SheetSplit): Iterable<Batch> {
  return inBatches(decodeBatch(frame));
}

portable(import.meta.url, { readSplit });
