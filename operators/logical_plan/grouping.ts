/**
 * Builds the plan of a GROUP BY. Grouping sets become a plain aggregation over expanded rows.
 *
 * @module
 */
import { BIGINT, INT } from "../../storage/columns/types.ts";
import { AnalysisError } from "../session/errors.ts";
import { cast } from "../expressions/coerce.ts";
import {
  type Aggregate,
  type Attribute,
  attribute,
  contains,
  describe,
  type Expr,
  fingerprint,
  isCall,
  literal,
  named,
  rewrite,
  withArgs,
} from "../expressions/expr.ts";
import { caseOf, compare } from "../expressions/functions/logic.ts";
import { MOST_SETS } from "../sql_parser/grouping_sets.ts";
import { aggregateDistinct, combining, isCombinable, type Measure, toMeasure } from "./distinct_aggregates.ts";
import { aggregation, expand, hasColumn, type Plan } from "./plan.ts";
import { placeTimeWindows } from "./time_windows.ts";

/** The most keys of a cube or a rollup. */
const MOST_KEYS = 52;

const COMMUTATIVE = new Set(["+", "*", "=", "!=", "<=>", "and", "or"]);

export function hasAggregate(expr: Expr): boolean {
  return contains(expr, ({ kind }) => kind === "aggregate");
}

/** Groups `input` by `keys`, and restates `exprs`, which may use the keys and any aggregates, on the result. */
export function group(
  input: Plan,
  keys: readonly Expr[],
  exprs: readonly Expr[],
  sets?: readonly (readonly number[])[],
): { plan: Plan; exprs: Expr[] } {
  if (sets && keys.some((key) => contains(key, (node) => isCall(node, "session_window")))) {
    throw new AnalysisError(
      "Cannot use session_window in grouping sets: each set has other sessions. Group by each apart",
    );
  }
  const timed = placeTimeWindows(input, [...keys, ...exprs], keys.length);
  return groupRows(timed.plan, timed.exprs.slice(0, keys.length), timed.exprs.slice(keys.length), sets);
}

function groupRows(
  input: Plan,
  keys: readonly Expr[],
  exprs: readonly Expr[],
  sets?: readonly (readonly number[])[],
): { plan: Plan; exprs: Expr[] } {
  for (const key of keys) {
    if (!contains(key, ({ kind }) => kind === "aggregate" || kind === "window" || kind === "generator")) continue;
    throw new AnalysisError(
      `Cannot group by ${describe(key)}: it is not a value of one row. Compute it as a column first`,
    );
  }
  const prints = keys.map(keyPrint);
  // The empty set alone is an aggregation with no keys, which has a row even if its input has none.
  const set = sets && (keys.length > 0 || sets.length > 1) ? attribute("set", INT, false) : undefined;
  const keyItems = keys.map((key) => named(set ? attribute(describe(key), key.type) : key));
  const measures = new Map<string, Measure>();
  const restate = (node: Expr): Expr | undefined => {
    const place = node.kind === "literal" ? -1 : prints.indexOf(keyPrint(node));
    if (place >= 0) return keyItems[place].attribute;
    if (node.kind === "column" && hasColumn(input, node.id)) {
      throw new AnalysisError(
        `Cannot use the column "${node.name}" here: it is neither grouped by nor aggregated. Group by it, or use first()`,
      );
    }
    if (node.kind !== "aggregate") return undefined;
    if (node.name === "grouping" || node.name === "grouping_id") return levelOf(node, prints, sets, set);
    if (node.args.some((arg) => contains(arg, ({ kind }) => kind === "aggregate" || kind === "window"))) {
      throw new AnalysisError(
        `Cannot use ${describe(node)}: an aggregate cannot hold another, or a window function. Do it in two steps`,
      );
    }
    return measures.getOrInsertComputed(fingerprint(node), () => ({ ...named(node), expr: node })).attribute;
  };
  const restated = exprs.map((expr) => rewrite(expr, restate));
  const plan = set
    ? aggregateSets(input, keys, sets!, [...keyItems.map((item) => item.attribute), set], [...measures.values()])
    : aggregateDistinct(input, keyItems, [...measures.values()]);
  return { plan, exprs: restated };
}

/** A text that two keys share if they compute the same, even with the operands of a sum or a product swapped. */
export function keyPrint(expr: Expr): string {
  return fingerprint(orderOperands(expr));
}

function orderOperands(expr: Expr): Expr {
  const args = expr.args.map(orderOperands);
  if (expr.kind === "call" && COMMUTATIVE.has(expr.name)) args.sort((a, b) => fingerprint(a) < fingerprint(b) ? -1 : 1);
  return withArgs(expr, args);
}

/** Each row once. */
export function distinct(input: Plan): Plan {
  return aggregation(input, input.output.map((column) => named(column)), []);
}

/**
 * Each row is copied once for each set, with the set's number, and with null for the keys that the set lacks. `copies`
 * are the columns of those keys and that number. If they can be, the rows are first aggregated by all keys.
 */
function aggregateSets(
  input: Plan,
  keys: readonly Expr[],
  sets: readonly (readonly number[])[],
  copies: readonly Attribute[],
  measures: readonly Measure[],
): Plan {
  if (keys.length > MOST_KEYS || sets.length > MOST_SETS) {
    throw new AnalysisError(
      `Cannot group by ${sets.length} sets of ${keys.length} columns: the limits are ${MOST_SETS} and ${MOST_KEYS}`,
    );
  }
  const aggregateCopies = (rows: Plan, values: readonly Expr[], own: readonly Measure[]) => {
    const projections = sets.map((kept, number) => [
      ...rows.output,
      ...values.map((value, i) => kept.includes(i) ? value : literal(null, value.type)),
      literal(number, INT),
    ]);
    return aggregateDistinct(
      expand(rows, [...rows.output, ...copies], projections),
      copies.map((copy) => named(copy)),
      own,
    );
  };
  if (keys.length === 0 || sets.length < 3 || !measures.every(isCombinable)) {
    return aggregateCopies(input, keys, measures);
  }
  const parts = measures.map(({ expr }) => toMeasure(expr));
  const finest = aggregation(input, keys.map((key) => named(key, "key")), parts);
  const combined = measures.map(({ attribute }, i) => ({ attribute, expr: combining(parts[i]) }));
  return aggregateCopies(finest, finest.output.slice(0, keys.length), combined);
}

/** `grouping` and `grouping_id`: one bit for each key, set where the row's grouping set lacks it. */
function levelOf(node: Aggregate, prints: string[], sets?: readonly (readonly number[])[], set?: Attribute): Expr {
  const places = node.args.length > 0 ? node.args.map((arg) => prints.indexOf(keyPrint(arg))) : prints.map((_, i) => i);
  if (!sets || places.includes(-1)) {
    throw new AnalysisError(
      `Cannot use ${describe(node)} here: it takes the columns of a rollup, a cube or grouping sets`,
    );
  }
  const levels = sets.map((kept) =>
    literal(places.reduce((bits, place) => 2 * bits + Number(!kept.includes(place)), 0), BIGINT)
  );
  if (!set) return cast(levels[0], node.type);
  const branches = levels.flatMap((level, number) => [compare("=", set, literal(number, INT)), level]);
  return cast(caseOf(...branches, levels[0]), node.type);
}
