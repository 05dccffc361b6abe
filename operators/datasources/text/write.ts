/**
 * Writes a column of strings as lines.
 *
 * @module
 */
import { portable } from "../../../runtime/closures/portable.ts";
import { typeName } from "../../../storage/columns/types.ts";
import type { Batch } from "../../../storage/columns/vector.ts";
import { AnalysisError } from "../../session/errors.ts";
import type { WriteFormat } from "../format.ts";
import { LINE_OPTIONS, lineEncoder } from "../line_encoder.ts";

export const TEXT_WRITER: WriteFormat = {
  options: LINE_OPTIONS,
  prepare({ fields, options }) {
    if (fields.length === 1 && fields[0].type.kind === "string") return lineEncoder(".txt", options, textLines);
    const found = fields.length === 1 ? `a column of ${typeName(fields[0].type)}` : `${fields.length} columns`;
    throw new AnalysisError(`Cannot write ${found} as text: select one column, a string`);
  },
};

function textLines(): (batch: Batch) => readonly string[] {
  return ({ columns }) => columns[0].toArray().map((line) => line as string ?? "");
}

portable(import.meta.url, { textLines });
