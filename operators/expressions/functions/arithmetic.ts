/**
 * `+ - * / % div` on numbers, dates and intervals. Overflow and division by zero are errors; the `try_` forms give
 * null.
 *
 * @module
 */
import { asDecimal, commonType } from "../../../storage/columns/common_type.ts";
import * as X from "../../../storage/columns/exact.ts";
import * as T from "../../../storage/columns/types.ts";
import { MolinoError } from "../../../storage/errors.ts";
import { AnalysisError } from "../../session/errors.ts";
import { cast, mismatch } from "../coerce.ts";
import { type Call, call, type Expr, literal } from "../expr.ts";
import { operating } from "../kernels/arithmetic.ts";
import { checkArgs, type Family, type Kernel, macro, type ScalarFunction } from "./definition.ts";
import { negateInterval, type Operator, resolveTimes } from "./intervals.ts";

const TRY_NAMES = {
  "+": "try_add",
  "-": "try_subtract",
  "*": "try_multiply",
  "/": "try_divide",
  "%": "try_mod",
  div: "try_divide",
};

/** A number as it is, and a string or a null as a double. */
export function asNumber(name: string, arg: Expr): Expr {
  if (T.isNumeric(arg.type)) return arg;
  if (arg.type.kind === "string" || arg.type.kind === "void") return cast(arg, T.DOUBLE);
  throw mismatch(name, arg, "a number");
}

/** The error for a result that its type cannot hold. */
export function overflow(what: string, type: T.DataType, remedy = "Cast to a wider type first"): MolinoError {
  return new MolinoError(`Cannot compute ${what}: the result overflows ${T.typeName(type)}. ${remedy}`);
}

/** Whether an integral or decimal type holds a value. */
export function fitsType(value: X.Exact, type: T.DataType): boolean {
  return type.kind === "decimal"
    ? X.fitsPrecision(value, type.precision)
    : X.fitsBits(value, T.BITS[type.kind as T.IntegralKind]);
}

function arithmetic(operator: Operator, isTry = false): ScalarFunction {
  return {
    kind: "scalar",
    resolve(args, name) {
      const [a, b] = checkArgs(name, args, ["any", "any"]);
      const onTimes = resolveTimes(operator, a, b, isTry);
      if (onTimes) return onTimes;
      const [left, right, type] = resolveNumbers(operator, a, b);
      return call(name, [left, right], type, isTry || "/%div".includes(operator) ? { nullable: true } : {});
    },
    vectorize: operating(operator),
    kernel: (call) => kernelOf(operator, call, isTry),
  };
}

function resolveNumbers(operator: Operator, a: Expr, b: Expr): [Expr, Expr, T.DataType] {
  const isText = ({ type }: Expr) => type.kind === "string" || type.kind === "void";
  const common = isText(a) && isText(b) ? T.DOUBLE : commonType(a.type, b.type);
  if (!common || !T.isNumeric(common)) {
    throw new AnalysisError(
      `Cannot compute ${T.typeName(a.type)} ${operator} ${T.typeName(b.type)}: it needs two numbers. Cast them`,
    );
  }
  if (common.kind !== "decimal") {
    if (operator === "div" && T.isFloating(common)) {
      throw mismatch("div", T.isIntegral(a.type) ? b : a, "an integer or a decimal");
    }
    const type = operator === "/" ? T.DOUBLE : operator === "div" ? T.BIGINT : common;
    return [cast(a, type), cast(b, type), type];
  }
  const [left, right] = [a, b].map((arg) => {
    if (arg.type.kind === "void") return cast(arg, common);
    const isWhole = arg.kind === "literal" && T.isIntegral(arg.type) && arg.value !== null;
    return isWhole
      ? literal(arg.value, T.decimalType(String(arg.value).replace("-", "").length, 0))
      : cast(arg, asDecimal(arg.type));
  });
  return [left, right, decimalResult(operator, left.type as T.DecimalType, right.type as T.DecimalType)];
}

