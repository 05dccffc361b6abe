/**
 * Turns a plan into one that gives the same rows and columns for less work.
 *
 * @module
 */
import type { Environment } from "../expressions/environment.ts";
import { keep, type Plan } from "../logical_plan/plan.ts";
import { dropEmptyInputs } from "./drop_empty.ts";
import { orderJoins } from "./order_joins.ts";
import { prune } from "./prune.ts";
import { pushFilters } from "./push_filters.ts";
import { pushLimits } from "./push_limits.ts";
import { shareSubplans } from "./share_subplans.ts";
import { simplifyPlan } from "./simplify.ts";

export function optimize(plan: Plan, environment: Environment): Plan {
  return shareSubplans(plan, (part) => applyRules(part, environment));
}

/** A filter that has moved may have met constants, so expressions are simplified again after that. */
function applyRules(plan: Plan, environment: Environment): Plan {
  const pushed = pushFilters(simplifyPlan(plan, environment), []);
  const ordered = orderJoins(dropEmptyInputs(simplifyPlan(pushed, environment)));
  return keep(prune(pushLimits(ordered), new Set(plan.output.map(({ id }) => id))), plan.output);
}
