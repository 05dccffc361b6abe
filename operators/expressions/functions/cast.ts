/**
 * Conversions of values between types. `coerce.ts` decides which are allowed.
 *
 * @module
 */
import { fromLocal, MICROS_PER_SECOND, microsOf, splitMicros, toLocal } from "../../../storage/columns/calendar.ts";
import {
  decimalToNumber,
  divideExact,
  type Exact,
  exact,
  fitsBits,
  fitsPrecision,
  multiplyExact,
  parseDigits,
  rescale,
} from "../../../storage/columns/exact.ts";
import { FIELD_SIZES, fitsInterval, truncateTime } from "../../../storage/columns/intervals.ts";
import { formatDouble, formatterOf, parserOf } from "../../../storage/columns/text.ts";
import * as T from "../../../storage/columns/types.ts";
import { decodeVariant, encodeVariant, isLeaf, type Variant, variantToJson } from "../../../storage/columns/variant.ts";
import { toVariant, typeOfLeaf, valueOfLeaf } from "../../../storage/columns/variant_values.ts";
import { MolinoError, preview } from "../../../storage/errors.ts";
import { canCast, cast } from "../coerce.ts";
import { casting as castingVectors } from "../kernels/cast.ts";
import { type Family, internal, type Kernel, macro, type ScalarFunction } from "./definition.ts";
import { asCalendarInterval } from "./intervals.ts";

/** A timestamp is a number of seconds with six decimals. */
const SECONDS = T.decimalType(20, 6);

/** The function from a value of one type, not null, to the other. It gives undefined for one that does not fit. */
export function converterOf(from: T.DataType, to: T.DataType, zone: string, now = Date.now() * 1000): Kernel {
  if (T.isSameType(from, to) || from.kind === "void") return (value) => value;
  if (from.kind === "variant") return (bytes) => convertVariant(decodeVariant(bytes), to, zone);
  if (to.kind === "variant") return (value) => encodeVariant(toVariant(value, from, zone));
  if (to.kind === "string") return formatterOf(from, zone);
  if (from.kind === "string") {
    const parse = parserOf(to, zone)!;
    return to.kind === "binary" ? parse : (text: string) => parse(trimControls(text));
  }
  if (from.kind === "array" && to.kind === "array") return each([from.element], [to.element], zone);
  if (from.kind === "map" && to.kind === "map") {
    const entry = each([from.key, from.value], [to.key, to.value], zone);
    return (entries: unknown[][]) => whole(entries.map((pair) => entry(pair)));
  }
  if (from.kind === "struct" && to.kind === "struct") {
    return each(from.fields.map(({ type }) => type), to.fields.map(({ type }) => type), zone);
  }
  if (T.isInterval(from) || T.isInterval(to)) return withIntervals(from, to);
  if (from.kind === "time" || to.kind === "time") return withTimes(from, to, zone, now);
  if (from.kind === "boolean") {
    const convert = converterOf(T.INT, to, zone);
    return (value) => convert(Number(value));
  }
  if (to.kind === "boolean") return (value) => value !== 0;
  if (from.kind === "timestamp" && T.isNumeric(to)) {
    if (!T.isIntegral(to)) return betweenNumbers(SECONDS, to);
    const narrow = betweenNumbers(T.BIGINT, to);
    return (micros) => narrow(divideExact(micros, MICROS_PER_SECOND, "floor"));
  }
  if (T.isNumeric(from)) return betweenNumbers(from, to.kind === "timestamp" ? SECONDS : to);
  return (value) => {
    const local = from.kind === "date" ? microsOf(value) : from.kind === "timestamp" ? toLocal(value, zone) : value;
    if (to.kind === "date") return splitMicros(local)[0];
    return !fitsBits(local, 64) ? undefined : to.kind === "timestamp" ? fromLocal(local, zone) : local;
  };
}

/** Spark passes over spaces and control characters around a value. */
function trimControls(text: string): string {
  const isControl = (at: number) => text.charCodeAt(at) <= 32 || text.charCodeAt(at) === 127;
  let start = 0;
  let end = text.length;
  while (start < end && isControl(start)) start++;
  while (start < end && isControl(end - 1)) end--;
  return text.slice(start, end).trim();
}

/** As a number, an interval counts its smallest field. */
function withIntervals(from: T.DataType, to: T.DataType): Kernel {
  if (to.kind === "interval") return (value) => asCalendarInterval(value, from);
  if (!T.isInterval(to)) {
    const { end } = from as T.IntervalType;
    if (end === "second") return betweenNumbers(SECONDS, to);
    const convert = betweenNumbers(T.BIGINT, to);
    return (value) => convert(divideExact(value, FIELD_SIZES[end], "zero"));
  }
  const size = to.end === "second" ? 1 : FIELD_SIZES[to.end];
  if (T.isInterval(from)) return (value) => multiplyExact(divideExact(value, size, "zero"), size);
  const scale = from.kind === "decimal" ? from.scale : 0;
  return (digits) => {
    const count = to.kind === "interval_ym"
      ? multiplyExact(rescale(digits, scale, 0), size)
      : multiplyExact(divideExact(rescale(multiplyExact(digits, FIELD_SIZES[to.end]), scale, 0), size, "zero"), size);
    return fitsInterval(count, to) ? count : undefined;
  };
}

