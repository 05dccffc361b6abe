/**
 * Functions of numbers beyond `+ - * /`. A logarithm of what is not positive is null, as in Spark.
 *
 * @module
 */
import { asDecimal } from "../../../storage/columns/common_type.ts";
import * as X from "../../../storage/columns/exact.ts";
import { shortestFloat } from "../../../storage/columns/text.ts";
import * as T from "../../../storage/columns/types.ts";
import { MolinoError } from "../../../storage/errors.ts";
import { cast, mismatch, unify } from "../coerce.ts";
import { type Expr, literal } from "../expr.ts";
import { converting, operating, roundingDoubles } from "../kernels/arithmetic.ts";
import { ARITHMETIC, asNumber, fitsType, overflow } from "./arithmetic.ts";
import {
  aliased,
  type Family,
  generic,
  literalOf,
  macro,
  scalar,
  type ScalarFunction,
  vectorized,
} from "./definition.ts";
import { checkTime, retype } from "./intervals.ts";

const AS_IN_JAVASCRIPT = "sqrt cbrt exp expm1 sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh".split(" ");

function real(compute: (x: number) => number): ScalarFunction {
  return scalar(["double"], "double", compute);
}

/** It also takes intervals, as their months or microseconds. */
function takingIntervals(definition: ScalarFunction): ScalarFunction {
  const asCount = (arg: Expr) => T.isInterval(arg.type) ? retype(arg, T.BIGINT) : arg;
  return {
    ...definition,
    resolve(args, name) {
      if (args.some(({ type }) => T.isInterval(type))) unify(name, args.slice(0, 3));
      return definition.resolve(args.map(asCount), name);
    },
  };
}

function logarithm(compute: (x: number) => number, bound = 0): ScalarFunction {
  return scalar(["double"], "double", (x) => x <= bound ? null : compute(x));
}

function checked(what: string, value: X.Exact, type: T.DataType): X.Exact {
  if (T.isInterval(type)) return checkTime(value, type);
  if (fitsType(value, type)) return value;
  throw overflow(`${what}, which is ${value}`, type);
}

/** Rounds a double as it is written in decimal, so that 1.005 goes up. */
function roundDouble(value: number, scale: number, rounding: X.Rounding, isFloat: boolean): number {
  const power = X.powerOfTen(Math.abs(scale));
  const scaled = scale >= 0 && typeof power === "number" && !isFloat ? value * power : NaN;
  const nearest = Math.round(scaled);
  if (Math.abs(scaled) < 1e12 && Math.abs(scaled - nearest) < 0.499) return nearest / (power as number) + 0;
  const digits = X.parseDigits(String(isFloat ? shortestFloat(value) : value), scale, rounding);
  const rounded = digits === undefined ? value : Number(`${digits}e${-scale}`);
  return isFloat ? Math.fround(rounded) : rounded;
}

function roundedType({ precision, scale }: T.DecimalType, wanted: number): T.DataType {
  const [whole, kept] = [precision - scale + 1, Math.min(scale, wanted)];
  return wanted < 0 ? T.decimalType(Math.max(whole, 1 - wanted), 0) : T.decimalType(whole + kept, kept);
}

/** `floor` and `ceil` give a bigint of a double, and with a scale they give a decimal. */
function rounder(rounding: X.Rounding): ScalarFunction {
  const isDirected = rounding === "floor" || rounding === "ceiling";
  const definition = generic(["any", "any?"], (name, given, digits?: Expr) => {
    if (isDirected && digits && literalOf(name, digits) === null) throw mismatch(name, digits, "a whole number");
    if (digits && literalOf(name, digits) === null) {
      return { name: "coalesce", type: given.type, args: [literal(null, given.type)] };
    }
    const scale = digits ? Math.max(-400, Math.min(400, Number(literalOf(name, digits)))) : 0;
    let arg = asNumber(name, given);
    if (isDirected && digits) arg = cast(arg, T.isFloating(arg.type) ? T.decimalType(30, 15) : asDecimal(arg.type));
    const type = arg.type.kind === "decimal" ? roundedType(arg.type, scale) : isDirected ? T.BIGINT : arg.type;
    return { type, args: [arg], options: scale };
  }, ({ name, args: [{ type: from }], type, options }) => {
    const scale = options as number;
    if (T.isFloating(type)) return (value) => roundDouble(value, scale, rounding, type.kind === "float");
    if (T.isFloating(from)) {
      return (value) => {
        const whole = (rounding === "floor" ? Math.floor(value) : Math.ceil(value)) + 0 || 0;
        return whole === 2 ** 63
          ? 2n ** 63n - 1n
          : checked(name, Number.isFinite(whole) ? X.exact(BigInt(whole)) : whole, type);
      };
    }
    const [own, result] = [asDecimal(from).scale, asDecimal(type).scale];
    const kept = Math.min(own, scale);
    return (digits) => checked(name, X.rescale(X.rescale(digits, own, kept, rounding), kept, result), type);
  });
  return vectorized(({ args: [{ type: from }], type, options }) => {
    if (type.kind === "double") return roundingDoubles(options as number);
    return T.isFloating(type) || options as number < 0 ? undefined : converting(from, type, rounding);
  }, definition);
}

