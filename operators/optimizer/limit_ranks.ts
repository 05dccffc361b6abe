/**
 * Notes on a window's ranks how many of them a filter above lets pass, so that the other rows can be dropped early.
 *
 * @module
 */
import { isIntegral, isNumeric } from "../../storage/columns/types.ts";
import { type Expr, isCall } from "../expressions/expr.ts";
import type { Window } from "../logical_plan/plan.ts";

const RANKS = ["row_number", "rank", "dense_rank"];

/** For each comparison with a number on its right, how far below the number the greatest rank that passes is. */
const SHORTFALLS: ReadonlyMap<string, number> = new Map([["<=", 0], ["=", 0], ["<", 1]]);
const MIRRORED: ReadonlyMap<string, string> = new Map([[">=", "<="], ["=", "="], [">", "<"]]);

/** All of the window's rows have to pass `conditions`. */
export function limitRanks(plan: Window, conditions: readonly Expr[]): Window {
  const functions = plan.functions.map(({ attribute, expr }) => {
    const limits = RANKS.includes(expr.name) ? conditions.map((condition) => findLimit(condition, attribute.id)) : [];
    const limit = Math.min(expr.limit ?? Infinity, ...limits);
    return { attribute, expr: limit < Infinity ? { ...expr, limit } : expr };
  });
  return { ...plan, functions };
}

function findLimit(condition: Expr, id: number): number {
  if (condition.kind !== "call") return Infinity;
  const [left, right] = condition.args;
  if (condition.args.length !== 2) return Infinity;
  return Math.min(
    compareRank(left, condition.name, right, id),
    compareRank(right, MIRRORED.get(condition.name), left, id),
  );
}

function compareRank(rank: Expr, operator: string | undefined, number: Expr, id: number): number {
  const column = isCall(rank, "cast") && isNumeric(rank.type) ? rank.args[0] : rank;
  const shortfall = SHORTFALLS.get(operator ?? "");
  if (column.kind !== "column" || column.id !== id || shortfall === undefined) return Infinity;
  const isWhole = number.kind === "literal" && isIntegral(number.type) && typeof number.value === "number";
  return isWhole ? Math.max(1, number.value as number - shortfall) : Infinity;
}
