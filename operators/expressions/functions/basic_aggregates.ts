/**
 * The aggregates that run on typed arrays, and those that are made of them.
 *
 * @module
 */
import { isFixed, physicalTypeOf } from "../../../storage/columns/physical_type.ts";
import * as T from "../../../storage/columns/types.ts";
import { ChosenRow } from "../accumulators/chosen_row.ts";
import { Extreme } from "../accumulators/extremes.ts";
import type { Fold } from "../accumulators/fold.ts";
import { Count, DoubleSum, ExactSum } from "../accumulators/sums.ts";
import { cast, mismatch } from "../coerce.ts";
import { type Aggregate, allOf, call, columnsOf, type Expr, isVolatile, literal } from "../expr.ts";
import { asNumber } from "./arithmetic.ts";
import {
  type AggregateCall,
  type AggregateFunction,
  checkArgs,
  type Family,
  literalOf,
  type Parameter,
} from "./definition.ts";
import { resolveTimes, retype } from "./intervals.ts";
import { caseOf } from "./logic.ts";

export function aggregate(name: string, args: readonly Expr[], type: T.DataType, more?: Partial<Aggregate>): Aggregate {
  return { kind: "aggregate", name, args, type, nullable: true, ...more };
}

/** The aggregate over only the rows that pass. Its arguments are computed for no other, where they might fail. */
export function withFilter(call: Aggregate, condition: Expr): Aggregate {
  const mayFail = (arg: Expr) => arg.kind === "call" && columnsOf(arg).size > 0 && !isVolatile(condition);
  const guard = (arg: Expr) => mayFail(arg) ? caseOf(condition, arg) : arg;
  const args = (call.isFiltered ? call.args.slice(0, -1) : call.args).map(guard);
  const both = call.isFiltered ? allOf([condition, call.args.at(-1)!]) : condition;
  return { ...call, args: [...args, both], isFiltered: true };
}

/** An aggregate that is made of others. */
export function composite(parameters: readonly Parameter[], expand: (...args: Expr[]) => Expr): AggregateFunction {
  return { kind: "aggregate", resolve: (args, name) => expand(...checkArgs(name, args, parameters)) };
}

/** An aggregate that is a {@linkcode Fold}, and may have an accumulator. `typing` gives its type, and whatever else is not as usual. */
export function folding<S>(
  parameters: readonly Parameter[],
  typing: (name: string, ...args: Expr[]) => Pick<Aggregate, "type"> & Partial<Aggregate>,
  fold: (call: AggregateCall) => Fold<S>,
  accumulator?: AggregateFunction["accumulator"],
): AggregateFunction {
  return {
    kind: "aggregate",
    resolve(given, name) {
      const args = checkArgs(name, given, parameters);
      const more = typing(name, ...args);
      return aggregate(name, args, more.type, more);
    },
    fold,
    accumulator,
  };
}

/** The number of rows in which no argument is null. */
export function count(...args: Expr[]): Aggregate {
  return aggregate("count", args.filter((arg) => arg.kind !== "literal" || arg.value === null), T.BIGINT, {
    nullable: false,
  });
}

export function sum(arg: Expr): Aggregate {
  const number = asNumber("sum", arg);
  const { type } = number;
  const total = type.kind === "decimal"
    ? T.decimalType(type.precision + 10, type.scale)
    : T.isIntegral(type)
    ? T.BIGINT
    : T.DOUBLE;
  return aggregate("sum", [T.isFloating(type) ? cast(number, total) : number], total);
}

/** Intervals are added up as their months or microseconds. */
function sumOfAny(arg: Expr): Expr {
  return T.isInterval(arg.type) ? retype(sum(retype(arg, T.BIGINT)), arg.type) : sum(arg);
}

function average(arg: Expr): Expr {
  if (T.isInterval(arg.type)) return resolveTimes("/", sumOfAny(arg), count(arg))!;
  const number = arg.type.kind === "timestamp" ? cast(arg, T.DOUBLE) : asNumber("avg", arg);
  const { type } = number;
  if (type.kind !== "decimal") return call("/", [sum(cast(number, T.DOUBLE)), cast(count(number), T.DOUBLE)], T.DOUBLE);
  return call(
    "/",
    [sum(number), cast(count(number), T.decimalType(20, 0))],
    T.decimalType(type.precision + 4, type.scale + 4),
  );
}

function extreme(name: "min" | "max"): AggregateFunction {
  const sign = name === "min" ? -1 : 1;
  return {
    ...composite(["any"], (arg) => {
      if (arg.type.kind === "map") throw mismatch(name, arg, "a type that has an order");
      return aggregate(name, [arg], arg.type);
    }),
    accumulator({ type }) {
      const physical = physicalTypeOf(type);
      if (isFixed(physical) && physical !== "int128") return new Extreme(physical, sign);
      return new ChosenRow([type], { sign, laterWinsTies: false, seesNulls: false });
    },
  };
}

/** The first or last value. A second argument that is true skips nulls. */
function end(name: "first" | "last"): AggregateFunction {
  const choose = (a: unknown[] | null, b: unknown[] | null) => name === "first" ? a ?? b : b ?? a;
  return {
    ...composite(
      ["any", "boolean?"],
      (arg, skips) => aggregate(name, [arg], arg.type, { options: skips ? literalOf(name, skips) : false }),
    ),
    accumulator: ({ type, options: skipsNulls }) =>
      new ChosenRow([type], { sign: 0, laterWinsTies: name === "last", seesNulls: !skipsNulls }),
    fold: ({ options: skipsNulls }): Fold<unknown[] | null> => ({
      seesNulls: !skipsNulls,
      start: () => null,
      add: (held, value) => name === "first" && held ? held : [value],
      merge: choose,
      finish: (held) => held && held[0],
    }),
  };
}

const every = composite(["boolean"], (arg) => aggregate("min", [arg], T.BOOLEAN));
const some = composite(["boolean"], (arg) => aggregate("max", [arg], T.BOOLEAN));

export const BASIC_AGGREGATES: Family = {
  count: { ...composite(["any..."], count), accumulator: () => new Count() },
  count_if: composite(["boolean"], (condition) => count(caseOf(condition, literal(true, T.BOOLEAN)))),
  sum: {
    ...composite(["any"], sumOfAny),
    accumulator: ({ type, args }) => type.kind === "double" ? new DoubleSum() : new ExactSum(type, args[0].type),
  },
  avg: composite(["any"], average),
  mean: composite(["any"], average),
  min: extreme("min"),
  max: extreme("max"),
  first: end("first"),
  first_value: end("first"),
  any_value: end("first"),
  last: end("last"),
  last_value: end("last"),
  bool_and: every,
  every,
  bool_or: some,
  some,
  any: some,
  grouping: composite(["any"], (key) => aggregate("grouping", [key], { kind: "tinyint" }, { nullable: false })),
  grouping_id: composite(["any..."], (...keys) => aggregate("grouping_id", keys, T.BIGINT, { nullable: false })),
};
