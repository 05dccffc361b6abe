/**
 * JSON files as a table: their options, their schema and their splits.
 *
 * @module
 */
import { partial } from "../../../runtime/closures/portable.ts";
import { type Field, type StructType, structType, VOID } from "../../../storage/columns/types.ts";
import { UsageError } from "../../../storage/errors.ts";
import { estimateTextBytes } from "../../../storage/files/content.ts";
import type { InputFile } from "../../../storage/files/input.ts";
import { isSplittableText } from "../../../storage/files/lines.ts";
import { planSplits } from "../../../storage/files/splits.ts";
import { JSON_SYNTAX } from "../../../storage/formats/json/cursor.ts";
import { finishJsonType, mergeJsonTypes } from "../../../storage/formats/json/infer.ts";
import { jsonReaderOf } from "../../../storage/formats/json/read.ts";
import { type JsonSplit, looksLikeDocument } from "../../../storage/formats/json/records.ts";
import { TIME_OPTIONS } from "../../../storage/formats/time_formats.ts";
import { MB } from "../../../storage/sizes.ts";
import { textSettings } from "../../rdd/text_file.ts";
import { timeFormatsOf } from "../../session/options.ts";
import { PARSE_MODES, type ReadFormat, type Reading } from "../format.ts";
import { runInference } from "../inference.ts";
import { inspectSplit } from "./infer.ts";
import { type JsonSettings, readJson } from "./scan.ts";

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
    const bytes = estimateTextBytes(files);
    const inferred = schema ? undefined : await infer(reading, settings);
    const fields = schema ?? inferred!.fields;
    checkFields(fields, settings);
    return {
      fields: fields.map((field) => ({ ...field, nullable: true })),
      rows: inferred?.rows ?? Math.ceil(bytes / BYTES_PER_FIELD / (fields.length || 1)),
      async scan({ files, columns }) {
        const chosen = new Set(files);
        return {
          splits: inferred?.splits.filter(({ file }) => chosen.has(file)) ?? await splitFiles(reading, files, settings),
          read: partial(readJson, settings, fields, columns),
          kept: inferred?.kept(columns.map((i) => fields[i])),
        };
      },
    };
  },
};

async function splitFiles(
  { session }: Reading,
  files: readonly InputFile[],
  settings: JsonSettings,
): Promise<JsonSplit[]> {
  const documents = new Set<InputFile>();
  const isSplittable = async (file: InputFile) => {
    if (settings.multiLine ?? await looksLikeDocument(file, settings, settings.encoding)) documents.add(file);
    return !documents.has(file) && await isSplittableText(file, settings.encoding);
  };
  const splits = await planSplits(files, { blockSize: session.settings.blockSize, smallest: MB, isSplittable });
  return splits.map((split) => ({ ...split, isDocument: documents.has(split.file) }));
}

async function infer(reading: Reading, settings: JsonSettings) {
  const { session, files } = reading;
  const splits = await splitFiles(reading, files, settings);
  const { findings, kept } = await runInference(
    session,
    splits,
    partial(inspectSplit, settings),
  );
  const type = findings.reduce((merged, { type }) => mergeJsonTypes(merged, type), VOID);
  const { fields = [] } = (finishJsonType(type, settings) ?? {}) as Partial<StructType>;
  const rows = findings.reduce((sum, { rows }) => sum + rows, 0);
  return { fields, rows, splits, kept };
}

function checkFields(fields: readonly Field[], settings: JsonSettings): void {
  jsonReaderOf(structType(fields), settings); // It refuses a wrong pattern here, and not in a task.
  if (fields.some(({ name, type }) => name === settings.corruptName && type.kind !== "string")) {
    throw new UsageError(`Cannot keep malformed records in "${settings.corruptName}": make that column a string`);
  }
}
