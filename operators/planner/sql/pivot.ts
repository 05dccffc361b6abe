/**
 * Builds the plans of PIVOT and UNPIVOT.
 *
 * @module
 */
import { BIGINT, STRING } from "../../../storage/columns/types.ts";
import { AnalysisError } from "../../session/errors.ts";
import { cast, unify } from "../../expressions/coerce.ts";
import { allOf, attribute, columnsOf, describe, type Expr, literal, named, rewrite } from "../../expressions/expr.ts";
import { callNode, defaultName, type Node } from "../../sql_parser/node.ts";
import { apply, resolve } from "../../expressions/resolve.ts";
import { count, withFilter } from "../../expressions/functions/basic_aggregates.ts";
import { caseOf, isNull, not } from "../../expressions/functions/logic.ts";
import { hasAggregate } from "../../logical_plan/grouping.ts";
import { expand, filter, type Plan } from "../../logical_plan/plan.ts";
import { checkPlain, selectGroups } from "../../logical_plan/select.ts";
import { type Bindings, type Rows, scopeOn, visibleColumns } from "./bindings.ts";
import { itemsOf } from "./correlation.ts";
import type { Pivot, Unpivot } from "../../sql_parser/syntax.ts";

/** It groups by each column that it does not name. A cell that no row falls in is null. */
export function bindPivot(rows: Rows, pivot: Pivot, bindings: Bindings): Plan {
  const scope = scopeOn(rows, bindings);
  const [aggregates, columns] = [pivot.aggregates, pivot.columns].map((nodes) => nodes.map((n) => resolve(n, scope)));
  const plain = aggregates.find((expr) => !hasAggregate(expr));
  if (plain) throw new AnalysisError(`Cannot pivot ${describe(plain)}: give an aggregate, such as sum(…)`);
  const cells = pivot.values.flatMap(({ parts, name }) => {
    const isStruct = columns.length === 1 && parts.length > 1 && columns[0].type.kind === "struct";
    const nodes = isStruct ? [callNode("struct", ...parts)] : checkWidth("PIVOT", parts, columns.length);
    const values = nodes.map((node) => resolve(node, { levels: [] }));
    const isChosen = allOf(columns.map((column, i) => apply("<=>", column, cast(values[i], column.type))));
    const texts = parts.map((part) => part.kind === "literal" && part.value === null ? "null" : defaultName(part));
    const label = name ?? (texts.length > 1 ? `{${texts.join(", ")}}` : texts[0]);
    const hasRows = apply(">", only(count(), isChosen), literal(0, BIGINT));
    return aggregates.map((expr, i) =>
      named(
        caseOf(hasRows, only(expr, isChosen)),
        aggregates.length > 1 ? `${label}_${defaultName(pivot.aggregates[i])}` : label,
      )
    );
  });
  const keys = unread(rows, [...aggregates, ...columns]);
  return selectGroups(rows.plan, keys, [...itemsOf(keys), ...cells]);
}

export function bindUnpivot(
  rows: Rows,
  { groups, valueNames, labelName, keepsNulls }: Unpivot,
  bindings: Bindings,
): Plan {
  const scope = scopeOn(rows, bindings);
  for (const { parts } of groups) checkWidth("UNPIVOT", parts, valueNames.length);
  const columns = valueNames.map((_, i) =>
    unify("UNPIVOT", groups.map(({ parts }) => checkPlain("UNPIVOT", resolve(parts[i], scope))))
  );
  const kept = unread(rows, columns.flat());
  const values = valueNames.map((name, i) => attribute(name, columns[i][0].type));
  const projections = groups.map(({ parts, name }, group) => [
    ...kept,
    literal(name ?? parts.map(defaultName).join("_"), STRING),
    ...columns.map((exprs) => exprs[group]),
  ]);
  const plan = expand(rows.plan, [...kept, attribute(labelName, STRING, false), ...values], projections);
  return keepsNulls ? plan : filter(plan, not(allOf(values.map(isNull))));
}

/** `expr` with each of its aggregates over only the rows that pass. */
function only(expr: Expr, condition: Expr): Expr {
  return rewrite(expr, (node) => node.kind === "aggregate" ? withFilter(node, condition) : undefined);
}

function unread(rows: Rows, exprs: readonly Expr[]) {
  const read = columnsOf(...exprs);
  return visibleColumns(rows).filter(({ id }) => !read.has(id));
}

function checkWidth(what: string, parts: readonly Node[], width: number): readonly Node[] {
  if (parts.length === width) return parts;
  throw new AnalysisError(
    `Cannot use (${parts.map(defaultName).join(", ")}) in this ${what}: give ${width} in each item`,
  );
}
