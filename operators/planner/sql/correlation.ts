/**
 * Turns a plan that reads the columns of an outer query into one that does not, so that a join can take its place.
 *
 * Invariant: for each value of the outer columns, the rows of the result with those keys are the rows that the
 * subquery would give. It may have rows for values that the outer query lacks.
 *
 * @module
 */
import { BIGINT, BOOLEAN, INT } from "../../../storage/columns/types.ts";
import {
  allOf,
  type Attribute,
  attribute,
  call,
  columnsOf,
  type Expr,
  literal,
  type Named,
  named,
  readsOnly,
  substitute,
  terms,
  TRUE,
} from "../../expressions/expr.ts";
import { orEmpty } from "../../logical_plan/distinct_aggregates.ts";
import { callNode, type Node } from "../../sql_parser/node.ts";
import { apply, resolve } from "../../expressions/resolve.ts";
import { distinct } from "../../logical_plan/grouping.ts";
import * as P from "../../logical_plan/plan.ts";
import { extractWindows } from "../../logical_plan/select.ts";
import { union } from "../../logical_plan/sets.ts";
import type { JoinType } from "../../sql_parser/syntax.ts";

/** A plan with one more column, a key, for each outer column. */
interface Keyed {
  readonly plan: P.Plan;
  readonly keys: readonly Attribute[];
}

const frees = new WeakMap<P.Plan, Attribute[]>();

/** The columns that a plan reads and none of its tables has. */
export function freeColumns(plan: P.Plan): Attribute[] {
  return frees.getOrInsertComputed(plan, () => {
    const own = plan.kind === "scan" ? new Map() : columnsOf(...P.exprsOf(plan));
    for (const input of plan.inputs) for (const { id } of input.output) own.delete(id);
    return [...columnsOf(...own.values(), ...plan.inputs.flatMap(freeColumns)).values()];
  });
}

/** Whether `inner` reads a column of `outer`. */
export function dependsOn(inner: P.Plan, outer: P.Plan): boolean {
  return freeColumns(inner).some(({ id }) => P.hasColumn(outer, id));
}

/** Each row of `outer` beside each row that `inner` has for it. */
export function lateralJoin(outer: P.Plan, inner: P.Plan): P.Plan {
  if (!dependsOn(inner, outer)) return P.join(outer, inner, "inner", TRUE);
  const [input] = inner.inputs;
  if (inner.kind === "project") return P.project(lateralJoin(outer, input), [...itemsOf(outer.output), ...inner.items]);
  if (inner.kind === "filter" || inner.kind === "generate") return P.withInputs(inner, [lateralJoin(outer, input)]);
  if (inner.kind !== "aggregate" || inner.keys.length > 0) return dependentJoin(outer, inner, "inner", TRUE);
  const unnesting = new Unnesting(outer, inner);
  return withEmptyGroups(outer, unnesting.columns, unnesting.grouped(inner), inner);
}

/** A join whose right side may read the columns of its left. It may have more columns than the two. */
export function dependentJoin(outer: P.Plan, inner: P.Plan, type: JoinType, on: Expr, mark?: Attribute): P.Plan {
  const pulled = pullUp(inner, outer);
  if (pulled) return P.join(outer, pulled.plan, type, allOf([...pulled.conditions, on]), mark);
  const unnesting = new Unnesting(outer, inner);
  const { plan, keys } = unnesting.of(inner);
  return P.join(outer, plan, type, allOf([sameKeys(unnesting.columns, keys), on]), mark);
}

/** Takes the conditions that read `outer` off the top of a plan, if nothing else in it reads `outer`. */
function pullUp(plan: P.Plan, outer: P.Plan): { plan: P.Plan; conditions: Expr[] } | undefined {
  if (!dependsOn(plan, outer)) return { plan, conditions: [] };
  const isOuter = (expr: Expr) => columnsOf(expr).keys().some((id) => P.hasColumn(outer, id));
  const below = pullUp(plan.inputs[0], outer);
  if (!below || plan.kind === "sort") return below;
  if (plan.kind === "filter") {
    const { true: pulled = [], false: kept = [] } = Object.groupBy(terms(plan.condition), (t) => `${isOuter(t)}`);
    return { plan: P.filter(below.plan, allOf(kept)), conditions: [...below.conditions, ...pulled] };
  }
  if (P.exprsOf(plan).some(isOuter)) return undefined;
  if (plan.kind === "project") {
    const needed = [...columnsOf(...below.conditions).values()]
      .filter(({ id }) => P.hasColumn(below.plan, id) && !P.hasColumn(plan, id));
    return { ...below, plan: P.project(below.plan, [...plan.items, ...itemsOf(needed)]) };
  }
  if (plan.kind !== "join" || keepsRight(plan) || dependsOn(plan.inputs[1], outer)) return undefined;
  return { ...below, plan: P.join(below.plan, plan.inputs[1], plan.type, plan.condition, plan.mark) };
}