/** As a number, a time counts seconds. As a timestamp, it is of today. */
function withTimes(from: T.DataType, to: T.DataType, zone: string, now: number): Kernel {
  if (T.isNumeric(to)) return betweenNumbers(T.decimalType(14, 9), to);
  if (to.kind !== "time") {
    const [today] = splitMicros(toLocal(now, zone));
    return (nanos) => fromLocal(microsOf(today, Math.floor(nanos / 1000)), to.kind === "timestamp" ? zone : "UTC");
  }
  if (from.kind === "time") return (nanos) => truncateTime(nanos, to.precision);
  const ownZone = from.kind === "timestamp" ? zone : "UTC";
  return (micros) => truncateTime(1000 * splitMicros(toLocal(micros, ownZone))[1], to.precision);
}

/** It gives null for the variant's own null, and undefined for what does not fit. With `isTry`, such a part is null. */
export function convertVariant(variant: Variant, to: T.DataType, zone: string, isTry = false): unknown {
  if (to.kind === "variant") return encodeVariant(variant);
  const inner = (part: Variant | undefined, type: T.DataType) => {
    const converted = part === undefined ? null : convertVariant(part, type, zone, isTry);
    return isTry ? converted ?? null : converted;
  };
  if (isLeaf(variant)) {
    const from = typeOfLeaf(variant);
    return from.kind === "void"
      ? null
      : canCast(from, to)
      ? converterOf(from, to, zone)(valueOfLeaf(variant))
      : undefined;
  }
  if (to.kind === "string") return variantToJson(variant, formatDouble);
  if (Array.isArray(variant)) {
    return to.kind === "array" ? whole(variant.map((item) => inner(item, to.element))) : undefined;
  }
  if (to.kind === "struct") return whole(to.fields.map(({ name, type }) => inner(variant.get(name), type)));
  return to.kind === "map"
    ? whole(Array.from(variant, ([key, item]) => whole([key, inner(item, to.value)])))
    : undefined;
}

function betweenNumbers(from: T.DataType, to: T.DataType): Kernel {
  const scale = from.kind === "decimal" ? from.scale : 0;
  if (T.isFloating(to)) {
    const toDouble: Kernel = T.isFloating(from) ? (value) => value : (digits) => decimalToNumber(digits, scale);
    return to.kind === "float" ? (value) => Math.fround(toDouble(value) as number) : toDouble;
  }
  if (to.kind === "decimal") {
    const digitsOf = T.isFloating(from)
      ? (value: number) => parseDigits(String(value), to.scale)
      : (digits: Exact) => rescale(digits, scale, to.scale);
    return (value) => {
      if (typeof value === "number" && !Number.isFinite(value)) return null;
      const digits = digitsOf(value);
      return digits !== undefined && fitsPrecision(digits, to.precision) ? digits : undefined;
    };
  }
  const bits = T.BITS[to.kind as T.IntegralKind];
  return (value) => {
    const cut = T.isFloating(from) ? Math.trunc(value) + 0 : rescale(value, scale, 0, "zero");
    if (bits === 64 && cut === 2 ** 63) return 2n ** 63n - 1n; // It is the double nearest to that.
    if (!fitsBits(cut, bits)) return undefined;
    return Number.isSafeInteger(cut) ? cut : exact(BigInt(cut));
  };
}

/** Converts the items of an array, by position, or all alike if there is one type. */
function each(from: readonly T.DataType[], to: readonly T.DataType[], zone: string): Kernel {
  const converters = from.map((type, i) => converterOf(type, to[i], zone));
  return (items: unknown[]) =>
    whole(items.map((item, i) => item === null ? null : converters[i % converters.length](item)));
}

function whole(items: unknown[]): unknown[] | undefined {
  return items.includes(undefined) ? undefined : items;
}

function casting(isTry: boolean): ScalarFunction {
  return {
    kind: "scalar",
    resolve: ([arg]) => arg,
    vectorize: castingVectors,
    kernel({ args: [{ type: from }], type: to }, { timeZone, now }) {
      const convert: Kernel = from.kind === "variant"
        ? (bytes) => convertVariant(decodeVariant(bytes), to, timeZone, isTry)
        : converterOf(from, to, timeZone, now);
      const refuse = (value: never) => {
        const text = from.kind === "string" ? preview(value) : formatterOf(from, timeZone)(value);
        const why = from.kind === "string" ? "it is not written as one, or does not fit" : "it does not fit";
        throw new MolinoError(
          `Cannot cast ${text} to ${T.typeName(to)}: ${why}. Correct the value, or use try_cast to get null`,
        );
      };
      return (value) => {
        const converted = convert(value);
        return converted !== undefined ? converted : isTry ? null : refuse(value as never);
      };
    },
  };
}

const BY_TYPE_NAME = [
  "boolean",
  "tinyint",
  "smallint",
  "int",
  "bigint",
  "float",
  "double",
  "string",
  "binary",
  "date",
  "timestamp",
] as const;

export const CASTS: Family = {
  cast: casting(false),
  try_cast: casting(true),
  decimal: macro(["any"], (arg) => cast(arg, T.decimalType(10, 0))),
  time: macro(["any"], (arg) => cast(arg, T.TIME)),
  /** What a literal such as `DATE 'today'` becomes. Its options are the word. */
  named_moment: internal(({ options: word }, { now, timeZone }) => () => {
    if (word === "now") return now;
    const [today] = splitMicros(toLocal(now, timeZone));
    return word === "epoch"
      ? 0
      : fromLocal(microsOf(today + ["yesterday", "today", "tomorrow"].indexOf(word as string) - 1), timeZone);
  }),
  ...Object.fromEntries(BY_TYPE_NAME.map((kind) => [kind, macro(["any"], (arg) => cast(arg, { kind }))])),
};
