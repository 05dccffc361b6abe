/**
 * Which columns an expression on a plan may name. That can be more than its output: a filter or a sort may use a column
 * that a select before it left out.
 *
 * @module
 */
import { type Attribute, columnsOf, type Expr, named } from "../expressions/expr.ts";
import { bindingsOf, lookUp, type Scope } from "../expressions/scope.ts";
import { hasColumn, keep, passesColumnsOn, type Plan, project, withInputs } from "./plan.ts";

/** The names of a plan's columns. With `looksBack`, also of those that selects before it dropped. */
export function scopeOf(plan: Plan, functions?: Scope["functions"], looksBack = false): Scope {
  const levels = [bindingsOf(plan.output)];
  for (let node = plan; node.kind === "project" || passesColumnsOn(node); node = node.inputs[0]) {
    if (node.kind !== "project") continue;
    if (!looksBack && !node.hidden) break;
    levels.push(bindingsOf(looksBack ? node.inputs[0].output : node.hidden!));
  }
  return { plan, levels, functions };
}

/** The columns of a plan that have these names, which may be in backticks. */
export function columnsNamed(plan: Plan, names: readonly string[]): Attribute[] {
  const scope = { levels: [bindingsOf(plan.output)] };
  return names.map((name) => lookUp(scope, [/^`.*`$/.test(name) ? name.slice(1, -1) : name])[0] as Attribute);
}

/**
 * `plan`, with the dropped columns that `exprs` read brought back. Columns that it never had are left to the caller.
 */
export function widen(plan: Plan, exprs: readonly Expr[]): Plan {
  const missing = [...columnsOf(...exprs).values()].filter(({ id }) => !hasColumn(plan, id));
  if (missing.length === 0 || plan.kind !== "project" && !passesColumnsOn(plan)) return plan;
  const input = widen(plan.inputs[0], missing);
  const found = missing.filter(({ id }) => hasColumn(input, id));
  if (found.length === 0) return plan;
  return plan.kind === "project"
    ? project(input, [...plan.items, ...found.map((column) => named(column))])
    : withInputs(plan, [input]);
}

/** What `build` makes of `plan`, for a node that passes on its columns and whose `exprs` may read dropped ones. */
export function overWidened(plan: Plan, exprs: readonly Expr[], build: (input: Plan) => Plan): Plan {
  const input = widen(plan, exprs);
  const built = build(input);
  return built.output.length === plan.output.length ? built : { ...keep(built, plan.output), hidden: plan.hidden };
}
