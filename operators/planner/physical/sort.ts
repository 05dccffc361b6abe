/**
 * Lowers a sort: in one task if little is left to sort, and else over ranges that a sample decides.
 *
 * @module
 */
import { partial } from "../../../runtime/closures/portable.ts";
import { allInOne } from "../../../runtime/graph/dataset.ts";
import { encodeBatch } from "../../../storage/columns/codec.ts";
import { concatBatches } from "../../../storage/columns/concat.ts";
import { takeBatch } from "../../../storage/columns/reshape.ts";
import { MB } from "../../../storage/sizes.ts";
import { computeColumns, computeLimit } from "../../physical_plan/narrow.ts";
import { orderRows } from "../../physical_plan/ordering.ts";
import type { KeyColumn } from "../../physical_plan/plan.ts";
import { computeSample, computeSorted, sendByRange } from "../../physical_plan/sort.ts";
import { type Table, table } from "../../physical_plan/table.ts";
import type { Expr } from "../../expressions/expr.ts";
import type { Sort } from "../../logical_plan/plan.ts";
import { exchange, lowerExprs, type Lowering, materialize, received } from "./lowering.ts";

const RANGE_BYTES = 8 * MB;
const MOST_RANGES = 512;
const SAMPLES_PER_RANGE = 32;
/** Up to this many rows, each partition's first are picked out before anything is moved. */
const LARGEST_TOP = 1_000_000;

/** With a `limit`, only that many rows at the start of the result are right. */
export async function lowerSort(
  { inputs: [input], keys: sortKeys, isGlobal }: Sort,
  lowering: Lowering,
  limit = Infinity,
): Promise<Table> {
  const exprs: Expr[] = [...input.output];
  const keys = sortKeys.map(({ expr, descending, nullsFirst }): KeyColumn => {
    const place = input.output.findIndex(({ id }) => expr.kind === "column" && expr.id === id);
    return { place: place >= 0 ? place : exprs.push(expr) - 1, descending, nullsFirst };
  });
  const compute = partial(computeSorted, keys, limit);
  let { table: rows } = await lowerExprs(input, lowering, exprs);
  if (isGlobal && await lowering.planner.countOf(rows) > 1) {
    if (limit <= LARGEST_TOP) {
      rows = table({
        name: "top",
        parents: [table({ name: "top", parents: [rows], compute })],
        compute: partial(computeLimit, 0, limit),
      });
    }
    rows = await inRanges(rows, keys, lowering);
  }
  return firstColumns(
    table({ name: "sort", parents: [rows], compute }),
    input.output.length,
    exprs.length - input.output.length,
  );
}

/** A table less the `extra` columns that follow its first `count`. */
export function firstColumns(parent: Table, count: number, extra: number): Table {
  if (extra === 0) return parent;
  return table({
    name: "select",
    parents: [parent],
    compute: partial(computeColumns, Array.from({ length: count }, (_, i) => i)),
  });
}

/** Partitions of about equal size, each with a range of the keys. Unless it is `asked`, their number goes by size. */
export async function inRanges(
  rows: Table,
  keys: readonly KeyColumn[],
  lowering: Lowering,
  asked?: number,
): Promise<Table> {
  const { stored, sizes, bytes } = await materialize("sort", rows, lowering);
  const count = asked ?? Math.min(MOST_RANGES, Math.ceil(bytes / RANGE_BYTES));
  if (count <= 1 || bytes === 0) {
    return table({
      ...received("sort", stored).definition,
      plan: () => allInOne(stored, sizes.length),
    });
  }
  const parent = received("sort", stored, sizes);
  const sampler = partial(computeSample, keys, bytes / count / SAMPLES_PER_RANGE);
  const sample = concatBatches(
    (await lowering.planner.gather(table({ name: "sample", parents: [parent], compute: sampler }))).flat(),
  );
  const order = orderRows(sample, keys.map((key, place) => ({ ...key, place })));
  const bounds = takeBatch(
    sample,
    Int32Array.from({ length: count - 1 }, (_, i) => order[Math.floor((i + 1) * order.length / count)]),
  );
  return received("sort", exchange("sort", parent, { count, bounds: encodeBatch(bounds) }, partial(sendByRange, keys)));
}
