/**
 * Comparisons and conditions, in SQL's logic of three values. NaN equals itself and is above all other numbers.
 *
 * `and`, `or`, `case` and `coalesce` have no kernel: `evaluation/branches.ts` computes only what they need.
 *
 * @module
 */
import { type CalendarInterval, formatCalendarInterval, microsIn } from "../../../storage/columns/intervals.ts";
import * as T from "../../../storage/columns/types.ts";
import { MolinoError } from "../../../storage/errors.ts";
import { compareValues } from "../../../storage/values/compare.ts";
import { cast, coerce, mismatch, unify } from "../coerce.ts";
import { call, type Expr, literal, terms } from "../expr.ts";
import {
  choosing,
  comparing,
  type Comparison,
  equalOrBothNull,
  membership,
  negation,
  nullTest,
} from "../kernels/compare.ts";
import { checkArgs, type Family, macro, type ScalarFunction } from "./definition.ts";

const TESTS: Readonly<Record<Comparison, (order: number) => boolean>> = {
  "=": (order) => order === 0,
  "!=": (order) => order !== 0,
  "<": (order) => order < 0,
  "<=": (order) => order <= 0,
  ">": (order) => order > 0,
  ">=": (order) => order >= 0,
};

/** Plain intervals compare by length. Where that depends on the month they are unequal, and have no order. */
function comparatorFor(
  { kind }: T.DataType,
  needsOrder: boolean,
): (a: CalendarInterval, b: CalendarInterval) => number {
  if (kind !== "interval") return compareValues;
  return (a: CalendarInterval, b: CalendarInterval) => {
    const byMonths = a[0] - b[0];
    const byTime = compareValues(microsIn(a), microsIn(b));
    if (byMonths * byTime >= 0 || !needsOrder) return byMonths || byTime;
    const first = formatCalendarInterval(a);
    const second = formatCalendarInterval(b);
    throw new MolinoError(`Cannot compare ${first} with ${second}: months differ in length. Add both to a date first`);
  };
}

function comparable(name: string, args: readonly Expr[]): Expr[] {
  const unified = unify(name, args);
  const { kind } = unified[0].type;
  if (kind === "map" || kind === "variant") {
    throw mismatch(name, unified[0], "a type that has an order");
  }
  return unified;
}

function comparison(operator: Comparison): ScalarFunction {
  return {
    kind: "scalar",
    resolve: (args, name) => call(operator, comparable(name, checkArgs(name, args, ["any", "any"])), T.BOOLEAN),
    vectorize: ({ args: [{ type }] }) => type.kind === "interval" ? undefined : comparing(operator, type),
    kernel({ args: [{ type }] }) {
      const order = comparatorFor(type, operator !== "=" && operator !== "!=");
      return (a, b) => TESTS[operator](order(a, b));
    },
  };
}

function junction(name: "and" | "or"): ScalarFunction {
  return macro(["boolean", "boolean..."], (...args) => call(name, args.flatMap((arg) => terms(arg, name)), T.BOOLEAN));
}

export function not(condition: Expr): Expr {
  return call("not", [condition], T.BOOLEAN);
}

export function isNull(arg: Expr): Expr {
  return call("isnull", [arg], T.BOOLEAN, { nullable: false });
}

export function compare(operator: Comparison, a: Expr, b: Expr): Expr {
  return comparison(operator).resolve([a, b], operator);
}

/** Conditions and results by turns, and then perhaps the result for all other rows. */
export function caseOf(...args: Expr[]): Expr {
  const all = args.length % 2 ? args : [...args, literal(null, T.VOID)];
  const isResult = (i: number) => i % 2 === 1 || i === all.length - 1;
  const results = unify("CASE", all.filter((_, i) => isResult(i)));
  const typed = all.map((arg, i) => isResult(i) ? results[i >> 1] : coerce("WHEN", arg, T.BOOLEAN));
  return call("case", typed, results[0].type, { nullable: results.some(({ nullable }) => nullable) });
}

