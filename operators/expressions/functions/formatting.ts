/**
 * Numbers as text for people: Java's `printf`, and digits in groups of three.
 *
 * @module
 */
import { asDecimal } from "../../../storage/columns/common_type.ts";
import { type Exact, formatDigits, multiplyExact, parseDigits, rescale } from "../../../storage/columns/exact.ts";
import { formatterOf } from "../../../storage/columns/text.ts";
import * as T from "../../../storage/columns/types.ts";
import { MolinoError } from "../../../storage/errors.ts";
import { coerce } from "../coerce.ts";
import { asNumber } from "./arithmetic.ts";
import { aliased, type Family, generic, prepared } from "./definition.ts";

const SPECIFIER = /%(?:(\d+)\$)?([-#+ 0,(]*)(\d{1,6})?(?:\.(\d{1,3}))?([^]?)/g;

function grouped(text: string): string {
  return text.replace(/\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ","));
}

/** A double is rounded as it is written with `up`, and as it is held with `even`: Java does the same. */
function fixed(value: Exact, type: T.DataType, scale: number, rounding: "up" | "even"): string {
  if (!T.isFloating(type)) return formatDigits(rescale(value, asDecimal(type).scale, scale, rounding), scale);
  if (!Number.isFinite(value)) return String(value);
  const digits = parseDigits(rounding === "up" ? String(value) : (value as number).toFixed(100), scale, rounding);
  if (digits === 0 && value < 0) return `-${formatDigits(0, scale)}`;
  return formatDigits(digits ?? BigInt(Math.trunc(value as number)) * 10n ** BigInt(scale), scale);
}

/** One value, not null, before its sign and width are dealt with. Nothing if the conversion is not for its type. */
function convert(letter: string, value: never, type: T.DataType, precision: number | undefined, zone: string) {
  if (letter === "s") return formatterOf(type, zone)(value).slice(0, precision);
  if (letter === "b") return String(value !== false);
  if (T.isIntegral(type)) {
    if (letter === "d") return String(value);
    if (letter === "c") return String.fromCodePoint(value);
    if (letter === "x" || letter === "o") {
      return BigInt.asUintN(T.BITS[type.kind], BigInt(value)).toString(letter === "x" ? 16 : 8);
    }
  } else if (T.isNumeric(type)) {
    if (letter === "f") return fixed(value, type, precision ?? 6, "up");
    const number = Number(formatterOf(type, zone)(value));
    if (letter === "e") return number.toExponential(precision ?? 6).replace(/(?<=e.)\d$/, "0$&");
    if (letter === "g") return number.toPrecision(precision ?? 6).replace(/(?<=e.)\d$/, "0$&");
  }
}

function printf(pattern: string, values: readonly unknown[], types: readonly T.DataType[], zone: string): string {
  let next = 0;
  return pattern.replace(SPECIFIER, (specifier, place, flags: string, width = 0, precision, letter: string) => {
    if (letter === "%" || letter === "n") return letter === "n" ? "\n" : "%";
    const [i, lower] = [place ? place - 1 : next++, letter.toLowerCase()];
    let text = values[i] === null
      ? lower === "b" ? "false" : "null"
      : types[i] && convert(lower, values[i] as never, types[i], precision && +precision, zone);
    if (text === undefined) {
      const why = types[i] ? `it is not for a ${T.typeName(types[i])}. Cast the value, or use %s` : "it has no value";
      throw new MolinoError(`Cannot format ${specifier} in ${JSON.stringify(pattern)}: ${why}`);
    }
    if (values[i] !== null && "defgxo".includes(lower)) {
      const isNegative = text[0] === "-";
      const [sign, end] = !isNegative ? [/[+ ]/.exec(flags)?.[0] ?? "", ""] : flags.includes("(") ? "()" : ["-", ""];
      const digits = (flags.includes(",") ? grouped(text) : text).slice(Number(isNegative));
      text = sign + digits.padStart(flags.includes("0") ? width - sign.length - end.length : 0, "0") + end;
    }
    if (letter !== lower) text = text.toUpperCase();
    return flags.includes("-") ? text.padEnd(width) : text.padStart(width);
  });
}

/** By a pattern of Java's DecimalFormat, such as `$#,##0.00`. */
function formatByPattern(value: Exact, type: T.DataType, pattern: string): string {
  const match = /^([^#0,.;%'‰¤]*)([#,]*[0,]*)(?:\.(0*)(#*))?(%?)([^#0,.;%'‰¤E]*)$/.exec(pattern);
  if (!match) {
    throw new MolinoError(
      `Cannot use ${
        JSON.stringify(pattern)
      } as a number's pattern: give one such as $#,##0.00, with no exponent or quotes`,
    );
  }
  const [, prefix, whole, required = "", optional = "", percent, suffix] = match;
  const scaled = !percent ? value : T.isFloating(type) ? 100 * Number(value) : multiplyExact(value, 100);
  const text = fixed(scaled, type, required.length + optional.length, "even");
  const [, sign, digits, fraction = ""] = /^(-?)0?([^.]*)\.?(.*)$/.exec(text)!;
  const decimals = fraction.replace(/0+$/, "").padEnd(required.length, "0");
  const least = whole.split("0").length - 1 || Number(required === "");
  const groupSize = whole.includes(",") ? whole.length - 1 - whole.lastIndexOf(",") : 0;
  const padded = digits.padStart(least, "0");
  const groups = groupSize > 0 ? padded.replace(new RegExp(`\\B(?=(\\d{${groupSize}})+$)`, "g"), ",") : padded;
  return sign + prefix + groups + (decimals && `.${decimals}`) + percent + suffix;
}

export const FORMATTING: Family = {
  ...aliased("format_string printf", {
    ...prepared(["string", "any..."], "string", ({ args }, { timeZone }) => {
      const types = args.slice(1).map(({ type }) => type);
      return (pattern, ...values) => pattern === null ? null : printf(pattern, values, types, timeZone);
    }),
    seesNulls: true,
  }),
  format_number: generic(["any", "any"], (name, value, format) => ({
    type: T.STRING,
    args: [asNumber(name, value), format.type.kind === "string" ? format : coerce(name, format, T.INT)],
  }), ({ args: [{ type }] }) => (value, format) => {
    if (typeof format === "string") return formatByPattern(value, type, format || "#,###");
    return format < 0 ? null : grouped(fixed(value, type, Math.min(format, 340), "even"));
  }),
};
