/**
 * Writes Arrow's IPC files, which are also known as Feather.
 *
 * @module
 */
// @ts-types="./apache_arrow.d.ts"
import * as A from "npm:apache-arrow@21.2.0";
import { Buffer } from "node:buffer";
import { partial, portable } from "../../../runtime/closures/portable.ts";
import type { Batches } from "../../../storage/batches.ts";
import type { Field } from "../../../storage/columns/types.ts";
import type { Batch } from "../../../storage/columns/vector.ts";
import type { WriteFormat } from "../format.ts";
import { exportBatch, exportSchema } from "./export.ts";

export const ARROW_WRITER: WriteFormat = {
  options: [],
  prepare({ fields }) {
    exportSchema(fields); // It refuses a type here, and not in a task.
    return { extension: ".arrow", encode: partial(encode, fields) };
  },
};

async function* encode(fields: readonly Field[], batches: Batches<Batch>): AsyncGenerator<Uint8Array> {
  const schema = exportSchema(fields);
  const chunks: Uint8Array[] = [];
  const sink = Object.assign(new A.AsyncByteQueue(), { write: (chunk: Uint8Array) => void chunks.push(chunk) });
  const writer = new A.RecordBatchFileWriter().reset(sink, schema);
  for await (const batch of batches) {
    writer.write(exportBatch(schema, batch));
    yield Buffer.concat(chunks.splice(0));
  }
  writer.finish();
  yield Buffer.concat(chunks);
}

portable(import.meta.url, { encode });
