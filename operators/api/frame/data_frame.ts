/**
 * The DataFrame: a thin class over logical plans.
 *
 * @module
 */
import { portable } from "../../../runtime/closures/portable.ts";
import { checkCount } from "../../../storage/errors.ts";
import { Plot } from "../plot/plot.ts";
import { checkPartitions } from "../../rdd/partitioner.ts";
import type { RDD } from "../rdd/rdd.ts";
import { parseExpression } from "../../sql_parser/expression_parser.ts";
import { parseSchema } from "../../sql_parser/type_parser.ts";
import { AnalysisError } from "../../session/errors.ts";
import { cast } from "../../expressions/coerce.ts";
import { literal, named } from "../../expressions/expr.ts";
import { resolve, resolveCondition, resolveItem, resolveSortKey } from "../../expressions/resolve.ts";
import { find, isSameName } from "../../expressions/scope.ts";
import { qualify } from "../../logical_plan/joins.ts";
import { columnsNamed, overWidened } from "../../logical_plan/names.ts";
import { filter, keep, limit, type Plan, project, repartition, sort } from "../../logical_plan/plan.ts";
import { checkPlain, select } from "../../logical_plan/select.ts";
import type { Row } from "../../../storage/columns/user_values.ts";
import { Column, columnOf, type ColumnOrName, columnsGiven } from "./column.ts";
import type { Schema } from "./create.ts";
import { FrameExploring } from "./exploring.ts";
import { struct, to_json } from "../functions/mod.ts";
import { type Columns, conditionNode } from "./relational.ts";

/** Columns, and perhaps last whether they ascend: all alike, or each by itself. */
export type SortColumns = readonly (Columns[number] | { readonly ascending: boolean | readonly boolean[] })[];

/**
 * A lazy table of typed columns. It knows its schema, so a wrong name or type throws on the line that has it.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { Context } from "../../../mod.ts";
 *
 * await using ctx = new Context();
 * const squares = ctx.range(4).filter("id > 1").selectExpr("id * id AS square");
 * assert.deepEqual(await squares.collect(), [{ square: 4 }, { square: 9 }]);
 * ```
 */
export class DataFrame extends FrameExploring {
  /** Charts of its columns. */
  get plot(): Plot {
    return new Plot(this);
  }

  /** These columns. */
  select(...columns: Columns): DataFrame {
    const scope = this.scope();
    return this.wrap(select(this.plan, columnsGiven(columns).flatMap((node) => resolveItem(node, scope))));
  }

  /** These SQL expressions. */
  selectExpr(...expressions: readonly (string | readonly string[])[]): DataFrame {
    return this.select(expressions.flat().map((text) => new Column(parseExpression(text))));
  }

  /** The rows for which a condition, a Column or SQL, is true. */
  filter(condition: Column | string): DataFrame {
    const expr = checkPlain(
      "a filter",
      resolveCondition("a filter", conditionNode(condition), this.scope(this.plan, true)),
    );
    return this.wrap(overWidened(this.plan, [expr], (input) => filter(input, expr)));
  }

  /** The same as `filter`. */
  where(condition: Column | string): DataFrame {
    return this.filter(condition);
  }

  /** With one more column, or with another in the place of the one of this name. */
  withColumn(name: string, column: Column): DataFrame {
    return this.withColumns(new Map([[name, column]]));
  }

  /** Like `withColumn` for several. Each reads the columns as they were. */
  withColumns(columns: Readonly<Record<string, Column>> | ReadonlyMap<string, Column>): DataFrame {
    const scope = this.scope();
    const added = [...columns instanceof Map ? columns : Object.entries(columns)]
      .flatMap(([name, column]) => resolveItem({ kind: "alias", arg: columnOf(column), names: [name] }, scope));
    const own = this.plan.output.map((old) =>
      added.find(({ attribute }) => isSameName(attribute.name, old.name)) ?? named(old)
    );
    return this.wrap(select(this.plan, [...own, ...added.filter((item) => !own.includes(item))]));
  }

  /** With a column renamed. If there is none of that name, nothing changes. */
  withColumnRenamed(existing: string, name: string): DataFrame {
    return this.withColumnsRenamed({ [existing]: name });
  }

  /** Like `withColumnRenamed` for several, one after another. */
  withColumnsRenamed(names: Readonly<Record<string, string>>): DataFrame {
    const rename = (name: string) =>
      Object.entries(names).reduce((own, [from, to]) => isSameName(from, own) ? to : own, name);
    return this.toDF(...this.columns.map(rename));
  }

  /** With these names for its columns. */
  toDF(...names: readonly (string | readonly string[])[]): DataFrame {
    const [all, { output }] = [names.flat(), this.plan];
    if (all.length === 0) return this;
    if (all.length !== output.length) {
      throw new AnalysisError(`Cannot give ${all.length} names to ${output.length} columns: give one to each`);
    }
    return this.wrap(
      project(this.plan, output.map((column, i) => named(column, all[i] === column.name ? undefined : all[i]))),
    );
  }

  /** With the columns of a schema, found by name and cast to its types. One that it lacks is null, if it may be. */
  to(schema: Exclude<Schema, readonly string[]>): DataFrame {
    const items = (typeof schema === "string" ? parseSchema(schema) : schema.fields).map(({ name, type, nullable }) => {
      const isMissing = nullable && !this.columns.some((own) => isSameName(own, name));
      return named(isMissing ? literal(null, type) : cast(columnsNamed(this.plan, [name])[0], type), name);
    });
    return this.wrap(project(this.plan, items));
  }

