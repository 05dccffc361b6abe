/**
 * Guesses how large a plan's result is. A guess decides only what to try first, never what is correct.
 *
 * Sources tell only their rows. So an equality is taken to link a foreign key to the key of the smaller table.
 *
 * @module
 */
import { physicalTypeOf, WIDTHS as FIXED_WIDTHS } from "../../storage/columns/physical_type.ts";
import { columnsOf, type Expr, fingerprint, terms } from "../expressions/expr.ts";
import { hasColumn, type Join, type Plan } from "../logical_plan/plan.ts";

/** About the bytes of one value. */
const WIDTHS = { ...FIXED_WIDTHS, bytes: 20, list: 40, struct: 40 };
/** The share of rows that pass each kind of test. */
const SHARES: Readonly<Record<string, number>> = { "=": 0.08, "<=>": 0.08, "!=": 0.9, isnull: 0.05, like: 0.1 };
const OTHER_SHARE = 0.45;
/** A range with two ends is narrower than two tests that have nothing to do with each other. */
const RANGE_FACTOR = 0.5;

const estimates = new WeakMap<Plan, number>();

export function estimateBytes(plan: Plan): number {
  return estimateRows(plan) * plan.output.reduce((sum, { type }) => sum + WIDTHS[physicalTypeOf(type)], 1);
}

export function estimateRows(plan: Plan): number {
  return estimates.getOrInsertComputed(plan, () => {
    const [first, second] = plan.inputs.map(estimateRows);
    switch (plan.kind) {
      case "scan":
        return (plan.runtimeFilters ?? []).reduce((rows, { share }) => rows * share, plan.source.rows);
      case "filter":
        return first * shareOf(plan.condition);
      case "aggregate":
        return plan.keys.length > 0 ? first / 4 : 1;
      case "join":
        return joinRows(plan, first, second);
      case "limit":
        return Math.min(first, plan.count);
      case "union":
        return plan.inputs.reduce((sum, input) => sum + estimateRows(input), 0);
      case "generate":
        return 4 * first;
      case "expand":
        return plan.projections.length * first;
      default:
        return first;
    }
  });
}

/** At most how many values an expression has, before any filter: the rows of the table that it comes from. */
export function domainOf(plan: Plan, expr: Expr): number {
  const [id] = columnsOf(expr).keys();
  if (plan.kind === "scan") return plan.source.plan ? domainOf(plan.source.plan, expr) : plan.source.rows;
  const items = plan.kind === "project" ? plan.items : plan.kind === "aggregate" ? plan.keys : [];
  const item = items.find(({ attribute }) => attribute.id === id);
  const input = item ? plan.inputs[0] : plan.inputs.find((side) => hasColumn(side, id));
  return input ? domainOf(input, item?.expr ?? expr) : estimateRows(plan);
}

/** The share of rows for which a condition is true. */
export function shareOf(condition: Expr): number {
  if (condition.kind === "literal") return Number(condition.value === true);
  if (condition.kind !== "call") return OTHER_SHARE;
  const { name, args, options } = condition;
  if (name === "and") {
    const bounded = (side: string) =>
      new Set(args.flatMap((arg) => arg.kind === "call" && arg.name[0] === side ? [fingerprint(arg.args[0])] : []));
    const ranges = bounded("<").intersection(bounded(">")).size;
    return Math.max(0.001, args.reduce((share, arg) => share * shareOf(arg), RANGE_FACTOR ** ranges));
  }
  if (name === "or") return 1 - args.reduce((share, arg) => share * (1 - shareOf(arg)), 1);
  if (name === "not") return 1 - shareOf(args[0]);
  if (name === "in_set") return Math.min(OTHER_SHARE, (options as unknown[]).length * SHARES["="] / 2);
  if (name === "=" && fingerprint(args[0]) === fingerprint(args[1])) return 1;
  return Object.hasOwn(SHARES, name) ? SHARES[name] : OTHER_SHARE;
}

function joinRows(plan: Join, left: number, right: number): number {
  let [keys, share] = [1, 1];
  for (const term of terms(plan.condition)) {
    const isKey = term.kind === "call" && ["=", "<=>"].includes(term.name) &&
      term.args.every((arg) => columnsOf(arg).size);
    if (!isKey) share *= shareOf(term);
    else keys = Math.max(keys, Math.min(...term.args.map((arg) => domainIn(plan.inputs, arg))));
  }
  const pairs = left * right * share / keys;
  if (plan.type === "semi") return Math.min(left, pairs);
  if (plan.type === "anti" || plan.type === "mark") return left;
  const kept = (rows: number, type: string) => plan.type === type || plan.type === "full" ? rows : 0;
  return Math.max(pairs, kept(left, "left"), kept(right, "right"));
}

function domainIn(sides: readonly Plan[], expr: Expr): number {
  const [id] = columnsOf(expr).keys();
  return domainOf(sides.find((side) => hasColumn(side, id)) ?? sides[0], expr);
}
