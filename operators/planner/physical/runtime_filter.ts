/**
 * Pushes a runtime filter down a plan, to the scans that read its column.
 *
 * Invariant: only rows that the operator above would drop are dropped, and that operator still checks the rest.
 *
 * @module
 */
import { type Attribute, type Expr, isVolatile, terms } from "../../expressions/expr.ts";
import {
  exprsOf,
  hasColumn,
  type Join,
  type Plan,
  type RuntimeFilter,
  type Scan,
  withInputs,
} from "../../logical_plan/plan.ts";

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

/** A scan that tries one more runtime filter. */
export function withRuntimeFilter(scan: Scan, filter: RuntimeFilter): Scan {
  return { ...scan, runtimeFilters: [...scan.runtimeFilters ?? [], filter] };
}

/** The column of `side` that equals `key` in each pair. A row that loses its pair has a key that is dropped above. */
function twinIn(side: Plan, { condition }: Join, key: Attribute): Expr | undefined {
  const pairs = terms(condition).flatMap((term) =>
    term.kind === "call" && term.name === "=" ? [term.args, term.args.toReversed()] : []
  );
  return pairs.find(([a, b]) => a.kind === "column" && a.id === key.id && b.kind === "column" && hasColumn(side, b.id))
    ?.[1];
}
