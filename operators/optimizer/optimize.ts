/**
 * Turns a plan into one that gives the same rows and columns for less work.
 *
 * @module
 */
import type { Environment } from "../expressions/environment.ts";
import { keep, type Plan } from "../logical_plan/plan.ts";
import { orderJoins } from "./order_joins.ts";
import { prune } from "./prune.ts";
import { pushFilters } from "./push_filters.ts";
import { simplifyPlan } from "./simplify.ts";

export function optimize(plan: Plan, environment: Environment): Plan {
  const pushed = orderJoins(pushFilters(simplifyPlan(plan, environment), []));
  return keep(prune(pushed, new Set(plan.output.map(({ id }) => id))), plan.output);
}
