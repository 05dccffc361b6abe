/**
 * Builds the plan of one SELECT, in the order in which its clauses apply: FROM, WHERE, GROUP BY, HAVING, windows,
 * QUALIFY, DISTINCT and the keys of its ORDER BY.
 *
 * @module
 */
import { BOOLEAN, isNumeric } from "../../../storage/columns/types.ts";
import { cast, coerce } from "../../expressions/coerce.ts";
import { AnalysisError } from "../../session/errors.ts";
import {
  contains,
  describe,
  type Expr,
  fingerprint,
  type Named,
  named,
  nextId,
  readsOnly,
  rewrite,
  type SortKey,
  TRUE,
  withArgs,
} from "../../expressions/expr.ts";
import { defaultName, type Node } from "../../sql_parser/node.ts";
import { apply, resolve, resolveCondition, resolveItem, resolveSortKey } from "../../expressions/resolve.ts";
import { type Binding, bindingsOf, find, isSameName, type Scope } from "../../expressions/scope.ts";
import { FUNCTIONS } from "../../expressions/functions/table.ts";
import { distinct, group, hasAggregate, keyPrint } from "../../logical_plan/grouping.ts";
import { filter, keep, type Plan, repartition, sort } from "../../logical_plan/plan.ts";
import { checkPlain, selectRows } from "../../logical_plan/select.ts";
import { bindRelation, oneRow } from "./bind_from.ts";
import { type Bindings, type Rows, scopeOn } from "./bindings.ts";
import { hideOuterAggregates, SubqueryJoins } from "./subqueries.ts";
import type { GroupBy, Hint, Query, Select } from "../../sql_parser/syntax.ts";

const BROADCAST_HINTS = ["BROADCAST", "BROADCASTJOIN", "MAPJOIN"];

type Ordering = Pick<Query, "orderBy" | "distributeBy" | "isGlobalOrder">;

interface Grouping {
  readonly keys: readonly Expr[];
  readonly sets?: readonly (readonly number[])[];
}

export function bindSelect(select: Select, ordering: Ordering, bindings: Bindings): Plan {
  const broadcast = select.hints.flatMap(({ name, args }) => BROADCAST_HINTS.includes(name) ? args : []);
  const rows = select.from ? bindRelation(select.from, bindings, broadcast) : { plan: oneRow() };
  return select.hints.reduce(repartitioned, bindClauses(rows, select, ordering, bindings));
}

/** All clauses but FROM. */
export function bindClauses(rows: Rows, select: Select, ordering: Ordering, outer: Bindings): Plan {
  const bindings = withTimeWindows(select.groupBy, rows, withGroupingId(select.groupBy, outer));
  const conditionOf = (what: string, node: Node | undefined, scope: Scope) =>
    node ? resolveCondition(what, node, scope) : TRUE;
  const where = checkPlain(
    "WHERE",
    hideOuterAggregates(conditionOf("WHERE", select.where, scopeOn(rows, bindings)), rows.plan),
  );
  const items = resolveItems(select.items, rows, bindings);
  const outputs = items.map(({ attribute: { name, qualifier }, expr }) => ({ name, qualifier, expr }));
  const columnsFirst = scopeOn(rows, bindings, [], [outputs]);
  const grouping = select.groupBy && resolveGrouping(select.groupBy, items, columnsFirst);
  const keyColumns = bindingsOf(grouping?.keys.filter((key) => key.kind === "column") ?? []);
  const late = (node: Node) => withAggregatesIn(columnsFirst, node);

  const having = select.having
    ? resolveHaving(late(select.having), scopeOn(rows, bindings, [keyColumns, outputs]))
    : TRUE;
  const qualify = conditionOf("QUALIFY", select.qualify, columnsFirst);
  const outputsFirst = scopeOn(rows, bindings, [outputs]);
  const order = resolveOrder(ordering.orderBy.map(late), items, outputsFirst);
  const spread = ordering.distributeBy.map((node) => resolve(node, outputsFirst));

  // What the later clauses need and the items lack is computed beside the items, and dropped at the end.
  const all = [...items];
  const output = items.map(({ attribute }) => attribute);
  const onItems = (expr: Expr): Expr => {
    const restated = rewrite(
      expr,
      (node) =>
        node.kind === "literal" ? node : items.find((item) => fingerprint(item.expr) === fingerprint(node))?.attribute,
    );
    const isPlain = !contains(restated, ({ kind }) => ["aggregate", "window", "opaque"].includes(kind));
    if (isPlain && readsOnly(restated, output)) return restated;
    if (!select.isDistinct || expr === qualify) return all[all.push(named(expr, "key")) - 1].attribute;
    throw new AnalysisError(`Cannot order a SELECT DISTINCT by ${describe(expr)}: select it too`);
  };
  const [keys, spreadKeys] = [order.map((key) => ({ ...key, expr: onItems(key.expr) })), spread.map(onItems)];
  const isQualified = onItems(qualify);

  const isGrouped = select.having || all.some(({ expr }) => hasAggregate(expr));
  let plan = computeItems(
    new SubqueryJoins(rows.plan).where(where),
    all,
    grouping ?? (isGrouped ? { keys: [] } : undefined),
    having,
  );
  plan = filter(plan, isQualified);
  if (select.isDistinct) plan = distinct(keep(plan, plan.output.slice(0, items.length)));
  if (spreadKeys.length > 0) plan = repartition(plan, undefined, spreadKeys);
  return keep(sort(plan, keys, ordering.isGlobalOrder), plan.output.slice(0, items.length));
}

