/**
 * Numbers to and from text by a pattern such as `S$999,990.00`, and `to_char`, which takes times and bytes too.
 *
 * `9` and `0` are digits, `,` or `G` divides groups, and `.` or `D` is the point. A sign is `S` at either end, `MI` for
 * a minus only, or `PR` for angle brackets.
 *
 * @module
 */
import { asDecimal } from "../../../storage/columns/common_type.ts";
import { type Exact, formatDigits, parseDigits } from "../../../storage/columns/exact.ts";
import * as T from "../../../storage/columns/types.ts";
import { MolinoError, preview } from "../../../storage/errors.ts";
import { AnalysisError } from "../../session/errors.ts";
import { cast } from "../coerce.ts";
import { call, type Expr, literal } from "../expr.ts";
import { asNumber } from "./arithmetic.ts";
import { BYTES } from "./bytes.ts";
import { aliased, type Family, generic, literalOf, macro, trying } from "./definition.ts";
import { TIMES } from "./times.ts";

/** Plain data. */
interface Pattern {
  readonly text: string;
  /** What comes before and after the digits of a negative number, and of any other. */
  readonly minus: Marks;
  readonly plus: Marks;
  readonly currency: string;
  /** The digits before the point, with their commas. */
  readonly whole: string;
  readonly hasPoint: boolean;
  readonly type: T.DecimalType;
}

type Marks = readonly [before: string, after: string];

const PATTERN = /^(S|MI|)(\$?)((?:[09]+(?:,[09]+)*)?)(?:(\.)([09]*))?(S|MI|PR|)$/;

/** By the sign before the digits and the one after them. */
const SIGNS: Record<string, Pick<Pattern, "minus" | "plus">> = {
  "/": { minus: ["", ""], plus: ["", ""] },
  "S/": { minus: ["-", ""], plus: ["+", ""] },
  "/S": { minus: ["", "-"], plus: ["", "+"] },
  "MI/": { minus: ["-", ""], plus: [" ", ""] },
  "/MI": { minus: ["", "-"], plus: ["", " "] },
  "/PR": { minus: ["<", ">"], plus: ["", "  "] },
};

function patternOf(name: string, arg: Expr): Pattern {
  const text = String(literalOf(name, arg));
  const plain = text.toUpperCase().replaceAll("G", ",").replaceAll("D", ".");
  const [, before, currency, whole = "", point, fraction = "", after] = PATTERN.exec(plain) ?? [];
  const [signs, precision] = [SIGNS[`${before}/${after}`], whole.replaceAll(",", "").length + fraction.length];
  if (!signs || precision === 0 || precision > T.MAX_PRECISION) {
    throw new AnalysisError(
      `Cannot use ${preview(text)} as the pattern of ${name}: give one such as "S$999,999.99", ` +
        `with 1 to ${T.MAX_PRECISION} digits and at most one of S, MI and PR`,
    );
  }
  return { text, ...signs, currency, whole, hasPoint: Boolean(point), type: T.decimalType(precision, fraction.length) };
}

/** A group of digits may be shorter than the pattern's, unless that begins with 0. Spaces are ignored. */
function parserOf({ text: pattern, minus, plus, currency, whole, hasPoint, type }: Pattern): (text: string) => Exact {
  const digits = `${RegExp.escape(currency)}([\\d,]*)${hasPoint ? `(?:\\.(\\d{0,${type.scale}}))?` : ""}`;
  const between = ([before, after]: Marks) =>
    new RegExp(`^${RegExp.escape(before.trim())}${digits}${RegExp.escape(after.trim())}$`);
  const [unsigned, positive, negative] = [between(["", ""]), between(plus), between(minus)];
  const slots = whole.split(",").reverse();
  const fits = (groups: string[]) =>
    groups.length <= slots.length && slots.every((slot, i) => {
      const { length } = groups[i] ?? "";
      return slot[0] === "0" ? length === slot.length : length <= slot.length;
    });
  return (text) => {
    const bare = text.replace(/\s/g, "");
    const asPositive = unsigned.exec(bare) ?? positive.exec(bare);
    const [, given = "", fraction = ""] = asPositive ?? negative.exec(bare) ?? [];
    const value = parseDigits(`${asPositive ? "" : "-"}${given.replaceAll(",", "")}.${fraction}`, type.scale);
    if (value !== undefined && fits(given.split(",").reverse())) return value;
    throw new MolinoError(
      `Cannot read ${preview(text)} as a number like ${preview(pattern)}: correct either, or use try_to_number`,
    );
  };
}

/** Every result is as wide as the pattern. A number that would lose a digit is shown as `#`s. */
function formatterOf({ minus, plus, currency, whole, hasPoint, type }: Pattern, scale: number) {
  const room = type.precision - type.scale;
  return (value: Exact): string => {
    const [integer, decimals = ""] = formatDigits(value < 0 ? -value : value, scale).split(".");
    let digits = integer === "0" && (room === 0 || type.scale === 0) ? "" : integer;
    let fraction = decimals.replace(/0+$/, "").padEnd(type.scale, "0");
    const isLost = digits.length > room || fraction.length > type.scale;
    if (isLost) [digits, fraction] = ["#".repeat(room), "#".repeat(type.scale)];
    const rest = [...digits.padStart(room)];
    const groups = whole.replace(/\d+/g, (slot) => {
      const group = rest.splice(0, slot.length).join("");
      return slot[0] === "0" ? group.replaceAll(" ", "0") : group;
    });
    const number = currency + groups.replace(/(?<!\d),/g, " ") + (fraction && `.${fraction}`);
    const [before, after] = value < 0 ? minus : plus;
    return number.replace(/^ */, (spaces) => spaces + before) + after + (hasPoint && !fraction ? " " : "");
  };
}

function formatBytes(name: string, bytes: Expr, format: Expr): Expr {
  const kind = String(literalOf(name, format)).toLowerCase();
  if (kind === "hex" || kind === "base64") return BYTES[kind].resolve([bytes], kind);
  if (kind === "utf-8") return BYTES.decode.resolve([bytes, literal(kind, T.STRING)], "decode");
  throw new AnalysisError(`Cannot write bytes as ${preview(kind)}: give ${name} one of base64, hex and utf-8`);
}

const toNumber = generic(["string", "string"], (name, text, format) => {
  const pattern = patternOf(name, format);
  return { type: pattern.type, args: [text], options: pattern };
}, ({ options }) => parserOf(options as Pattern));

export const NUMBER_PATTERNS: Family = {
  to_number: toNumber,
  try_to_number: trying(toNumber),
  ...aliased("to_char to_varchar", {
    ...macro(["any", "string"], (value, format) => {
      const name = "to_char";
      if (value.type.kind === "binary") return formatBytes(name, value, format);
      if (value.type.kind === "date" || value.type.kind === "time" || T.isTimestamp(value.type)) {
        return TIMES.date_format.resolve([value, format], "date_format");
      }
      const number = asNumber(name, value);
      const exact = T.isFloating(number.type) ? cast(number, T.decimalType(30, 15)) : number;
      return call(name, [exact], T.STRING, { options: patternOf(name, format) });
    }),
    kernel: ({ args: [{ type }], options }) => formatterOf(options as Pattern, asDecimal(type).scale),
  }),
};
