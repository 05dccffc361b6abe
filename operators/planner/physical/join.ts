/**
 * Lowers a join. The side that looks smaller is computed first, and its keys thin out the scans of the other. If it is
 * small, every task gets it whole; if not, both sides are shuffled by key, and the one that turned out smaller is built
 * into tables.
 *
 * @module
 */
import { partial } from "../../../runtime/closures/portable.ts";
import { layoutOf, type Planner } from "../../../runtime/graph/dataset.ts";
import { MB } from "../../../storage/sizes.ts";
import { computeBroadcastJoin, computeShuffledJoin } from "../../physical_plan/join.ts";
import type { Joining } from "../../physical_plan/join_pass.ts";
import { keySetOf } from "../../physical_plan/join_sieve.ts";
import { isWhole } from "../../physical_plan/key_range.ts";
import { computeColumns } from "../../physical_plan/narrow.ts";
import { type Table, table } from "../../physical_plan/table.ts";
import { allOf, columnsOf, type Expr, isVolatile, readsOnly, terms } from "../../expressions/expr.ts";
import { domainOf, estimateBytes, estimateRows } from "../../optimizer/estimate.ts";
import type { JoinType } from "../../sql_parser/syntax.ts";
import { atScansOf, sieved } from "./runtime_filter.ts";
import type { Join, Plan } from "../../logical_plan/plan.ts";
import {
  bucketsFor,
  exchangeByKeys,
  lowerExprs,
  type Lowering,
  materialize,
  neighbours,
  received,
} from "./lowering.ts";

type Side = 0 | 1;

/** For each type: whether it gives pairs, and which rows of the left and of the right it gives by themselves. */
const SHAPES: Record<JoinType, readonly [boolean, Joining["probeRows"]?, Joining["buildRows"]?]> = {
  inner: [true],
  left: [true, "unmatched"],
  right: [true, undefined, "unmatched"],
  full: [true, "unmatched", "unmatched"],
  semi: [false, "matched"],
  anti: [false, "unmatched"],
  mark: [false, "all"],
};

/** A condition as equalities between the two sides, and the rest. */
function splitCondition(condition: Expr, [left, right]: readonly Plan[]) {
  const isOf = (expr: Expr, side: Plan) => columnsOf(expr).size > 0 && readsOnly(expr, side.output);
  const [equalities, rest] = [[] as { sides: readonly Expr[]; matchesNulls: boolean }[], [] as Expr[]];
  for (const term of terms(condition)) {
    const isEquality = term.kind === "call" && (term.name === "=" || term.name === "<=>") && !isVolatile(term);
    const sides = isEquality && [term.args, term.args.toReversed()].find(([a, b]) => isOf(a, left) && isOf(b, right));
    if (sides) equalities.push({ sides, matchesNulls: term.name === "<=>" });
    else if (term.kind !== "literal" || term.value !== true) rest.push(term);
  }
  return { equalities, rest };
}

