/**
 * The way from a logical plan to a table that the runtime can run: caches, the optimizer, lowering.
 *
 * @module
 */
import { environmentOf, type QueryEnvironment } from "../expressions/environment.ts";
import type { Session } from "../session/session.ts";
import { catalogOf } from "./catalog.ts";
import { AnalysisError } from "../session/errors.ts";
import { deferred, type QueryResult, type Table } from "../physical_plan/table.ts";
import { lowerPlan } from "./physical/lower.ts";
import { estimateRows } from "../optimizer/estimate.ts";
import { optimize } from "../optimizer/optimize.ts";
import { withFileNames } from "../logical_plan/file_names.ts";
import { type Plan, scan, withInputs } from "../logical_plan/plan.ts";
import { tableSource } from "../datasources/memory/table.ts";

/** How many steps a plan may have from a source to its result. */
const MAX_DEPTH = 1500;

/** The rows of a plan. Nothing is worked out until a job needs them. */
export function tableOf(session: Session, plan: Plan): Table {
  const cached = catalogOf(session).caches.get(plan);
  return cached ?? deferred("query", (planner) => {
    const environment = environmentOf(session);
    return lowerPlan(finalPlan(session, plan, environment, false), planner, environment, session.engine.budget.total);
  });
}

export function resultOf(session: Session, plan: Plan): QueryResult {
  return { output: plan.output, table: tableOf(session, plan) };
}

/** The plan that is run. Without `mayBeCached`, the plan's own cache is ignored: that is how it is filled. */
export function finalPlan(
  session: Session,
  plan: Plan,
  environment: QueryEnvironment = environmentOf(session),
  mayBeCached = true,
): Plan {
  const { caches, isOptimizing } = catalogOf(session);
  const substituted = new Map<Plan, Plan>();
  const useCaches = (node: Plan, depth: number): Plan =>
    substituted.getOrInsertComputed(node, () => {
      if (depth > MAX_DEPTH) {
        throw new AnalysisError(
          `Cannot run a query of more than ${MAX_DEPTH} steps: cut it with localCheckpoint(), or use withColumns`,
        );
      }
      const cached = (depth > 0 || mayBeCached) && caches.get(node);
      if (!cached) {
        const own = withFileNames(node);
        return withInputs(own, own.inputs.map((input) => useCaches(input, depth + 1)));
      }
      const source = tableSource("cache", node.output, estimateRows(node), cached);
      return { ...scan(source), output: node.output, isBroadcast: node.isBroadcast };
    });
  const written = useCaches(plan, 0);
  return isOptimizing ? optimize(written, { ...environment, partition: 0 }) : written;
}
