/**
 * Builds the plan of a FROM: tables, table functions, joins and lateral views.
 *
 * @module
 */
import { BIGINT, DOUBLE, field } from "../../../storage/columns/types.ts";
import { environmentOf } from "../../expressions/environment.ts";
import { AnalysisError } from "../../session/errors.ts";
import { unify } from "../../expressions/coerce.ts";
import { allOf, type Attribute, type Expr, literal, named, TRUE } from "../../expressions/expr.ts";
import { type CallNode, callNode, type Node } from "../../sql_parser/node.ts";
import { apply, resolve, resolveCondition } from "../../expressions/resolve.ts";
import { bindingsOf, isSameName, lookUp } from "../../expressions/scope.ts";
import { evaluate } from "../../optimizer/simplify.ts";
import { filter, generate, join, keep, limit, type Plan, project } from "../../logical_plan/plan.ts";
import { checkPlain } from "../../logical_plan/select.ts";
import { union } from "../../logical_plan/sets.ts";
import { localPlan } from "../../datasources/memory/local.ts";
import { rangePlan } from "../../datasources/memory/range.ts";
import { aliased, type Bindings, constantOf, type Rows, scopeOn, tableNamed, visibleColumns } from "./bindings.ts";
import { dependentJoin, dependsOn, freeColumns, itemsOf, lateralJoin } from "./correlation.ts";
import { bindPivot, bindUnpivot } from "./pivot.ts";
import { hasSubquery, SubqueryJoins } from "./subqueries.ts";
import type * as S from "../../sql_parser/syntax.ts";

/** What a SELECT with no FROM is of. */
export function oneRow(): Plan {
  return localPlan([], [[]]);
}

/** The tables whose aliases are among `broadcast` are marked as the small side of their joins. */
export function bindRelation(relation: S.Relation, bindings: Bindings, broadcast: readonly string[] = []): Rows {
  const hinted = (rows: Rows): Rows => {
    const isAsked = rows.plan.output.every(({ qualifier }) => broadcast.some((name) => isSameName(name, qualifier)));
    return isAsked && broadcast.length > 0 ? { ...rows, plan: { ...rows.plan, isBroadcast: true } } : rows;
  };
  if (relation.kind !== "chain") return hinted({ plan: bindTable(relation, bindings) });
  return relation.steps.reduce(
    (rows, step) =>
      step.kind === "join" ? bindJoin(rows, step, bindings, broadcast) : hinted(bindStep(rows, step, bindings)),
    bindRelation(relation.first, bindings, broadcast),
  );
}

export function bindValues({ rows, alias }: S.Values, bindings: Bindings): Plan {
  const uneven = rows.find(({ length }) => length !== rows[0].length);
  if (uneven) {
    throw new AnalysisError(`Cannot use rows of ${rows[0].length} and of ${uneven.length} VALUES: give each as many`);
  }
  const one = oneRow();
  const scope = scopeOn({ plan: one }, bindings);
  const columns = rows[0].map((_, i) =>
    unify("VALUES", rows.map((row) => checkPlain("VALUES", resolve(row[i], scope))))
  );
  const selects = () => rows.map((_, row) => selected(one, columns.map((exprs) => exprs[row])));
  const environment = { ...environmentOf(bindings.session), partition: 0 };
  const isConstant = (expr: Expr): boolean =>
    expr.kind === "literal" || expr.kind === "call" && !expr.isVolatile && expr.args.every(isConstant);
  const valueOf = (expr: Expr) => expr.kind === "literal" ? expr.value : evaluate(expr, environment);
  const plan = columns.flat().every(isConstant)
    ? localPlan(
      columns.map((exprs) => field("", exprs[0].type, exprs.some(({ nullable }) => nullable))),
      rows.map((_, row) => columns.map((exprs) => valueOf(exprs[row]))),
    )
    : union(...selects());
  return aliased(plan, { name: alias?.name ?? "", columns: alias?.columns ?? columns.map((_, i) => `col${i + 1}`) });
}

function selected(input: Plan, exprs: readonly Expr[]): Plan {
  const joins = new SubqueryJoins(input);
  const items = exprs.map((expr) => named(joins.lift(expr), "value"));
  return project(joins.plan, items);
}

function bindTable(relation: Exclude<S.Relation, { kind: "chain" }>, bindings: Bindings): Plan {
  switch (relation.kind) {
    case "table":
      return aliased(tableNamed(relation.name, bindings), { name: relation.name.split(".").at(-1)! });
    case "files":
      return aliased(bindings.files.get(relation)!, { name: "" });
    case "values":
      return bindValues(relation, bindings);
    case "query":
      return aliased(bindings.bind(relation, bindings), { name: "" });
    case "function":
      return relation.call.name === "range"
        ? bindRange(relation.call, bindings)
        : generated({ plan: oneRow() }, relation.call, false, { name: "" }, bindings);
  }
}

function bindRange({ args }: CallNode, bindings: Bindings): Plan {
  if (args.length < 1 || args.length > 4) {
    throw new AnalysisError(`Cannot call range with ${args.length} arguments: it takes 1 to 4`);
  }
  const [start, end, step = 1, partitions] = args.map((arg) => constantOf("range", arg, BIGINT, bindings));
  return args.length === 1 ? rangePlan(0, start, 1) : rangePlan(start, end, step, partitions);
}

