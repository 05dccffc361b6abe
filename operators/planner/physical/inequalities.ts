/**
 * Finds the terms of a join's condition that a range join can search by.
 *
 * @module
 */
import { DOUBLE, isNumeric, isSameType } from "../../../storage/columns/types.ts";
import { cast } from "../../expressions/coerce.ts";
import {
  columnsOf,
  contains,
  type Expr,
  fingerprint,
  isCall,
  isVolatile,
  literal,
  readsOnly,
} from "../../expressions/expr.ts";
import { apply } from "../../expressions/resolve.ts";
import type { Join } from "../../logical_plan/plan.ts";
import type { Ranges } from "../../physical_plan/join/matcher.ts";

/** The functions that fail only by overflow. Any other may rely on an earlier term to keep bad rows from it. */
const HARMLESS = new Set(["+", "-", "*", "negative", "abs", "coalesce", "date_add", "date_sub", "greatest", "least"]);

/** An expression of the left side that has to be less, or greater, than one of the right side. */
export interface Inequality {
  readonly sides: readonly Expr[];
  readonly isLeftLess: boolean;
  readonly isStrict: boolean;
  /** The term that says exactly this. Without one, it only follows from a term. */
  readonly term?: Expr;
}

/** `rest` has the terms of the condition that are not equal keys. */
export function findInequalities(plan: Join, rest: readonly Expr[], hasKeys: boolean): Inequality[] {
  const isOf = (expr: Expr, side: 0 | 1) => columnsOf(expr).size > 0 && readsOnly(expr, plan.inputs[side].output);
  const orient = (lesser: Expr, greater: Expr, isStrict: boolean, term?: Expr): Inequality[] => {
    if (isOf(lesser, 0) && isOf(greater, 1)) return [{ sides: [lesser, greater], isLeftLess: true, isStrict, term }];
    if (isOf(lesser, 1) && isOf(greater, 0)) return [{ sides: [greater, lesser], isLeftLess: false, isStrict, term }];
    return [];
  };
  return rest.flatMap((term, i) => {
    if (term.kind !== "call" || !/^[<>]=?$/.test(term.name) || isVolatile(term)) return [];
    const isGuarded = hasKeys || i > 0;
    if (isGuarded && term.args.some((arg) => contains(arg, mayFail))) return [];
    const [lesser, greater] = term.name[0] === "<" ? term.args : term.args.toReversed();
    const exact = isSameType(lesser.type, greater.type) ? orient(lesser, greater, term.name.length === 1, term) : [];
    return exact.length > 0 ? exact : widenBand(lesser, greater).flatMap(([low, high]) => orient(low, high, false));
  });
}

/** What to search by when `build` is the build side. `columns` has each side's, and `rest` is as above. */
export function describeRanges(
  inequalities: readonly Inequality[],
  rest: readonly Expr[],
  columns: readonly (readonly Expr[])[],
  build: 0 | 1,
): Ranges | undefined {
  const placeOf = (side: number, { sides }: Inequality) =>
    columns[side].findIndex((column) => fingerprint(column) === fingerprint(sides[side]));
  const bounds = inequalities.map((inequality) => ({
    build: placeOf(build, inequality),
    probe: placeOf(1 - build, inequality),
    isLower: inequality.isLeftLess === (build === 1),
    isStrict: inequality.isStrict,
  }));
  const [first, others] = [...Map.groupBy(bounds, (bound) => bound.build).values()].sort((a, b) => b.length - a.length);
  if (!first) return undefined;
  const used = inequalities.filter((_, i) => first.includes(bounds[i]) || bounds[i] === others?.[0]);
  return { first, second: others?.[0], isExact: rest.every((term) => used.some((own) => own.term === term)) };
}

function mayFail(expr: Expr): boolean {
  if (expr.kind !== "call") return false;
  if (expr.name !== "cast") return !HARMLESS.has(expr.name);
  const [{ type }] = expr.args;
  return type.kind === "string" || isNumeric(type) && !["double", "decimal", "bigint"].includes(expr.type.kind);
}

/**
 * For `abs(a - b)` under a number: pairs of a lesser and a greater double that follow from it. They bound `b` by `a`,
 * with room for any rounding.
 */
function widenBand(distance: Expr, width: Expr): [lesser: Expr, greater: Expr][] {
  const absolute = isCall(distance, "cast") && distance.type.kind === "double" ? distance.args[0] : distance;
  if (!isCall(absolute, "abs") || !isCall(absolute.args[0], "-") || width.kind !== "literal") return [];
  const operands = absolute.args[0].args;
  const isRounded = absolute.type.kind === "decimal" && absolute.type.precision === 38;
  if (isRounded || !operands.every(({ type }) => isNumeric(type)) || !Number.isFinite(width.value)) return [];
  const [a, b] = operands.map((operand) => cast(operand, DOUBLE));
  const share = absolute.type.kind === "float" ? 2 ** -20 : 2 ** -48;
  const widest = apply("*", cast(width, DOUBLE), literal(1 + share, DOUBLE));
  const reach = apply("+", widest, apply("*", apply("abs", a), literal(share, DOUBLE)));
  return [[apply("-", a, reach), b], [b, apply("+", a, reach)]];
}
