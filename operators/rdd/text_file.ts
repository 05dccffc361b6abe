/**
 * Text files in and out: one row is one line.
 *
 * @module
 */
import type { Task } from "../../runtime/actor/task.ts";
import { partial, portable } from "../../runtime/closures/portable.ts";
import type { Partition } from "../../runtime/graph/dataset.ts";
import { type Batches, mapBatches, transform } from "../../storage/batches.ts";
import { compressionNamed } from "../../storage/files/compression.ts";
import { encodingNamed, toUtf8 } from "../../storage/files/encoding.ts";
import type { Location } from "../../storage/files/input.ts";
import { cutLineBlocks, isSplittableText, type LineOptions, readLineBlocks } from "../../storage/files/lines.ts";
import { type StagedPart, type Staging, writePart } from "../../storage/files/output.ts";
import type { FileSplit } from "../../storage/files/splits.ts";
import { MB } from "../../storage/sizes.ts";
import type { Session } from "../session/session.ts";
import { linesOf } from "./early_split.ts";
import { countOutput, partName, planFiles, type SaveOptions, saveParts } from "./files.ts";
import { Rows } from "./rows.ts";
import { standardInput } from "./streams.ts";

/** How to read text. */
export interface TextOptions {
  /** Such as `"latin1"` or `"shift_jis"`. Without it, UTF-8, UTF-16 and Windows-1252 are told apart. */
  readonly encoding?: string | null;
}

type TextSettings = Pick<LineOptions, "maxLineSize" | "encoding">;

/** The lines of the files at `path`, or of standard input if that is `-`. */
export function textRows(
  session: Session,
  path: Location,
  minPartitions?: number,
  options?: TextOptions,
): Rows<string> {
  const text = textSettings(session, options);
  const name = "textFile";
  if (path === "-") return new Rows({ name, parents: [standardInput(session)], compute: partial(readInput, text) });
  const plan = () =>
    planFiles(session, path, { minPartitions, isSplittable: (file) => isSplittableText(file, text.encoding) });
  return new Rows({ name, compute: partial(readText, text), plan });
}

export function textSettings({ settings }: Session, options?: TextOptions): TextSettings {
  const label = options?.encoding;
  return { maxLineSize: settings.maxLineSize, encoding: label == null ? undefined : encodingNamed(label) };
}

/** Writes one line for each row. The parts' names begin with `prefix`. */
export async function saveText(
  session: Session,
  rows: Rows,
  path: string | URL,
  options: SaveOptions,
  prefix = "part",
): Promise<void> {
  const codec = options.codec == null ? undefined : compressionNamed(options.codec).name;
  await saveParts(session, path, options, (staging) => {
    return new Rows({ name: "saveAsTextFile", parents: [rows], compute: partial(writeText, staging, codec, prefix) });
  });
}

/** Each batch of rows as lines of UTF-8, valid until the next is pulled. */
export function encodeLines(batches: Batches<readonly unknown[]>): Batches<Uint8Array> {
  const encoder = new TextEncoder();
  let buffer = new Uint8Array(0);
  return mapBatches(batches, (rows) => {
    const text = rows.length > 0 ? `${rows.map(lineOf).join("\n")}\n` : "";
    if (buffer.length < 3 * text.length) buffer = new Uint8Array(4 * text.length);
    return buffer.subarray(0, encoder.encodeInto(text, buffer).written);
  });
}

/** The options that count and warn through a task. */
export function lineOptions(text: TextSettings, task: Task): LineOptions {
  // Under a small budget, gathering a longer line would exhaust the worker before the limit could name the file.
  const maxLineSize = Math.min(text.maxLineSize, Math.max(64 * MB, 2 * task.largestValue));
  return {
    ...text,
    maxLineSize,
    onBytes: (count) => task.counters.inputBytes += count,
    warn: (message) => task.warn(message),
  };
}

function readText(text: TextSettings, { split, task }: Partition<unknown, FileSplit>): Batches<string[]> {
  task.input = split.file.path;
  return linesOf(readLineBlocks(split, lineOptions(text, task)), task);
}

async function readInput(text: TextSettings, { inputs, task }: Partition<Uint8Array[]>): Promise<Batches<string[]>> {
  const [source, options] = [task.input = "standard input", lineOptions(text, task)];
  const chunks = transform(await inputs[0](), { push: (batch) => batch });
  return linesOf(cutLineBlocks(toUtf8(chunks, source, options), source, options), task);
}

async function writeText(
  staging: Staging,
  codec: string | undefined,
  prefix: string,
  { inputs, index, task }: Partition<unknown[]>,
): Promise<StagedPart[][]> {
  const chunks = encodeLines(countOutput(await inputs[0](), task));
  const compression = codec === undefined ? undefined : compressionNamed(codec);
  const name = partName(prefix, index) + (compression?.extension ?? "");
  return [[await writePart(staging, name, compression?.compress(chunks) ?? chunks)]];
}

/** Arrays and objects with no text of their own are written as JSON, and all else as `String` gives it. */
export function lineOf(row: unknown): string {
  if (typeof row === "string") return row;
  const isData = Array.isArray(row) ||
    Object(row) === row && [undefined, Object.prototype.toString].includes(row!.toString);
  return isData ? JSON.stringify(row, asJson) : row instanceof Date ? row.toISOString() : String(row);
}

function asJson(_key: string, value: unknown): unknown {
  if (typeof value === "bigint") return (JSON as JSON & { rawJSON(text: string): object }).rawJSON(String(value));
  if (typeof value === "number" && !Number.isFinite(value)) return String(value);
  return value instanceof Map || value instanceof Set || ArrayBuffer.isView(value)
    ? [...value as Iterable<unknown>]
    : value;
}

portable(import.meta.url, { readText, readInput, writeText });
