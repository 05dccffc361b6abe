/**
 * Reads Arrow's IPC files and streams, a record batch at a time. Each file is one split.
 *
 * @module
 */
// @ts-types="./apache_arrow.d.ts"
import * as A from "npm:apache-arrow@21.2.0";
// @ts-types="./lz4js.d.ts"
import lz4 from "npm:lz4js@0.2.0";
import { zstdDecompressSync } from "node:zlib";
import type { Task } from "../../../runtime/actor/task.ts";
import { partial, portable } from "../../../runtime/closures/portable.ts";
import { inBatches } from "../../../storage/columns/reshape.ts";
import { type Field, isSameType, structType, typeName } from "../../../storage/columns/types.ts";
import type { Batch } from "../../../storage/columns/vector.ts";
import { messageOf, MolinoError, UsageError } from "../../../storage/errors.ts";
import { type InputFile, readChunks, readRange } from "../../../storage/files/input.ts";
import type { FileSplit } from "../../../storage/files/splits.ts";
import { MB } from "../../../storage/sizes.ts";
import type { ReadFormat } from "../format.ts";
import { BatchImporter } from "./import.ts";

const MAGIC = "ARROW1";
const BYTES_PER_VALUE = 12;

A.compressionRegistry.set(A.CompressionType.LZ4_FRAME, { decode: (bytes) => lz4.decompress(bytes) });
A.compressionRegistry.set(A.CompressionType.ZSTD, { decode: (bytes) => new Uint8Array(zstdDecompressSync(bytes)) });

export const ARROW_READER: ReadFormat = {
  options: [],
  async open({ files, schema }) {
    if (schema && files.length > 0) {
      throw new UsageError("Cannot read Arrow with a schema: its files have their own. Select and cast the columns");
    }
    const fields = schema ?? await readFields(files[0]);
    const bytes = files.reduce((sum, { size }) => sum + size, 0);
    return {
      fields,
      rows: Math.ceil(bytes / BYTES_PER_VALUE / (fields.length || 1)),
      scan: ({ files, columns }) => ({
        splits: files.map((file) => ({ file, start: 0, end: file.size })),
        read: partial(readFile, fields, columns),
      }),
    };
  },
};

async function readFields(file: InputFile): Promise<Field[]> {
  try {
    const reader = await openReader(file);
    const { fields } = new BatchImporter(reader.schema);
    await reader.cancel();
    return fields.map((field) => ({ ...field, nullable: true }));
  } catch (error) {
    throw explain(error, file);
  }
}

async function* readFile(
  fields: readonly Field[],
  columns: readonly number[],
  { file }: FileSplit,
  task: Task,
): AsyncGenerator<Batch> {
  task.counters.inputBytes += file.size;
  try {
    const reader = await openReader(file);
    const importer = new BatchImporter(reader.schema);
    const found = structType(importer.fields);
    if (!isSameType(found, structType(fields))) {
      await reader.cancel();
      throw new MolinoError(
        `Cannot read "${file.path}": it has ${typeName(found)}, and the first file has ` +
          `${typeName(structType(fields))}. Read them apart, and use unionByName`,
      );
    }
    for await (const batch of reader) yield* inBatches(importer.import(batch, columns));
  } catch (error) {
    throw explain(error, file);
  }
}

/** A file is read by its footer, and a stream from its start. */
async function openReader(file: InputFile): Promise<A.RecordBatchReader> {
  const head = await readRange(file, 0, MAGIC.length);
  const isFile = new TextDecoder().decode(head) === MAGIC;
  const tail = await readRange(file, Math.max(0, file.size - MAGIC.length), file.size);
  if (isFile && new TextDecoder().decode(tail) !== MAGIC) throw new RangeError("it has no footer");
  if (!isFile && !head.subarray(0, 4).every((byte) => byte === 0xff)) throw new RangeError("it does not begin as one");
  const reader = await (await A.RecordBatchReader.from(isFile ? asHandle(file) : copyChunks(file))).open();
  if (!reader.schema) throw new RangeError("it has no schema");
  return reader;
}

/** The part of Node's FileHandle that the library uses. */
function asHandle(file: InputFile) {
  return {
    fd: 0,
    stat: () => Promise.resolve({ size: file.size }),
    close: () => Promise.resolve(),
    async read(buffer: Uint8Array, offset: number, length: number, position: number) {
      const bytes = await readRange(file, position, position + length);
      if (bytes.length === 0 && length > 0) throw new RangeError("it is cut short");
      buffer.set(bytes, offset);
      return { bytesRead: bytes.length, buffer };
    },
  };
}

async function* copyChunks(file: InputFile): AsyncGenerator<Uint8Array> {
  for await (const chunk of readChunks(file, 0, MB)) yield chunk.slice();
}

function explain(error: unknown, { path }: InputFile): unknown {
  if (error instanceof MolinoError) return error;
  const message = `Cannot read "${path}" as Arrow: ${messageOf(error)}. It is damaged, cut short or of another format`;
  return new MolinoError(message, { cause: error });
}

portable(import.meta.url, { readFile });
