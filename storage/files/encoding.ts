/**
 * Reads text as people save it. A byte order mark decides the encoding. Without one a line is UTF-8 if it is valid as
 * such, and Windows-1252 if not.
 *
 * @module
 */
import { type Batches, transform } from "../batches.ts";

const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

/** Whether a file that begins with `head` is UTF-16. */
export function isUtf16(head: Uint8Array): boolean {
  return utf16Of(head) !== undefined;
}

/** Drops the byte order mark from the start of a file, and turns UTF-16 into UTF-8. */
export function toUtf8(chunks: Batches<Uint8Array>): Batches<Uint8Array> {
  let head: Uint8Array | undefined = new Uint8Array();
  let utf16: TextDecoder | undefined;
  const convert = (chunk: Uint8Array, stream: boolean): Uint8Array[] => {
    if (head) {
      const bytes = new Uint8Array(head.length + chunk.length);
      bytes.set(head);
      bytes.set(chunk, head.length);
      head = stream && bytes.length < 3 ? bytes : undefined;
      if (head) return [];
      const label = utf16Of(bytes);
      utf16 = label && new TextDecoder(label);
      chunk = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? bytes.subarray(3) : bytes;
    }
    return [utf16 ? new TextEncoder().encode(utf16.decode(chunk, { stream })) : chunk];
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

function tryUtf8(bytes: Uint8Array): string | undefined {
  try {
    return utf8.decode(bytes);
  } catch {
    return undefined;
  }
}

function utf16Of([first, second]: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  return first === 0xff && second === 0xfe ? "utf-16le" : first === 0xfe && second === 0xff ? "utf-16be" : undefined;
}
