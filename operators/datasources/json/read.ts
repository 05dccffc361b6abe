/**
 * JSON files as a table: their options, their schema and their splits.
 *
 * @module
 */
import { partial } from "../../../runtime/closures/portable.ts";
import { type Field, type StructType, structType, VOID } from "../../../storage/columns/types.ts";
import { UsageError } from "../../../storage/errors.ts";
import type { InputFile } from "../../../storage/files/input.ts";
import { isSplittableText } from "../../../storage/files/lines.ts";
import { planSplits } from "../../../storage/files/splits.ts";
import { JSON_SYNTAX } from "../../../storage/formats/json/cursor.ts";
import { finishJsonType, mergeJsonTypes } from "../../../storage/formats/json/infer.ts";
import { jsonReaderOf } from "../../../storage/formats/json/read.ts";
import { type JsonSplit, looksLikeDocument } from "../../../storage/formats/json/records.ts";
import { TIME_OPTIONS } from "../../../storage/formats/time_formats.ts";
import { MB } from "../../../storage/sizes.ts";
import { Rows } from "../../rdd/rows.ts";
import { textSettings } from "../../rdd/text_file.ts";
import { timeFormatsOf } from "../../session/options.ts";
import { gatherSmall } from "../file_source.ts";
import { PARSE_MODES, type ReadFormat, type Reading } from "../format.ts";
import { inferJson, type Inferred, type JsonSettings, readJson } from "./scan.ts";

const FLAGS = [
  ...Object.keys(JSON_SYNTAX),
  ...["multiLine", "primitivesAsString", "prefersDecimal", "inferTimestamp", "dropFieldIfAllNull"],
];

/** For the estimate of the rows when there is no inference to count them. */
const BYTES_PER_FIELD = 20;

export const JSON_READER: ReadFormat = {
  options: [...FLAGS, ...TIME_OPTIONS, "mode", "columnNameOfCorruptRecord", "encoding", "charset", "samplingRatio"],
  async open(reading) {
    const { session, files, options, schema, zone } = reading;
    const settings: JsonSettings = {
      ...Object.fromEntries(FLAGS.map((name) => [name, options.flag(name)])),
      ...timeFormatsOf(options, zone),
      ...textSettings(session, { encoding: options.text("encoding", "charset") }),
      mode: options.choice("mode", PARSE_MODES) ?? "FAILFAST",
      corruptName: options.text("columnNameOfCorruptRecord") ?? "_corrupt_record",
    };
    const splitsOf = splitter(reading, settings);
    const bytes = files.reduce((sum, { size }) => sum + size, 0);
    const { fields, rows } = schema
      ? { fields: schema, rows: Math.ceil(bytes / BYTES_PER_FIELD / (schema.length || 1)) }
      : await infer(reading, settings, await splitsOf(files));
    checkFields(fields, settings);
    return {
      fields: fields.map((field) => ({ ...field, nullable: true })),
      rows,
      scan: async ({ files, columns }) => ({
        splits: await splitsOf(files),
        read: partial(readJson, settings, fields, columns),
      }),
    };
  },
};

function splitter({ session }: Reading, settings: JsonSettings): (files: readonly InputFile[]) => Promise<JsonSplit[]> {
  const documents = new Map<InputFile, boolean>();
  const isSplittable = async (file: InputFile) => {
    if (!documents.has(file)) {
      documents.set(file, settings.multiLine ?? await looksLikeDocument(file, settings, settings.encoding));
    }
    return !documents.get(file) && await isSplittableText(file, settings.encoding);
  };
  return async (files) =>
    (await planSplits(files, { blockSize: session.settings.blockSize, smallest: MB, isSplittable }))
      .map((split) => ({ ...split, isDocument: documents.get(split.file) ?? false }));
}

async function infer({ session, options }: Reading, settings: JsonSettings, splits: readonly JsonSplit[]) {
  const groups = gatherSmall(splits);
  const step = 1 / (options.number("samplingRatio", 1e-9, 1) ?? 1);
  const found = (await session.engine.gather(
    new Rows<Inferred>({
      name: "infer JSON",
      compute: partial(inferJson, settings, step),
      plan: () => ({ count: groups.length, splitOf: (index) => groups[index] }),
    }),
  )).flat(2);
  const type = found.reduce((merged, { type }) => mergeJsonTypes(merged, type), VOID);
  const { fields = [] } = (finishJsonType(type, settings) ?? {}) as Partial<StructType>;
  return { fields, rows: found.reduce((sum, { rows }) => sum + rows, 0) };
}

function checkFields(fields: readonly Field[], settings: JsonSettings): void {
  jsonReaderOf(structType(fields), settings); // It refuses a wrong pattern here, and not in a task.
  if (fields.some(({ name, type }) => name === settings.corruptName && type.kind !== "string")) {
    throw new UsageError(`Cannot keep malformed records in "${settings.corruptName}": make that column a string`);
  }
}
