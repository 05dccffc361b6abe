/**
 * The filters of a scan in the few shapes that a source can act on: what Parquet tests its statistics with, and what
 * is sent to a database.
 *
 * Invariant: a condition holds for every row that passes its filter. It may hold for others too.
 *
 * @module
 */
import { BITS, isIntegral } from "../../storage/columns/types.ts";
import type { Attribute, Expr } from "../expressions/expr.ts";

export type Comparison = "=" | "!=" | "<" | "<=" | ">" | ">=";

/** A `column` is a place in the scan's output, and a `value` is as the engine holds those of that column. */
export type Condition =
  | { readonly kind: "and" | "or"; readonly terms: readonly Condition[] }
  | { readonly kind: "null" | "present"; readonly column: number }
  | { readonly kind: Comparison; readonly column: number; readonly value: unknown };

const ALWAYS: Condition = { kind: "and", terms: [] };

const MIRRORED: Record<Comparison, Comparison> = { "=": "=", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<=" };

export function conditionOf(filters: readonly Expr[], output: readonly Attribute[]): Condition {
  const placeOf = (expr: Expr): number => {
    if (expr.kind === "column") return output.findIndex(({ id }) => id === expr.id);
    return expr.kind === "call" && expr.name === "cast" && keepsValue(expr) ? placeOf(expr.args[0]) : -1;
  };
  const convert = (expr: Expr): Condition => {
    if (expr.kind === "column") return { kind: "=", column: placeOf(expr), value: true };
    if (expr.kind !== "call") return ALWAYS;
    const { name, args, args: [first, second] } = expr;
    if (name === "and" || name === "or") return { kind: name, terms: args.map(convert) };
    if (name === "not") {
      const inner = first.kind === "call" ? convert(first) : ALWAYS;
      return inner.kind === "null" ? { ...inner, kind: "present" } : ALWAYS;
    }
    const isMirrored = first?.kind === "literal" && second !== undefined;
    const [column, other] = isMirrored ? [placeOf(second), first] : [first ? placeOf(first) : -1, second];
    if (column < 0) return ALWAYS;
    if (name === "isnull") return { kind: "null", column };
    const compare = (kind: Comparison, value: unknown): Condition =>
      value === null || Number.isNaN(value) || typeof value === "object" ? ALWAYS : { kind, column, value };
    if (name === "in_set") {
      return {
        kind: "or",
        terms: (expr.options as unknown[]).map((value) => compare("=", value)),
      };
    }
    if (!Object.hasOwn(MIRRORED, name) || other.kind !== "literal") return ALWAYS;
    return compare(isMirrored ? MIRRORED[name as Comparison] : name as Comparison, other.value);
  };
  return { kind: "and", terms: filters.map(convert) };
}

/** Whether the engine holds a value the same before and after a cast. */
function keepsValue({ type: to, args: [{ type: from }] }: Expr): boolean {
  if (isIntegral(from)) return BITS[from.kind] <= (isIntegral(to) ? BITS[to.kind] : to.kind === "double" ? 53 : 0);
  if (from.kind === "decimal" && to.kind === "decimal") {
    return from.scale === to.scale && from.precision <= to.precision;
  }
  return from.kind === "float" && to.kind === "double";
}
