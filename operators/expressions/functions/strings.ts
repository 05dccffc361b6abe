/**
 * Functions of text. Lengths and positions count code points, and positions count from 1.
 *
 * @module
 */
import * as T from "../../../storage/columns/types.ts";
import { MolinoError } from "../../../storage/errors.ts";
import { coerce, unify } from "../coerce.ts";
import type { Expr } from "../expr.ts";
import * as K from "../kernels/text.ts";
import { takingBytes } from "./binary_forms.ts";
import { cut, pointsOf } from "./code_points.ts";
import { aliased, type Family, generic, prepared, remembering, scalar, vectorized } from "./definition.ts";

/** The longest text that `repeat` and the paddings make. */
const LONGEST = 2 ** 28;

/** Where title case is neither the upper case nor its first letter: the digraphs, as `ǅ`, and Georgian. */
function toTitleCase(letter: string): string {
  const point = letter.codePointAt(0)!;
  const digraph = [0x1c5, 0x1c8, 0x1cb, 0x1f2].find((title) => Math.abs(point - title) <= 1);
  if (digraph || /\p{Script=Georgian}/u.test(letter)) return String.fromCodePoint(digraph ?? point);
  const [first, ...rest] = letter.toUpperCase();
  return first + rest.join("").toLowerCase();
}

function checkMask(character: string | null): string | null {
  if (character === null || pointsOf(character).length === 1) return character;
  throw new MolinoError(`Cannot mask with ${JSON.stringify(character)}: give one character, or null to keep the text`);
}

function substring(whole: string | Uint8Array, position: number, length = Infinity): string | Uint8Array {
  const items = typeof whole === "string" ? pointsOf(whole) : whole;
  const from = position > 0 ? position - 1 : position < 0 ? items.length + position : 0;
  const [start, end] = [Math.max(0, from), Math.max(0, from + length)];
  return items instanceof Uint8Array ? items.slice(start, end) : cut(items, start, end);
}

function repeat(text: string, count: number): string {
  if (text.length * count <= LONGEST) return text.repeat(Math.max(0, count));
  throw new MolinoError(`Cannot repeat text ${count} times: the result has over ${LONGEST} characters. Ask for fewer`);
}

function padding(isLeft: boolean) {
  return vectorized(
    K.padding(isLeft),
    scalar(["string", "int", "string?"], "string", (text: string, width: number, fill = " ") => {
      const points = pointsOf(text);
      const missing = width - points.length;
      if (missing <= 0 || fill === "") return cut(points, 0, Math.max(0, width));
      const added = cut(pointsOf(repeat(fill, Math.ceil(missing / pointsOf(fill).length))), 0, missing);
      return isLeft ? added + text : text + added;
    }),
  );
}

function trim(text: string, unwanted: string, atStart: boolean, atEnd: boolean): string {
  const points = pointsOf(text);
  let [start, end] = [0, points.length];
  while (atStart && start < end && unwanted.includes(points[start])) start++;
  while (atEnd && start < end && unwanted.includes(points[end - 1])) end--;
  return cut(points, start, end);
}

/** Of two arguments, the first has the characters to remove. */
function trimming(atStart: boolean, atEnd: boolean) {
  return vectorized(
    K.trimming(atStart, atEnd, 0),
    scalar(
      ["string", "string?"],
      "string",
      (first, text) => text === undefined ? trim(first, " ", atStart, atEnd) : trim(text, first, atStart, atEnd),
    ),
  );
}

/** Bytes as they are, and anything else as text. */
export function textOrBytes(name: string, arg: Expr): Expr {
  return arg.type.kind === "binary" ? arg : coerce(name, arg, T.STRING);
}