/** Carries the outer columns up through a subquery, as keys, from where it first reads them. */
class Unnesting {
  /** The outer columns that the subquery reads. */
  readonly columns: readonly Attribute[];
  readonly #outer: P.Plan;

  constructor(outer: P.Plan, inner: P.Plan) {
    this.#outer = outer;
    this.columns = freeColumns(inner).flatMap(({ id }) => outer.output.find((column) => column.id === id) ?? []);
  }

  of(plan: P.Plan): Keyed {
    if (!dependsOn(plan, this.#outer)) {
      const domain = this.#domain();
      return { plan: P.join(domain, plan, "inner", TRUE), keys: domain.output };
    }
    if (plan.kind === "join") return this.#join(plan);
    if (plan.kind === "union") return this.#union(plan);
    if (plan.kind === "limit") return this.#limit(plan);
    if (plan.kind === "aggregate") {
      if (plan.keys.length > 0) return this.grouped(plan);
      const domain = this.#domain();
      return { plan: withEmptyGroups(domain, domain.output, this.grouped(plan), plan), keys: domain.output };
    }
    const { plan: input, keys } = plan.kind === "filter" && this.#equated(plan) || this.of(plan.inputs[0]);
    return { plan: over(input, keys, this.#restated(plan, keys)), keys };
  }

  /** An aggregation by its own keys and the outer columns. */
  grouped(plan: P.Aggregation): Keyed {
    const { plan: input, keys } = this.of(plan.inputs[0]);
    const own = this.#restated(plan, keys);
    return { plan: P.aggregation(input, [...own.keys, ...itemsOf(keys)], own.aggregates), keys };
  }

  /** Each value of the outer columns, once. */
  #domain(): P.Plan {
    return distinct(P.project(this.#outer, this.columns.map((column) => named(column, column.name))));
  }

  /** Where a filter equates each outer column with a value of its own rows, those values are the keys. */
  #equated({ inputs: [input], condition }: P.Filter): Keyed | undefined {
    if (dependsOn(input, this.#outer)) return undefined;
    const pairs = terms(condition).flatMap((term) =>
      term.kind === "call" && term.name === "=" ? [term.args, term.args.toReversed()] : []
    );
    const values = this.columns.map(({ id }) =>
      pairs.find(([a, b]) => a.kind === "column" && a.id === id && readsOnly(b, input.output))?.[1]
    );
    if (values.includes(undefined)) return undefined;
    const items = values.map((expr, i) => ({ expr: expr!, attribute: attribute(this.columns[i].name, expr!.type) }));
    const keys = items.map(({ attribute }) => ({ ...attribute, nullable: false })); // The filter sees to that.
    return { plan: P.project(input, [...itemsOf(input.output), ...items]), keys };
  }

  #join(plan: P.Join): Keyed {
    const left = this.of(plan.inputs[0]);
    const right = (keepsRight(plan) || dependsOn(plan.inputs[1], this.#outer)) && this.of(plan.inputs[1]);
    const { condition } = this.#restated(plan, left.keys);
    if (!right) return { plan: P.join(left.plan, plan.inputs[1], plan.type, condition, plan.mark), keys: left.keys };
    const joined = P.join(
      left.plan,
      right.plan,
      plan.type,
      allOf([sameKeys(left.keys, right.keys), condition]),
      plan.mark,
    );
    if (!keepsRight(plan)) return { plan: joined, keys: left.keys };
    const items = left.keys.map((key, i) =>
      named({ ...apply("coalesce", key, right.keys[i]), nullable: true }, key.name)
    );
    return { plan: P.project(joined, [...itemsOf(plan.output), ...items]), keys: items.map((item) => item.attribute) };
  }

  #union(plan: P.Union): Keyed {
    const sides = plan.inputs.map((side) => {
      const { plan, keys } = this.of(side);
      return P.keep(plan, [...side.output, ...keys]);
    });
    const all = union(...sides);
    const keys = all.output.slice(plan.output.length);
    return { plan: { ...all, output: [...plan.output, ...keys] }, keys };
  }

  /** A limit for each key is a filter on the numbers of its rows. */
  #limit(plan: P.Limit): Keyed {
    const [input] = plan.inputs;
    if (input.kind === "project") {
      return this.of(P.project(P.limit(input.inputs[0], plan.count, plan.offset), input.items));
    }
    const { plan: rows, keys } = this.of(input);
    const order = input.kind === "sort" ? this.#restated(input, keys).keys : [];
    const orderBy = order.map(({ expr, ...direction }): Node => ({ kind: "order", arg: nodeOf(expr), ...direction }));
    const window = { partitionBy: keys.map(nodeOf), orderBy: [...orderBy, nodeOf(literal(0, INT))] };
    const numbered = extractWindows(rows, [
      resolve({ kind: "over", arg: callNode("row_number"), window }, { levels: [] }),
    ]);
    const [first, last] = [plan.offset + 1, Math.min(plan.offset + plan.count, Number.MAX_SAFE_INTEGER)];
    const isKept = apply("between", numbered.exprs[0], literal(first, BIGINT), literal(last, BIGINT));
    return { plan: P.filter(numbered.plan, isKept), keys };
  }

  #restated<Node extends P.Plan>(plan: Node, keys: readonly Attribute[]): Node {
    const items = this.columns.map((attribute, i) => ({ attribute, expr: { ...keys[i], nullable: true } }));
    return P.mapExprs(plan, (expr) => substitute(expr, items)) as Node;
  }
}

/** A node of one input, over an input that has keys too, and passing them on. */
function over(input: P.Plan, keys: readonly Attribute[], node: P.Plan): P.Plan {
  switch (node.kind) {
    case "project":
      return P.project(input, [...node.items, ...itemsOf(keys)]);
    case "expand":
      return P.expand(input, [...node.output, ...keys], node.projections.map((exprs) => [...exprs, ...keys]));
    case "window":
      return P.window(
        input,
        node.functions.map(({ attribute, expr }) => {
          const args = expr.args.toSpliced(expr.args.length - expr.directions.length, 0, ...keys);
          return { attribute, expr: { ...expr, args, partitionKeys: expr.partitionKeys + keys.length } };
        }),
      );
    case "sort":
    case "repartition":
      return input;
    default:
      return P.withInputs(node, [input]);
  }
}

/** Each row of `left` beside its group, or beside what the aggregates give for no rows: a count is then 0. */
function withEmptyGroups(
  left: P.Plan,
  keys: readonly Attribute[],
  groups: Keyed,
  { aggregates }: P.Aggregation,
): P.Plan {
  const results = aggregates.map(({ attribute }) => named(attribute, attribute.name));
  const right = P.project(groups.plan, [...itemsOf(groups.keys), ...results]);
  return P.project(P.join(left, right, "left", sameKeys(keys, groups.keys)), [
    ...itemsOf(left.output),
    ...aggregates.map(({ attribute, expr }, i) => ({
      attribute,
      expr: orEmpty(expr, { ...results[i].attribute, nullable: true }),
    })),
  ]);
}

/** A condition for a hash join, which can match maps too. */
function sameKeys(left: readonly Attribute[], right: readonly Attribute[]): Expr {
  return allOf(left.map((key, i) => {
    if (key.type.kind === "map") return call("<=>", [key, right[i]], BOOLEAN, { nullable: false });
    return apply(key.nullable && right[i].nullable ? "<=>" : "=", key, right[i]);
  }));
}

function keepsRight({ type }: P.Join): boolean {
  return type === "right" || type === "full";
}

/** Columns as the items of a select that passes them on. */
export function itemsOf(columns: readonly Attribute[]): Named[] {
  return columns.map((column) => named(column));
}

/** An expression that is resolved already, where a written one is wanted. */
export function nodeOf(expr: Expr): Node {
  return { kind: "custom", text: "value", resolve: () => expr };
}
