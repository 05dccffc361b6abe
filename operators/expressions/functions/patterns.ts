/**
 * Matching text against LIKE patterns and Java's regular expressions.
 *
 * @module
 */
import * as T from "../../../storage/columns/types.ts";
import { MolinoError } from "../../../storage/errors.ts";
import { aliased, type Family, type Kernel, type Parameter, prepared, remembering } from "./definition.ts";
import { javaRegex, javaReplacement, quoted } from "./java_regex.ts";
import { dropPoints, positionOf } from "./strings.ts";

/** Finds the pieces between the `%`s from left to right, so that no pattern makes it go back. */
function likeMatcher(pattern: string, escape: string): (text: string) => boolean {
  const pieces: (string | null)[][] = [[]];
  for (let points = [...pattern], i = 0; i < points.length; i++) {
    if (points[i] === escape) {
      if (!["%", "_", escape].includes(points[++i])) {
        throw new MolinoError(
          `Cannot use the LIKE pattern ${JSON.stringify(pattern)}: ${escape} has to come before %, _ or itself`,
        );
      }
      pieces.at(-1)!.push(points[i]);
    } else if (points[i] === "%") pieces.push([]);
    else pieces.at(-1)!.push(points[i] === "_" ? null : points[i]);
  }
  if (pieces.some((piece) => piece.includes(null))) {
    const regexes = pieces.map((piece, i) => {
      const source = piece.map((point) => point === null ? "." : quoted(point)).join("");
      return new RegExp(i === pieces.length - 1 ? `${source}$` : source, i === 0 ? "suy" : "sug");
    });
    return (text) => {
      let at = 0;
      return regexes.every((regex) => {
        regex.lastIndex = at;
        return regex.test(text) && (at = regex.lastIndex) >= 0;
      });
    };
  }
  const [first, ...middle] = pieces.map((piece) => piece.join(""));
  const last = middle.pop();
  if (last === undefined) return (text) => text === first;
  return (text) => {
    if (!text.startsWith(first) || !text.endsWith(last)) return false;
    let at = first.length;
    for (const piece of middle) {
      const found = text.indexOf(piece, at);
      if (found < 0) return false;
      at = found + piece.length;
    }
    return at <= text.length - last.length;
  };
}

function like(fold: (text: string) => string) {
  return prepared(["string", "string", "string?"], "boolean", () => {
    const matcherOf = remembering((escape: string) =>
      remembering((pattern: string) => likeMatcher(fold(pattern), fold(escape)))
    );
    return (text, pattern, escape = "\\") => matcherOf(escape)(pattern)(fold(text));
  });
}

/** A function of a text, a regular expression, and perhaps more. */
function matching(more: readonly Parameter[], result: T.SimpleKind | T.DataType, kernel: Kernel) {
  return prepared(["string", "string", ...more], result, () => {
    const regexOf = remembering(javaRegex);
    return (text, pattern, third, fourth) => {
      const regex = regexOf(pattern);
      regex.lastIndex = 0;
      return kernel(text, regex, third, fourth);
    };
  });
}

function groupOf(match: RegExpExecArray, group: number): string {
  if (group >= 0 && group < match.length) return match[group] ?? "";
  throw new MolinoError(
    `Cannot extract group ${group}: the regular expression has ${match.length - 1}. Give 0 for the whole match`,
  );
}

/** As Java splits: with no groups in the result, and with empty parts at the end. */
export function split(text: string, regex: RegExp, limit = -1): string[] {
  const parts: string[] = [];
  let start = 0;
  regex.lastIndex = 0;
  for (let match; parts.length + 1 !== limit && (match = regex.exec(text));) {
    const end = regex.lastIndex;
    if (match[0] === "") regex.lastIndex += text.codePointAt(end)! > 0xffff ? 2 : 1;
    if (end === 0 || end === text.length && regex.source === "(?:)") continue;
    parts.push(text.slice(start, match.index));
    start = end;
  }
  parts.push(text.slice(start));
  return parts;
}

const replacementOf = remembering(javaReplacement);

export const PATTERNS: Family = {
  like: like((text) => text),
  ilike: like((text) => text.toLowerCase()),
  ...aliased("rlike regexp regexp_like", matching([], "boolean", (text, regex: RegExp) => regex.test(text))),
  split: matching(["int?"], T.arrayType(T.STRING, false), split),
  regexp_count: matching([], "int", (text: string, regex) => text.match(regex)?.length ?? 0),
  regexp_substr: matching([], "string", (text, regex: RegExp) => regex.exec(text)?.[0] || null),
  regexp_instr: matching(["int?"], "int", (text: string, regex) => positionOf(text, text.search(regex))),
  regexp_extract: matching(["int?"], "string", (text, regex: RegExp, group = 1) => {
    const match = regex.exec(text);
    return match ? groupOf(match, group) : "";
  }),
  regexp_extract_all: matching(
    ["int?"],
    T.arrayType(T.STRING),
    (text: string, regex, group = 1) => Array.from(text.matchAll(regex), (match) => groupOf(match, group)),
  ),
  regexp_replace: matching(["string", "int?"], "string", (text: string, regex, replacement, position = 1) => {
    const rest = dropPoints(text, position - 1);
    return text.slice(0, text.length - rest.length) + rest.replace(regex, replacementOf(replacement));
  }),
};
