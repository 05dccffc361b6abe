/**
 * The methods of a DataFrame that group its rows, or combine it with another.
 *
 * @module
 */
import { parseExpression } from "../../sql/expression_parser.ts";
import { allOf } from "../expr/expr.ts";
import { resolveCondition, resolveItem } from "../expr/resolve.ts";
import { cubeSets, distinct, rollupSets } from "../plan/grouping.ts";
import { joinTypeOf, joinUsing, renewed } from "../plan/joins.ts";
import { join } from "../plan/plan.ts";
import { checkPlain } from "../plan/select.ts";
import { combine, union } from "../plan/sets.ts";
import { FrameActions } from "./actions.ts";
import { type Column, columnOf, type ColumnOrName, columnsGiven } from "./column.ts";
import type { DataFrame } from "./data_frame.ts";
import { type Aggregates, GroupedData } from "./grouped.ts";
import type { Node } from "../expr/node.ts";

/** Columns, given one by one or as one array. */
export type Columns = readonly (ColumnOrName | readonly ColumnOrName[])[];

/** A condition that is a Column, or SQL. */
export function conditionNode(condition: Column | string): Node {
  return typeof condition === "string" ? parseExpression(condition) : columnOf(condition);
}

/** Groups, joins and set operations. */
export abstract class FrameRelations extends FrameActions {
  /** Groups the rows by these columns. */
  groupBy(...columns: Columns): GroupedData {
    return this.#group(columns);
  }

  /** Groups by all these columns, by each start of their list, and by none. */
  rollup(...columns: Columns): GroupedData {
    return this.#group(columns, rollupSets);
  }

  /** Groups by every subset of these columns. */
  cube(...columns: Columns): GroupedData {
    return this.#group(columns, cubeSets);
  }

  /** Aggregates all rows into one. */
  agg(...aggregates: Aggregates): DataFrame {
    return this.groupBy().agg(...aggregates);
  }

  /** Each row once. */
  distinct(): DataFrame {
    return this.wrap(distinct(this.plan));
  }

  /** Joins on the columns of these names, which the result has once, or on conditions. `how` is `inner` by default. */
  join(
    other: DataFrame,
    on?: string | Column | readonly string[] | readonly Column[] | null,
    how?: string | null,
  ): DataFrame {
    const [given, type] = [on == null ? [] : [on].flat(), joinTypeOf(how ?? "inner")];
    if (given.length > 0 && given.every((name) => typeof name === "string")) {
      return this.wrap(joinUsing(this.plan, this.planOf(other), given, type));
    }
    const right = renewed(this.plan, this.planOf(other));
    const scope = this.scope(join(this.plan, right, "inner", allOf([])));
    const condition = allOf(given.map((term) => resolveCondition("a join", conditionNode(term), scope)));
    return this.wrap(join(this.plan, right, type, checkPlain("a join", condition)));
  }

  /** Each row beside each row of `other`. */
  crossJoin(other: DataFrame): DataFrame {
    return this.join(other);
  }

  /** The rows of both. Columns go by position. */
  union(other: DataFrame): DataFrame {
    return this.wrap(union(this.plan, this.planOf(other)));
  }

  /** The rows that both have, each once. */
  intersect(other: DataFrame): DataFrame {
    return this.wrap(combine("intersect", this.plan, this.planOf(other), false));
  }

  /** The rows that both have, as often as the one that has fewer. */
  intersectAll(other: DataFrame): DataFrame {
    return this.wrap(combine("intersect", this.plan, this.planOf(other), true));
  }

  /** The rows that `other` lacks, each once. */
  subtract(other: DataFrame): DataFrame {
    return this.wrap(combine("except", this.plan, this.planOf(other), false));
  }

  /** The rows that are left when each row of `other` takes one away. */
  exceptAll(other: DataFrame): DataFrame {
    return this.wrap(combine("except", this.plan, this.planOf(other), true));
  }

  #group(columns: Columns, setsOf?: (count: number) => number[][]): GroupedData {
    const scope = { ...this.scope(), plan: this.plan };
    const keys = columnsGiven(columns).flatMap((node) => resolveItem(node, scope));
    return new GroupedData({ scope, keys, sets: setsOf?.(keys.length), wrap: (plan) => this.wrap(plan) });
  }
}
