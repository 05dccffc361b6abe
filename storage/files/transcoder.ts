/**
 * Writes text in other encodings than UTF-8, by iconv-lite.
 *
 * Invariant: a character that the encoding lacks is an error, and never a question mark.
 *
 * @module
 */
import { MolinoError, preview, UsageError } from "../errors.ts";

/** From whole characters in UTF-8 to the same in another encoding. */
export type Transcoder = (utf8: Uint8Array) => Uint8Array;

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

export function isUnicode(encoding: string): boolean {
  return /^utf-?(8|16(-?[lb]e)?)$/i.test(encoding);
}

/** Plain `utf-16` is little-endian. No byte order mark is added. */
export async function loadTranscoder(encoding: string): Promise<Transcoder> {
  if (/^utf-?8$/i.test(encoding)) return (utf8) => utf8;
  const { iconv } = await import("./iconv.ts");
  const name = encoding.replace(/^utf-?16$/i, "utf-16le");
  if (!iconv.encodingExists(name) || /utf|ucs|unicode|base64|hex|binary/i.test(name) && !isUnicode(name)) {
    throw new UsageError(
      `Cannot write text as ${preview(encoding)}: give an encoding such as utf-8, latin1 or shift_jis`,
    );
  }
  const survives = (text: string, bytes = iconv.encode(text, name)) =>
    iconv.decode(bytes, name, { stripBOM: false }) === text && (isUnicode(name) || !text.includes("\ufffd"));
  return (utf8) => {
    const text = decoder.decode(utf8);
    const bytes = iconv.encode(text, name);
    if (survives(text, bytes)) return bytes;
    const lost = Iterator.from(text).find((character) => !survives(character));
    throw new MolinoError(`Cannot write ${preview(lost)} as ${encoding}: it has no such character. Use utf-8`);
  };
}
