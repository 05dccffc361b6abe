/**
 * The filters of a scan in the few shapes that a source can act on: what Parquet tests its statistics with, and what
 * is sent to a database.
 *
 * Invariant: a condition holds for every row that passes its filter. It may hold for others too.
 *
 * @module
 */
import { BITS, type DataType, isFloating, isIntegral, isNumeric, isTimestamp } from "../../storage/columns/types.ts";
import type { Attribute, Expr } from "../expressions/expr.ts";

export type Comparison = "=" | "!=" | "<" | "<=" | ">" | ">=";

/** What is tested: a place in the scan's output, or a function of that column which keeps its order and its nulls. */
interface Subject {
  readonly column: number;
  readonly through?: Expr;
}

/** A `value` is as the engine holds those of its subject. */
export type Condition =
  | { readonly kind: "and" | "or"; readonly terms: readonly Condition[] }
  | Subject & { readonly kind: "null" | "present" }
  | Subject & { readonly kind: Comparison; readonly value: unknown };

const ALWAYS: Condition = { kind: "and", terms: [] };

const MIRRORED: Record<Comparison, Comparison> = { "=": "=", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<=" };

/** With the session's `zone`, a subject may be a function of a column. */
export function conditionOf(filters: readonly Expr[], output: readonly Attribute[], zone?: string): Condition {
  const placeOf = (expr: Expr): number => {
    if (expr.kind === "column") return output.findIndex(({ id }) => id === expr.id);
    return expr.kind === "call" && expr.name === "cast" && keepsValue(expr) ? placeOf(expr.args[0]) : -1;
  };
  const subjectOf = (expr: Expr): Subject => {
    const column = placeOf(expr);
    const inner = column < 0 && zone !== undefined && monotoneArgument(expr, zone);
    return inner ? { column: subjectOf(inner).column, through: expr } : { column };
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
    const [tested, other] = isMirrored ? [second, first] : [first, second];
    const subject = tested && subjectOf(tested);
    if (!subject || subject.column < 0) return ALWAYS;
    if (name === "isnull") return subject.through ? ALWAYS : { kind: "null", ...subject };
    const compare = (kind: Comparison, value: unknown): Condition =>
      value === null || Number.isNaN(value) || typeof value === "object" ? ALWAYS : { kind, ...subject, value };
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

/** The argument of a call whose result never falls as that rises. Where clocks are set back, local times do fall. */
function monotoneArgument(expr: Expr, zone: string): Expr | undefined {
  if (expr.kind !== "call") return undefined;
  const [argument, ...others] = expr.args.filter(({ kind }) => kind !== "literal");
  if (!argument || others.length > 0) return undefined;
  const types = [argument.type, expr.type];
  if (expr.name === "cast" && types.every(isNumeric)) return isFloating(argument.type) ? undefined : argument;
  if (types.some(({ kind }) => kind === "timestamp") && !/^(UTC|[+-].*)$/.test(zone) || !isTime(argument.type)) return;
  return expr.name === "year" || /^(cast|to_date|trunc|date_trunc)$/.test(expr.name) && isTime(expr.type)
    ? argument
    : undefined;
}

function isTime(type: DataType): boolean {
  return type.kind === "date" || isTimestamp(type);
}

/** Whether the engine holds a value the same before and after a cast. */
function keepsValue({ type: to, args: [{ type: from }] }: Expr): boolean {
  if (isIntegral(from)) return BITS[from.kind] <= (isIntegral(to) ? BITS[to.kind] : to.kind === "double" ? 53 : 0);
  if (from.kind === "decimal" && to.kind === "decimal") {
    return from.scale === to.scale && from.precision <= to.precision;
  }
  return from.kind === "float" && to.kind === "double";
}