/** The columns of `rows`, and then those of a generator. */
function generated(rows: Rows, call: Node, isOuter: boolean, alias: S.Alias, bindings: Bindings): Plan {
  const joins = new SubqueryJoins(rows.plan);
  const expr = joins.lift(resolve(call, scopeOn(rows, bindings)));
  if (expr.kind !== "generator" || expr.type.kind !== "struct") {
    throw new AnalysisError(
      `Cannot use ${(call as CallNode).name} as a table: give range, or a generator such as explode`,
    );
  }
  const keepsEmpty = isOuter || expr.isOuter;
  const shape = localPlan(expr.type.fields.map((own) => ({ ...own, nullable: own.nullable || keepsEmpty })), []);
  const fields = aliased(shape, alias).output;
  const plan = generate(joins.plan, checkPlain("a generator", expr.args[0]), fields, keepsEmpty);
  return keep(plan, [...rows.plan.output, ...fields]);
}

function bindStep(rows: Rows, step: Exclude<S.Step, S.JoinStep>, bindings: Bindings): Rows {
  switch (step.kind) {
    case "alias":
      return { plan: aliased(keep(rows.plan, visibleColumns(rows)), step.alias) };
    case "lateral view":
      return { ...rows, plan: generated(rows, step.call, step.isOuter, step.alias, bindings) };
    case "pivot":
      return { plan: bindPivot(rows, step, bindings) };
    case "unpivot":
      return { plan: bindUnpivot(rows, step, bindings) };
    case "sample": {
      const amount = constantOf("TABLESAMPLE", step.amount, step.isRows ? BIGINT : DOUBLE, bindings);
      if (!(amount >= 0) || !step.isRows && amount > 100) {
        throw new AnalysisError(`Cannot take a sample of ${amount}: give 0 to 100 PERCENT, or 0 or more ROWS`);
      }
      const draw = resolve(callNode("rand", ...step.seed ? [step.seed] : []), { levels: [] });
      const isDrawn = apply("<", draw, literal(amount / 100, DOUBLE));
      return { ...rows, plan: step.isRows ? limit(rows.plan, amount) : filter(rows.plan, isDrawn) };
    }
  }
}

function bindJoin(left: Rows, step: S.JoinStep, bindings: Bindings, broadcast: readonly string[]): Rows {
  const inner = step.isLateral ? { ...bindings, outer: scopeOn(left, bindings).levels } : bindings;
  const right = bindRelation(step.right, inner, broadcast);
  const hidden = new Set([...left.hidden ?? [], ...right.hidden ?? []]);
  if (step.using) return joinOnNames(left, right, step, hidden);
  const pairs = { plan: join(left.plan, right.plan, "inner", TRUE), hidden };
  const on = step.on ? checkPlain("ON", resolveCondition("ON", step.on, scopeOn(pairs, bindings))) : TRUE;
  return { plan: joined(left.plan, right.plan, step, on), hidden };
}

function joined(left: Plan, right: Plan, { type, isLateral }: S.JoinStep, on: Expr): Plan {
  const whole = join(left, right, type, on);
  const isDependent = isLateral && dependsOn(right, left);
  if (!isDependent && !hasSubquery(on)) return whole;
  if (type === "inner") return keep(new SubqueryJoins(lateralJoin(left, right)).where(on).plan, whole.output);
  if (isDependent && (type === "right" || type === "full")) {
    throw new AnalysisError(`Cannot make a ${type} join with a LATERAL table: use an inner or a left one`);
  }
  // Each subquery goes to the one side whose columns it reads.
  const sides = [new SubqueryJoins(left), new SubqueryJoins(right)];
  const lift = (expr: Expr): Expr => {
    if (expr.kind !== "opaque") return { ...expr, args: expr.args.map(lift) };
    const reads = freeColumns(project(oneRow(), [named(expr)]));
    const side = [right, left].findIndex(({ output }) => !reads.some(({ id }) => output.some((own) => own.id === id)));
    if (side >= 0) return sides[side].lift(expr);
    throw new AnalysisError(
      `Cannot use a subquery that reads both sides in the ON of a ${type} join: that is not supported. Move it to WHERE`,
    );
  };
  const condition = lift(on);
  const [first, second] = sides.map(({ plan }) => plan);
  return keep((isDependent ? dependentJoin : join)(first, second, type, condition), whole.output);
}

/** Each key is in the result once, first. The keys of both sides stay, hidden, for `table.key` to find. */
function joinOnNames(left: Rows, right: Rows, step: S.JoinStep, hidden: Set<number>): Rows {
  const [ours, theirs] = [visibleColumns(left), visibleColumns(right)];
  const names = step.using === "natural"
    ? ours.map(({ name }) => name).filter((name) => theirs.some((other) => isSameName(name, other.name)))
    : step.using!;
  const pairs = names.map((name) =>
    [ours, theirs].map((columns) => lookUp({ levels: [bindingsOf(columns)] }, [name])[0] as Attribute)
  );
  const plan = joined(left.plan, right.plan, step, allOf(pairs.map(([a, b]) => apply("=", a, b))));
  const keys = pairs.map(([a, b]) => {
    const key = step.type === "full" ? { ...apply("coalesce", a, b), nullable: true } : step.type === "right" ? b : a;
    hidden.add(a.id).add(b.id);
    return named(key, a.name);
  });
  return { plan: project(plan, [...keys, ...itemsOf(plan.output)]), hidden };
}