/** With grouping sets, `grouping__id` is a name for `grouping_id()`. */
function withGroupingId(groupBy: GroupBy | undefined, bindings: Bindings): Bindings {
  if (groupBy === "all" || !groupBy?.sets) return bindings;
  return { ...bindings, outer: [[{ name: "grouping__id", expr: apply("grouping_id") }], ...bindings.outer] };
}

/** A key that is a call of `window` or `session_window` is known by that name. */
function withTimeWindows(groupBy: GroupBy | undefined, rows: Rows, bindings: Bindings): Bindings {
  const keys = !groupBy || groupBy === "all" ? [] : groupBy.keys;
  const calls = new Map(
    keys.flatMap((key) => key.kind === "call" && /^(session_)?window$/.test(key.name) ? [[key.name, key]] : []),
  );
  const windows = Array.from(calls, ([name, key]) => ({ name, expr: resolve(key, scopeOn(rows, bindings)) }));
  return windows.length > 0 ? { ...bindings, outer: [windows, ...bindings.outer] } : bindings;
}

/** As in Spark, a number is true unless it is 0. */
function resolveHaving(node: Node, scope: Scope): Expr {
  const expr = resolve(node, scope);
  if (contains(expr, ({ kind }) => kind === "window")) {
    throw new AnalysisError("Cannot use a window function in HAVING: use QUALIFY");
  }
  return isNumeric(expr.type) ? cast(expr, BOOLEAN) : coerce("HAVING", expr, BOOLEAN);
}

/** An item may use the aliases before it. Each is a new column, even one that only names an outer query's. */
function resolveItems(nodes: readonly Node[], rows: Rows, bindings: Bindings): Named[] {
  const aliases: Binding[] = [];
  const scope = scopeOn(rows, bindings, [], [aliases]);
  return nodes.flatMap((node) => {
    const items = resolveItem(node, scope);
    const isNamed = node.kind === "alias" || node.kind === "name" && items[0].expr.kind === "call";
    if (isNamed) aliases.push(...items.map(({ attribute: { name }, expr }) => ({ name, expr })));
    return items.map(({ attribute, expr }) => ({ expr, attribute: { ...attribute, id: nextId() } }));
  });
}

