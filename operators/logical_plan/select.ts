/**
 * Builds the plan of a select list, which may hold aggregates, window functions and a generator.
 *
 * @module
 */
import { AnalysisError } from "../session/errors.ts";
import {
  attribute,
  contains,
  describe,
  type Expr,
  fingerprint,
  type Named,
  named,
  rewrite,
  type Windowed,
} from "../expressions/expr.ts";
import { group, hasAggregate } from "./grouping.ts";
import { widen } from "./names.ts";
import { generate, type Plan, project, window } from "./plan.ts";
import { placeTimeWindows } from "./time_windows.ts";

export function select(input: Plan, items: readonly Named[]): Plan {
  const plan = widen(input, items.map(({ expr }) => expr));
  if (!items.some(({ expr }) => hasAggregate(expr))) return selectRows(plan, items);
  return selectGroups(plan, [], items);
}

/** One row for each group. `sets` lists, for grouping sets, which keys each set has. */
export function selectGroups(
  input: Plan,
  keys: readonly Expr[],
  items: readonly Named[],
  sets?: readonly (readonly number[])[],
): Plan {
  const exprs = items.map(({ expr }) => expr);
  const grouped = group(widen(input, [...keys, ...exprs]), keys, exprs, sets);
  return selectRows(grouped.plan, withExprs(items, grouped.exprs));
}

/** Refuses what a clause that looks at one row at a time cannot hold. */
export function checkPlain(clause: string, expr: Expr): Expr {
  const kinds = { aggregate: "an aggregate", window: "a window function", generator: "a generator" };
  for (const [kind, what] of Object.entries(kinds)) {
    if (!contains(expr, (node) => node.kind === kind)) continue;
    throw new AnalysisError(`Cannot use ${describe(expr)} in ${clause}: it has ${what}. Compute it as a column first`);
  }
  return expr;
}

/** A select list with no aggregates. */
export function selectRows(input: Plan, items: readonly Named[]): Plan {
  const timed = placeTimeWindows(input, items.map(({ expr }) => expr));
  const windowed = extractWindows(timed.plan, timed.exprs);
  const { plan, exprs } = extractGenerators(windowed.plan, windowed.exprs);
  return project(plan, withExprs(items, exprs));
}

/** One window node for each way to partition and order. */
export function extractWindows(input: Plan, exprs: readonly Expr[]): { plan: Plan; exprs: Expr[] } {
  const functions = new Map<string, Named & { expr: Windowed }>();
  const rewritten = exprs.map((expr) =>
    rewrite(expr, (node) => {
      if (node.kind !== "window") return undefined;
      return functions.getOrInsertComputed(fingerprint(node), () => ({ ...named(node), expr: node })).attribute;
    })
  );
  const alike = Map.groupBy(functions.values(), ({ expr: { args, partitionKeys, directions } }) => {
    const keys = args.slice(args.length - partitionKeys - directions.length);
    return JSON.stringify([directions, keys.map(fingerprint)]);
  });
  return { plan: alike.values().reduce<Plan>(window, input), exprs: rewritten };
}

function extractGenerators(input: Plan, exprs: readonly Expr[]): { plan: Plan; exprs: Expr[] } {
  let plan = input;
  const generated = new Map<Expr, Expr[]>();
  const rewritten = exprs.map((expr) => {
    const [generator] = expr.args;
    if (
      expr.kind !== "call" || expr.name !== "getfield" || generator.kind !== "generator" ||
      generator.type.kind !== "struct"
    ) {
      if (!contains(expr, ({ kind }) => kind === "generator")) return expr;
      throw new AnalysisError(
        `Cannot use a generator inside ${describe(expr)}: select it as a column of its own first`,
      );
    }
    const { type, args: [array], isOuter } = generator;
    return generated.getOrInsertComputed(generator, () => {
      const fields = type.fields.map((field) => attribute(field.name, field.type, field.nullable || isOuter));
      plan = generate(plan, checkPlain("a generator", array), fields, isOuter);
      return fields;
    })[expr.options as number];
  });
  return { plan, exprs: rewritten };
}

function withExprs(items: readonly Named[], exprs: readonly Expr[]): Named[] {
  return items.map(({ attribute }, i) => {
    const expr = exprs[i];
    return { attribute: expr.nullable && !attribute.nullable ? { ...attribute, nullable: true } : attribute, expr };
  });
}
