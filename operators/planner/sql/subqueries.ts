/**
 * Takes subqueries out of expressions, and joins them to the rows that the expressions are of.
 *
 * A subquery is first an `opaque` expression. Its arguments are the values that IN looks for and then the outer columns
 * that it reads, so whatever restates an expression restates those too.
 *
 * @module
 */
import { BIGINT, BOOLEAN, STRING } from "../../../storage/columns/types.ts";
import { AnalysisError } from "../../session/errors.ts";
import { cast } from "../../expressions/coerce.ts";
import {
  allOf,
  type Attribute,
  attribute,
  columnsOf,
  contains,
  type Expr,
  literal,
  type Named,
  named,
  nextId,
  type Opaque,
  rewrite,
  substitute,
  terms,
} from "../../expressions/expr.ts";
import { apply } from "../../expressions/resolve.ts";
import { count } from "../../expressions/functions/basic_aggregates.ts";
import { caseOf, compare, isNull, not } from "../../expressions/functions/logic.ts";
import { filter, hasColumn, mapExprs, type Plan, withInputs } from "../../logical_plan/plan.ts";
import { selectGroups } from "../../logical_plan/select.ts";
import { dependentJoin, freeColumns, lateralJoin } from "./correlation.ts";
import type { JoinType, SubqueryUse } from "../../sql_parser/syntax.ts";

interface Content {
  readonly use: SubqueryUse;
  readonly plan: Plan;
}

/** An outer query's aggregate, as a subquery sees it: one more outer column. */
interface OuterAggregate extends Attribute {
  readonly aggregate: Expr;
}

const TOO_MANY_ROWS = "Cannot use a subquery as a value: it gives more than one row. Aggregate it, or add LIMIT 1";

/** A subquery as an expression. `values` are what IN looks for. */
export function subqueryExpr(use: SubqueryUse, plan: Plan, values: readonly Expr[]): Opaque {
  const [wanted, { output }] = [use === "in" ? values.length : 1, plan];
  if (use !== "exists" && output.length !== wanted) {
    throw new AnalysisError(`Cannot use a subquery of ${output.length} columns here: select ${wanted}`);
  }
  const content: Content = { use, plan };
  const type = use === "scalar" ? output[0].type : BOOLEAN;
  const args = [...values, ...freeColumns(plan).map((column) => (column as OuterAggregate).aggregate ?? column)];
  return { kind: "opaque", id: nextId(), content, type, nullable: use !== "exists", args };
}

/** A condition on `rows`, with a column in the place of each aggregate that reads only an outer query's columns. */
export function hideOuterAggregates(condition: Expr, rows: Plan): Expr {
  return rewrite(condition, (node): OuterAggregate | undefined => {
    const read = node.kind === "aggregate" ? [...columnsOf(node).keys()] : [];
    if (read.length === 0 || read.some((id) => hasColumn(rows, id))) return undefined;
    return { ...named(node).attribute, aggregate: node };
  });
}

export function hasSubquery(expr: Expr): boolean {
  return contains(expr, ({ kind }) => kind === "opaque");
}

/** A plan that grows by a join for each subquery that is taken out of an expression on it. */
export class SubqueryJoins {
  plan: Plan;
  readonly #results = new Map<number, Expr>();

  constructor(plan: Plan) {
    this.plan = plan;
  }

  /** `expr` with columns in the place of its subqueries. */
  lift(expr: Expr): Expr {
    return rewrite(expr, (node) => {
      return node.kind === "opaque" ? this.#results.getOrInsertComputed(node.id, () => this.#value(node)) : undefined;
    });
  }

