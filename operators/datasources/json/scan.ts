/**
 * A worker's side of reading JSON: a split as batches.
 *
 * @module
 */
import type { Task } from "../../../runtime/actor/task.ts";
import { portable } from "../../../runtime/closures/portable.ts";
import { batchOfRows } from "../../../storage/columns/build.ts";
import { concatBatches } from "../../../storage/columns/concat.ts";
import * as T from "../../../storage/columns/types.ts";
import type { Batch } from "../../../storage/columns/vector.ts";
import { MolinoError } from "../../../storage/errors.ts";
import { type LineOptions, readLineBlocks, readLines } from "../../../storage/files/lines.ts";
import { CLOSE_ARRAY, JsonCursor, type JsonSyntax, Malformed } from "../../../storage/formats/json/cursor.ts";
import type { JsonInference } from "../../../storage/formats/json/infer.ts";
import { LineParser, parseBlock, type Part as BlockPart } from "../../../storage/formats/json/lines.ts";
import { jsonReaderOf } from "../../../storage/formats/json/read.ts";
import { type JsonSplit, readDocument, type Records } from "../../../storage/formats/json/records.ts";
import { KB } from "../../../storage/sizes.ts";
import { lineOptions } from "../../rdd/text_file.ts";
import type { ParseMode } from "../format.ts";

const BLOCK_BYTES = 512 * KB;

/** Plain data. */
export interface JsonSettings extends JsonSyntax, JsonInference, Pick<LineOptions, "maxLineSize" | "encoding"> {
  readonly mode: ParseMode;
  readonly multiLine?: boolean;
  /** The column for the text of a malformed record. */
  readonly corruptName: string;
}

/** Rows that the kernel has read or checked, or records that it has left. */
export type Part = { readonly rows: number; readonly batch?: Batch } | Records;

/** Gives the parts of a block. It may be called again, until the next block is pulled. */
export type Block = (parserNow: () => LineParser) => Iterable<Part>;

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
  const wanted = (checksAll ? [...new Set([...columns, ...fields.keys()])] : columns).map((i) => fields[i]);
  const read = jsonReaderOf(T.structType(wanted), settings);
  const cursor = new JsonCursor(settings);
  const textPlace = columns.indexOf(corrupt);

  async function convert({ texts, placeOf }: Records): Promise<Batch> {
    const rows: unknown[][] = [];
    for (const [i, text] of texts.entries()) {
      const before = rows.length;
      const broken = eachObject(cursor.start(text), () => rows.push(read(cursor) as unknown[]));
      const fault = broken ?? cursor.mismatch;
      if (fault && settings.mode === "FAILFAST") throw await refusal(settings, split, task, placeOf(i), text, fault);
      if (broken || fault && settings.mode === "DROPMALFORMED") rows.length = before;
      if (broken && settings.mode === "PERMISSIVE") rows.push(wanted.map(() => null));
      if (fault && textPlace >= 0) { for (const row of rows.slice(before)) row[textPlace] = text; }
    }
    return batchOfRows(wanted.map(({ type }) => type), rows);
  }

  using parser = new LineParser(T.structType(fields), wanted, { ...settings, isStrict: false });
  for await (const block of readBlocks(settings, split, task)) {
    const batches: Batch[] = [];
    for (const part of block(() => parser)) {
      const { length, columns: all } = "texts" in part ? await convert(part) : part.batch!;
      if (length > 0) batches.push({ length, columns: all.slice(0, columns.length) });
    }
    if (batches.length > 0) yield concatBatches(batches);
  }
}

export async function* readBlocks(settings: JsonSettings, split: JsonSplit, task: Task): AsyncGenerator<Block> {
  const { maxLineSize, encoding, multiLine } = settings;
  const options = { ...lineOptions({ maxLineSize, encoding }, task), chunkBytes: BLOCK_BYTES };
  if (split.isDocument) {
    if (!multiLine) task.warn(`"${split.file.path}" is not a record on each line: reading it as multiLine`);
    for await (const block of readDocument(split.file, options)) {
      yield (parserNow) => placeParts(parseBlock(block, parserNow), block.placeOf);
    }
    return;
  }
  let line = 0;
  for await (const block of readLineBlocks(split, options)) {
    const first = line;
    yield function* (parserNow) {
      line = first + (yield* placeParts(parseBlock(block, parserNow), (index) => [first + index, 0]));
    };
  }
}

/** `placeOf` counts from the start of the block. It returns the number of lines. */
function* placeParts(parts: Iterable<BlockPart>, placeOf: Records["placeOf"]): Generator<Part, number> {
  let lines = 0;
  for (const part of parts) {
    const first = lines;
    lines += part.lines;
    yield "texts" in part ? { texts: part.texts, placeOf: (index) => placeOf(first + index) } : part;
  }
  return lines;
}

/** Calls `take` at each object of a record, alone or in an array, and gives what is wrong with the record's syntax. */
export function eachObject(cursor: JsonCursor, take: () => unknown): Malformed | undefined {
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

export async function refusal(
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

portable(import.meta.url, { readJson });
