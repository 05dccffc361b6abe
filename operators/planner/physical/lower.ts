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
import { sendByHash, sendInPlace, sendInTurn } from "../../physical_plan/exchange.ts";
import { computeColumns, computeGenerated } from "../../physical_plan/narrow.ts";
import { type PhysicalPlan, preserving } from "../../physical_plan/plan.ts";
import { computeRuntimeFilters } from "../../physical_plan/runtime_filter.ts";
import { type Table, table } from "../../physical_plan/table.ts";
import type { Plan, Repartition, Scan } from "../../logical_plan/plan.ts";
import { Shapes } from "../../logical_plan/shape.ts";
import { lowerAggregation } from "./aggregate.ts";
import { lowerJoin } from "./join.ts";
import { lowerLimit } from "./limit.ts";
import { bucketsFor, exchange, lowerExprs, type Lowering, received } from "./lowering.ts";
import { firstColumns, inRanges, lowerSort } from "./sort.ts";

/** `memory` is the run's whole budget. */
export async function lowerPlan(
  plan: Plan,
  planner: Planner,
  environment: QueryEnvironment,
  memory: number,
): Promise<Table> {
  const shapes = new Shapes();
  const aggregations = new Map<number, Promise<PhysicalPlan>>();
  const stored = new Map<Plan, Promise<PhysicalPlan>>();
  // Each node is lowered on an empty stack, however deep the plan.
  const lower = (node: Plan) => Promise.resolve().then(() => lowerNode(node, lowering));
  const lowering: Lowering = {
    planner,
    environment,
    broadcastBytes: Math.min(32 * MB, memory / 64),
    // Equal aggregations share their shuffle, so their input is computed once.
    lower: (node) =>
      node.kind === "aggregate"
        ? aggregations.getOrInsertComputed(shapes.numberOf(node), () => lower(node))
        : lower(node),
    lowerOnce: (node) => stored.getOrInsertComputed(node, () => lowerStored(node, lowering)),
  };
  return (await lowering.lower(plan)).table;
}

async function lowerNode(plan: Plan, lowering: Lowering): Promise<PhysicalPlan> {
  const [input] = plan.inputs;
  switch (plan.kind) {
    case "scan":
      return await lowerScan(plan, lowering);
    case "filter":
      return lowerExprs(plan, lowering, plan.output);
    case "project":
      return lowerExprs(input, lowering, plan.items.map(({ expr }) => expr));
    case "expand":
      return lowerExprs(input, lowering, ...plan.projections);
    case "generate": {
      const rows = await lowerExprs(input, lowering, [...input.output, plan.array]);
      const compute = partial(computeGenerated, plan.fields.map(({ type }) => type), plan.isOuter);
      return preserving(rows, table({ name: "explode", parents: [rows.table], compute }), [...input.output.keys()]);
    }
    case "union": {
      const inputs = await Promise.all(plan.inputs.map(lowering.lower));
      return { table: lowerUnion(inputs.map(({ table }) => table)) };
    }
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

async function lowerScan(scan: Scan, lowering: Lowering): Promise<PhysicalPlan> {
  const { source, runtimeFilters } = scan;
  const rows = source.plan
    ? await lowerSharedScan(scan, source.plan, lowering)
    : { table: await source.open(scan, lowering.planner) };
  if (!runtimeFilters || source.appliesFilters) return rows;
  const compute = partial(computeRuntimeFilters, runtimeFilters, scan.output.map(({ id }) => id));
  return { ...rows, table: table({ name: "runtime filter", parents: [rows.table], compute }) };
}

async function lowerSharedScan({ output }: Scan, shared: Plan, lowering: Lowering): Promise<PhysicalPlan> {
  const rows = await lowering.lowerOnce(shared);
  const places = output.map(({ id }) => shared.output.findIndex((column) => column.id === id));
  const compute = partial(computeColumns, places);
  return preserving(rows, table({ name: "select", parents: [rows.table], compute }), places);
}

async function lowerStored(plan: Plan, lowering: Lowering): Promise<PhysicalPlan> {
  const rows = await lowering.lower(plan);
  const count = await lowering.planner.countOf(rows.table);
  return { ...rows, table: received("shared", exchange("shared", rows.table, { count }, sendInPlace)) };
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
): Promise<PhysicalPlan> {
  const exprs = [...input.output, ...keys];
  const { table: parent } = await lowerExprs(input, lowering, exprs);
  const before = await lowering.planner.countOf(parent);
  if (!isShuffled) {
    const groups = Map.groupBy(Array(before).keys(), (i) => Math.floor(i * Math.min(asked!, before) / before));
    const coalesced = table({
      name: "coalesce",
      parents: [parent],
      compute: concatenate<Batch>,
      plan: () => layoutOf([...groups.values()], parent),
    });
    return { table: coalesced };
  }
  if (directions) {
    const columns = directions.map((direction, i) => ({ ...direction, place: input.output.length + i }));
    return firstColumns(await inRanges(parent, columns, lowering, asked), input.output.length, exprs.length);
  }
  const hashKeys = { places: keys.map((_, i) => input.output.length + i), types: keys.map(({ type }) => type) };
  const send = keys.length > 0 ? partial(sendByHash, hashKeys) : sendInTurn;
  const shuffled = received(
    "repartition",
    exchange("repartition", parent, { count: asked ?? bucketsFor(before) }, send),
  );
  return firstColumns({ table: shuffled }, input.output.length, exprs.length);
}
