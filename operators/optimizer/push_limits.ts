/**
 * Tells each scan below a limit how many of its rows can matter. A source that never ends needs to know.
 *
 * @module
 */
import { type Plan, withInputs } from "../logical_plan/plan.ts";

/** `wanted` is how many of the plan's first rows are read. */
export function pushLimits(plan: Plan, wanted = Infinity): Plan {
  if (plan.kind === "scan") return wanted < Infinity ? { ...plan, limit: wanted } : plan;
  const keepsRows = plan.kind === "project" || plan.kind === "union";
  const below = plan.kind === "limit" ? plan.offset + Math.min(plan.count, wanted) : keepsRows ? wanted : Infinity;
  return withInputs(plan, plan.inputs.map((input) => pushLimits(input, below)));
}
