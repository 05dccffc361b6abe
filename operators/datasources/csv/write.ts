/**
 * Writes CSV files.
 *
 * @module
 */
import { partial } from "../../../runtime/closures/portable.ts";
import { checkFlat, csvLines, quoterOf, STYLE_OPTIONS, styleOf } from "../../expressions/csv/lines.ts";
import type { WriteFormat } from "../format.ts";
import { LINE_OPTIONS, lineEncoder } from "../line_encoder.ts";

export const CSV_WRITER: WriteFormat = {
  options: [...LINE_OPTIONS, ...STYLE_OPTIONS, "header"],
  prepare({ fields, options, zone }) {
    checkFlat(fields);
    const style = styleOf(options, zone);
    const header = options.flag("header") ? fields.map(({ name }) => quoterOf(style)(name)).join(style.sep) : undefined;
    return lineEncoder(".csv", options, partial(csvLines, fields.map(({ type }) => type), style), header);
  },
};
