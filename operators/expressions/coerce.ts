/**
 * Which types turn into which, by Spark's ANSI rules: when asked to, and by themselves.
 *
 * @module
 */
import { commonType, TIMES } from "../../storage/columns/common_type.ts";
import * as T from "../../storage/columns/types.ts";
import { fitsInVariant } from "../../storage/columns/variant_values.ts";
import { AnalysisError } from "../session/errors.ts";
import { NAMED_MOMENT } from "../sql_parser/literal_parser.ts";
import { call, describe, type Expr, literal } from "./expr.ts";

/** Casts all of `exprs` to their common type. `what` is the function or operator, for the error. */
export function unify(what: string, exprs: readonly Expr[]): Expr[] {
  // Strings come last, so that it is the other types that decide what they are read as.
  const types = exprs.map(({ type }) => type).sort((a, b) => Number(a.kind === "string") - Number(b.kind === "string"));
  const type = types.reduce<T.DataType | undefined>((a, b) => a && commonType(a, b), T.VOID);
  if (type) return exprs.map((expr) => cast(expr, type));
  const names = [...new Set(exprs.map(({ type }) => T.typeName(type)))];
  throw new AnalysisError(`Cannot use ${what} on ${names.join(" and ")}: they have no common type. Cast one of them`);
}

/** `expr` as `type`. With `isTry`, a value that does not fit is null, and not an error. */
export function cast(expr: Expr, type: T.DataType, isTry = false): Expr {
  if (T.isSameType(expr.type, type)) return expr;
  if (expr.kind === "literal" && expr.value === null) return literal(null, type);
  const word = expr.kind === "literal" && TIMES.includes(type.kind) && NAMED_MOMENT.exec(String(expr.value))?.[1];
  if (word && word.toLowerCase() === "epoch" && type.kind !== "timestamp") return literal(0, type);
  if (word) return cast(call("named_moment", [], T.TIMESTAMP, { options: word.toLowerCase() }), type);
  const mayBeNull = isTry || expr.type.kind === "variant" || T.isFloating(expr.type) && type.kind === "decimal";
  if (canCast(expr.type, type)) {
    return call(isTry ? "try_cast" : "cast", [expr], type, mayBeNull ? { nullable: true } : {});
  }
  throw new AnalysisError(
    `Cannot cast ${describe(expr)} from ${T.typeName(expr.type)} to ${T.typeName(type)}: ` +
      "there is no such conversion. Use a function that says what is meant",
  );
}

/** `expr` as the `type` that `what` takes, if it turns into that by itself. */
export function coerce(what: string, expr: Expr, type: T.DataType): Expr {
  if (canCoerce(expr.type, type)) return cast(expr, type);
  throw mismatch(what, expr, T.typeName(type));
}

/** The error for an argument that is not what a function takes. `wanted` completes "it takes …". */
export function mismatch(what: string, expr: Expr, wanted: string): AnalysisError {
  return new AnalysisError(
    `Cannot give ${describe(expr)} to ${what}: it is ${T.typeName(expr.type)}, and has to be ${wanted}. Cast it`,
  );
}

function canCoerce(from: T.DataType, to: T.DataType): boolean {
  if (from.kind === "void" || T.isSameType(from, to)) return true;
  if (from.kind === "array" && to.kind === "array") return canCoerce(from.element, to.element);
  if (from.kind === "string" || to.kind === "string") return isAtomic(from) && isAtomic(to);
  if (from.kind === to.kind && (from.kind === "time" || T.isInterval(from))) return true;
  if (T.isInterval(from) && to.kind === "interval") return true;
  return T.isNumeric(from) && T.isNumeric(to) || TIMES.includes(from.kind) && TIMES.includes(to.kind);
}

export function canCast(from: T.DataType, to: T.DataType): boolean {
  if (from.kind === "array" && to.kind === "array") return canCast(from.element, to.element);
  if (from.kind === "map" && to.kind === "map") return canCast(from.key, to.key) && canCast(from.value, to.value);
  if (from.kind === "struct" && to.kind === "struct") {
    return from.fields.length === to.fields.length &&
      from.fields.every(({ type }, i) => canCast(type, to.fields[i].type));
  }
  if (to.kind === "string" || canCoerce(from, to)) return true;
  if (from.kind === "string") return to.kind === "interval" || to.kind === "variant";
  if (from.kind === "variant") return fitsInVariant(to, true);
  if (to.kind === "variant") return fitsInVariant(from, false);
  const isExact = (type: T.DataType) => T.isIntegral(type) || type.kind === "decimal";
  if (T.isInterval(from) || T.isInterval(to)) return isExact(from) || isExact(to);
  if (from.kind === "time" || to.kind === "time") return isExact(to) || T.isTimestamp(from) || T.isTimestamp(to);
  const isBesideNumbers = ({ kind }: T.DataType) => kind === "boolean" || kind === "timestamp";
  return T.isNumeric(from) && isBesideNumbers(to) || isBesideNumbers(from) && T.isNumeric(to);
}

function isAtomic({ kind }: T.DataType): boolean {
  return !["array", "map", "struct", "vector", "interval", "variant", "void"].includes(kind);
}