/** Past 38 digits the whole part is kept, and the fraction is cut to as few as 6. */
function decimalResult(operator: Operator, a: T.DecimalType, b: T.DecimalType): T.DataType {
  if (operator === "div") return T.BIGINT;
  const [wholeA, wholeB, widest] = [a.precision - a.scale, b.precision - b.scale, Math.max(a.scale, b.scale)];
  const [whole, scale] = operator === "*"
    ? [wholeA + wholeB + 1, a.scale + b.scale]
    : operator === "/"
    ? [wholeA + b.scale, Math.max(6, a.scale + b.precision + 1)]
    : [operator === "%" ? Math.min(wholeA, wholeB) : Math.max(wholeA, wholeB) + 1, widest];
  return T.decimalType(whole + scale, Math.min(scale, Math.max(T.MAX_PRECISION - whole, 6)));
}

function kernelOf(operator: Operator, { args: [a, b], type }: Call, isTry: boolean): Kernel {
  const remedy = `${TRY_NAMES[operator]} to get null`;
  const compute = T.isFloating(type) ? onFloats(operator, type) : onExact(operator, a.type, b.type, type);
  const divides = "/%div".includes(operator);
  return (x, y) => {
    if (divides && y === 0) {
      if (isTry) return null;
      throw new MolinoError(`Cannot divide by zero: filter those rows out, or use ${remedy}`);
    }
    const result = compute(x, y) as X.Exact;
    if (T.isFloating(type) || fitsType(result, type)) return result;
    if (isTry) return null;
    const [left, right] = [X.formatDigits(x, asDecimal(a.type).scale), X.formatDigits(y, asDecimal(b.type).scale)];
    throw overflow(`${left} ${operator} ${right}`, type, `Cast to a wider type first, or use ${remedy}`);
  };
}

function onFloats(operator: Operator, type: T.DataType): Kernel {
  const compute: (x: number, y: number) => number = {
    "+": (x: number, y: number) => x + y,
    "-": (x: number, y: number) => x - y,
    "*": (x: number, y: number) => x * y,
    "/": (x: number, y: number) => x / y,
    "%": (x: number, y: number) => x % y,
  }[operator as Exclude<Operator, "div">];
  return type.kind === "float" ? (x, y) => Math.fround(compute(x, y)) : compute;
}

function onExact(operator: Operator, ...types: T.DataType[]): Kernel {
  const [scaleA, scaleB, scale] = types.map((type) => asDecimal(type).scale);
  const widest = Math.max(scaleA, scaleB);
  if (operator === "*") return (x, y) => X.rescale(X.multiplyExact(x, y), scaleA + scaleB, scale);
  if (operator === "/" || operator === "div") {
    const shift = scale + scaleB - scaleA;
    const [up, down] = [X.powerOfTen(Math.max(0, shift)), X.powerOfTen(Math.max(0, -shift))];
    return (x, y) => X.divideExact(X.multiplyExact(x, up), X.multiplyExact(y, down), operator === "/" ? "up" : "zero");
  }
  return (x, y) => {
    const [left, right] = [X.rescale(x, scaleA, widest), X.rescale(y, scaleB, widest)];
    const result = operator === "%"
      ? X.remainderExact(left, right)
      : X.addExact(left, operator === "+" ? right : X.negateExact(right));
    return X.rescale(result, widest, scale);
  };
}

export const ARITHMETIC: Family = {
  ...Object.fromEntries(
    (["+", "-", "*", "/", "%", "div"] as const).map((operator) => [operator, arithmetic(operator)]),
  ),
  ...Object.fromEntries(
    (["+", "-", "*", "/", "%"] as const).map((operator) => [TRY_NAMES[operator], arithmetic(operator, true)]),
  ),
  mod: arithmetic("%"),
  positive: macro(["any"], (arg) => arg.type.kind.startsWith("interval") ? arg : asNumber("positive", arg)),
  negative: {
    kind: "scalar",
    resolve(args, name) {
      const [arg] = checkArgs(name, args, ["any"]);
      if (arg.type.kind.startsWith("interval")) return negateInterval(arg);
      const number = asNumber(name, arg);
      return call("negative", [number], number.type);
    },
    vectorize: operating("negative"),
    kernel: ({ type }) => (value) => {
      if (T.isFloating(type)) return -value;
      if (fitsType(X.negateExact(value), type)) return X.negateExact(value);
      throw overflow(`-(${value})`, type);
    },
  },
};
