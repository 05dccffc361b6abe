/**
 * Builds the plans of joins.
 *
 * @module
 */
import { AnalysisError } from "../session/errors.ts";
import { allOf, type Attribute, type Named, named, nextId } from "../expressions/expr.ts";
import { lookUp } from "../expressions/scope.ts";
import { coalesce, compare } from "../expressions/functions/logic.ts";
import type { JoinType } from "../sql_parser/syntax.ts";
import { scopeOf } from "./names.ts";
import { hasColumn, join, type Plan, project } from "./plan.ts";

const JOIN_TYPES: Readonly<Record<string, JoinType>> = {
  inner: "inner",
  cross: "inner",
  outer: "full",
  full: "full",
  fullouter: "full",
  left: "left",
  leftouter: "left",
  right: "right",
  rightouter: "right",
  semi: "semi",
  leftsemi: "semi",
  anti: "anti",
  leftanti: "anti",
};

/** Reads any of Spark's spellings of a join's type. */
export function joinTypeOf(how: string): JoinType {
  const name = String(how).toLowerCase().replaceAll("_", "");
  if (Object.hasOwn(JOIN_TYPES, name)) return JOIN_TYPES[name];
  throw new AnalysisError(`Cannot join as ${JSON.stringify(how)}: give inner, cross, left, right, full, semi or anti`);
}

/** `right`, with new ids for the columns that `left` has too. */
export function renewed(left: Plan, right: Plan): Plan {
  if (!right.output.some(({ id }) => hasColumn(left, id))) return right;
  const items = right.output.map((column) =>
    hasColumn(left, column.id) ? { expr: column, attribute: { ...column, id: nextId() } } : named(column)
  );
  return { ...project(right, items), isRenewal: true, isBroadcast: right.isBroadcast };
}

/** The same rows and columns, which `alias.name` then finds. */
export function qualify(plan: Plan, alias: string): Plan {
  return project(plan, plan.output.map((column) => ({ expr: column, attribute: { ...column, qualifier: alias } })));
}

/** A join on columns of the same names. Each is in the result once, first. */
export function joinUsing(left: Plan, other: Plan, names: readonly string[], type: JoinType): Plan {
  const right = renewed(left, other);
  const keysOf = (side: Plan) => names.map((name) => lookUp(scopeOf(side), [name])[0] as Attribute);
  const [leftKeys, rightKeys] = [keysOf(left), keysOf(right)];
  const joined = join(left, right, type, allOf(leftKeys.map((key, i) => compare("=", key, rightKeys[i]))));
  const isKey = ({ id }: Attribute) => [...leftKeys, ...rightKeys].some((key) => key.id === id);
  const keys = leftKeys.map((key, i): Named =>
    type === "full"
      ? named({ ...coalesce(key, rightKeys[i]), nullable: true }, key.name)
      : named(type === "right" ? rightKeys[i] : key)
  );
  const rest = joined.output.filter((column) => !isKey(column)).map((column) => named(column));
  return { ...project(joined, [...keys, ...rest]), hidden: joined.output.filter(isKey) };
}
