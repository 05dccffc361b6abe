/**
 * Lowers a limit. It computes one partition, and then more and more at once, until they have enough rows.
 *
 * @module
 */
import { partial } from "../../../runtime/closures/portable.ts";
import { layoutOf } from "../../../runtime/graph/dataset.ts";
import { computeColumns, computeLimit } from "../../physical_plan/narrow.ts";
import type { PhysicalPlan } from "../../physical_plan/plan.ts";
import { type Table, table } from "../../physical_plan/table.ts";
import type { Limit } from "../../logical_plan/plan.ts";
import { type Lowering, materialize, received } from "./lowering.ts";
import { lowerTop } from "./top.ts";

export async function lowerLimit({ inputs: [input], offset, count }: Limit, lowering: Lowering): Promise<PhysicalPlan> {
  const wanted = offset + count;
  const rows = await (input.kind === "sort" ? lowerTop(input, wanted, lowering) : lowering.lower(input));
  const all = rows.table;
  const isSerial = input.kind === "sort" || count === 0 || count === Infinity ||
    await lowering.planner.countOf(all) <= 1;
  const parents = isSerial ? [all] : await headsOf(all, wanted, lowering);
  const limited = table({
    name: "limit",
    parents,
    compute: partial(computeLimit, offset, count),
    plan: (counts) => ({
      count: 1,
      inputsOf: () =>
        parents.flatMap((parent, i) => Array.from({ length: counts[i] }, (_, own) => [parent, own] as const)),
    }),
  });
  return {
    table: limited,
    partitioning: [],
    ordering: rows.isOrderTotal ? rows.ordering : undefined,
    isOrderTotal: true,
  };
}

/** Tables that start as `all` does, and have at least `wanted` rows together if it has. */
async function headsOf(all: Table, wanted: number, lowering: Lowering): Promise<Table[]> {
  const { planner } = lowering;
  const [total, heads] = [await planner.countOf(all), [] as Table[]];
  for (let start = 0; start < total && wanted > 0;) {
    const groups = Array.from({ length: Math.min(total - start, 3 * start || 1) }, () => [start++]);
    const compute = partial(computeLimit, 0, wanted);
    const head = table({ name: "limit", parents: [all], compute, plan: () => layoutOf(groups, all) });
    const kept = received("limit", (await materialize("limit", head, lowering)).stored);
    heads.push(kept);
    if (start === total) break;
    const lengths = await planner.gather(
      table({ name: "limit", parents: [kept], compute: partial(computeColumns, []) }),
    );
    for (const { length } of lengths.flat()) wanted -= length;
  }
  return heads;
}