export async function lowerJoin(plan: Join, lowering: Lowering): Promise<Table> {
  const { planner, broadcastBytes } = lowering;
  const { equalities, rest } = splitCondition(plan.condition, plan.inputs);
  const [givesPairs, ...alone] = SHAPES[plan.type];
  const needed = columnsOf(...plan.output, ...rest);
  const columns = plan.inputs.map(({ output }, side) => {
    const keys = equalities.map(({ sides }) => sides[side]);
    return [
      ...keys,
      ...output.filter(({ id }) => needed.has(id) && !keys.some((key) => key.kind === "column" && key.id === id)),
    ];
  });
  const layouts = columns.map((exprs) => exprs.map((expr) => expr.kind === "column" ? expr.id : -1));
  const joiningFor = (build: Side): Joining => ({
    keyTypes: equalities.map(({ sides }) => sides[0].type),
    matchesNulls: equalities.map(({ matchesNulls }) => matchesNulls),
    probeLayout: layouts[1 - build],
    buildLayout: layouts[build],
    condition: rest.length > 0 ? allOf(rest) : undefined,
    givesPairs,
    probeRows: alone[1 - build],
    buildRows: alone[build] as Joining["buildRows"],
    output: plan.output.map(({ id, type }) => ({ id, type })),
    environment: lowering.environment,
  });
  const [inputs, estimates] = [[...plan.inputs], plan.inputs.map(estimateBytes)];
  const tables: Table[] = [];
  const lowered = async (side: Side) => tables[side] ??= await lowerExprs(inputs[side], lowering, columns[side]);

  // A side whose rows stand alone by what they matched cannot be broadcast: no task sees all their matches.
  const isForced = (side: Side) => !alone[side] && (equalities.length === 0 || plan.inputs[side].isBroadcast);
  // A side that still has all its keys cannot thin out the other, so it has to be much smaller to go first.
  const isFull = (side: Side) => equalities.length > 0 && hasAllKeys(inputs[side], equalities[0].sides[side]);
  const costOf = (side: Side) =>
    isForced(side) && plan.inputs[side].isBroadcast ? -1 : estimates[side] * (isFull(side) ? 4 : 1);
  for (const side of ([1, 0] as const).toSorted((a, b) => costOf(a) - costOf(b))) {
    const other = 1 - side as Side;
    const maySieve = !tables[other] && (alone[other] ?? "matched") === "matched" && equalities.length > 0;
    if (!isForced(side) && (estimates[side] > 16 * broadcastBytes || alone[side] && !maySieve)) continue;
    const { stored, sizes, bytes } = await materialize("join", await lowered(side), lowering);
    tables[side] = received("join", stored, sizes);
    if (maySieve && bytes <= broadcastBytes) {
      const keys = equalities.map(({ sides, matchesNulls }) => matchesNulls ? undefined : [sides[side], sides[other]]);
      inputs[other] = await sievedBy({ plan: inputs[side], table: tables[side] }, keys, inputs[other], planner);
    }
    if (isForced(side) || !alone[side] && bytes <= Math.min(broadcastBytes, Math.max(4 * MB, estimates[other] / 2))) {
      const [probe, whole] = [await lowered(other), sizes.flatMap((size, i) => size > 0 ? [[stored, i] as const] : [])];
      return table({
        name: "broadcast join",
        parents: [probe, stored],
        compute: partial(computeBroadcastJoin, joiningFor(side), stored.id),
        plan: ([count]) => ({ count, inputsOf: (index) => [[probe, index], ...whole] }),
      });
    }
    estimates[side] = bytes;
    if (!tables[other]) estimates[other] = estimateBytes(inputs[other]);
    if (estimates[other] > bytes && !isForced(other)) break;
  }

  await Promise.all([lowered(0), lowered(1)]);
  const counts = await Promise.all(tables.map((side) => planner.countOf(side)));
  const buckets = equalities.length > 0 ? bucketsFor(Math.max(...counts), 2 * Math.min(...estimates)) : 1;
  const shuffled = tables.map((side) => exchangeByKeys("join", side, equalities.length, buckets));
  const sizes = await Promise.all(shuffled.map((side) => planner.sizesOf(side)));
  const [leftBytes, rightBytes] = sizes.map((all) => all.reduce((sum, size) => sum + size, 0));
  const build = plan.type !== "mark" && 1.25 * leftBytes < rightBytes ? 0 : 1;
  const parents = [shuffled[build], shuffled[1 - build]];
  const groups = neighbours(sizes[0].map((size, i) => size + sizes[1][i]));
  return table({
    name: "join",
    parents,
    compute: partial(computeShuffledJoin, joiningFor(build)),
    plan: () => layoutOf(groups, ...parents),
  });
}

function hasAllKeys(plan: Plan, key: Expr): boolean {
  return estimateRows(plan) >= domainOf(plan, key);
}

/**
 * `other`, thinned out by the keys of a side that is known. `keys` has each key's expression in both, in that order.
 */
async function sievedBy(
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
    const set = keySetOf((await planner.gather(column)).flat().map(({ columns }) => columns[0]));
    if (!set) continue;
    const share = Math.min(1, set.size / Math.max(1, Math.min(domainOf(known.plan, ours), domainOf(other, theirs))));
    other = atScansOf(other, theirs, (scan, key) => sieved(scan, key, set, share));
  }
  return other;
}
