/**
 * A worker's side of reading JSON: a split as batches, or as the type of its records.
 *
 * @module
 */
import type { Task } from "../../../runtime/actor/task.ts";
import { portable } from "../../../runtime/closures/portable.ts";
import type { Partition } from "../../../runtime/graph/dataset.ts";
import { batchOfRows } from "../../../storage/columns/build.ts";
import * as T from "../../../storage/columns/types.ts";
import { type Batch, BATCH_ROWS } from "../../../storage/columns/vector.ts";
import { MolinoError } from "../../../storage/errors.ts";
import { type LineOptions, readLines } from "../../../storage/files/lines.ts";
import { CLOSE_ARRAY, JsonCursor, type JsonSyntax, Malformed } from "../../../storage/formats/json/cursor.ts";
import { type JsonInference, jsonWidenerOf, mergeJsonTypes } from "../../../storage/formats/json/infer.ts";
import { jsonReaderOf } from "../../../storage/formats/json/read.ts";
import { type JsonSplit, readRecords } from "../../../storage/formats/json/records.ts";
import { KB } from "../../../storage/sizes.ts";
import { lineOptions } from "../../rdd/text_file.ts";
import type { ParseMode } from "../format.ts";

const BATCH_TEXT = 512 * KB;

/** Plain data. */
export interface JsonSettings extends JsonSyntax, JsonInference, Pick<LineOptions, "maxLineSize" | "encoding"> {
  readonly mode: ParseMode;
  readonly multiLine?: boolean;
  /** The column for the text of a malformed record. */
  readonly corruptName: string;
}

export interface Inferred {
  readonly type: T.DataType;
  readonly rows: number;
}

/** Batches of the `columns` among `fields`. */
export async function* readJson(
  settings: JsonSettings,
  fields: readonly T.Field[],
  columns: readonly number[],
  split: JsonSplit,
  task: Task,
): AsyncGenerator<Batch> {
  const corrupt = fields.findIndex(({ name }) => name === settings.corruptName);
  // Which records are dropped or kept as text must not depend on the columns that a query wants.
  const checksAll = settings.mode === "DROPMALFORMED" || columns.includes(corrupt);
  const places = checksAll ? [...new Set([...columns, ...fields.keys()])] : columns;
  const read = jsonReaderOf(T.structType(places.map((i) => fields[i])), settings);
  const types = columns.map((i) => fields[i].type);
  const [cursor, textPlace] = [new JsonCursor(settings), columns.indexOf(corrupt)];
  let [rows, size] = [[] as unknown[][], 0];
  const take = () => rows.push(read(cursor) as unknown[]);
  for await (const { texts, placeOf } of recordsOf(settings, split, task)) {
    for (let i = 0; i < texts.length; i++) {
      const before = rows.length;
      const broken = eachObject(cursor.start(texts[i]), take);
      const fault = broken ?? cursor.mismatch;
      if (fault && settings.mode === "FAILFAST") {
        throw await refusal(settings, split, task, placeOf(i), texts[i], fault);
      }
      if (broken || fault && settings.mode === "DROPMALFORMED") rows.length = before;
      if (broken && settings.mode === "PERMISSIVE") rows.push(places.map(() => null));
      if (fault && textPlace >= 0) { for (const row of rows.slice(before)) row[textPlace] = texts[i]; }
      if ((size += texts[i].length) < BATCH_TEXT && rows.length < BATCH_ROWS) continue;
      if (rows.length > 0) yield batchOfRows(types, rows);
      [rows, size] = [[], 0];
    }
  }
  if (rows.length > 0) yield batchOfRows(types, rows);
}

/** Looks at one record in each `step`. */
export async function inferJson(
  settings: JsonSettings,
  step: number,
  { split: splits, task }: Partition<unknown, readonly JsonSplit[]>,
): Promise<Inferred[][]> {
  const [cursor, widen] = [new JsonCursor(settings), jsonWidenerOf(settings)];
  const corrupt = T.structType([T.field(settings.corruptName, T.STRING)]);
  let [type, rows, isCorrupt] = [T.VOID, 0, false];
  const take = () => type = widen(cursor, type);
  for (const split of splits) {
    task.input = split.file.path;
    for await (const { texts, placeOf } of recordsOf(settings, split, task)) {
      task.checkCancelled();
      for (let i = 0; i < texts.length; i++) {
        if (rows++ % step >= 1) continue;
        const before = type;
        const fault = eachObject(cursor.start(texts[i]), take);
        if (!fault) continue;
        if (settings.mode === "FAILFAST") throw await refusal(settings, split, task, placeOf(i), texts[i], fault);
        [type, isCorrupt] = [before, settings.mode === "PERMISSIVE"];
      }
    }
  }
  return [[{ type: isCorrupt ? mergeJsonTypes(type, corrupt) : type, rows }]];
}

function recordsOf({ maxLineSize, encoding, multiLine }: JsonSettings, split: JsonSplit, task: Task) {
  if (split.isDocument && !multiLine) {
    task.warn(`"${split.file.path}" is not a record on each line: reading it as multiLine`);
  }
  return readRecords(split, lineOptions({ maxLineSize, encoding }, task));
}

/** Calls `take` at each object of a record, alone or in an array, and gives what is wrong with the record's syntax. */
function eachObject(cursor: JsonCursor, take: () => unknown): Malformed | undefined {
  try {
    for (let token; (token = cursor.peek()) !== "end"; cursor.accept()) {
      const isArray = token === "array";
      for (let more = !isArray || cursor.enter(CLOSE_ARRAY); more; more = isArray && cursor.more(CLOSE_ARRAY)) {
        if (cursor.peek() !== "object") return cursor.expected(isArray ? "an object or ]" : "an object");
        take();
      }
    }
  } catch (error) {
    if (error instanceof Malformed) return error;
    throw error;
  }
}

async function refusal(
  { maxLineSize, encoding }: JsonSettings,
  { file, start }: JsonSplit,
  task: Task,
  [line, column]: readonly [number, number],
  text: string,
  { reason, at }: Malformed,
): Promise<MolinoError> {
  const earlier = start > 0
    ? readLines({ file, start: 0, end: start }, lineOptions({ maxLineSize, encoding }, task))
    : [];
  for await (const lines of earlier) line += lines.length;
  const passed = text.slice(0, at).split(/\r\n?|\n/);
  const place = `line ${line + passed.length}, column ${(passed.length > 1 ? 0 : column) + passed.at(-1)!.length + 1}`;
  const near = text.slice(Math.max(0, at - 60), at + 40).replace(/\s+/g, " ");
  return new MolinoError(
    `Cannot read "${file.path}" at ${place}: ${reason}, in \`${near}\`. ` +
      'Correct it, or set mode to "PERMISSIVE" or "DROPMALFORMED"',
  );
}

portable(import.meta.url, { readJson, inferJson });