  /** Each row as JSON text. Fields that are null are left out. */
  toJSON(): RDD<string> {
    return this.select(to_json(struct("*")).alias("text")).rdd.map(textOf);
  }

  /** On its side: the values of `indexColumn`, by default the first, name the columns, and `key` has the old names. */
  async transpose(indexColumn?: ColumnOrName): Promise<DataFrame> {
    const index = indexColumn === undefined ? this.plan.output[0] : resolve(columnOf(indexColumn), this.scope());
    if (!index) throw new AnalysisError("Cannot transpose no columns: select at least one");
    const { transposed } = await import("./transpose.ts");
    return this.wrap(await transposed(this.session, this.plan, checkPlain("transpose", index)));
  }

  /** Without these columns. A name that it lacks is ignored. */
  drop(...columns: Columns): DataFrame {
    const isDropped = columns.flat().map((column) => {
      if (typeof column === "string") return ({ name }: { name: string }) => isSameName(name, column);
      const [node, scope] = [columnOf(column), this.scope()];
      const expr = node.kind === "name" ? find(scope, node.parts)?.[0] : resolve(node, scope);
      return ({ id }: { id: number }) => expr?.kind === "column" && expr.id === id;
    });
    return this.wrap(keep(this.plan, this.plan.output.filter((column) => !isDropped.some((test) => test(column)))));
  }

  /** The same rows, whose columns `name.column` then finds. */
  alias(name: string): DataFrame {
    return this.wrap(qualify(this.plan, name));
  }

  /** Sorted by these columns. Rows with equal keys keep their order. */
  orderBy(...columns: SortColumns): DataFrame {
    return this.#sorted(columns, true);
  }

  /** The same as `orderBy`. */
  sort(...columns: SortColumns): DataFrame {
    return this.orderBy(...columns);
  }

  /** With each partition sorted by itself. */
  sortWithinPartitions(...columns: SortColumns): DataFrame {
    return this.#sorted(columns, false);
  }

  /** The first `num` rows. */
  limit(num: number): DataFrame {
    return this.wrap(limit(this.plan, checkCount("a limit", num, 0)));
  }

  /** All but the first `num` rows. */
  offset(num: number): DataFrame {
    return this.wrap(limit(this.plan, Infinity, checkCount("an offset", num, 0)));
  }

  /** In a number of partitions, by the hash of some columns, or both. With no columns, rows are dealt evenly. */
  repartition(numPartitions: number | ColumnOrName, ...columns: Columns): DataFrame {
    const count = typeof numPartitions === "number" ? checkPartitions(numPartitions) : undefined;
    const nodes = columnsGiven(typeof numPartitions === "number" ? columns : [numPartitions, ...columns]);
    return this.wrap(
      repartition(this.plan, count, nodes.map((node) => checkPlain("repartition", resolve(node, this.scope())))),
    );
  }

  /** In partitions that each hold a range of these columns' values. Without a number, their size decides how many. */
  repartitionByRange(numPartitions: number | ColumnOrName, ...columns: Columns): DataFrame {
    const count = typeof numPartitions === "number" ? checkPartitions(numPartitions) : undefined;
    const nodes = columnsGiven(typeof numPartitions === "number" ? columns : [numPartitions, ...columns]);
    if (nodes.length === 0) throw new AnalysisError("Cannot repartition by the ranges of no column: give one or more");
    const keys = nodes.map((node) => resolveSortKey(node, this.scope()));
    return this.wrap({
      ...repartition(this.plan, count, keys.map(({ expr }) => checkPlain("repartitionByRange", expr))),
      directions: keys.map(({ descending, nullsFirst }) => ({ descending, nullsFirst })),
    });
  }

  /** In at most this many partitions, made of neighbouring ones with no shuffle. */
  coalesce(numPartitions: number): DataFrame {
    return this.wrap(repartition(this.plan, checkPartitions(numPartitions), [], false));
  }

  /** What `f` makes of it. It lets a function of DataFrames be a step of a chain. */
  transform<Args extends unknown[], R>(f: (frame: DataFrame, ...args: Args) => R, ...args: Args): R {
    return f(this, ...args);
  }

  /**
   * With a hint for the optimizer. `broadcast` makes it the side of a join that every task gets; others are ignored.
   */
  hint(name: string, ..._parameters: unknown[]): DataFrame {
    if (!["broadcast", "broadcastjoin", "mapjoin"].includes(name.toLowerCase())) return this;
    return this.wrap({ ...project(this.plan, this.plan.output.map((column) => named(column))), isBroadcast: true });
  }

  /** @ignore */
  protected override wrap(plan: Plan): DataFrame {
    return new DataFrame(this.session, plan);
  }

  #sorted(given: SortColumns, isGlobal: boolean): DataFrame {
    const { ascending } = Object(given.at(-1)) as { ascending?: boolean | boolean[] };
    const nodes = columnsGiven((ascending === undefined ? given : given.slice(0, -1)) as Columns);
    if (Array.isArray(ascending) && ascending.length !== nodes.length) {
      throw new AnalysisError(
        `Cannot sort ${nodes.length} columns in ${ascending.length} directions: give one for each`,
      );
    }
    const keys = nodes.map((node, i) => {
      const key = resolveSortKey(node, this.scope(this.plan, true));
      return (Array.isArray(ascending) ? ascending[i] : ascending ?? true)
        ? key
        : { ...key, descending: true, nullsFirst: false };
    });
    return this.wrap(
      overWidened(
        this.plan,
        keys.map(({ expr }) => checkPlain("a sort", expr)),
        (input) => sort(input, keys, isGlobal),
      ),
    );
  }
}

function textOf({ text }: Row): string {
  return text as string;
}

portable(import.meta.url, { textOf });
