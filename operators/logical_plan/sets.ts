/**
 * Builds the plans of UNION, INTERSECT and EXCEPT. Columns go by position, and nulls are equal.
 *
 * @module
 */
import { arrayType, BIGINT, INT, structType } from "../../storage/columns/types.ts";
import { AnalysisError } from "../session/errors.ts";
import { unify } from "../expressions/coerce.ts";
import { attribute, call, type Expr, literal, named } from "../expressions/expr.ts";
import { apply } from "../expressions/resolve.ts";
import { group } from "./grouping.ts";
import { filter, generate, keep, type Plan, project } from "./plan.ts";

export function union(...plans: readonly Plan[]): Plan {
  const width = plans[0].output.length;
  const other = plans.find(({ output }) => output.length !== width);
  if (other) {
    throw new AnalysisError(
      `Cannot combine the rows of ${width} and of ${other.output.length} columns: select the same columns on each side`,
    );
  }
  const sides = plans.flatMap((plan) => plan.kind === "union" && plans.every(hasTypesOf(plan)) ? plan.inputs : [plan]);
  const columns = plans[0].output.map((_, i) =>
    unify(`a union's column ${i + 1}`, sides.map(({ output }) => output[i]))
  );
  const inputs = sides.map((side, n) =>
    columns.every((exprs) => exprs[n].kind === "column") ? side : project(side, columns.map((exprs) => named(exprs[n])))
  );
  const output = columns.map((exprs, i) => {
    const { name, metadata } = plans[0].output[i];
    const column = attribute(name, exprs[0].type, exprs.some(({ nullable }) => nullable));
    return metadata && plans.every(({ output }) => output[i].metadata === metadata) ? { ...column, metadata } : column;
  });
  return { kind: "union", inputs, output };
}

/** Counts each row on both sides, and gives it as many times as the operation leaves. */
export function combine(operation: "intersect" | "except", left: Plan, right: Plan, isAll: boolean): Plan {
  const tagged = (plan: Plan, side: number) =>
    project(plan, [...plan.output.map((column) => named(column)), named(literal(side, INT), "side")]);
  if (left.output.length !== right.output.length) return union(left, right); // For its error.
  const both = union(tagged(left, 0), tagged(right, 1));
  const [columns, side] = [both.output.slice(0, -1), both.output.at(-1)!];
  const countOf = (number: number) => apply("count_if", apply("=", side, literal(number, INT)));
  const { plan, exprs: [ours, theirs] } = group(both, columns, [countOf(0), countOf(1)]);
  const zero = literal(0, BIGINT);
  const times: Expr = operation === "intersect"
    ? apply("least", ours, theirs)
    : isAll
    ? apply("-", ours, theirs)
    : apply("if", apply("=", theirs, zero), ours, zero);
  const kept = filter(plan, apply(">", times, zero));
  return keep(isAll ? replicate(kept, times) : kept, columns);
}

/** Each row as many times as `times` says. */
export function replicate(input: Plan, times: Expr): Plan {
  return generate(input, call("blank_rows", [times], arrayType(structType([]))), [], false);
}

function hasTypesOf({ output }: Plan): (plan: Plan) => boolean {
  return (plan) => plan.output.every(({ type }, i) => type.kind === output[i].type.kind);
}
