/**
 * The methods of a DataFrame that group its rows, or combine it with another.
 *
 * @module
 */
import { VOID } from "../../../storage/columns/types.ts";
import { acrossSides } from "../../logical_plan/self_joins.ts";
import { parseExpression } from "../../sql_parser/expression_parser.ts";
import { AnalysisError } from "../../session/errors.ts";
import { allOf, columnsOf, fingerprint, literal, type Named, named } from "../../expressions/expr.ts";
import { resolveCondition, resolveItem } from "../../expressions/resolve.ts";
import { isSameName } from "../../expressions/scope.ts";
import { distinct } from "../../logical_plan/grouping.ts";
import { joinTypeOf, joinUsing, renewed } from "../../logical_plan/joins.ts";
import { columnsNamed } from "../../logical_plan/names.ts";
import { join, type Plan, project } from "../../logical_plan/plan.ts";
import { firstOfEach, unpivot } from "../../logical_plan/reshaping.ts";
import { checkPlain } from "../../logical_plan/select.ts";
import { combine, union } from "../../logical_plan/sets.ts";
import { cubeSets, rollupSets } from "../../sql_parser/grouping_sets.ts";
import { FrameActions } from "./actions.ts";
import { type Column, columnOf, type ColumnOrName, columnsGiven } from "./column.ts";
import type { DataFrame } from "./data_frame.ts";
import { type Aggregates, GroupedData } from "./grouped.ts";
import type { Node } from "../../sql_parser/node.ts";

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

  /** The same as `groupBy`. */
  groupby(...columns: Columns): GroupedData {
    return this.groupBy(...columns);
  }

  /** Groups by each of several sets of these columns. */
  groupingSets(sets: readonly (readonly ColumnOrName[])[], ...columns: Columns): GroupedData {
    const printsOf = (given: Columns) => this.#items(given).map(({ expr }) => fingerprint(expr));
    const all = printsOf(columns);
    const places = sets.map((set) => printsOf(set).map((print) => all.indexOf(print)));
    if (!places.flat().includes(-1)) return this.#group(columns, () => places);
    throw new AnalysisError(
      "Cannot group by a set with a column that is not among the keys: list it after the sets too",
    );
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

  /** One row for each combination of the columns of these names, or of all: the first that has it. */
  dropDuplicates(...subset: readonly (string | readonly string[])[]): DataFrame {
    return subset.flat().length > 0
      ? this.wrap(firstOfEach(this.plan, columnsNamed(this.plan, subset.flat())))
      : this.distinct();
  }

  /** The same as `dropDuplicates`. */
  drop_duplicates(...subset: readonly (string | readonly string[])[]): DataFrame {
    return this.dropDuplicates(...subset);
  }

  /** Each row once for each of `values`, or of all other columns: its ids, that column's name, and its value. */
  unpivot(ids: Columns[number], values: Columns[number] | null, variableName: string, valueName: string): DataFrame {
    const kept = this.#items([ids]);
    const others = () => this.plan.output.filter(({ id }) => !columnsOf(...kept.map(({ expr }) => expr)).has(id));
    const turned = values == null ? others().map((column) => named(column)) : this.#items([values]);
    for (const { expr } of [...kept, ...turned]) checkPlain("unpivot", expr);
    return this.wrap(unpivot(this.plan, kept, turned, [variableName, valueName]));
  }

  /** The same as `unpivot`. */
  melt(ids: Columns[number], values: Columns[number] | null, variableName: string, valueName: string): DataFrame {
    return this.unpivot(ids, values, variableName, valueName);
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
    const pairs = join(this.plan, right, "inner", allOf([]));
    const nodes = given.map((term) => acrossSides(conditionNode(term), pairs));
    const condition = allOf(nodes.map((node) => resolveCondition("a join", node, this.scope(pairs))));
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

  /** The same as `union`. */
  unionAll(other: DataFrame): DataFrame {
    return this.union(other);
  }

  /** The rows of both. Columns go by name, and with `allowMissingColumns` one that a side lacks is null there. */
  unionByName(other: DataFrame, allowMissingColumns: boolean | { allowMissingColumns?: boolean } = false): DataFrame {
    const isLenient = typeof allowMissingColumns === "object"
      ? allowMissingColumns.allowMissingColumns
      : allowMissingColumns;
    const sides = [this.plan, this.planOf(other)];
    const has = ({ output }: Plan, name: string) => output.some((column) => isSameName(column.name, name));
    const names = [...this.columns, ...other.columns.filter((name) => !has(this.plan, name))];
    const itemOf = (side: Plan, name: string) =>
      isLenient && !has(side, name) ? named(literal(null, VOID), name) : named(columnsNamed(side, [name])[0]);
    return this.wrap(union(...sides.map((side) => project(side, names.map((name) => itemOf(side, name))))));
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
    const keys = this.#items(columns);
    const scope = { ...this.scope(), plan: this.plan };
    return new GroupedData({ scope, keys, sets: setsOf?.(keys.length), wrap: (plan) => this.wrap(plan) });
  }

  #items(columns: Columns): Named[] {
    const scope = this.scope();
    return columnsGiven(columns).flatMap((node) => resolveItem(node, scope));
  }
}
