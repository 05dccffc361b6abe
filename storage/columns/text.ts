/**
 * Values as text and text as values, by the rules of Spark's casts.
 *
 * @module
 */
import { formatDate, formatTimestamp, parseDate, parseTimestamp } from "./calendar.ts";
import { exact, fitsBits, fitsPrecision, formatDigits, parseDigits } from "./exact.ts";
import * as I from "./intervals.ts";
import { BITS, type DataType } from "./types.ts";
import { decodeVariant, variantToJson } from "./variant.ts";

const FLOATING = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?[df]?$/i;
const SPECIAL = new Map([["nan", NaN], ["inf", Infinity], ["infinity", Infinity]]);
const TRUTHS = new Map([
  ..."t true y yes 1".split(" ").map((word) => [word, true] as const),
  ..."f false n no 0".split(" ").map((word) => [word, false] as const),
]);

/** Reads text, already trimmed, as a value of `type`. It gives undefined for text that is not one. */
export type Parser = (text: string) => unknown;

/** The parser of a type, or nothing if text cannot be cast to it. */
export function parserOf(type: DataType, zone: string): Parser | undefined {
  switch (type.kind) {
    case "string":
      return (text) => text;
    case "binary":
      return (text) => new TextEncoder().encode(text);
    case "boolean":
      return (text) => TRUTHS.get(text.toLowerCase());
    case "tinyint":
    case "smallint":
    case "int":
    case "bigint": {
      const bits = BITS[type.kind];
      return (text) => {
        if (!/^[+-]?0*\d{1,19}$/.test(text)) return undefined;
        const value = text.length < 16 ? Number(text) + 0 : exact(BigInt(text));
        return fitsBits(value, bits) ? value : undefined;
      };
    }
    case "double":
      return parseDouble;
    case "float":
      return (text) => {
        const value = parseDouble(text);
        return value === undefined ? value : Math.fround(value);
      };
    case "decimal":
      return (text) => {
        const digits = parseDigits(text, type.scale);
        return digits !== undefined && fitsPrecision(digits, type.precision) ? digits : undefined;
      };
    case "date":
      return parseDate;
    case "timestamp":
      return (text) => parseTimestamp(text, zone);
    case "timestamp_ntz":
      return (text) => parseTimestamp(text);
    case "time":
      return (text) => {
        const nanos = I.parseTime(text);
        return nanos && I.truncateTime(nanos, type.precision);
      };
    case "interval_ym":
    case "interval_dt":
      return (text) => I.parseInterval(text, type);
    case "interval":
      return I.parseCalendarInterval;
  }
}

/** Writes a value of `type` that is not null. A null inside it is written as `nullText`. */
export function formatterOf(type: DataType, zone: string, nullText = "null"): (value: never) => string {
  const inner = (type: DataType) => {
    const format = formatterOf(type, zone, nullText);
    return (value: unknown) => value === null ? nullText : format(value as never);
  };
  switch (type.kind) {
    case "double":
      return formatDouble;
    case "float":
      return (value: number) => formatDouble(shortestFloat(value));
    case "decimal":
      return (digits) => formatDigits(digits, type.scale);
    case "binary":
      return (bytes) => new TextDecoder().decode(bytes);
    case "date":
      return formatDate;
    case "timestamp":
    case "timestamp_ntz":
      return (micros) => formatTimestamp(micros, type.kind === "timestamp" ? zone : "UTC");
    case "interval":
      return I.formatCalendarInterval;
    case "interval_ym":
    case "interval_dt":
      return (value) => I.formatInterval(value, type);
    case "time":
      return I.formatTime;
    case "variant":
      return (bytes) => variantToJson(decodeVariant(bytes), formatDouble);
    case "vector":
      return (numbers: Float64Array) => `[${Array.from(numbers, formatDouble)}]`;
    case "array": {
      const element = inner(type.element);
      return (items: unknown[]) => `[${items.map(element).join(", ")}]`;
    }
    case "map": {
      const [key, value] = [inner(type.key), inner(type.value)];
      return (entries: unknown[][]) => `{${entries.map(([k, v]) => `${key(k)} -> ${value(v)}`).join(", ")}}`;
    }
    case "struct": {
      const fields = type.fields.map(({ type }) => inner(type));
      return (values: unknown[]) => `{${fields.map((format, i) => format(values[i])).join(", ")}}`;
    }
    default:
      return String;
  }
}

function parseDouble(text: string): number | undefined {
  if (FLOATING.test(text)) return parseFloat(text);
  const special = SPECIAL.get(text.replace(/^[+-]/, "").toLowerCase());
  return special !== undefined && text[0] === "-" ? -special : special;
}

/** As Java writes it: always with a point, and with an exponent outside 0.001 to 10^7. */
export function formatDouble(value: number): string {
  if (!Number.isFinite(value)) return String(value);
  if (value === 0) return Object.is(value, -0) ? "-0.0" : "0.0";
  if (Math.abs(value) >= 1e-3 && Math.abs(value) < 1e7) return Number.isInteger(value) ? `${value}.0` : String(value);
  const [digits, exponent] = value.toExponential().split("e");
  return `${digits.includes(".") ? digits : `${digits}.0`}E${Number(exponent)}`;
}

/** The double with the fewest digits that rounds to the same float. */
export function shortestFloat(value: number): number {
  if (value === 0 || !Number.isFinite(value)) return value;
  for (let digits = 1;; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value || digits === 9) return short;
  }
}
