/**
 * Builds the plan of a query: its CTEs, its set operations, and its order and limit.
 *
 * @module
 */
import { BIGINT } from "../../../storage/columns/types.ts";
import { AnalysisError } from "../../session/errors.ts";
import type { Node } from "../../sql_parser/node.ts";
import { isSameName } from "../../expressions/scope.ts";
import { distinct } from "../../logical_plan/grouping.ts";
import { limit, type Plan } from "../../logical_plan/plan.ts";
import { combine, union } from "../../logical_plan/sets.ts";
import { bindValues } from "./bind_from.ts";
import { bindClauses, bindSelect } from "./bind_select.ts";
import { aliased, type Bindings, constantOf } from "./bindings.ts";
import { recursiveTable } from "./recursion.ts";
import { type Body, type CommonTable, type Query, queryOf, type Select, type Sets } from "../../sql_parser/syntax.ts";

const EVERYTHING: Select = { kind: "select", hints: [], isDistinct: false, items: [{ kind: "star", parts: [] }] };
/** How many set operations one chain may have, beside UNION ALL. */
const MOST_OPERATIONS = 200;

export function bindQuery(query: Query, outer: Bindings): Plan {
  const bindings = withTables(query.tables, outer);
  const { body } = query;
  const isOrdered = query.orderBy.length + query.distributeBy.length > 0;
  let plan = body.kind === "select" ? bindSelect(body, query, bindings) : bindBody(body, bindings);
  if (isOrdered && body.kind !== "select") plan = bindClauses({ plan }, EVERYTHING, query, bindings);
  if (!query.limit && !query.offset) return plan;
  return limit(plan, countOf("LIMIT", query.limit, bindings) ?? Infinity, countOf("OFFSET", query.offset, bindings));
}

function countOf(clause: string, node: Node | undefined, bindings: Bindings): number | undefined {
  const count = node && Number(constantOf(clause, node, BIGINT, bindings));
  if (count === undefined || count >= 0) return count;
  throw new AnalysisError(`Cannot use ${count} in ${clause}: give 0 or more`);
}

function withTables(tables: readonly CommonTable[], outer: Bindings): Bindings {
  if (tables.length === 0) return outer;
  const bindings = { ...outer, tables: new Map(outer.tables) };
  const seen = new Set<string>();
  for (const table of tables) {
    const name = table.name.toLowerCase();
    if (seen.has(name)) throw new AnalysisError(`Cannot define "${table.name}" twice in one WITH: rename one`);
    seen.add(name);
    bindings.tables.set(name, bindRecursive(table, bindings) ?? aliased(bindQuery(table.query, bindings), table));
  }
  return bindings;
}

/** A CTE whose last part, after UNION, reads the CTE itself. */
function bindRecursive(table: CommonTable, outer: Bindings): Plan | undefined {
  const { body, tables } = table.query;
  const isShadowed = tables.some(({ name }) => isSameName(name, table.name));
  const last = table.mayRecur && !isShadowed && body.kind === "sets" && body.steps.at(-1)!;
  if (!last || last.operation !== "union" || !mentions(last.body, table.name)) return undefined;
  const bindings = withTables(tables, outer);
  const first = aliased(bindSets({ ...body, steps: body.steps.slice(0, -1) }, bindings), table);
  const next = (latest: Plan) =>
    bindBody(last.body, { ...bindings, tables: new Map(bindings.tables).set(table.name.toLowerCase(), latest) });
  const plan = recursiveTable(outer.session, table, first, next, last.isAll);
  const whole = { ...table.query, tables: [], body: { ...EVERYTHING, from: { kind: "table" as const, name: "" } } };
  return bindQuery(whole, { ...bindings, tables: new Map(bindings.tables).set("", plan) });
}

/** Whether the FROM of a query, or of one in it, has a table of this name. */
function mentions(tree: unknown, name: string): boolean {
  if (typeof tree !== "object" || tree === null) return false;
  if ("kind" in tree && tree.kind === "table") return isSameName(name, (tree as { name?: string }).name);
  return Object.entries(tree).some(([key, part]) => key !== "args" && mentions(part, name));
}

function bindBody(body: Body, bindings: Bindings): Plan {
  if (body.kind === "values") return bindValues(body, bindings);
  if (body.kind === "sets") return bindSets(body, bindings);
  return bindQuery(body.kind === "query" ? body : queryOf(body), bindings);
}

/** A run of unions is one node, however long it is. */
function bindSets({ first, steps }: Sets, bindings: Bindings): Plan {
  let [parts, operations] = [[bindBody(first, bindings)], 0];
  const whole = () => parts.length > 1 ? union(...parts) : parts[0];
  steps.forEach(({ operation, isAll, body }, i) => {
    const right = bindBody(body, bindings);
    if (operation === "union") parts.push(right);
    if (operation === "union" && (isAll || steps[i + 1]?.operation === "union" && !steps[i + 1].isAll)) return;
    if (++operations > MOST_OPERATIONS) {
      throw new AnalysisError(`Cannot chain more than ${MOST_OPERATIONS} set operations: use UNION ALL, or a join`);
    }
    parts = [operation === "union" ? distinct(whole()) : combine(operation, whole(), right, isAll)];
  });
  return whole();
}
