/**
 * Saves the rows of a plan: as a folder of parts, as one file, or as a stream of bytes.
 *
 * @module
 */
import { partial } from "../../runtime/closures/portable.ts";
import { allInOne, type Layout } from "../../runtime/graph/dataset.ts";
import { isFixedWidth } from "../../storage/columns/physical_type.ts";
import { type Field, field, typeName } from "../../storage/columns/types.ts";
import { UsageError } from "../../storage/errors.ts";
import { Output, pathExists, type SaveMode, type StagedPart } from "../../storage/files/output.ts";
import { environmentOf } from "../expressions/environment.ts";
import { Rows } from "../rdd/rows.ts";
import type { Session } from "../session/session.ts";
import { AnalysisError, unknown } from "../session/errors.ts";
import { computeColumns } from "../physical_plan/narrow.ts";
import { type QueryResult, table } from "../physical_plan/table.ts";
import type { FileEncoder } from "./format.ts";
import { formatNamed, zoneFor } from "./formats.ts";
import type { Options } from "../session/options.ts";
import { writeParts } from "./parts.ts";

const FILE_OPTIONS = ["format", "path", "mode"];
const FOLDER_OPTIONS = [...FILE_OPTIONS, "partitionBy", "maxRecordsPerFile", "partitionOverwriteMode"];

/** Writes a part for each partition that has rows, unless the format is always one file. */
export async function saveFolder(
  session: Session,
  result: QueryResult,
  format: string,
  location: string | URL | undefined,
  options: Options,
): Promise<void> {
  const path = location ?? options.text("path");
  if (path === undefined) throw new UsageError(`Cannot write ${format} to nowhere: give a path`);
  if (location !== undefined && options.text("path") !== undefined) {
    throw new UsageError(`Cannot write ${format} to both a path and the option path: give only one`);
  }
  await save(session, result, format, path, options, (await formatNamed(format).writer()).isOneFile ?? false);
}

/** Writes exactly one file, at `path`, in one task. */
export async function saveFile(
  session: Session,
  result: QueryResult,
  format: string,
  path: string | URL,
  options: Options,
): Promise<void> {
  await save(session, result, format, path, options, true);
}

/** The bytes that one file would have. The job runs as they are pulled, and leaving the loop cancels it. */
export async function* streamFile(
  session: Session,
  result: QueryResult,
  format: string,
  options: Options,
): AsyncGenerator<Uint8Array> {
  const { encode } = await encoderOf(session, fieldsOf(result), format, options, []);
  for await (const chunk of encode(session.engine.stream(result.table))) yield new Uint8Array(chunk);
}

export function saveModeOf(options: Options): SaveMode | "ignore" {
  const mode = options.choice("mode", ["error", "errorifexists", "default", "overwrite", "append", "ignore"]);
  return mode === "overwrite" || mode === "append" || mode === "ignore" ? mode : "error";
}

/** The columns of a plan that is to be stored, where no two may have one name. */
export function storedFieldsOf(result: QueryResult): Field[] {
  const twins = Map.groupBy(result.output, ({ name }) => name.toLowerCase()).values().find(({ length }) => length > 1);
  if (twins) throw new AnalysisError(`Cannot write two columns that are called "${twins[0].name}": rename or drop one`);
  return fieldsOf(result);
}

async function save(
  session: Session,
  result: QueryResult,
  format: string,
  path: string | URL,
  options: Options,
  isFile: boolean,
) {
  const { engine, settings: { blockSize } } = session;
  const fields = storedFieldsOf(result);
  const keys = keysOf(fields, options);
  const rest = fields.filter((field) => !keys.includes(field));
  if (rest.length === 0) {
    throw new AnalysisError("Cannot write files with no columns: keep one that is not in partitionBy");
  }
  const encoder = await encoderOf(session, rest, format, options, isFile ? FILE_OPTIONS : FOLDER_OPTIONS);
  const mostRows = Math.ceil(options.number("maxRecordsPerFile", 0) || Infinity);
  const layout = { ...encoder, keys, mostRows, zone: zoneFor(session, options), id: crypto.randomUUID() };
  const mode = saveModeOf(options);
  if (mode === "ignore" && await pathExists(path)) return;

  const isDynamic = options.choice("partitionOverwriteMode", ["static", "dynamic"]) === "dynamic";
  const replacesFolders = mode === "overwrite" && isDynamic && keys.length > 0;
  const opening = replacesFolders ? "append" : mode === "ignore" ? "error" : mode;
  await using output = await Output.open(path, opening, engine.folder, { blockSize, isFile });
  const places = [...keys, ...rest].map((field) => fields.indexOf(field));
  const rows = table({ name: "select", parents: [result.table], compute: partial(computeColumns, places) });
  const parts = new Rows<StagedPart>({
    name: `write ${format}`,
    parents: [rows],
    compute: partial(writeParts, output.staging, layout),
    plan: isFile ? ([count]): Layout => allInOne(rows, count) : undefined,
  });
  const staged = (await engine.gather(parts)).flat(2);
  await (replacesFolders ? output.replaceFolders(staged) : output.commit(staged));
}

function fieldsOf({ output }: QueryResult): Field[] {
  return output.map(({ name, type, nullable }) => field(name, type, nullable));
}

async function encoderOf(
  session: Session,
  fields: readonly Field[],
  format: string,
  options: Options,
  otherOptions: readonly string[],
): Promise<FileEncoder> {
  const writer = await formatNamed(format).writer();
  options.check(format, [...writer.options, ...otherOptions, "timeZone"]);
  return await writer.prepare({
    fields,
    options,
    zone: zoneFor(session, options),
    environment: environmentOf(session),
  });
}

function keysOf(fields: readonly Field[], options: Options): Field[] {
  const keys = [options.value("partitionBy") ?? []].flat().map((name) => {
    const key = fields.find((field) => field.name.toLowerCase() === String(name).toLowerCase());
    if (!key) throw unknown("column", String(name), fields.map(({ name }) => name));
    if (isFixedWidth(key.type) || key.type.kind === "string") return key;
    throw new AnalysisError(`Cannot partition by "${key.name}": it is ${typeName(key.type)}. Cast it to a string`);
  });
  return [...new Set(keys)];
}
