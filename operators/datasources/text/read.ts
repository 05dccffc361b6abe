/**
 * Text files as a table of one column.
 *
 * @module
 */
import type { Task } from "../../../runtime/actor/task.ts";
import { partial, portable } from "../../../runtime/closures/portable.ts";
import { type Batches, mapBatches } from "../../../storage/batches.ts";
import { BytesVector } from "../../../storage/columns/bytes_vector.ts";
import { field, STRING } from "../../../storage/columns/types.ts";
import type { Batch } from "../../../storage/columns/vector.ts";
import { UsageError } from "../../../storage/errors.ts";
import type { InputFile } from "../../../storage/files/input.ts";
import { isSplittableText, type LineOptions, readLineBlocks, readWholeText } from "../../../storage/files/lines.ts";
import { type FileSplit, planSplits } from "../../../storage/files/splits.ts";
import { vectorOfLines } from "../../../storage/formats/text/lines.ts";
import { KB, MB } from "../../../storage/sizes.ts";
import { lineOptions, textSettings } from "../../rdd/text_file.ts";
import type { ReadFormat } from "../format.ts";

const BYTES_PER_LINE = 64;

interface Settings extends Pick<LineOptions, "maxLineSize" | "encoding"> {
  readonly isWhole?: boolean;
  /** What ends a row, if not a line's end. */
  readonly separator?: string;
}

export const TEXT_READER: ReadFormat = {
  options: ["encoding", "wholetext", "lineSep"],
  open({ session, files, options, schema = [field("value", STRING)] }) {
    if (schema.length !== 1 || schema[0].type.kind !== "string") {
      throw new UsageError('Cannot read text with this schema: give one column, a string, as in "line string"');
    }
    const text = textSettings(session, { encoding: options.text("encoding") });
    const lineSep = options.text("lineSep");
    const separator = !lineSep || /^(\r?\n|\r)$/.test(lineSep) ? undefined : lineSep;
    const settings = { ...text, isWhole: options.flag("wholetext"), separator };
    const isSplittable = (file: InputFile) => !settings.isWhole && !separator && isSplittableText(file, text.encoding);
    return {
      fields: [field(schema[0].name, STRING)],
      rows: files.reduce((sum, { size }) => sum + (settings.isWhole ? 1 : Math.ceil(size / BYTES_PER_LINE)), 0),
      scan: async ({ files }) => ({
        splits: await planSplits(files, { blockSize: session.settings.blockSize, smallest: MB, isSplittable }),
        read: partial(readText, settings),
      }),
    };
  },
};

async function readText(
  { isWhole, separator, ...text }: Settings,
  split: FileSplit,
  task: Task,
): Promise<Batches<Batch>> {
  const options = { ...lineOptions(text, task), chunkBytes: 256 * KB };
  const cut = (whole: string) =>
    isWhole ? [whole] : whole.split(separator!).filter((row, i, all) => row || i < all.length - 1);
  const vectors = isWhole || separator
    ? [BytesVector.ofStrings(cut(await readWholeText(split.file, options)))]
    : mapBatches(readLineBlocks(split, options), vectorOfLines);
  return mapBatches(vectors, (lines) => ({ length: lines.length, columns: [lines] }));
}

portable(import.meta.url, { readText });
