/**
 * Lowers an aggregation: in one step where each group's rows are together already, and else in two, around a shuffle.
 *
 * @module
 */
import { partial } from "../../../runtime/closures/portable.ts";
import { layoutOf } from "../../../runtime/graph/dataset.ts";
import { fingerprint } from "../../expressions/expr.ts";
import type { Aggregation } from "../../logical_plan/plan.ts";
import { computeComplete, computeFinal } from "../../physical_plan/aggregate/final.ts";
import type { Grouping } from "../../physical_plan/aggregate/groups.ts";
import { computePartial } from "../../physical_plan/aggregate/partial.ts";
import { sendHashed } from "../../physical_plan/exchange.ts";
import { isPartitionedBy, type PhysicalPlan } from "../../physical_plan/plan.ts";
import { table } from "../../physical_plan/table.ts";
import { bucketsFor, exchange, lowerExprs, type Lowering, neighbours } from "./lowering.ts";

export async function lowerAggregation(plan: Aggregation, lowering: Lowering): Promise<PhysicalPlan> {
  const { inputs: [input], keys, aggregates } = plan;
  const exprs = keys.map(({ expr }) => expr);
  const keyPlaces = [...keys.keys()];
  const places = new Map<string, number>();
  const measures = aggregates.map(({ expr: call }) => ({
    call,
    places: call.args.map((arg) => places.getOrInsertComputed(fingerprint(arg), () => exprs.push(arg) - 1)),
  }));
  const grouping: Grouping = {
    keyTypes: keys.map(({ expr }) => expr.type),
    measures,
    argumentPlaces: [...places.values()],
    environment: lowering.environment,
  };
  const rows = await lowerExprs(input, lowering, exprs);
  const partitions = await lowering.planner.countOf(rows.table);
  if (partitions === 1 || partitions > 1 && keys.length > 0 && isPartitionedBy(rows, keyPlaces)) {
    const complete = table({ name: "aggregate", parents: [rows.table], compute: partial(computeComplete, grouping) });
    return { table: complete, partitioning: partitions === 1 ? [] : rows.partitioning };
  }
  const reduced = table({
    name: "partial aggregate",
    parents: [rows.table],
    compute: partial(computePartial, grouping),
  });
  const count = keys.length > 0 ? bucketsFor(2 * partitions) : 1;
  const shuffled = exchange("aggregate", reduced, { count }, sendHashed);
  const groups = count > 1 ? neighbours(await lowering.planner.sizesOf(shuffled)) : [[0]];
  const compute = partial(computeFinal, grouping);
  const final = table({ name: "aggregate", parents: [shuffled], compute, plan: () => layoutOf(groups, shuffled) });
  return { table: final, partitioning: groups.length === 1 ? [] : keyPlaces };
}
