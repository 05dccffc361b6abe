/**
 * Writes a column of strings as lines.
 *
 * @module
 */
import { portable } from "../../../runtime/closures/portable.ts";
import { typeName } from "../../../storage/columns/types.ts";
import type { Batch } from "../../../storage/columns/vector.ts";
import { writeRows } from "../../../storage/formats/lines/row_writer.ts";
import { AnalysisError } from "../../session/errors.ts";
import type { WriteFormat } from "../format.ts";
import { LINE_OPTIONS, lineEncoder } from "../line_encoder.ts";

export const TEXT_WRITER: WriteFormat = {
  options: LINE_OPTIONS,
  prepare({ fields, options }) {
    if (fields.length === 1 && fields[0].type.kind === "string") return lineEncoder(".txt", options, loadLineWriter);
    const found = fields.length === 1 ? `a column of ${typeName(fields[0].type)}` : `${fields.length} columns`;
    throw new AnalysisError(`Cannot write ${found} as text: select one column, a string`);
  },
};

function loadLineWriter(close: string): Promise<(batch: Batch) => Uint8Array> {
  return Promise.resolve(({ length, columns: [values] }) =>
    writeRows({ close }, [{ kind: "raw", values }], length).bytes
  );
}

portable(import.meta.url, { loadLineWriter });
