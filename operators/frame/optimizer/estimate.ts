/**
 * Guesses how large a plan's result is. A guess decides only what to try first, never what is correct.
 *
 * @module
 */
import { formOf } from "../../../storage/columns/vector.ts";
import { terms } from "../expr/expr.ts";
import type { Plan } from "../plan/plan.ts";

const WIDTHS = { flags: 1, ints: 4, doubles: 8, exact: 8, boxed: 20 };
const estimates = new WeakMap<Plan, number>();

export function estimateBytes(plan: Plan): number {
  return estimateRows(plan) * plan.output.reduce((sum, { type }) => sum + WIDTHS[formOf(type)], 1);
}

export function estimateRows(plan: Plan): number {
  return estimates.getOrInsertComputed(plan, () => {
    const [first, second] = plan.inputs.map(estimateRows);
    switch (plan.kind) {
      case "scan":
        return plan.source.rows;
      case "filter":
        return first * 0.4 ** Math.min(4, terms(plan.condition).length);
      case "aggregate":
        return plan.keys.length > 0 ? first / 4 : 1;
      case "join":
        if (["semi", "anti", "mark"].includes(plan.type)) return first;
        return plan.condition.kind === "literal" ? first * second : Math.max(first, second);
      case "limit":
        return Math.min(first, plan.count);
      case "union":
        return plan.inputs.reduce((sum, input) => sum + estimateRows(input), 0);
      case "generate":
        return 4 * first;
      case "expand":
        return plan.projections.length * first;
      default:
        return first;
    }
  });
}
