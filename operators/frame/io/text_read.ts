/**
 * Text files as a table of one column.
 *
 * @module
 */
import type { Task } from "../../../runtime/actor/task.ts";
import { partial, portable } from "../../../runtime/closures/portable.ts";
import { type Batches, mapBatches } from "../../../storage/batches.ts";
import { field, STRING } from "../../../storage/columns/types.ts";
import type { Batch } from "../../../storage/columns/vector.ts";
import { UsageError } from "../../../storage/errors.ts";
import { isSplittableText, type LineOptions, readLines } from "../../../storage/files/lines.ts";
import { type FileSplit, planSplits } from "../../../storage/files/splits.ts";
import { lineOptions, textSettings } from "../../rdd/text_file.ts";
import type { ReadFormat } from "./format.ts";

export const TEXT_READER: ReadFormat = {
  options: ["encoding"],
  open({ session, files, options, schema = [field("value", STRING)] }) {
    const text = textSettings(session, { encoding: options.text("encoding") });
    return {
      fields: schema,
      rows: files.length,
      scan: async ({ files }) => ({
        splits: await planSplits(files, { isSplittable: (file) => isSplittableText(file) }),
        read: partial(readText, text),
      }),
    };
  },
};

function readText(text: Pick<LineOptions, "maxLineSize" | "encoding">, split: FileSplit, task: Task): Batches<Batch> {
  return mapBatches(
    readLines(split, lineOptions(text, task)),
    (values) => ({ length: values.length, columns: [{ values }] }),
  );
}

portable(import.meta.url, { readText });
