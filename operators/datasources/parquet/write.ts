/**
 * Writes Parquet.
 *
 * @module
 */
import type { Task } from "../../../runtime/actor/task.ts";
import { partial, portable } from "../../../runtime/closures/portable.ts";
import type { Batches } from "../../../storage/batches.ts";
import { type Field, typeName } from "../../../storage/columns/types.ts";
import type { Batch } from "../../../storage/columns/vector.ts";
import { isStorable } from "../../../storage/formats/parquet/writer/stored_schema.ts";
import { type CodecName, encodeParquet } from "../../../storage/formats/parquet/writer/write.ts";
import { MB } from "../../../storage/sizes.ts";
import { AnalysisError } from "../../session/errors.ts";
import type { WriteFormat } from "../format.ts";

const LARGEST_GROUP = 64 * MB;

/** Each codec, and what Spark puts in the names of its files. */
const CODECS = {
  snappy: ["SNAPPY", ".snappy"],
  zstd: ["ZSTD", ".zstd"],
  gzip: ["GZIP", ".gz"],
  brotli: ["BROTLI", ".br"],
  none: ["UNCOMPRESSED", ""],
  uncompressed: ["UNCOMPRESSED", ""],
} as const;

export const PARQUET_WRITER: WriteFormat = {
  options: ["compression"],
  prepare({ fields, options }) {
    const odd = fields.find(({ type }) => !isStorable(type));
    if (odd) {
      throw new AnalysisError(
        `Cannot write "${odd.name}" as Parquet: it is ${typeName(odd.type)}, ` +
          "and Parquet has no interval, empty struct or repeated name. Cast it to a string",
      );
    }
    const [codec, mark] =
      CODECS[options.choice("compression", Object.keys(CODECS) as (keyof typeof CODECS)[]) ?? "snappy"];
    return { extension: `${mark}.parquet`, encode: partial(encode, fields, codec) };
  },
};

async function* encode(fields: readonly Field[], codec: CodecName, batches: Batches<Batch>, task?: Task) {
  using reservation = task?.reserve();
  const groupBytes = Math.min(LARGEST_GROUP, (reservation?.limit ?? Infinity) / 3);
  reservation?.resize(groupBytes);
  yield* encodeParquet(fields, batches, codec, groupBytes);
}

portable(import.meta.url, { encode });
