/**
 * Once one side of a join is known, thins out the other where it is read: a scan drops rows whose key cannot match.
 *
 * @module
 */
import { partial } from "../../../runtime/closures/portable.ts";
import type { Planner } from "../../../runtime/graph/dataset.ts";
import { isWhole } from "../../../storage/columns/physical_type.ts";
import { type Attribute, type Expr, literal } from "../../expressions/expr.ts";
import { compare } from "../../expressions/functions/logic.ts";
import type { Plan, RuntimeFilter } from "../../logical_plan/plan.ts";
import { domainOf, estimateRows } from "../../optimizer/estimate.ts";
import { buildKeySet, type KeySet, startKeyFilter } from "../../physical_plan/join/key_set.ts";
import { computeColumns } from "../../physical_plan/narrow.ts";
import { type Table, table } from "../../physical_plan/table.ts";
import { atScansOf, withRuntimeFilter } from "./runtime_filter.ts";

export function hasAllKeys(plan: Plan, key: Expr): boolean {
  return estimateRows(plan) >= domainOf(plan, key);
}

/**
 * `other`, thinned out by the keys of a side that is known. `keys` has each key's expression in both, in that order.
 */
export async function filterByKeys(
  known: { plan: Plan; table: Table },
  keys: readonly (readonly Expr[] | undefined)[],
  other: Plan,
  planner: Planner,
): Promise<Plan> {
  for (const [place, [ours, theirs] = []] of keys.entries()) {
    if (!ours || !isWhole(ours.type)) continue;
    if (hasAllKeys(known.plan, ours) && domainOf(known.plan, ours) > domainOf(other, theirs) / 1000) continue;
    if (atScansOf(other, theirs, (scan) => ({ ...scan })) === other) continue;
    const column = table({ name: "keys", parents: [known.table], compute: partial(computeColumns, [place]) });
    const set = buildKeySet((await planner.gather(column)).flat().map(({ columns }) => columns[0]));
    const share = Math.min(1, set.size / Math.max(1, Math.min(domainOf(known.plan, ours), domainOf(other, theirs))));
    other = atScansOf(other, theirs, (scan, key) => withRuntimeFilter(scan, keyFilter(key, set, share)));
  }
  return other;
}

function keyFilter(key: Attribute, set: KeySet, share: number): RuntimeFilter {
  const bound = (operator: "<=" | ">=", value: number) =>
    Number.isSafeInteger(value) ? [compare(operator, key, literal(value, key.type))] : [];
  const bounds = [...bound(">=", set.least), ...bound("<=", set.most)];
  return { column: key.id, start: partial(startKeyFilter, set), bounds, share };
}
