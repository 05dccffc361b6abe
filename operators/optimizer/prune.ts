/**
 * Drops the columns that nothing reads, down to the scans.
 *
 * @module
 */
import { type Attribute, columnsOf, type Named, named, substitute } from "../expressions/expr.ts";
import { aggregation, exprsOf, keep, limit, type Plan, project, window, withInputs } from "../logical_plan/plan.ts";

/** A plan with at least the columns that are `wanted`, and few others. */
export function prune(plan: Plan, wanted: ReadonlySet<number>): Plan {
  const pruned = pruneNode(plan, wanted);
  return plan.isBroadcast ? { ...pruned, isBroadcast: true } : pruned;
}

function pruneNode(plan: Plan, wanted: ReadonlySet<number>): Plan {
  const isWanted = ({ id }: Attribute) => wanted.has(id);
  const wantedOf = <T extends Named>(items: readonly T[]) => items.filter(({ attribute }) => isWanted(attribute));
  /** The ids that `node` reads, and those of `more`. */
  const readBy = (node: Plan, more: Iterable<number> = []) => new Set([...more, ...columnsOf(...exprsOf(node)).keys()]);
  const [input] = plan.inputs;
  switch (plan.kind) {
    case "scan": {
      const needed = readBy(plan, wanted);
      const kept = [...plan.output.keys()].filter((i) => needed.has(plan.output[i].id));
      return { ...plan, output: kept.map((i) => plan.output[i]), columns: kept.map((i) => plan.columns[i]) };
    }
    case "project": {
      const items = wantedOf(plan.items);
      return merged(prune(input, readBy(project(input, items))), items);
    }
    case "aggregate": {
      const node = aggregation(input, plan.keys, wantedOf(plan.aggregates));
      return withInputs(node, [exactly(input, readBy(node))]);
    }
    case "window": {
      const node = window(input, wantedOf(plan.functions));
      return node.functions.length > 0
        ? withInputs(node, [exactly(input, readBy(node, wanted))])
        : prune(input, wanted);
    }
    case "join": {
      const needed = readBy(plan, wanted);
      return {
        ...plan,
        inputs: plan.inputs.map((side) => exactly(side, needed)),
        output: plan.output.filter(isWanted),
      };
    }
    case "union": {
      const inputs = plan.inputs.map((side) => {
        const columns = side.output.filter((_, i) => isWanted(plan.output[i]));
        return merged(prune(side, new Set(columns.map(({ id }) => id))), columns.map((column) => named(column)));
      });
      return { ...plan, inputs, output: plan.output.filter(isWanted) };
    }
    case "expand": {
      const projections = plan.projections.map((exprs) => exprs.filter((_, i) => isWanted(plan.output[i])));
      const node = { ...plan, projections, output: plan.output.filter(isWanted) };
      return withInputs(node, [prune(input, readBy(node))]);
    }
    case "limit": {
      // Below a select it meets the sort that it may be the top of.
      const inner = prune(input, wanted);
      if (inner.kind !== "project" || inner.inputs[0].kind !== "sort") return withInputs(plan, [inner]);
      return project(limit(inner.inputs[0], plan.count, plan.offset), inner.items);
    }
    case "filter":
      return withInputs(plan, [prune(input, readBy(plan, wanted))]);
    default:
      return withInputs(plan, [exactly(input, readBy(plan, wanted))]);
  }
}

/** For a node that moves or holds its input's columns, so that each one costs. */
function exactly(plan: Plan, wanted: ReadonlySet<number>): Plan {
  const pruned = prune(plan, wanted);
  const columns = [
    ...new Map(pruned.output.filter(({ id }) => wanted.has(id)).map((column) => [column.id, column])).values(),
  ];
  return columns.length === pruned.output.length ? pruned : { ...keep(pruned, columns), isBroadcast: plan.isBroadcast };
}

/** A select. It takes the place of one below it that only picks and renames columns. */
function merged(input: Plan, items: readonly Named[]): Plan {
  if (input.kind !== "project" || input.isBroadcast || !input.items.every(({ expr }) => expr.kind === "column")) {
    return project(input, items);
  }
  return project(
    input.inputs[0],
    items.map(({ attribute, expr }) => ({ attribute, expr: substitute(expr, input.items) })),
  );
}