function computeItems(before: SubqueryJoins, items: Named[], grouping: Grouping | undefined, having: Expr): Plan {
  let [joins, exprs] = [before, items.map(({ expr }) => expr)];
  if (grouping) {
    const keys = grouping.keys.map((key) => before.lift(key));
    const inAggregates = (expr: Expr) =>
      rewrite(before.recall(expr), (node) => node.kind === "aggregate" ? before.lift(node) : undefined);
    const lifted = [having, ...exprs].map(inAggregates);
    const grouped = group(before.plan, keys, lifted, grouping.sets);
    joins = new SubqueryJoins(grouped.plan).where(grouped.exprs[0]);
    exprs = grouped.exprs.slice(1);
  }
  // The fields of one generator have to go on sharing it.
  const generators = new Map<string, Expr>();
  const shared = (arg: Expr) => arg.kind === "generator" ? generators.getOrInsert(fingerprint(arg), arg) : arg;
  const lifted = exprs.map((expr) => joins.lift(expr)).map((expr) => withArgs(expr, expr.args.map(shared)));
  return selectRows(joins.plan, items.map(({ attribute }, i) => ({ attribute, expr: lifted[i] })));
}

function resolveGrouping(groupBy: GroupBy, items: readonly Named[], scope: Scope): Grouping {
  if (groupBy === "all") {
    const column = scope.plan!.output.find(({ name }) => isSameName("all", name));
    if (column) return { keys: [column] };
    const isKey = (expr: Expr) => !contains(expr, ({ kind }) => kind === "aggregate" || kind === "window");
    return { keys: items.map(({ expr }) => expr).filter(isKey) };
  }
  const written = groupBy.keys.map((node) => itemAt("GROUP BY", node, items) ?? resolve(node, scope));
  const prints = [...new Set(written.map(keyPrint))];
  const places = written.map((key) => prints.indexOf(keyPrint(key)));
  return {
    keys: prints.map((_, place) => written[places.indexOf(place)]),
    sets: groupBy.sets?.map((set) => set.map((key) => places[key])),
  };
}

function resolveOrder(nodes: readonly Node[], items: readonly Named[], scope: Scope): SortKey[] {
  return nodes.flatMap((node) => {
    const { arg, ...direction } = node.kind === "order" ? node : { arg: node, descending: false, nullsFirst: true };
    const isAll = nodes.length === 1 && arg.kind === "name" && isSameName("all", arg.parts.join()) &&
      !find(scope, ["all"]);
    if (isAll) return items.map(({ expr }) => ({ ...direction, expr }));
    const expr = itemAt("ORDER BY", arg, items);
    return [expr ? { ...direction, expr } : resolveSortKey(node, scope)];
  });
}

/** The item that a whole number stands for. */
function itemAt(clause: string, node: Node, items: readonly Named[]): Expr | undefined {
  if (node.kind !== "literal" || node.type.kind !== "int") return undefined;
  const item = items[node.value as number - 1];
  if (item) return item.expr;
  throw new AnalysisError(`Cannot ${clause} position ${node.value}: give 1 to ${items.length}`);
}

/** `node`, with the arguments of its aggregates resolved in `scope`: there a column hides an alias of its name. */
function withAggregatesIn(scope: Scope, node: Node, depth = 0): Node {
  const inner = (arg: Node) => depth < 500 ? withAggregatesIn(scope, arg, depth + 1) : arg;
  if (node.kind === "cast" || node.kind === "order") return { ...node, arg: inner(node.arg) };
  if (node.kind !== "call") return node;
  if (FUNCTIONS.get(node.name)?.kind !== "aggregate") return { ...node, args: node.args.map(inner) };
  return { kind: "custom", text: defaultName(node), resolve: () => resolve(node, scope) };
}

/** Of the hints on partitions, those that give a number have an effect. */
function repartitioned(plan: Plan, { name, args: [first, ...names] }: Hint): Plan {
  if (name !== "COALESCE" && name !== "REPARTITION" || !/^[1-9]\d{0,3}$/.test(first)) return plan;
  const keys = names.map((name) => resolve({ kind: "name", parts: [name] }, { levels: [bindingsOf(plan.output)] }));
  return repartition(plan, Number(first), keys, name === "REPARTITION");
}
