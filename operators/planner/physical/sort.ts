/**
 * Lowers a sort: to nothing if the rows are in order, to one task if they are few, and else over ranges of the keys.
 *
 * @module
 */
import { partial } from "../../../runtime/closures/portable.ts";
import { allInOne } from "../../../runtime/graph/dataset.ts";
import { MB } from "../../../storage/sizes.ts";
import type { Expr } from "../../expressions/expr.ts";
import type { Sort } from "../../logical_plan/plan.ts";
import { computeColumns } from "../../physical_plan/narrow.ts";
import { isOrderedBy, type KeyColumn, type PhysicalPlan, preserving } from "../../physical_plan/plan.ts";
import { chooseRanges, sendByRange, sendWithSample } from "../../physical_plan/sort/ranges.ts";
import { computeSorted } from "../../physical_plan/sort/sort.ts";
import { type Table, table } from "../../physical_plan/table.ts";
import { exchange, lowerExprs, type Lowering, received } from "./lowering.ts";

/** Ranges are small enough to sort in a core's cache while they are few, and larger when they would be many. */
const SMALL_RANGE_BYTES = 2 * MB, MOST_SMALL_RANGES = 32;
const RANGE_BYTES = 8 * MB, MOST_RANGES = 512;
const SAMPLES_PER_PARTITION = 512, SAMPLES_PER_RANGE = 64;

export async function lowerSort(plan: Sort, lowering: Lowering): Promise<PhysicalPlan> {
  const { exprs, keys } = placeKeys(plan);
  const rows = await lowerExprs(plan.inputs[0], lowering, exprs);
  const sorted = plan.isGlobal ? await sortAll(rows, keys, lowering) : sortEach(rows, keys);
  return firstColumns(sorted, plan.output.length, exprs.length);
}

/** The columns that a sort works on, which are its input's and then the keys that are not among those. */
export function placeKeys({ inputs: [input], keys }: Sort): { exprs: Expr[]; keys: KeyColumn[] } {
  const exprs: Expr[] = [...input.output];
  const placed = keys.map(({ expr, descending, nullsFirst }) => {
    const place = input.output.findIndex(({ id }) => expr.kind === "column" && expr.id === id);
    return { place: place >= 0 ? place : exprs.push(expr) - 1, descending, nullsFirst };
  });
  return { exprs, keys: placed };
}

/** Each partition in order by itself. */
export function sortEach(rows: PhysicalPlan, keys: readonly KeyColumn[]): PhysicalPlan {
  if (isOrderedBy(rows, keys)) return rows;
  const sorted = table({ name: "sort", parents: [rows.table], compute: partial(computeSorted, keys) });
  return { table: sorted, partitioning: rows.partitioning, ordering: keys };
}

/** All rows in order, from the first partition to the last. */
export async function sortAll(rows: PhysicalPlan, keys: readonly KeyColumn[], lowering: Lowering) {
  if (rows.isOrderTotal && isOrderedBy(rows, keys)) return rows;
  const ranges = await lowering.planner.countOf(rows.table) > 1 ? await inRanges(rows.table, keys, lowering) : rows;
  return { ...sortEach(ranges, keys), isOrderTotal: true };
}

/** Only the first `count` of a plan's `width` columns. */
export function firstColumns(rows: PhysicalPlan, count: number, width: number): PhysicalPlan {
  if (count === width) return rows;
  const places = Array.from({ length: count }, (_, i) => i);
  const selected = table({ name: "select", parents: [rows.table], compute: partial(computeColumns, places) });
  return preserving(rows, selected, places);
}

/** Partitions of about equal size, each with a range of the keys. Unless it is `asked`, their number goes by size. */
export async function inRanges(
  rows: Table,
  keys: readonly KeyColumn[],
  { planner }: Lowering,
  asked?: number,
): Promise<PhysicalPlan> {
  const partitions = await planner.countOf(rows);
  const sampleRows = Math.max(SAMPLES_PER_PARTITION, Math.ceil(SAMPLES_PER_RANGE * (asked ?? 0) / (partitions || 1)));
  const stored = exchange("sort", rows, { count: partitions + 1 }, partial(sendWithSample, keys, sampleRows));
  const sizes = (await planner.sizesOf(stored)).slice(0, partitions);
  const bytes = sizes.reduce((sum, size) => sum + size, 0);
  const count = asked ?? countRanges(bytes);
  if (count <= 1 || bytes === 0) {
    const together = table({ ...received("sort", stored).definition, plan: () => allInOne(stored, partitions) });
    return { table: together, partitioning: [] };
  }
  const [samples] = await planner.gather(received("sample", stored), [partitions]);
  const route = chooseRanges(samples, keys, count);
  const ranges = exchange("sort", received("sort", stored, sizes), route, partial(sendByRange, keys));
  return { table: received("sort", ranges), partitioning: keys.map(({ place }) => place) };
}

function countRanges(bytes: number): number {
  const small = Math.min(MOST_SMALL_RANGES, Math.ceil(bytes / SMALL_RANGE_BYTES));
  return Math.max(small, Math.min(MOST_RANGES, Math.ceil(bytes / RANGE_BYTES)));
}
