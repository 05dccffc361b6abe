/**
 * Lowers aggregates over whole partitions of a window, for many rows, as a GROUP BY whose groups are joined back. Where
 * the partitions are few, the rows are then neither shuffled nor sorted.
 *
 * @module
 */
import { tableSource } from "../../datasources/memory/table.ts";
import { type Aggregate, allOf, type Attribute, call, type Expr, named } from "../../expressions/expr.ts";
import { BOOLEAN } from "../../../storage/columns/types.ts";
import { aggregation, join, type Plan, project, scan, type Window } from "../../logical_plan/plan.ts";
import { estimateRows } from "../../optimizer/estimate.ts";
import { prune } from "../../optimizer/prune.ts";
import type { PhysicalPlan } from "../../physical_plan/plan.ts";
import type { Table } from "../../physical_plan/table.ts";
import type { Windowing } from "../../physical_plan/window/windowing.ts";
import { type Lowering, materialize, received } from "./lowering.ts";
import { findLoneScan } from "./top.ts";

/** Fewer rows are sorted, and so come out by their partition keys as they do in Spark. */
const FEWEST_ROWS = 200_000;

/** About what a stored value takes. */
const VALUE_BYTES = 8;

export function isWorthJoining(plan: Window, { orderBy, functions }: Windowing): boolean {
  const areWhole = functions.every(({ call: { frame } }) => frame.start === -Infinity && frame.end === Infinity);
  return orderBy.length === 0 && areWhole && estimateRows(plan) >= FEWEST_ROWS;
}

/** `rows` has the columns `exprs`, to which `windowing` refers. */
export async function lowerAsJoin(
  plan: Window,
  { partitionBy, functions }: Windowing,
  exprs: readonly Expr[],
  rows: Table,
  lowering: Lowering,
): Promise<PhysicalPlan> {
  const [input] = plan.inputs;
  const items = exprs.map((expr) => named(expr));
  const columns = items.map(({ attribute }) => attribute);
  const computed = project(input, items);
  const isCheapToRepeat = findLoneScan(computed)?.source.appliesFilters;
  const source = isCheapToRepeat ? computed : await store(rows, columns, lowering, estimateRows(input));
  const keys = partitionBy.map(({ place }) => named(columns[place], "key"));
  const aggregates = functions.map(({ call: { name, options, isFiltered, type, nullable, args }, places }, i) => {
    const own = places.map((place, arg) => place < 0 ? args[arg] : columns[place]);
    const expr: Aggregate = { kind: "aggregate", name, options, isFiltered, type, nullable, args: own };
    return { attribute: plan.functions[i].attribute, expr };
  });
  const grouped = aggregation(source, keys, aggregates);
  const { table: groups } = await lowering.lower(prune(grouped, new Set(grouped.output.map(({ id }) => id))));
  const condition = allOf(
    keys.map(({ expr, attribute }) => call("<=>", [expr, attribute], BOOLEAN, { nullable: false })),
  );
  const joined = join(source, await store(groups, grouped.output, lowering), "inner", condition);
  return await lowering.lower({ ...joined, output: plan.output });
}

/** A scan of a table that is computed now. Without `count`, its size tells about how many rows it has. */
async function store(rows: Table, output: readonly Attribute[], lowering: Lowering, count?: number): Promise<Plan> {
  const { stored, sizes, bytes } = await materialize("window", rows, lowering);
  const source = tableSource(
    "window",
    output,
    count ?? bytes / VALUE_BYTES / output.length,
    received("window", stored, sizes),
  );
  return { ...scan(source), output, isBroadcast: count === undefined && bytes <= lowering.broadcastBytes };
}
