/**
 * A DataFrame's rows in groups, waiting for their aggregates.
 *
 * @module
 */
import { formatterOf } from "../../../storage/columns/text.ts";
import { isNumeric } from "../../../storage/columns/types.ts";
import { columnNode } from "../../logical_plan/self_joins.ts";
import { AnalysisError } from "../../session/errors.ts";
import { mismatch } from "../../expressions/coerce.ts";
import { type Literal, literal, type Named, named } from "../../expressions/expr.ts";
import { callNode, nameNode, type Node } from "../../sql_parser/node.ts";
import { resolve, resolveItem } from "../../expressions/resolve.ts";
import type { Scope } from "../../expressions/scope.ts";
import { distinct } from "../../logical_plan/grouping.ts";
import { columnsNamed } from "../../logical_plan/names.ts";
import { limit, type Plan, project, sort } from "../../logical_plan/plan.ts";
import { type Pivot, pivot } from "../../logical_plan/reshaping.ts";
import { checkPlain, selectGroups } from "../../logical_plan/select.ts";
import { gatherBatches } from "./actions.ts";
import { INNER } from "./base.ts";
import { Column, columnOf, type ColumnOrName, valueNode } from "./column.ts";
import type { DataFrame } from "./data_frame.ts";

/** Aggregates as columns, or as one object from a column's name to a function's. */
export type Aggregates = readonly (Column | readonly Column[])[] | readonly [Readonly<Record<string, string>>];

export interface Grouping {
  readonly scope: Scope & { readonly plan: Plan };
  readonly keys: readonly Named[];
  /** For a rollup or a cube: which keys each set has. */
  readonly sets?: readonly (readonly number[])[];
  readonly pivot?: Pivot;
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
        ? Object.entries(first).map(([column, name]) =>
          callNode(/^average$/i.test(name) ? "avg" : name, nameNode(column))
        )
        : (aggregates as readonly Column[]).flat().map(columnOf),
    );
  }

  /** The number of rows in each group, as the column `count`. */
  count(): DataFrame {
    return this.agg(new Column(callNode("count", nameNode("*"))).alias("count"));
  }

  /** The sum of these columns, or of all columns of numbers. */
  sum(...columns: readonly (string | readonly string[])[]): DataFrame {
    return this.#ofNumbers("sum", columns.flat());
  }

  /** The mean of these columns, or of all columns of numbers. */
  avg(...columns: readonly (string | readonly string[])[]): DataFrame {
    return this.#ofNumbers("avg", columns.flat());
  }

  /** The mean of these columns, or of all columns of numbers. */
  mean(...columns: readonly (string | readonly string[])[]): DataFrame {
    return this.#ofNumbers("mean", columns.flat());
  }

  /** The least of these columns, or of all columns of numbers. */
  min(...columns: readonly (string | readonly string[])[]): DataFrame {
    return this.#ofNumbers("min", columns.flat());
  }

  /** The greatest of these columns, or of all columns of numbers. */
  max(...columns: readonly (string | readonly string[])[]): DataFrame {
    return this.#ofNumbers("max", columns.flat());
  }

  /** Makes the aggregates that follow a column for each of `values`. Without those it runs a job to find them all. */
  async pivot(column: ColumnOrName, values?: readonly unknown[] | null): Promise<GroupedData> {
    const { scope, sets, wrap } = this.#grouping;
    if (sets || this.#grouping.pivot) {
      throw new AnalysisError("Cannot pivot here: it has to follow groupBy, and only once");
    }
    const expr = checkPlain("a pivot", resolve(columnOf(column), scope));
    const { session } = wrap(scope.plan)[INNER];
    const most = session.sqlSettings.limitOf("pivotMaxValues");
    const key = named(expr, "value");
    const frame = wrap(
      limit(
        sort(distinct(project(scope.plan, [key])), [{ expr: key.attribute, descending: false, nullsFirst: true }]),
        most + 1,
      ),
    );
    const { plan } = frame[INNER];
    const literals = values?.map((value) => resolve(valueNode(value), scope) as Literal) ??
      (await gatherBatches(session, plan)).flatMap(({ columns }) => columns[0].toArray()).map((value) =>
        literal(value, expr.type)
      );
    if (literals.length > most) {
      throw new AnalysisError(`Cannot pivot on more than ${most} values: list those that you want`);
    }
    const { timeZone } = session;
    const nameOf = ({ value, type }: Literal) => value === null ? "null" : formatterOf(type, timeZone)(value as never);
    return new GroupedData({
      ...this.#grouping,
      pivot: { expr, values: literals.map((value) => [nameOf(value), value]) },
    });
  }

  #ofNumbers(name: string, given: readonly string[]): DataFrame {
    const { plan } = this.#grouping.scope;
    const columns = given.length > 0 ? columnsNamed(plan, given) : plan.output.filter(({ type }) => isNumeric(type));
    const other = columns.find(({ type }) => !isNumeric(type));
    if (other) throw mismatch(`groupBy().${name}`, other, "a number");
    return this.#aggregate(columns.map((column) => callNode(name, columnNode(plan, column))));
  }

  #aggregate(nodes: readonly Node[]): DataFrame {
    const { scope, keys, sets, pivot: turned, wrap } = this.#grouping;
    const measures = nodes.flatMap((node) => resolveItem(node, scope));
    if (turned) return wrap(pivot(scope.plan, keys, turned, measures));
    return wrap(selectGroups(scope.plan, keys.map(({ expr }) => expr), [...keys, ...measures], sets));
  }
}
