/**
 * Once one side of a join is known, thins out the other where it is read: a scan drops rows whose key cannot match.
 *
 * Invariant: only rows that the join would drop are dropped, and the join still checks the rest.
 *
 * @module
 */
import { partial } from "../../../runtime/closures/portable.ts";
import { computeSieved, type KeySet } from "../../physical_plan/join_sieve.ts";
import { table } from "../../physical_plan/table.ts";
import { type Attribute, type Expr, isVolatile, literal, terms } from "../../expressions/expr.ts";
import { compare } from "../../expressions/functions/logic.ts";
import { exprsOf, hasColumn, type Join, type Plan, type Scan, withInputs } from "../../logical_plan/plan.ts";
import type { ThinnedSource } from "../../optimizer/estimate.ts";

/** A smaller table is not worth the job that gathers the keys. */
const FEWEST_ROWS = 20_000;

/** `plan`, with `change` applied to each large scan that has the values of `key` as a column. */
export function atScansOf(plan: Plan, key: Expr, change: (scan: Scan, column: Attribute) => Plan): Plan {
  if (key.kind !== "column" || exprsOf(plan).some(isVolatile)) return plan;
  const below = (...keys: (Expr | undefined)[]) =>
    withInputs(plan, plan.inputs.map((input, i) => keys[i] ? atScansOf(input, keys[i], change) : input));
  switch (plan.kind) {
    case "scan":
      return plan.source.rows >= FEWEST_ROWS ? change(plan, key) : plan;
    case "project":
    case "aggregate":
      return below(
        (plan.kind === "project" ? plan.items : plan.keys).find((item) => item.attribute.id === key.id)?.expr,
      );
    case "filter":
    case "sort":
    case "generate":
      return below(hasColumn(plan.inputs[0], key.id) ? key : undefined);
    case "union":
      return below(...plan.inputs.map(({ output }) => output[plan.output.findIndex(({ id }) => id === key.id)]));
    case "join":
      return below(...plan.inputs.map((side) => hasColumn(side, key.id) ? key : twinIn(side, plan, key)));
    default:
      return plan;
  }
}

/** A scan that gives few rows whose `column` is not among `keys`. About `share` of its rows are left. */
export function sieved(scan: Scan, column: Attribute, keys: KeySet, share: number): Plan {
  const inner: ThinnedSource = scan.source;
  const place = scan.output.findIndex(({ id }) => id === column.id);
  const source: ThinnedSource = {
    ...inner,
    share: share * (inner.share ?? 1),
    open: async (wanted, planner) =>
      table({
        name: "sieve",
        parents: [await inner.open(wanted, planner)],
        compute: partial(computeSieved, place, keys),
      }),
  };
  const bound = (operator: "<=" | ">=", value: number) => compare(operator, column, literal(value, column.type));
  return { ...scan, source, filters: [...scan.filters, bound(">=", keys.least), bound("<=", keys.most)] };
}

/** The column of `side` that equals `key` in each pair. A row that loses its pair has a key that is dropped above. */
function twinIn(side: Plan, { condition }: Join, key: Attribute): Expr | undefined {
  const pairs = terms(condition).flatMap((term) =>
    term.kind === "call" && term.name === "=" ? [term.args, term.args.toReversed()] : []
  );
  return pairs.find(([a, b]) => a.kind === "column" && a.id === key.id && b.kind === "column" && hasColumn(side, b.id))
    ?.[1];
}
