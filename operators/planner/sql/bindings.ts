/**
 * What the names in one place of a query mean: its tables, and the columns of the queries around it.
 *
 * @module
 */
import { type DataType, isIntegral, isNumeric } from "../../../storage/columns/types.ts";
import { environmentOf } from "../../expressions/environment.ts";
import { catalogOf } from "../catalog.ts";
import { AnalysisError, unknown } from "../../session/errors.ts";
import { cast } from "../../expressions/coerce.ts";
import { type Attribute, describe, nextId } from "../../expressions/expr.ts";
import type { Node } from "../../sql_parser/node.ts";
import { resolve } from "../../expressions/resolve.ts";
import { bindingsOf, type QueryScope, type Scope } from "../../expressions/scope.ts";
import { evaluate } from "../../optimizer/simplify.ts";
import { keep, type Plan, project } from "../../logical_plan/plan.ts";
import { checkPlain } from "../../logical_plan/select.ts";
import type { Session } from "../../session/session.ts";
import { subqueryExpr } from "./subqueries.ts";
import type { Alias, Files, Query } from "../../sql_parser/syntax.ts";

/** How many steps a table may have with each use of a view or a CTE written out, and how many one after another. */
const MOST_STEPS = 50_000, LONGEST_PATH = 1000;

/** The rows of a FROM. A star leaves out its `hidden` columns, which are the keys of joins on names. */
export interface Rows {
  readonly plan: Plan;
  readonly hidden?: ReadonlySet<number>;
}

/** Never changes. */
export interface Bindings {
  readonly session: Session;
  readonly files: ReadonlyMap<Files, Plan>;
  /** The CTEs, by their names in lower case. */
  readonly tables: ReadonlyMap<string, Plan>;
  /** The columns of the queries around this one, from the nearest. */
  readonly outer: Scope["levels"];
  /** The plan of a query that is inside this one. */
  readonly bind: (query: Query, bindings: Bindings) => Plan;
}

export function visibleColumns({ plan, hidden }: Rows): Attribute[] {
  return plan.output.filter(({ id }) => !hidden?.has(id));
}

/** The scope of an expression on `rows`. The names of `first` hide their columns; those of `last` do not. */
export function scopeOn(
  rows: Rows,
  bindings: Bindings,
  first: Scope["levels"] = [],
  last = first.slice(0, 0),
): QueryScope {
  const [visible, hidden] = [visibleColumns(rows), rows.plan.output.filter(({ id }) => rows.hidden?.has(id))];
  return {
    plan: { ...keep(rows.plan, visible), hidden },
    levels: [...first, bindingsOf(visible), bindingsOf(hidden), ...last, ...bindings.outer],
    functions: catalogOf(bindings.session).functions,
    subquery: (scope, use, query, values) =>
      subqueryExpr(
        use,
        bindings.bind(query, { ...bindings, outer: scope.levels }),
        values.map((value) => resolve(value, scope)),
      ),
  };
}

/** A CTE or a view. */
export function tableNamed(name: string, { session, tables }: Bindings): Plan {
  const { views } = catalogOf(session);
  const plan = tables.get(name.toLowerCase()) ?? views.get(name.toLowerCase())?.plan;
  if (!plan) throw unknown("table", name, [...tables.keys(), ...views.values().map(({ name }) => name)]);
  const { steps, depth } = sizeOf(plan);
  if (steps <= MOST_STEPS && depth <= LONGEST_PATH) return plan;
  throw new AnalysisError(
    `Cannot use the table "${name}": written out, it has more than ${MOST_STEPS} steps, or ${LONGEST_PATH} in a row. ` +
      "Write a part of it to a file, and read that",
  );
}

/** A table under a name. Its columns get new ids, so each use of it is apart from the others. */
export function aliased(plan: Plan, { name, columns }: Alias): Plan {
  if (columns && columns.length !== plan.output.length) {
    throw new AnalysisError(
      `Cannot give ${columns.length} names to the ${plan.output.length} columns of "${name}": give one to each`,
    );
  }
  const items = plan.output.map((expr, i) => ({
    expr,
    attribute: { ...expr, id: nextId(), name: columns?.[i] ?? expr.name, qualifier: name || undefined },
  }));
  return { ...project(plan, items), isBroadcast: plan.isBroadcast };
}

/** The value of a number that the query has to state, such as a limit. */
export function constantOf(what: string, node: Node, type: DataType, { session }: Bindings): number {
  const expr = checkPlain(what, resolve(node, { levels: [] }));
  const value = (isIntegral(type) ? isIntegral : isNumeric)(expr.type)
    ? evaluate(cast(expr, type), { ...environmentOf(session), partition: 0 })
    : null;
  if (value !== null) return value as number;
  throw new AnalysisError(`Cannot use ${describe(expr)} in ${what}: give a ${isIntegral(type) ? "whole " : ""}number`);
}

const sizes = new WeakMap<Plan, { steps: number; depth: number }>();

function sizeOf(plan: Plan, above = 0): { steps: number; depth: number } {
  if (above > LONGEST_PATH) return { steps: Infinity, depth: Infinity };
  return sizes.getOrInsertComputed(plan, () =>
    plan.inputs.map((input) => sizeOf(input, above + 1)).reduce(
      (own, { steps, depth }) => ({ steps: own.steps + steps, depth: Math.max(own.depth, depth + 1) }),
      { steps: 1, depth: 1 },
    ));
}