export function coalesce(...args: Expr[]): Expr {
  const unified = unify("coalesce", args);
  return call("coalesce", unified, unified[0].type, { nullable: unified.every(({ nullable }) => nullable) });
}

function extreme(sign: number): ScalarFunction {
  return {
    kind: "scalar",
    seesNulls: true,
    resolve(args, name) {
      const unified = comparable(name, checkArgs(name, args, ["any", "any", "any..."]));
      return call(name, unified, unified[0].type, { nullable: unified.every(({ nullable }) => nullable) });
    },
    vectorize: choosing(sign > 0 ? ">" : "<"),
    kernel({ type }) {
      const order = comparatorFor(type, true);
      return (...values) =>
        values.reduce((best, value) =>
          value !== null && (best === null || sign * order(value, best) > 0) ? value : best
        );
    },
  };
}

const nullSafeEqual: ScalarFunction = {
  kind: "scalar",
  seesNulls: true,
  resolve: (args, name) =>
    call("<=>", comparable(name, checkArgs(name, args, ["any", "any"])), T.BOOLEAN, { nullable: false }),
  vectorize: equalOrBothNull,
  kernel: () => (a, b) => compareValues(a, b) === 0,
};

export const LOGIC: Family = {
  ...Object.fromEntries(Object.keys(TESTS).map((operator) => [operator, comparison(operator as Comparison)])),
  "<=>": nullSafeEqual,
  equal_null: nullSafeEqual,
  and: junction("and"),
  or: junction("or"),
  not: { ...macro(["boolean"], not), vectorize: negation, kernel: () => (value) => !value },
  isnull: { ...macro(["any"], isNull), seesNulls: true, vectorize: nullTest, kernel: () => (value) => value === null },
  isnotnull: macro(["any"], (arg) => not(isNull(arg))),
  isnan: {
    ...macro(["double"], (arg) => coalesce(call("isnan", [arg], T.BOOLEAN), literal(false, T.BOOLEAN))),
    kernel: () => Number.isNaN,
  },
  between: macro(
    ["any", "any", "any"],
    (value, low, high) => call("and", [compare(">=", value, low), compare("<=", value, high)], T.BOOLEAN),
  ),
  in: macro(["any", "any..."], (...args) => {
    const [value, ...list] = comparable("IN", args);
    return list.length === 0
      ? literal(false, T.BOOLEAN)
      : call("or", list.map((item) => compare("=", value, item)), T.BOOLEAN);
  }),
  /** What the optimizer makes of many equalities with literals. Its options are their values. */
  in_set: {
    ...macro(["any", "any..."], (...args) => LOGIC.in.resolve(args, "in")),
    vectorize: membership,
    kernel({ options }) {
      const members = new Set(options as unknown[]);
      return (value) => members.has(value);
    },
  },
  case: macro(["any", "any", "any..."], caseOf),
  if: macro(["boolean", "any", "any"], caseOf),
  coalesce: macro(["any", "any..."], coalesce),
  nvl: macro(["any", "any"], coalesce),
  ifnull: macro(["any", "any"], coalesce),
  nvl2: macro(["any", "any", "any"], (value, present, absent) => caseOf(isNull(value), absent, present)),
  nullif: macro(["any", "any"], (a, b) => caseOf(compare("=", a, b), literal(null, a.type), a)),
  nullifzero: macro(
    ["any"],
    (value) => caseOf(compare("=", value, literal(0, T.INT)), literal(null, value.type), value),
  ),
  zeroifnull: macro(["any"], (value) => coalesce(value, literal(0, T.INT))),
  nanvl: macro(["any", "any"], (a, b) => {
    const [first, second] = unify("nanvl", [a, b]).map((arg) => T.isFloating(arg.type) ? arg : cast(arg, T.DOUBLE));
    return caseOf(call("isnan", [first], T.BOOLEAN), second, first);
  }),
  greatest: extreme(1),
  least: extreme(-1),
};