/** Java's conversion between bases, on 64 bits with no sign unless the new base is negative. */
function convertBase(text: string, from: number, to: number): string | null {
  const digits = text.trim();
  if (from < 2 || from > 36 || Math.abs(to) < 2 || Math.abs(to) > 36 || digits === "") return null;
  let value = 0n;
  for (const digit of digits.replace(/^-/, "")) {
    if (!(parseInt(digit, 36) < from)) break;
    value = value * BigInt(from) + BigInt(parseInt(digit, 36));
    if (value >> 64n) throw overflow(`conv of ${digits}`, T.BIGINT, "Give a smaller number");
  }
  if (digits[0] === "-") value = -value;
  return (to < 0 ? BigInt.asIntN(64, value) : BigInt.asUintN(64, value)).toString(Math.abs(to)).toUpperCase();
}

/** A remainder of decimals has the type that `%` gives. */
function narrowingDecimals(definition: ScalarFunction): ScalarFunction {
  return {
    ...definition,
    resolve(args, name) {
      const result = definition.resolve(args, name);
      if (result.type.kind !== "decimal") return result;
      const { type } = ARITHMETIC["%"].resolve(args, "%");
      const own = asDecimal(type);
      const divisor = asDecimal(args[1].type);
      // A negative remainder has the divisor added, which may have more digits.
      return own.precision - own.scale >= divisor.precision - divisor.scale ? cast(result, type) : result;
    },
  };
}

function findBucket(value: number, start: number, end: number, count: X.Exact): X.Exact | null {
  if (count <= 0 || !X.fitsBits(X.addExact(count, 1), 64)) return null;
  if (start === end || Number.isNaN(value) || !Number.isFinite(start - end)) return null;
  if (start < end ? value < start : value > start) return 0;
  if (start < end ? value >= end : value <= end) return X.addExact(count, 1);
  return X.addExact(X.exact(BigInt(Math.trunc(Number(count) * (value - start) / (end - start)))), 1);
}

export const MATH: Family = {
  ...Object.fromEntries(AS_IN_JAVASCRIPT.map((name) => [name, real(Math[name as "sqrt"])])),
  cot: real((x) => 1 / Math.tan(x)),
  sec: real((x) => 1 / Math.cos(x)),
  csc: real((x) => 1 / Math.sin(x)),
  degrees: real((x) => x * (180 / Math.PI)),
  radians: real((x) => x * (Math.PI / 180)),
  rint: real((x) => Math.abs(x % 1) === 0.5 ? 2 * Math.round(x / 2) : Math.round(x)),
  ...aliased("sign signum", takingIntervals(real(Math.sign))),
  ln: logarithm(Math.log),
  log2: logarithm((x) => Math.log(x) / Math.LN2),
  log10: logarithm(Math.log10),
  log1p: logarithm(Math.log1p, -1),
  log: scalar(
    ["double", "double?"],
    "double",
    (a, b) => a <= 0 || b <= 0 ? null : b === undefined ? Math.log(a) : Math.log(b) / Math.log(a),
  ),
  ...aliased("pow power", scalar(["double", "double"], "double", Math.pow)),
  atan2: scalar(["double", "double"], "double", (y, x) => Math.atan2(y + 0, x + 0)),
  hypot: scalar(["double", "double"], "double", Math.hypot),
  e: macro([], () => literal(Math.E, T.DOUBLE)),
  pi: macro([], () => literal(Math.PI, T.DOUBLE)),
  round: rounder("up"),
  bround: rounder("even"),
  floor: rounder("floor"),
  ...aliased("ceil ceiling", rounder("ceiling")),
  abs: vectorized(
    operating("abs"),
    generic(
      ["any"],
      (name, given) => {
        const arg = T.isInterval(given.type) ? given : asNumber(name, given);
        return { type: arg.type, args: [arg], nullable: arg.nullable };
      },
      ({ type }) =>
        T.isFloating(type) ? Math.abs : (value) => value < 0 ? checked("abs", X.negateExact(value), type) : value,
    ),
  ),
  pmod: narrowingDecimals(vectorized(
    operating("pmod"),
    generic(["any", "any"], (name, ...given) => {
      const args = unify(name, given.map((arg) => asNumber(name, arg)));
      return { type: args[0].type, args };
    }, ({ type }) => {
      const [add, remainder] = T.isFloating(type)
        ? [(a: number, b: number) => a + b, (a: number, b: number) => a % b]
        : [X.addExact, X.remainderExact];
      return (a, b) => {
        if (b === 0) throw new MolinoError("Cannot divide by zero in pmod: filter those rows out");
        const rest = remainder(a, b) as number;
        return rest < 0 ? remainder(add(rest, b) as number, b) : rest;
      };
    }),
  )),
  factorial: scalar(["int"], "bigint", (n) => {
    if (n < 0 || n > 20) return null;
    let product: X.Exact = 1;
    for (let factor = 2; factor <= n; factor++) product = X.multiplyExact(product, factor);
    return product;
  }),
  bin: scalar(["bigint"], "string", (value) => BigInt.asUintN(64, BigInt(value)).toString(2)),
  conv: scalar(["string", "int", "int"], "string", convertBase),
  width_bucket: takingIntervals(scalar(["double", "double", "double", "bigint"], "bigint", findBucket)),
};
