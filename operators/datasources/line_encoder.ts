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
import { isUnicode, loadTranscoder } from "../../storage/files/transcoder.ts";
import type { Options } from "../session/options.ts";
import type { FileEncoder } from "./format.ts";

export const LINE_OPTIONS: readonly string[] = ["lineSep", "encoding", "charset", "bom", "compression", "codec"];

/** Portable. It gives the function from a batch to its lines, in UTF-8 and each with `lineEnd` after it. */
type LineMaker = (lineEnd: string) => Promise<(batch: Batch) => Uint8Array>;

/** What a format puts in a file beside its rows, unless the options say otherwise. */
export interface LineDefaults {
  readonly header?: string;
  readonly lineEnd?: string;
  /** Whether text in a Unicode encoding begins with a byte order mark. */
  readonly hasMark?: boolean;
}

interface Layout {
  /** What the file begins with. */
  readonly head: string;
  readonly lineEnd: string;
  readonly encoding: string;
  readonly codec?: string;
}

export async function lineEncoder(
  extension: string,
  options: Options,
  maker: LineMaker,
  defaults: LineDefaults = {},
): Promise<FileEncoder> {
  const encoding = options.text("encoding", "charset") ?? "utf-8";
  await loadTranscoder(encoding);
  const hasMark = options.flag("bom") ?? (isUnicode(encoding) && (defaults.hasMark || /^utf-?16$/i.test(encoding)));
  if (hasMark && !isUnicode(encoding)) {
    throw new UsageError(`Cannot write a byte order mark in ${preview(encoding)}: leave out bom, or use utf-8`);
  }
  const lineEnd = options.text("lineSep") ?? defaults.lineEnd ?? "\n";
  if (lineEnd === "") throw new UsageError('Cannot use "" as lineSep: give what ends a line, such as "\\r\\n"');
  const name = options.text("compression", "codec") ?? "none";
  const compression = /^(none|uncompressed)$/i.test(name) ? undefined : compressionNamed(name);
  const head = (hasMark ? "\ufeff" : "") + (defaults.header === undefined ? "" : defaults.header + lineEnd);
  const layout = { head, lineEnd, encoding, codec: compression?.name };
  return { extension: extension + (compression?.extension ?? ""), encode: partial(encode, layout, maker) };
}

function encode(layout: Layout, maker: LineMaker, batches: Batches<Batch>): Batches<Uint8Array> {
  const chunks = encodeLines(layout, maker, batches);
  return layout.codec ? compressionNamed(layout.codec).compress(chunks) : chunks;
}

async function* encodeLines({ head, lineEnd, encoding }: Layout, maker: LineMaker, batches: Batches<Batch>) {
  const transcode = await loadTranscoder(encoding);
  const writeLines = await maker(lineEnd);
  if (head) yield transcode(new TextEncoder().encode(head));
  for await (const batch of batches) {
    for (const part of inBatches(batch)) yield transcode(writeLines(part));
  }
}

portable(import.meta.url, { encode });
