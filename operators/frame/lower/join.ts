/**
 * Lowers a join. The side that looks smaller is computed first: if it is small, every task gets it whole; if not, both
 * sides are shuffled by key, and the one that turned out smaller is built into tables.
 *
 * @module
 */
import { partial } from "../../../runtime/closures/portable.ts";
import { MB } from "../../../storage/sizes.ts";
import { computeBroadcastJoin, computeShuffledJoin } from "../exec/join.ts";
import type { Joining } from "../exec/join_pass.ts";
import { type Table, table } from "../exec/table.ts";
import { allOf, columnsOf, type Expr, isVolatile, readsOnly, terms } from "../expr/expr.ts";
import { estimateBytes } from "../optimizer/estimate.ts";
import type { Join, JoinType, Plan } from "../plan/plan.ts";
import {
  bucketsFor,
  exchangeByKeys,
  layoutOf,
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
export function splitCondition(condition: Expr, [left, right]: readonly Plan[]) {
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
  const tables = await Promise.all(plan.inputs.map((input, side) => lowerExprs(input, lowering, columns[side])));
  const estimates = plan.inputs.map(estimateBytes);

  // A side whose rows stand alone by what they matched cannot be broadcast: no task sees all their matches.
  const costOf = (side: Side) => plan.inputs[side].isBroadcast ? -1 : estimates[side];
  for (const side of ([1, 0] as const).filter((side) => !alone[side]).sort((a, b) => costOf(a) - costOf(b))) {
    const isForced = equalities.length === 0 || plan.inputs[side].isBroadcast;
    if (!isForced && estimates[side] > 16 * broadcastBytes) continue;
    const { stored, sizes, bytes } = await materialize("join", tables[side], lowering);
    if (isForced || bytes <= Math.min(broadcastBytes, Math.max(MB, estimates[1 - side] / 4))) {
      const [probe, whole] = [tables[1 - side], sizes.flatMap((size, i) => size > 0 ? [[stored, i] as const] : [])];
      return table({
        name: "broadcast join",
        parents: [probe, stored],
        compute: partial(computeBroadcastJoin, joiningFor(side), stored.id),
        plan: ([count]) => ({ count, inputsOf: (index) => [[probe, index], ...whole] }),
      });
    }
    tables[side] = received("join", stored, sizes);
    estimates[side] = bytes;
    if (estimates[1 - side] > bytes) break;
  }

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
