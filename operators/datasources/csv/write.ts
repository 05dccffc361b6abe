/**
 * Writes CSV files.
 *
 * @module
 */
import { partial, portable } from "../../../runtime/closures/portable.ts";
import { BytesVector } from "../../../storage/columns/bytes_vector.ts";
import type { DataType } from "../../../storage/columns/types.ts";
import type { Batch } from "../../../storage/columns/vector.ts";
import { type Cells, type RowLayout, writeRows } from "../../../storage/formats/lines/row_writer.ts";
import type { TimeFormats } from "../../../storage/formats/time_formats.ts";
import { checkFlat, STYLE_OPTIONS, styleOf } from "../../expressions/csv/lines.ts";
import type { QueryEnvironment } from "../../expressions/environment.ts";
import { Options } from "../../session/options.ts";
import { CellFormatter, checkTimeFormats } from "../cell_formatter.ts";
import type { WriteFormat } from "../format.ts";
import { LINE_OPTIONS, lineEncoder } from "../line_encoder.ts";

/** A form of timestamps that Excel reads as such. */
const EXCEL_TIME = "yyyy-MM-dd HH:mm:ss";

export const CSV_WRITER: WriteFormat = {
  options: [...LINE_OPTIONS, ...STYLE_OPTIONS, "header", "decimal", "excel"],
  prepare({ fields, options: given, zone, environment }) {
    checkFlat(fields);
    const isForExcel = given.flag("excel");
    const point = given.choice("decimal", [".", ","]);
    const options = isForExcel ? given.over(excelDefaults(given, point)) : given;
    const style = styleOf(options, zone);
    checkTimeFormats(style);
    const { sep, quote, nullValue, quoteAll } = style;
    const layout: RowLayout = {
      separator: sep,
      blank: quote + quote, // Readers pass over a blank line.
      nullText: quoteAll ? quote + nullValue + quote : nullValue,
      quoting: { ...style, point, guardsFormulas: isForExcel },
    };
    const names = fields.map(({ name }): Cells => ({ kind: "text", values: BytesVector.ofStrings([name]) }));
    const header = options.flag("header") ? writeRows(layout, names, 1).get(0) as string : undefined;
    const maker = partial(loadLineWriter, fields.map(({ type }) => type), layout, style, environment);
    return lineEncoder(".csv", options, maker, { header, lineEnd: isForExcel ? "\r\n" : "\n", hasMark: isForExcel });
  },
};

/** Where numbers have a decimal comma, Excel expects semicolons between fields. */
function excelDefaults(given: Options, point?: string): Options {
  const sep = point === "," && given.text("delimiter") === undefined ? ";" : undefined;
  return new Options().with({ header: true, sep, timestampFormat: EXCEL_TIME, timestampNTZFormat: EXCEL_TIME });
}

async function loadLineWriter(
  types: readonly DataType[],
  layout: RowLayout,
  formats: TimeFormats,
  environment: QueryEnvironment,
  lineEnd: string,
): Promise<(batch: Batch) => Uint8Array> {
  const cells = await CellFormatter.load(types, formats, environment);
  const formatters = types.map((type) => cells.formatterFor(type));
  return ({ length, columns }) =>
    writeRows({ ...layout, close: lineEnd }, formatters.map((format, i) => format(columns[i])), length).bytes;
}

portable(import.meta.url, { loadLineWriter });
