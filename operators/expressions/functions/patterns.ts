/**
 * Matching text against LIKE patterns and Java's regular expressions.
 *
 * @module
 */
import * as T from "../../../storage/columns/types.ts";
import { MolinoError } from "../../../storage/errors.ts";
import * as R from "../kernels/regex.ts";
import { changeCase, matchingPieces } from "../kernels/text.ts";
import { constantOf } from "../kernels/text_kernel.ts";
import type { VectorKernel } from "../kernels/workspace.ts";
import { dropPoints, positionOf } from "./code_points.ts";
import {
  aliased,
  type Family,
  type Kernel,
  type Parameter,
  prepared,
  remembering,
  type ScalarFunction,
  vectorized,
} from "./definition.ts";
import { javaRegex, javaReplacement, quoted } from "./java_regex.ts";

/** The characters of each piece between the `%`s, with null for `_`. */
function parseLike(pattern: string, escape: string): (string | null)[][] {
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
  return pieces;
}

function sourceOfPiece(piece: readonly (string | null)[]): string {
  return piece.map((point) => point === null ? "." : quoted(point)).join("");
}

/** Finds the pieces from left to right, so that no pattern makes it go back. */
function likeMatcher(pattern: string, escape: string): (text: string) => boolean {
  const pieces = parseLike(pattern, escape);
  if (pieces.some((piece) => piece.includes(null))) {
    const regexes = pieces.map((piece, i) => {
      const source = sourceOfPiece(piece);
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

function vectorizeLike(pattern: string, escape: string): VectorKernel | undefined {
  let pieces;
  try {
    pieces = parseLike(pattern, escape);
  } catch {
    return undefined; // The first row reports it.
  }
  if (pieces.length > 1 && !pieces.flat().includes(null)) return matchingPieces(pieces.map((piece) => piece.join("")));
  const escaped = (point: string | null) => point === null ? "." : point.replace(/[\\^$.|?*+()[\]{}]/, "\\$&");
  return R.testingFor(`(?s)^${pieces.map((piece) => piece.map(escaped).join("")).join(".*")}\\z`);
}

function like(ignoresCase: boolean): ScalarFunction {
  const fold = (text: string) => ignoresCase ? text.toLowerCase() : text;
  const definition = prepared(["string", "string", "string?"], "boolean", () => {
    const matcherOf = remembering((escape: string) =>
      remembering((pattern: string) => likeMatcher(fold(pattern), fold(escape)))
    );
    return (text, pattern, escape = "\\") => matcherOf(escape)(pattern)(fold(text));
  });
  return vectorized((call) => {
    const pattern = constantOf<string>(call.args[1]);
    const escape = constantOf(call.args[2], "\\");
    const test = pattern === undefined || !escape ? undefined : vectorizeLike(fold(pattern), fold(escape));
    if (!test || !ignoresCase) return test;
    return ([texts], work) => test([changeCase(work, texts, "lower")], work);
  }, definition);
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

const replacementOf = remembering((regex: RegExp) => remembering((text: string) => javaReplacement(text, regex)));

export const PATTERNS: Family = {
  like: like(false),
  ilike: like(true),
  ...aliased(
    "rlike regexp regexp_like",
    vectorized(R.testing, matching([], "boolean", (text, regex: RegExp) => regex.test(text))),
  ),
  split: vectorized(R.splitting, matching(["int?"], T.arrayType(T.STRING, false), split)),
  regexp_count: matching([], "int", (text: string, regex) => text.match(regex)?.length ?? 0),
  regexp_substr: matching([], "string", (text, regex: RegExp) => regex.exec(text)?.[0] || null),
  regexp_instr: matching(["int?"], "int", (text: string, regex) => positionOf(text, text.search(regex))),
  regexp_extract: vectorized(
    R.extracting,
    matching(["int?"], "string", (text, regex: RegExp, group = 1) => {
      const match = regex.exec(text);
      return match ? groupOf(match, group) : "";
    }),
  ),
  regexp_extract_all: matching(
    ["int?"],
    T.arrayType(T.STRING),
    (text: string, regex, group = 1) => Array.from(text.matchAll(regex), (match) => groupOf(match, group)),
  ),
  regexp_replace: vectorized(
    R.replacingMatches,
    matching(["string", "int?"], "string", (text: string, regex, replacement, position = 1) => {
      if (position < 1) throw new MolinoError(`Cannot replace from position ${position} on: positions count from 1`);
      const rest = dropPoints(text, position - 1);
      if (rest.search(regex) < 0 || rest === "" && position > 1) return text;
      return text.slice(0, text.length - rest.length) + rest.replace(regex, replacementOf(regex)(replacement));
    }),
  ),
};