  /** `expr` with columns in the place of those subqueries that were lifted already. */
  recall(expr: Expr): Expr {
    return rewrite(expr, (node) => node.kind === "opaque" ? this.#results.get(node.id) : undefined);
  }

  /** Keeps the rows that pass. EXISTS, NOT EXISTS and IN, as conditions of their own, are semi and anti joins. */
  where(condition: Expr): this {
    const all = terms(condition);
    this.plan = filter(this.plan, allOf(all.filter((term) => !hasSubquery(term))));
    for (const term of all.filter(hasSubquery)) {
      const isNegated = term.kind === "call" && term.name === "not";
      const tested = isNegated ? term.args[0] : term;
      const lifted = tested.kind === "opaque" && (tested.content as Content).use !== "scalar"
        ? this.#keep(tested, isNegated)
        : this.lift(term);
      this.plan = filter(this.plan, lifted);
    }
    return this;
  }

  /** It gives the condition that is left to check. */
  #keep(subquery: Opaque, isNegated: boolean): Expr {
    const { plan, values, equalities } = this.#open(subquery);
    const isUnknown = isNegated && this.#isUnknown(plan, values, equalities);
    this.#join(plan, isNegated ? "anti" : "semi", allOf(equalities));
    return isUnknown ? not(isUnknown) : allOf([]);
  }

  #value(subquery: Opaque): Expr {
    const { plan, values, equalities } = this.#open(subquery);
    if ((subquery.content as Content).use === "scalar") return this.#scalar(plan);
    const [isFound, isUnknown] = [this.#exists(plan, allOf(equalities)), this.#isUnknown(plan, values, equalities)];
    return isUnknown ? caseOf(isFound, isFound, not(isUnknown), isFound) : isFound;
  }

  #open({ content, args }: Opaque): { plan: Plan; values: Expr[]; equalities: Expr[] } {
    const { plan } = content as Content;
    const outer = freeColumns(plan);
    const values = args.map((arg) => this.lift(arg));
    const items = values.splice(args.length - outer.length).map((expr, i) => ({ attribute: outer[i], expr }));
    const equalities = values.map((value, i) => compare("=", value, plan.output[i]));
    return { plan: withOuter(plan, items), values, equalities };
  }

  #scalar(plan: Plan): Expr {
    const [column] = plan.output;
    if (hasOneRow(plan)) return this.#beside(plan)[0];
    const [rows, value] = this.#beside(selectGroups(plan, [], [named(count()), named(apply("first", column))]));
    const failure = cast(apply("raise_error", literal(TOO_MANY_ROWS, STRING)), column.type);
    return caseOf(compare(">", rows, literal(1, BIGINT)), failure, value);
  }

  /** Whether IN, if it finds nothing, is null rather than false. Nothing if it never is. */
  #isUnknown(plan: Plan, values: readonly Expr[], equalities: readonly Expr[]): Expr | undefined {
    if (!equalities.some(({ nullable }) => nullable)) return undefined;
    if (values.length > 1) {
      return this.#exists(
        plan,
        allOf(equalities.map((equal) => apply("or", equal, isNull(equal)))),
      );
    }
    const [rows, known] = this.#beside(selectGroups(plan, [], [named(count()), named(count(plan.output[0]))]));
    return apply(
      "or",
      compare(">", rows, known),
      apply("and", isNull(values[0]), compare(">", rows, literal(0, BIGINT))),
    );
  }

  #exists(plan: Plan, condition: Expr): Expr {
    const mark = attribute("exists", BOOLEAN, false);
    this.plan = dependentJoin(this.plan, plan, "mark", condition, mark);
    return mark;
  }

  #join(plan: Plan, type: JoinType, condition: Expr): void {
    this.plan = dependentJoin(this.plan, plan, type, condition);
  }

  /** Joins a plan of exactly one row, and gives its columns. */
  #beside(plan: Plan): readonly Expr[] {
    this.plan = lateralJoin(this.plan, plan);
    return plan.output;
  }
}

function hasOneRow(plan: Plan): boolean {
  return plan.kind === "project" ? hasOneRow(plan.inputs[0]) : plan.kind === "aggregate" && plan.keys.length === 0;
}

/** A subquery that reads other expressions in the place of its outer columns. */
function withOuter(plan: Plan, items: readonly Named[]): Plan {
  if (freeColumns(plan).length === 0) return plan;
  const inputs = plan.inputs.map((input) => withOuter(input, items));
  return mapExprs(withInputs(plan, inputs), (expr) => substitute(expr, items));
}
