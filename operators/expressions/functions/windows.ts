/**
 * The types of the functions that only windows have. `exec/window_functions.ts` computes them.
 *
 * @module
 */
import * as T from "../../../storage/columns/types.ts";
import { AnalysisError } from "../../session/errors.ts";
import { unify } from "../coerce.ts";
import { describe, type Expr, literal } from "../expr.ts";
import { aggregate } from "./basic_aggregates.ts";
import { checkArgs, type Family, literalOf, type Parameter, type WindowFunction } from "./definition.ts";

/** The options of a function that reaches for another row, or of `ntile`. */
export interface Reach {
  readonly count: number;
  readonly skipsNulls?: boolean;
}

function windowed(parameters: readonly Parameter[], expand: (name: string, ...args: Expr[]) => Expr): WindowFunction {
  return { kind: "window", resolve: (args, name) => expand(name, ...checkArgs(name, args, parameters)) };
}

/** Spark lets some repeat the sort keys as arguments. */
function ranking(type: T.DataType, ...parameters: Parameter[]): WindowFunction {
  return windowed(parameters, (name) => aggregate(name, [], type, { nullable: false }));
}

function reachOf(name: string, count: Expr, least: number, skipsNulls?: Expr): Reach {
  const value = literalOf(name, count);
  if (T.isIntegral(count.type) && Number.isInteger(value) && value as number >= least) {
    return { count: value as number, skipsNulls: skipsNulls && literalOf(name, skipsNulls) === true };
  }
  throw new AnalysisError(
    `Cannot give ${describe(count)} to ${name}: give a whole number${least > 0 ? " of 1 or more" : ""}`,
  );
}

/** Both resolve to `lead`, whose count may be negative. */
function offset(sign: number): WindowFunction {
  return windowed(
    ["any", "any?", "any?", "boolean?"],
    (name, value, rows = literal(1, T.INT), otherwise = literal(null, T.VOID), skipsNulls?: Expr) => {
      const [args, reach] = [unify(name, [value, otherwise]), reachOf(name, rows, -Infinity, skipsNulls)];
      return aggregate("lead", args, args[0].type, { options: { ...reach, count: sign * reach.count + 0 } });
    },
  );
}

export const WINDOWS: Family = {
  row_number: ranking(T.INT),
  rank: ranking(T.INT, "any..."),
  dense_rank: ranking(T.INT, "any..."),
  percent_rank: ranking(T.DOUBLE, "any..."),
  cume_dist: ranking(T.DOUBLE),
  ntile: windowed(
    ["any"],
    (name, count) => aggregate(name, [], T.INT, { nullable: false, options: reachOf(name, count, 1) }),
  ),
  lag: offset(-1),
  lead: offset(1),
  nth_value: windowed(
    ["any", "any", "boolean?"],
    (name, value, count, skipsNulls) =>
      aggregate(name, [value], value.type, { options: reachOf(name, count, 1, skipsNulls) }),
  ),
};
