/**
 * Plans `window(…)` and `session_window(…)`, which may change what rows there are. A row is there once for each window
 * that holds it, so one with no time is dropped.
 *
 * @module
 */
import { arrayType, field, structType } from "../../storage/columns/types.ts";
import {
  allOf,
  attribute,
  type Call,
  call,
  contains,
  type Expr,
  fingerprint,
  literal,
  named,
  rewrite,
} from "../expressions/expr.ts";
import { caseOf, compare, isNull, not } from "../expressions/functions/logic.ts";
import type { WindowSizes } from "../expressions/functions/time_windows.ts";
import type { WindowFrame } from "../sql_parser/node.ts";
import { filter, generate, type Plan, project, window } from "./plan.ts";

interface Placed {
  readonly plan: Plan;
  readonly column: Expr;
}

function isTimeWindow(expr: Expr): expr is Call {
  return expr.kind === "call" && (expr.name === "window" || expr.name === "session_window");
}

/** Makes a column of each time window in the first `keyCount` of `exprs`, or with no count, in any. */
export function placeTimeWindows(
  input: Plan,
  given: readonly Expr[],
  keyCount?: number,
): { plan: Plan; exprs: Expr[] } {
  let plan = input;
  let exprs = [...given];
  for (let found; (found = findInnermost(exprs.slice(0, keyCount)));) {
    const print = fingerprint(found);
    const isIt = (node: Expr) => isTimeWindow(node) && fingerprint(node) === print;
    const otherKeys = keyCount === undefined
      ? undefined
      : exprs.slice(0, keyCount).filter((key) => !contains(key, isIt));
    const placed = found.name === "window" ? placeWindow(plan, found) : placeSession(plan, found, otherKeys);
    plan = placed.plan;
    exprs = exprs.map((expr) => rewrite(expr, (node) => isIt(node) ? placed.column : undefined));
  }
  return { plan, exprs };
}

function findInnermost(exprs: readonly Expr[]): Call | undefined {
  for (const expr of exprs) {
    const found = expr.kind === "lambda"
      ? undefined
      : findInnermost(expr.args) ?? (isTimeWindow(expr) ? expr : undefined);
    if (found) return found;
  }
}

function placeWindow(input: Plan, { args, type, options }: Call): Placed {
  const [length, slide] = options as WindowSizes;
  if (length === slide) return withColumn(filter(input, not(isNull(args[0]))), call("window", args, type, { options }));
  const column = attribute("window", type, false);
  const windows = call("sliding_windows", args, arrayType(structType([field("window", type)])), { options });
  return { plan: generate(input, windows, [column], false), column };
}

/** Among rows with the same `keys`, sessions that touch are one. A session begins where all earlier ones have ended. */
function placeSession(input: Plan, session: Call, keys?: readonly Expr[]): Placed {
  const [start, end] = session.args;
  const rows = filter(input, allOf([not(isNull(end)), compare("<", start, end)]));
  if (!keys) return withColumn(rows, session);
  const reached = withGreatest(rows, end, keys, [start], { unit: "rows", start: -Infinity, end: -1 });
  const opening = caseOf(compare("<=", start, reached.column), literal(null, start.type), start);
  const opened = withGreatest(reached.plan, opening, keys, [start], { unit: "range", start: -Infinity, end: 0 });
  const closed = withGreatest(opened.plan, end, [...keys, opened.column], [], {
    unit: "rows",
    start: -Infinity,
    end: Infinity,
  });
  return withColumn(closed.plan, call("struct", [opened.column, closed.column], session.type, { nullable: false }));
}

function withGreatest(
  input: Plan,
  value: Expr,
  keys: readonly Expr[],
  order: readonly Expr[],
  frame: WindowFrame,
): Placed {
  const expr = {
    kind: "window" as const,
    name: "max",
    args: [value, ...keys, ...order],
    type: value.type,
    nullable: true,
    partitionKeys: keys.length,
    directions: order.map(() => ({ descending: false, nullsFirst: true })),
    frame,
  };
  const column = attribute("max", value.type);
  return { plan: window(input, [{ attribute: column, expr }]), column };
}

function withColumn(input: Plan, expr: Expr): Placed {
  const item = named(expr, "window");
  return { plan: project(input, [...input.output.map((column) => named(column)), item]), column: item.attribute };
}
