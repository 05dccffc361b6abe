/**
 * What the writers of formats of text share: line ends, the encoding and compression.
 *
 * @module
 */
import { partial, portable } from "../../runtime/closures/portable.ts";
import type { Batches } from "../../storage/batches.ts";
import { inBatches } from "../../storage/columns/reshape.ts";
import type { Batch } from "../../storage/columns/vector.ts";
import { preview, UsageError } from "../../storage/errors.ts";
import { compressionNamed } from "../../storage/files/compression.ts";
import { encodingNamed } from "../../storage/files/encoding.ts";
import type { FileEncoder } from "./format.ts";
import type { Options } from "../session/options.ts";

export const LINE_OPTIONS: readonly string[] = ["lineSep", "encoding", "charset", "compression", "codec"];

/** Portable. It gives the function from a batch to its lines. */
type LineMaker = () => (batch: Batch) => readonly string[];

interface Layout {
  readonly header?: string;
  readonly lineEnd: string;
  readonly codec?: string;
}

export function lineEncoder(extension: string, options: Options, maker: LineMaker, header?: string): FileEncoder {
  const [encoding = "utf-8", name = "none"] = [
    options.text("encoding", "charset"),
    options.text("compression", "codec"),
  ];
  if (encodingNamed(encoding) !== "utf-8") throw new UsageError(`Cannot write text as ${preview(encoding)}: use utf-8`);
  const compression = /^(none|uncompressed)$/i.test(name) ? undefined : compressionNamed(name);
  const layout = { header, lineEnd: options.text("lineSep") || "\n", codec: compression?.name };
  maker(); // It refuses a wrong pattern here, and not in a task.
  return { extension: extension + (compression?.extension ?? ""), encode: partial(encode, layout, maker) };
}

function encode(layout: Layout, maker: LineMaker, batches: Batches<Batch>): Batches<Uint8Array> {
  const chunks = chunksOf(layout, maker(), batches);
  return layout.codec ? compressionNamed(layout.codec).compress(chunks) : chunks;
}

async function* chunksOf({ header, lineEnd }: Layout, linesOf: ReturnType<LineMaker>, batches: Batches<Batch>) {
  const encoder = new TextEncoder();
  if (header !== undefined) yield encoder.encode(header + lineEnd);
  for await (const batch of batches) {
    for (const part of inBatches(batch)) yield encoder.encode(linesOf(part).join(lineEnd) + lineEnd);
  }
}

portable(import.meta.url, { encode });
