/**
 * Lowers window functions: rows are brought together by their partition keys, sorted, and passed to the functions.
 *
 * @module
 */
import { partial } from "../../../runtime/closures/portable.ts";
import { allInOne } from "../../../runtime/graph/dataset.ts";
import { type HashKeys, sendByHash } from "../../physical_plan/exchange.ts";
import { type Table, table } from "../../physical_plan/table.ts";
import { computeWindows, type Windowing } from "../../physical_plan/window.ts";
import { type Expr, fingerprint } from "../../expressions/expr.ts";
import type { Window } from "../../logical_plan/plan.ts";
import { bucketsFor, exchange, lowerExprs, type Lowering, materialize, received } from "./lowering.ts";

export async function lowerWindow({ inputs: [input], functions }: Window, lowering: Lowering): Promise<Table> {
  const exprs: Expr[] = [...input.output];
  const known = new Map(exprs.map((expr, place) => [fingerprint(expr), place]));
  const placeOf = (expr: Expr) => known.getOrInsertComputed(fingerprint(expr), () => exprs.push(expr) - 1);
  const { args, partitionKeys, directions } = functions[0].expr;
  const keyCount = partitionKeys + directions.length;
  const keys = args.slice(args.length - keyCount).map(placeOf);
  const windowing: Windowing = {
    width: input.output.length,
    partitionBy: keys.slice(0, partitionKeys),
    orderBy: directions.map((direction, i) => ({ ...direction, place: keys[partitionKeys + i] })),
    functions: functions.map(({ expr: call }) => ({
      call,
      places: call.args.slice(0, call.args.length - keyCount).map(placeOf),
    })),
    environment: lowering.environment,
  };
  const rows = await together((await lowerExprs(input, lowering, exprs)).table, {
    places: windowing.partitionBy,
    types: windowing.partitionBy.map((place) => exprs[place].type),
  }, lowering);
  return table({ name: "window", parents: [rows], compute: partial(computeWindows, windowing) });
}

/** The same rows, with all that agree in the columns at `keys` in one partition. */
async function together(rows: Table, keys: HashKeys, lowering: Lowering): Promise<Table> {
  const count = await lowering.planner.countOf(rows);
  if (count === 1) return rows;
  if (keys.places.length === 0) {
    const { stored } = await materialize("window", rows, lowering);
    return table({ ...received("window", stored).definition, plan: () => allInOne(stored, count) });
  }
  const shuffled = exchange("window", rows, { count: bucketsFor(2 * count) }, partial(sendByHash, keys));
  return received("window", shuffled, await lowering.planner.sizesOf(shuffled));
}
