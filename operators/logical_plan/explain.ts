/**
 * A plan as text.
 *
 * @module
 */
import { describe, type Expr, type Named } from "../expressions/expr.ts";
import type { Plan } from "./plan.ts";

/** One line for each node, with its inputs below it. A shared plan is below its first scan. */
export function explain(plan: Plan, indent = "", shown: Set<Plan> = new Set()): string {
  const shared = plan.kind === "scan" ? plan.source.plan : undefined;
  const below = shared && !shown.has(shared) ? [shared] : plan.inputs;
  if (shared) shown.add(shared);
  const inputs = below.map((input, i) =>
    `${indent}+- ${explain(input, indent + (i < below.length - 1 ? "|  " : "   "), shown)}`
  );
  return [`${headline(plan)}\n`, ...inputs].join("");
}

function headline(plan: Plan): string {
  const list = (exprs: readonly Expr[]) => `[${exprs.map(describe).join(", ")}]`;
  const item = ({ attribute, expr }: Named) =>
    describe(expr) === attribute.name ? attribute.name : `${describe(expr)} as ${attribute.name}`;
  const items = (all: readonly Named[]) => `[${all.map(item).join(", ")}]`;
  switch (plan.kind) {
    case "scan":
      return `Scan ${plan.source.name} ${list(plan.output)}` +
        (plan.filters.length > 0 ? `, pushed filters ${list(plan.filters)}` : "");
    case "project":
      return `Project ${items(plan.items)}`;
    case "filter":
      return `Filter ${describe(plan.condition)}`;
    case "aggregate":
      return `Aggregate ${items(plan.aggregates)} by ${items(plan.keys)}`;
    case "join":
      return `Join ${plan.type} on ${describe(plan.condition)}`;
    case "sort": {
      const keys = plan.keys.map(({ expr, descending }) => describe(expr) + (descending ? " desc" : ""));
      return `Sort [${keys.join(", ")}]${plan.isGlobal ? "" : " within partitions"}`;
    }
    case "limit":
      return `${plan.inputs[0].kind === "sort" && plan.count < Infinity ? "Top" : "Limit"} ${plan.count}` +
        (plan.offset ? ` offset ${plan.offset}` : "");
    case "union":
      return "Union";
    case "window":
      return `Window ${items(plan.functions)}`;
    case "generate":
      return `Generate ${list(plan.fields)} from ${describe(plan.array)}`;
    case "expand":
      return `Expand ${plan.projections.length} times ${list(plan.output)}`;
    case "repartition":
      return `${plan.isShuffled ? "Repartition" : "Coalesce"} ${plan.count ?? "as needed"}` +
        (plan.keys.length > 0 ? ` by ${plan.directions ? "ranges of " : ""}${list(plan.keys)}` : "");
  }
}
