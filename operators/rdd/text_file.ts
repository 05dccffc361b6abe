/**
 * Text files in and out: one row is one line.
 *
 * @module
 */
import { partial, portable } from "../../runtime/closures/portable.ts";
import type { Partition } from "../../runtime/graph/dataset.ts";
import { type Batches, mapBatches } from "../../storage/batches.ts";
import { compressionNamed } from "../../storage/files/compression.ts";
import { listFiles } from "../../storage/files/input.ts";
import { isSplittableText, readLines } from "../../storage/files/lines.ts";
import { Output, type StagedPart, type Staging, writePart } from "../../storage/files/output.ts";
import { type FileSplit, planSplits } from "../../storage/files/splits.ts";
import type { Session } from "../session.ts";
import { Rows } from "./rows.ts";

/** How to write a folder of parts. */
export interface SaveOptions {
  /** `"gzip"`, or the name of Hadoop's class for it. */
  readonly codec?: string | null;
  /** Replace the folder if it exists, once the new one is complete. */
  readonly overwrite?: boolean;
}

export function textRows({ engine, settings }: Session, path: string | URL, minPartitions?: number): Rows<string> {
  return new Rows({
    name: "textFile",
    compute: partial(readText, settings.maxLineSize),
    async plan() {
      const { blockSize } = settings;
      const files = await listFiles(path, { runFolder: engine.folder });
      const splits = await planSplits(files, { blockSize, minPartitions, isSplittable: isSplittableText });
      return { count: splits.length, splitOf: (index) => splits[index] };
    },
  });
}

export async function saveText(
  { engine }: Session,
  rows: Rows,
  path: string | URL,
  options: SaveOptions,
): Promise<void> {
  const codec = options.codec ?? undefined;
  if (codec !== undefined) compressionNamed(codec);
  await using output = await Output.open(path, options.overwrite ? "overwrite" : "error", engine.folder);
  const compute = partial(writeText, output.staging, codec);
  await output.commit((await engine.gather(new Rows({ name: "saveAsTextFile", parents: [rows], compute }))).flat(2));
}

function readText(maxLineSize: number, { split, task }: Partition<unknown, FileSplit>): Batches<string[]> {
  const { counters } = task;
  task.input = split.file.path;
  const onBytes = (count: number) => counters.inputBytes += count;
  return mapBatches(readLines(split, { maxLineSize, onBytes, warn: (text) => task.warn(text) }), (lines) => {
    counters.inputRecords += lines.length;
    return lines;
  });
}

async function writeText(
  staging: Staging,
  codec: string | undefined,
  { inputs, index, task }: Partition<unknown[]>,
): Promise<StagedPart[][]> {
  const encoder = new TextEncoder();
  let buffer = new Uint8Array(0);
  const chunks = mapBatches(await inputs[0](), (rows) => {
    task.checkCancelled();
    task.counters.outputRecords += rows.length;
    const text = rows.length > 0 ? `${rows.map(lineOf).join("\n")}\n` : "";
    if (buffer.length < 3 * text.length) buffer = new Uint8Array(4 * text.length);
    return buffer.subarray(0, encoder.encodeInto(text, buffer).written);
  });
  const compression = codec === undefined ? undefined : compressionNamed(codec);
  const name = `part-${String(index).padStart(5, "0")}${compression?.extension ?? ""}`;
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

portable(import.meta.url, { readText, writeText });
