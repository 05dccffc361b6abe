/**
 * Conversions of values between types. `expr/coerce.ts` decides which are allowed.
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
  parseDigits,
  rescale,
} from "../../../storage/columns/exact.ts";
import { formatterOf, parserOf, shortestFloat } from "../../../storage/columns/text.ts";
import * as T from "../../../storage/columns/types.ts";
import { MolinoError, preview } from "../../../storage/errors.ts";
import { cast } from "../coerce.ts";
import { casting as castingVectors } from "../kernels/cast.ts";
import type { Family, Kernel, ScalarFunction } from "./definition.ts";
import { macro } from "./definition.ts";

/** A timestamp is a number of seconds with six decimals. */
const SECONDS = T.decimalType(20, 6);

/** The function from a value of one type, not null, to the other. It gives undefined for one that does not fit. */
export function converterOf(from: T.DataType, to: T.DataType, zone: string): Kernel {
  if (T.isSameType(from, to) || from.kind === "void") return (value) => value;
  if (to.kind === "string") return formatterOf(from, zone);
  if (from.kind === "string") {
    const parse = parserOf(to, zone)!;
    return to.kind === "binary" ? parse : (text: string) => parse(text.trim());
  }
  if (from.kind === "array" && to.kind === "array") return each([from.element], [to.element], zone);
  if (from.kind === "map" && to.kind === "map") {
    const entry = each([from.key, from.value], [to.key, to.value], zone);
    return (entries: unknown[][]) => whole(entries.map((pair) => entry(pair)));
  }
  if (from.kind === "struct" && to.kind === "struct") {
    return each(from.fields.map(({ type }) => type), to.fields.map(({ type }) => type), zone);
  }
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
    return to.kind === "date" ? splitMicros(local)[0] : to.kind === "timestamp" ? fromLocal(local, zone) : local;
  };
}

function betweenNumbers(from: T.DataType, to: T.DataType): Kernel {
  const scale = from.kind === "decimal" ? from.scale : 0;
  if (T.isFloating(to)) {
    const toDouble: Kernel = T.isFloating(from) ? (value) => value : (digits) => decimalToNumber(digits, scale);
    return to.kind === "float" ? (value) => Math.fround(toDouble(value) as number) : toDouble;
  }
  if (to.kind === "decimal") {
    const digitsOf = T.isFloating(from)
      ? (value: number) => parseDigits(String(from.kind === "float" ? shortestFloat(value) : value), to.scale)
      : (digits: Exact) => rescale(digits, scale, to.scale);
    return (value) => {
      const digits = digitsOf(value);
      return digits !== undefined && fitsPrecision(digits, to.precision) ? digits : undefined;
    };
  }
  const bits = T.BITS[to.kind as T.IntegralKind];
  return (value) => {
    const cut = T.isFloating(from) ? Math.trunc(value) + 0 : rescale(value, scale, 0, "zero");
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
    kernel({ args: [{ type: from }], type: to }, { timeZone }) {
      const convert = converterOf(from, to, timeZone);
      const refuse = (value: never) => {
        const text = from.kind === "string" ? preview(value) : formatterOf(from, timeZone)(value);
        const why = from.kind === "string" ? "it is not written as one, or does not fit" : "it does not fit";
        throw new MolinoError(
          `Cannot cast ${text} to ${T.typeName(to)}: ${why}. Correct the value, or use try_cast to get null`,
        );
      };
      return (value) => convert(value) ?? (isTry ? null : refuse(value as never));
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
  ...Object.fromEntries(BY_TYPE_NAME.map((kind) => [kind, macro(["any"], (arg) => cast(arg, { kind }))])),
};
