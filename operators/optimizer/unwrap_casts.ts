/**
 * Takes a cast that only widens off a value that is compared with a constant, so that no row is converted, and a file's
 * statistics can be used.
 *
 * @module
 */
import { type Exact, exact } from "../../storage/columns/exact.ts";
import { BITS, type DataType, type IntegralKind, isIntegral } from "../../storage/columns/types.ts";
import { type Call, type Expr, literal, withArgs } from "../expressions/expr.ts";

const COMPARISONS = new Set(["=", "<=>", "!=", "<", "<=", ">", ">="]);

/** The digits of an exact type's values are below `bound` in size. */
interface Range {
  readonly bound: bigint;
  readonly scale: number;
}

/** `cast(x as wider) < 5` is `x < 5`, if the type of `x` has that constant too. */
export function unwrapCast(expr: Call): Expr {
  const [cast, constant] = expr.args;
  if (!COMPARISONS.has(expr.name) || cast.kind !== "call" || cast.name !== "cast") return expr;
  const [value] = cast.args;
  const narrow = rangeOf(value.type);
  const wide = rangeOf(cast.type);
  if (!narrow || !wide || wide.scale < narrow.scale || constant.kind !== "literal" || constant.value === null) {
    return expr;
  }
  const factor = 10n ** BigInt(wide.scale - narrow.scale);
  const digits = BigInt(constant.value as Exact);
  const fits = digits % factor === 0n && digits / factor < narrow.bound && -digits / factor < narrow.bound;
  if (!fits || narrow.bound * factor > wide.bound) return expr;
  return withArgs(expr, [value, literal(exact(digits / factor), value.type)]);
}

function rangeOf(type: DataType): Range | undefined {
  if (type.kind === "decimal") return { bound: 10n ** BigInt(type.precision), scale: type.scale };
  return isIntegral(type) ? { bound: 2n ** BigInt(BITS[type.kind as IntegralKind] - 1), scale: 0 } : undefined;
}
