/**
 * Writes JSON Lines.
 *
 * @module
 */
import { partial, portable } from "../../../runtime/closures/portable.ts";
import { type Field, structType } from "../../../storage/columns/types.ts";
import type { Batch } from "../../../storage/columns/vector.ts";
import { type JsonStyle, jsonWriterOf } from "../../../storage/formats/json/write.ts";
import { TIME_OPTIONS } from "../../../storage/formats/time_formats.ts";
import { timeFormatsOf } from "../../session/options.ts";
import type { WriteFormat } from "../format.ts";
import { LINE_OPTIONS, lineEncoder } from "../line_encoder.ts";

export const JSON_WRITER: WriteFormat = {
  options: [...LINE_OPTIONS, ...TIME_OPTIONS, "ignoreNullFields"],
  prepare({ fields, options, zone }) {
    const style = { ...timeFormatsOf(options, zone), ignoreNullFields: options.flag("ignoreNullFields") };
    return lineEncoder(".json", options, partial(jsonLines, fields, style));
  },
};

function jsonLines(fields: readonly Field[], style: JsonStyle): (batch: Batch) => string[] {
  const write = jsonWriterOf(structType(fields), style);
  return ({ length, columns }) => {
    const values = columns.map((column) => column.toArray());
    return Array.from({ length }, (_, row) => write(values.map((column) => column[row])));
  };
}

portable(import.meta.url, { jsonLines });
