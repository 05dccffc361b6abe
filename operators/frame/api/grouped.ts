/**
 * A DataFrame's rows in groups, waiting for their aggregates.
 *
 * @module
 */
import type { Named } from "../expr/expr.ts";
import { callNode, nameNode, type Node } from "../expr/node.ts";
import { resolveItem } from "../expr/resolve.ts";
import type { Scope } from "../expr/scope.ts";
import type { Plan } from "../plan/plan.ts";
import { selectGroups } from "../plan/select.ts";
import { Column, columnOf } from "./column.ts";
import type { DataFrame } from "./data_frame.ts";

/** Aggregates as columns, or as one object from a column's name to a function's. */
export type Aggregates = readonly (Column | readonly Column[])[] | readonly [Readonly<Record<string, string>>];

export interface Grouping {
  readonly scope: Scope & { readonly plan: Plan };
  readonly keys: readonly Named[];
  /** For a rollup or a cube: which keys each set has. */
  readonly sets?: readonly (readonly number[])[];
  wrap(plan: Plan): DataFrame;
}

/** What `groupBy`, `rollup` and `cube` give. */
export class GroupedData {
  readonly #grouping: Grouping;

  /** Use `df.groupBy`. */
  constructor(grouping: Grouping) {
    this.#grouping = grouping;
  }

  /** One row for each group: its keys, and then these aggregates. */
  agg(...aggregates: Aggregates): DataFrame {
    const [first] = aggregates;
    const isTable = Object.getPrototypeOf(first ?? 0) === Object.prototype;
    return this.#aggregate(
      isTable
        ? Object.entries(first).map(([column, name]) => callNode(name, nameNode(column)))
        : (aggregates as readonly Column[]).flat().map(columnOf),
    );
  }

  /** The number of rows in each group, as the column `count`. */
  count(): DataFrame {
    return this.agg(new Column(callNode("count", nameNode("*"))).alias("count"));
  }

  #aggregate(nodes: readonly Node[]): DataFrame {
    const { scope, keys, sets, wrap } = this.#grouping;
    const items = [...keys, ...nodes.flatMap((node) => resolveItem(node, scope))];
    return wrap(selectGroups(scope.plan, keys.map(({ expr }) => expr), items, sets));
  }
}
