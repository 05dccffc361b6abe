/**
 * The expressions that the edges of RANGE frames are searched for by.
 *
 * @module
 */
import { exact } from "../../../storage/columns/exact.ts";
import { BIGINT, decimalType, DOUBLE, INT, isFloating, isSameType } from "../../../storage/columns/types.ts";
import { cast } from "../../expressions/coerce.ts";
import { type Expr, literal, type Windowed } from "../../expressions/expr.ts";
import { apply } from "../../expressions/resolve.ts";

/** A window's sort key, and that key moved to one edge of the frame, in one type. Nothing if the edge has no offset. */
export function shiftSortKey(
  { frame, args, directions }: Windowed,
  edge: "start" | "end",
): { key: Expr; limit: Expr } | undefined {
  const offset = frame[edge];
  if (frame.unit !== "range" || offset === 0 || !Number.isFinite(offset)) return undefined;
  const key = args.at(-1)!;
  const sign = directions[0].descending ? -1 : 1;
  const interval = frame.intervals?.[edge];
  const limit = interval
    ? apply(sign * offset < 0 ? "-" : "+", key, literal(interval.value, interval.type))
    : addNumber(key, offset, sign, edge === "start" ? Math.ceil : Math.floor);
  return { key: isSameType(key.type, limit.type) ? key : cast(key, limit.type), limit };
}

/** `round` brings an offset to one that the key's type can hold, and that spans the same keys. */
function addNumber(key: Expr, offset: number, sign: number, round: (offset: number) => number): Expr {
  const { type } = key;
  if (isFloating(type)) return apply("+", key, cast(literal(sign * offset, DOUBLE), type));
  const scale = type.kind === "decimal" ? type.scale : 0;
  const [mantissa, exponent] = offset.toExponential().split("e");
  const digits = exact(BigInt(sign * round(Number(`${mantissa}e${Number(exponent) + scale}`))));
  if (type.kind === "date") return apply("date_add", key, literal(Math.max(-1e8, Math.min(1e8, Number(digits))), INT));
  if (type.kind !== "decimal" && typeof digits === "number") {
    return apply("+", cast(key, BIGINT), literal(digits, BIGINT));
  }
  return apply("+", key, literal(digits, decimalType(Math.max(scale, String(digits).length), scale)));
}
