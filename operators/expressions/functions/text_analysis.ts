/**
 * Functions that judge text: how alike two texts are or sound, whether one is valid, and what its words are.
 *
 * @module
 */
import * as T from "../../../storage/columns/types.ts";
import { MolinoError, preview } from "../../../storage/errors.ts";
import { editDistance } from "../../session/errors.ts";
import { cast, coerce } from "../coerce.ts";
import { type Family, generic, type Kernel, prepared, remembering, scalar, withTry } from "./definition.ts";

/** The digit of each letter in a Soundex code. 7 is for H and W, which do not part two letters of one sound. */
const SOUNDS = "01230127022455012623017202";

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

function soundex(text: string): string {
  if (!/^[a-z]/i.test(text)) return text;
  const soundOf = (letter: string) => SOUNDS[letter.toUpperCase().charCodeAt(0) - 65] ?? "0";
  let code = text[0].toUpperCase();
  let last = soundOf(text[0]);
  for (const letter of text.slice(1)) {
    const sound = soundOf(letter);
    if (sound === "7") continue;
    if (sound !== "0" && sound !== last) code += sound;
    last = sound;
  }
  return code.padEnd(4, "0").slice(0, 4);
}

/** Jaro's similarity, raised for a common prefix of up to four characters if it is 0.7 or more. */
function jaroWinkler(a: readonly string[], b: readonly string[]): number {
  if (a.length === 0 && b.length === 0) return 1;
  const reach = Math.max(0, (Math.max(a.length, b.length) >> 1) - 1);
  const isTaken = new Uint8Array(b.length);
  const matched = a.filter((point, i) => {
    for (let j = Math.max(0, i - reach); j <= i + reach && j < b.length; j++) {
      if (isTaken[j] || b[j] !== point) continue;
      isTaken[j] = 1;
      return true;
    }
    return false;
  });
  const count = matched.length;
  if (count === 0) return 0;
  const misplaced = b.filter((_, j) => isTaken[j]).filter((point, i) => point !== matched[i]).length;
  const jaro = (count / a.length + count / b.length + (count - misplaced / 2) / count) / 3;
  let prefix = 0;
  while (prefix < 4 && prefix < a.length && a[prefix] === b[prefix]) prefix++;
  return jaro < 0.7 ? jaro : jaro + 0.1 * prefix * (1 - jaro);
}

function passesLuhn(text: string): boolean {
  const weigh = (digit: string, place: number) => place % 2 ? 2 * +digit - (+digit > 4 ? 9 : 0) : +digit;
  return /^\d+$/.test(text) && [...text].reverse().reduce((sum, digit, i) => sum + weigh(digit, i), 0) % 10 === 0;
}

/** A function of the bytes of a text, which may not be valid. */
function ofEncoding(type: T.DataType, kernel: Kernel) {
  return generic(["any"], (name, arg) => {
    const text = arg.type.kind === "binary" ? arg : coerce(name, arg, T.STRING);
    return { type, args: [cast(text, T.BINARY)] };
  }, () => kernel);
}

const isUtf8 = (bytes: Uint8Array) => process.getBuiltinModule("node:buffer").isUtf8(bytes);

function segmentersFor(locale: string): Intl.Segmenter[] {
  const known = /^[a-z]{2,3}(-[a-z]{2})?$/i.test(locale) ? locale : "en-US";
  return (["sentence", "word"] as const).map((granularity) => new Intl.Segmenter(known, { granularity }));
}

export const TEXT_ANALYSIS: Family = {
  soundex: scalar(["string"], "string", soundex),
  levenshtein: scalar(["string", "string", "int?"], "int", (a: string, b: string, most = Infinity) => {
    const distance = editDistance([...a], [...b]);
    return distance > most ? -1 : distance;
  }),
  jaro_winkler_similarity: scalar(["string", "string"], "double", (a, b) => jaroWinkler([...a], [...b])),
  luhn_check: scalar(["string"], "boolean", passesLuhn),
  is_valid_utf8: ofEncoding(T.BOOLEAN, isUtf8),
  make_valid_utf8: ofEncoding(T.STRING, (bytes) => decoder.decode(bytes)),
  ...withTry(
    "validate_utf8",
    ofEncoding(T.STRING, (bytes) => {
      if (isUtf8(bytes)) return decoder.decode(bytes);
      throw new MolinoError(`Cannot accept ${preview(bytes)}: it is not UTF-8. Use make_valid_utf8 to repair it`);
    }),
  ),
  sentences: {
    ...prepared(["string", "string?", "string?"], T.arrayType(T.arrayType(T.STRING)), () => {
      const segmentersOf = remembering(segmentersFor);
      return (text, language, country) => {
        const [sentences, words] = segmentersOf([language, country].filter(Boolean).join("-"));
        const wordsOf = ({ segment }: Intl.SegmentData) =>
          [...words.segment(segment)].filter((word) => word.isWordLike).map((word) => word.segment);
        return text === null ? null : Array.from(sentences.segment(text), wordsOf);
      };
    }),
    seesNulls: true,
  },
};
