/**
 * Turns an optimized plan into datasets. Where the best way depends on a size, it runs the plan so far and looks.
 *
 * @module
 */
import { partial } from "../../../runtime/closures/portable.ts";
import { layoutOf, type Planner } from "../../../runtime/graph/dataset.ts";
import { concatenate } from "../../../runtime/graph/inputs.ts";
import type { Batch } from "../../../storage/columns/vector.ts";
import { MB } from "../../../storage/sizes.ts";
import type { QueryEnvironment } from "../../expressions/environment.ts";
import { computeFinal, computePartial } from "../../physical_plan/aggregate.ts";
import { sendByHash, sendInTurn } from "../../physical_plan/exchange.ts";
import { computeGenerated } from "../../physical_plan/narrow.ts";
import { type Table, table } from "../../physical_plan/table.ts";
import { fingerprint } from "../../expressions/expr.ts";
import type { Aggregation, Plan, Repartition } from "../../logical_plan/plan.ts";
import { Shapes } from "../../logical_plan/shape.ts";
import { lowerJoin } from "./join.ts";
import { lowerLimit } from "./limit.ts";
import { bucketsFor, exchange, exchangeByKeys, lowerExprs, type Lowering, neighbours, received } from "./lowering.ts";
import { firstColumns, inRanges, lowerSort } from "./sort.ts";

/** `memory` is the run's whole budget. */
export function lowerPlan(plan: Plan, planner: Planner, environment: QueryEnvironment, memory: number): Promise<Table> {
  const [shapes, shared] = [new Shapes(), new Map<number, Promise<Table>>()];
  const lower = (node: Plan) => Promise.resolve().then(() => lowerNode(node, lowering)); // On an empty stack, however deep the plan.
  const lowering: Lowering = {
    planner,
    environment,
    broadcastBytes: Math.min(32 * MB, memory / 64),
    // Equal aggregations share their shuffle, so their input is computed once.
    lower: (node) =>
      node.kind === "aggregate" ? shared.getOrInsertComputed(shapes.numberOf(node), () => lower(node)) : lower(node),
  };
  return lowering.lower(plan);
}

async function lowerNode(plan: Plan, lowering: Lowering): Promise<Table> {
  const [input] = plan.inputs;
  switch (plan.kind) {
    case "scan":
      return await plan.source.open(plan, lowering.planner);
    case "filter":
      return lowerExprs(plan, lowering, plan.output);
    case "project":
      return lowerExprs(input, lowering, plan.items.map(({ expr }) => expr));
    case "expand":
      return lowerExprs(input, lowering, ...plan.projections);
    case "generate": {
      const compute = partial(computeGenerated, plan.fields.map(({ type }) => type), plan.isOuter);
      return table({
        name: "explode",
        parents: [await lowerExprs(input, lowering, [...input.output, plan.array])],
        compute,
      });
    }
    case "union":
      return lowerUnion(await Promise.all(plan.inputs.map(lowering.lower)));
    case "limit":
      return lowerLimit(plan, lowering);
    case "repartition":
      return lowerRepartition(plan, lowering);
    case "aggregate":
      return lowerAggregation(plan, lowering);
    case "join":
      return lowerJoin(plan, lowering);
    case "sort":
      return lowerSort(plan, lowering);
    case "window":
      return (await import("./window.ts")).lowerWindow(plan, lowering);
  }
}

function lowerUnion(parents: Table[]): Table {
  return table({
    name: "union",
    parents,
    compute: concatenate<Batch>,
    plan(counts) {
      const all = parents.flatMap((parent, side) =>
        Array.from({ length: counts[side] }, (_, i) => [parent, i] as const)
      );
      return { count: all.length, inputsOf: (index) => [all[index]] };
    },
  });
}

async function lowerRepartition(
  { inputs: [input], count: asked, keys, isShuffled, directions }: Repartition,
  lowering: Lowering,
): Promise<Table> {
  const parent = await lowerExprs(input, lowering, [...input.output, ...keys]);
  const before = await lowering.planner.countOf(parent);
  if (!isShuffled) {
    const groups = Map.groupBy(Array(before).keys(), (i) => Math.floor(i * Math.min(asked!, before) / before));
    return table({
      name: "coalesce",
      parents: [parent],
      compute: concatenate<Batch>,
      plan: () => layoutOf([...groups.values()], parent),
    });
  }
  if (directions) {
    const columns = directions.map((direction, i) => ({ ...direction, place: input.output.length + i }));
    return firstColumns(await inRanges(parent, columns, lowering, asked), input.output.length, keys.length);
  }
  const send = keys.length > 0 ? partial(sendByHash, keys.map((_, i) => input.output.length + i)) : sendInTurn;
  const shuffled = received(
    "repartition",
    exchange("repartition", parent, { count: asked ?? bucketsFor(before) }, send),
  );
  return firstColumns(shuffled, input.output.length, keys.length);
}

async function lowerAggregation(
  { inputs: [input], keys, aggregates }: Aggregation,
  lowering: Lowering,
): Promise<Table> {
  const exprs = keys.map(({ expr }) => expr);
  const places = new Map<string, number>();
  const measures = aggregates.map(({ expr: call }) => ({
    call,
    places: call.args.map((arg) => places.getOrInsertComputed(fingerprint(arg), () => exprs.push(arg) - 1)),
  }));
  const grouping = { keyTypes: keys.map(({ expr }) => expr.type), measures, environment: lowering.environment };
  const rows = await lowerExprs(input, lowering, exprs);
  const reduced = table({ name: "partial aggregate", parents: [rows], compute: partial(computePartial, grouping) });
  const buckets = keys.length > 0 ? bucketsFor(await lowering.planner.countOf(reduced)) : 1;
  const shuffled = exchangeByKeys("aggregate", reduced, keys.length, buckets);
  return table({
    name: "aggregate",
    parents: [shuffled],
    compute: partial(computeFinal, grouping, buckets),
    plan: async (_, planner) => layoutOf(buckets > 1 ? neighbours(await planner.sizesOf(shuffled)) : [[0]], shuffled),
  });
}