export const STRINGS: Family = {
  ...aliased(
    "upper ucase",
    vectorized(K.changingCase("upper"), scalar(["string"], "string", (text: string) => text.toUpperCase())),
  ),
  ...aliased(
    "lower lcase",
    vectorized(K.changingCase("lower"), scalar(["string"], "string", (text: string) => text.toLowerCase())),
  ),
  initcap: vectorized(
    K.capitalizing,
    scalar(
      ["string"],
      "string",
      (text: string) => text.toLowerCase().replace(/(?<=^| )./gu, toTitleCase),
    ),
  ),
  ...aliased(
    "length len char_length character_length",
    vectorized(
      K.measuring,
      generic(
        ["any"],
        (name, arg) => ({ type: T.INT, args: [textOrBytes(name, arg)] }),
        () => (value) => (typeof value === "string" ? pointsOf(value) : value).length,
      ),
    ),
  ),
  ...aliased(
    "substring substr",
    vectorized(
      K.cutting,
      generic(["any", "int", "int?"], (name, arg, ...rest) => {
        const whole = textOrBytes(name, arg);
        return { type: whole.type, args: [whole, ...rest] };
      }, () => substring),
    ),
  ),
  left: takingBytes(
    vectorized(K.cuttingLeft, scalar(["string", "int"], "string", (text, count) => substring(text, 1, count))),
  ),
  right: takingBytes(vectorized(
    K.cuttingRight,
    scalar(["string", "int"], "string", (text, count) => count > 0 ? substring(text, -count) : ""),
  )),
  overlay: takingBytes(
    scalar(["string", "string", "int", "int?"], "string", (text, part: string, position, length = -1) => {
      const replaced = length < 0 ? pointsOf(part).length : length;
      return `${substring(text, 1, position - 1)}${part}${substring(text, position + replaced)}`;
    }),
  ),
  trim: trimming(true, true),
  ltrim: trimming(true, false),
  rtrim: trimming(false, true),
  btrim: vectorized(
    K.trimming(true, true, 1),
    scalar(["string", "string?"], "string", (text, unwanted = " ") => trim(text, unwanted, true, true)),
  ),
  lpad: takingBytes(padding(true), "\0"),
  rpad: takingBytes(padding(false), "\0"),
  repeat: scalar(["string", "int"], "string", repeat),
  space: scalar(["int"], "string", (count) => repeat(" ", count)),
  translate: vectorized(
    K.translating,
    prepared(["string", "string", "string"], "string", () => {
      const tableOf = remembering((from: string) =>
        remembering((to: string) => {
          const others = [...to];
          return new Map([...from].map((point, i) => [point, others[i] ?? ""] as const).reverse());
        })
      );
      return (text: string, from, to) => {
        const table = tableOf(from)(to);
        let result = "";
        for (const point of text) result += table.get(point) ?? point;
        return result;
      };
    }),
  ),
  mask: {
    ...scalar(
      ["string", "string?", "string?", "string?", "string?"],
      "string",
      (text: string | null, upper = "X", lower = "x", digit = "n", other = null) =>
        text?.replace(
          /(\p{Lu})|(\p{Ll})|(\p{Nd})|[^]/gu,
          (point, isUpper, isLower, isDigit) =>
            checkMask(isUpper ? upper : isLower ? lower : isDigit ? digit : other) ?? point,
        ) ?? null,
    ),
    seesNulls: true,
  },
  quote: scalar(["string"], "string", (text: string) => `'${text.replaceAll("'", "\\'")}'`),
  ascii: scalar(["string"], "int", (text: string) => text.codePointAt(0) ?? 0),
  ...aliased(
    "char chr",
    scalar(["bigint"], "string", (code) => code < 0 ? "" : String.fromCharCode(Number(BigInt(code) & 255n))),
  ),
  reverse: takingBytes(vectorized(
    K.reversing,
    generic(
      ["any"],
      (name, arg) =>
        arg.type.kind === "array" ? { type: arg.type } : { type: T.STRING, args: [coerce(name, arg, T.STRING)] },
      () => (value) => typeof value === "string" ? [...value].reverse().join("") : value.toReversed(),
    ),
  )),
  concat: {
    ...generic(
      ["any..."],
      (name, ...given) => {
        const areBytes = given.length > 0 && given.every(({ type }) => type.kind === "binary");
        const args = areBytes || given.some(({ type }) => type.kind === "array")
          ? unify(name, given)
          : given.map((arg) => coerce(name, arg, T.STRING));
        return { type: args[0]?.type ?? T.STRING, args, nullable: args.some(({ nullable }) => nullable) };
      },
      ({ type }) => (...parts) =>
        type.kind === "string"
          ? parts.join("")
          : type.kind === "array"
          ? [].concat(...parts)
          : Uint8Array.from(parts.flatMap((bytes) => [...bytes])),
    ),
    vectorize: K.concatenating,
  },
  concat_ws: {
    ...generic(
      ["string", "any..."],
      (name, separator, ...parts) => ({
        type: T.STRING,
        args: [
          separator,
          ...parts.map((part) => coerce(name, part, part.type.kind === "array" ? T.arrayType(T.STRING) : T.STRING)),
        ],
        nullable: separator.nullable,
      }),
      () => (separator, ...parts) =>
        separator === null ? null : parts.flat().filter((part) => part !== null).join(separator),
    ),
    vectorize: K.joining,
    seesNulls: true,
  },
  elt: {
    ...scalar(["int", "string", "string..."], "string", (position, ...choices) => {
      if (position === null || position >= 1 && position <= choices.length) return choices[position - 1] ?? null;
      throw new MolinoError(`Cannot take choice ${position} of ${choices.length} in elt: choices count from 1`);
    }),
    seesNulls: true,
  },
};
