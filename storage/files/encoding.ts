/**
 * Reads text as people save it. An encoding that the user names is obeyed; else a byte order mark decides, or the zeros
 * of UTF-16. Without either a line is UTF-8 if it is valid as such, and Windows-1252 if not.
 *
 * @module
 */
import { Buffer } from "node:buffer";
import { type Batches, transform } from "../batches.ts";
import { MolinoError, preview, UsageError } from "../errors.ts";

/** How much of a file's start decides its encoding. */
const HEAD_BYTES = 8;

const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

export interface EncodingOptions {
  /** What {@linkcode encodingNamed} gave, if the user named one. */
  readonly encoding?: string;
  warn(message: string): void;
}

/** The standard name of an encoding. */
export function encodingNamed(label: string): string {
  try {
    return new TextDecoder(String(label).replace(/^latin[-_]/i, "latin")).encoding;
  } catch {
    throw new UsageError(`Cannot read text as ${preview(label)}: give an encoding such as utf-8, latin1 or shift_jis`);
  }
}

/** Whether, in a file that begins with `head`, decoding can start after any byte that is a line feed's. */
export function hasPlainLineFeeds(head: Uint8Array, encoding?: string): boolean {
  return !/^(utf-16|utf-32|iso-2022)/.test(encoding ?? wideEncodingOf(head) ?? "");
}

/**
 * Turns text into UTF-8 with no byte order mark. What may be Windows-1252 is left for {@linkcode decodeText}. `source`
 * names it in messages, and `isStart` says whether the chunks begin where it does.
 */
export function toUtf8(
  chunks: Batches<Uint8Array>,
  source: string,
  options: EncodingOptions,
  isStart = true,
): Batches<Uint8Array> {
  if (!isStart && !options.encoding) return chunks;
  let head: Uint8Array | undefined = isStart ? new Uint8Array() : undefined;
  let decoder = isStart ? undefined : new TextDecoder(options.encoding, { fatal: true, ignoreBOM: true });
  const convert = (chunk: Uint8Array, stream: boolean): Uint8Array[] => {
    if (head) {
      chunk = Buffer.concat([head, chunk]);
      const isUndecided = chunk.length < 3 || chunk.length < HEAD_BYTES && chunk.includes(0);
      head = stream && isUndecided ? chunk : undefined;
      if (head) return [];
      decoder = decoderFor(chunk, source, options);
      if (!decoder && chunk[0] === 0xef && chunk[1] === 0xbb && chunk[2] === 0xbf) chunk = chunk.subarray(3);
    }
    try {
      return [decoder ? new TextEncoder().encode(decoder.decode(chunk, { stream })) : chunk];
    } catch {
      throw new MolinoError(
        `Cannot read "${source}": it is not valid ${decoder!.encoding}. Name its encoding, or get it again`,
      );
    }
  };
  return transform(chunks, { push: (chunk) => convert(chunk, true), flush: () => convert(new Uint8Array(), false) });
}

/** Decodes whole lines. `source` names them in the warning about Windows-1252. */
export function decodeText(bytes: Uint8Array, source: string, warn: (message: string) => void): string {
  const whole = tryUtf8(bytes);
  if (whole !== undefined) return whole;
  warn(`"${source}" is not valid UTF-8: reading those lines as Windows-1252`);
  const legacy = new TextDecoder("windows-1252");
  let text = "";
  for (let start = 0, end = 1; end <= bytes.length; end++) {
    if (end < bytes.length && bytes[end - 1] !== 0x0a && bytes[end - 1] !== 0x0d) continue;
    const line = bytes.subarray(start, start = end);
    text += tryUtf8(line) ?? legacy.decode(line);
  }
  return text;
}

/** The text of bytes, if they are valid UTF-8. */
export function tryUtf8(bytes: Uint8Array): string | undefined {
  try {
    return utf8.decode(bytes);
  } catch {
    return undefined;
  }
}

function decoderFor(head: Uint8Array, source: string, { encoding, warn }: EncodingOptions): TextDecoder | undefined {
  const wide = wideEncodingOf(head);
  // The label "utf-16" means little-endian to a TextDecoder, and either order to people.
  if (encoding) {
    return new TextDecoder(encoding === "utf-16le" && head[0] === 0xfe && wide || encoding, { fatal: true });
  }
  if (wide === "utf-32") throw new MolinoError(`Cannot read "${source}": it is UTF-32. Save it as UTF-8`);
  if (wide && !hasUtf16Mark(head)) warn(`"${source}" has a zero in every other byte: reading it as ${wide}`);
  return wide && new TextDecoder(wide, { fatal: true });
}

function wideEncodingOf(bytes: Uint8Array): "utf-16le" | "utf-16be" | "utf-32" | undefined {
  const head = Array.from(bytes.subarray(0, HEAD_BYTES));
  if (["255,254,0,0", "0,0,254,255"].includes(head.slice(0, 4).join())) return "utf-32";
  if (hasUtf16Mark(bytes)) return head[0] === 0xff ? "utf-16le" : "utf-16be";
  const hasZerosAt = (parity: number) =>
    head.length === HEAD_BYTES && head.every((byte, i) => (byte === 0) === (i % 2 === parity));
  return hasZerosAt(1) ? "utf-16le" : hasZerosAt(0) ? "utf-16be" : undefined;
}

function hasUtf16Mark(head: Uint8Array): boolean {
  return head[0] === 0xff && head[1] === 0xfe || head[0] === 0xfe && head[1] === 0xff;
}
