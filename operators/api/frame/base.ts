/**
 * What every DataFrame is, and how it is kept. The methods of `DataFrame` are spread over this folder's classes.
 *
 * @module
 */
import { STAYS } from "../../../runtime/closures/portable.ts";
import { type Field, field, typeName } from "../../../storage/columns/types.ts";
import { preview, UsageError } from "../../../storage/errors.ts";
import { columnNode } from "../../logical_plan/self_joins.ts";
import type { Context } from "../context.ts";
import { RDD } from "../rdd/rdd.ts";
import type { Session } from "../../session/session.ts";
import { keepingOf, StorageLevel } from "../../session/storage_level.ts";
import { catalogOf } from "../../planner/catalog.ts";
import { AnalysisError } from "../../session/errors.ts";
import { named } from "../../expressions/expr.ts";
import { nameNode } from "../../sql_parser/node.ts";
import { resolve, resolveItem } from "../../expressions/resolve.ts";
import type { Scope } from "../../expressions/scope.ts";
import { javaRegex } from "../../expressions/functions/java_regex.ts";
import { explain } from "../../logical_plan/explain.ts";
import { scopeOf } from "../../logical_plan/names.ts";
import type { Plan } from "../../logical_plan/plan.ts";
import { finalPlan, tableOf } from "../../planner/query.ts";
import { rowsOfTable } from "../../datasources/memory/rows.ts";
import type { Row } from "../../../storage/columns/user_values.ts";
import { Column } from "./column.ts";
import type { DataFrame } from "./data_frame.ts";
import { treeText } from "./display.ts";

/** The key of a DataFrame's session and plan, for the layers that build on DataFrames. */
export const INNER: unique symbol = Symbol("inner");

/** The schema and the persistence of a DataFrame. */
export abstract class FrameBase {
  /** @ignore */
  protected readonly session: Session;
  /** @ignore */
  protected readonly plan: Plan;
  #level = StorageLevel.NONE;

  /** DataFrames come from a Context and from other DataFrames. */
  constructor(session: Session, plan: Plan) {
    this.session = session;
    this.plan = plan;
  }

  /** @ignore */
  get [STAYS](): string {
    return "a DataFrame";
  }

  /** @ignore */
  get [INNER](): { readonly session: Session; readonly plan: Plan } {
    return { session: this.session, plan: this.plan };
  }

  /** The names of its columns. */
  get columns(): string[] {
    return this.plan.output.map(({ name }) => name);
  }

  /** The name and the type of each column. */
  get dtypes(): [name: string, type: string][] {
    return this.plan.output.map(({ name, type }) => [name, typeName(type)]);
  }

  /** Its columns, with their types as data. */
  get schema(): { readonly fields: Field[] } {
    return { fields: this.plan.output.map(({ name, type, nullable }) => field(name, type, nullable)) };
  }

  /** Its rows as an RDD of objects. */
  get rdd(): RDD<Row> {
    return new RDD(this.session, rowsOfTable(tableOf(this.session, this.plan), this.rowFields));
  }

  /** Its columns, for making objects of its rows. It warns if one will hide another of its name. */
  protected get rowFields(): readonly Field[] {
    const { fields } = this.schema;
    const repeated = fields.find(({ name }, i) => fields.findIndex((other) => other.name === name) < i);
    if (repeated) {
      const message = `Two columns are named "${repeated.name}", and a row keeps only the last: ` +
        "give each a name of its own, by alias or toDF";
      this.session.engine.events.emit({ type: "warning", message });
    }
    return fields;
  }

  /** The Context that it belongs to. */
  get sparkSession(): Context {
    return this.session.context as Context;
  }

  /** Whether its rows are kept once they have been computed. */
  get is_cached(): boolean {
    return catalogOf(this.session).caches.has(this.plan);
  }

  /** The level that it is persisted at. */
  get storageLevel(): StorageLevel {
    return this.is_cached ? this.#level : StorageLevel.NONE;
  }

  /** A column of this DataFrame, told apart from one of the same name in another. It is PySpark's `df["name"]`. */
  col(name: string): Column {
    const node = nameNode(name);
    if (node.kind === "star") {
      return new Column({
        ...node,
        of: (scope: Scope) => this.plan.output.map((column) => named(resolve(columnNode(this.plan, column), scope))),
      });
    }
    const [{ expr }] = resolveItem(node, this.scope());
    return new Column(expr.kind === "column" ? columnNode(this.plan, expr) : node);
  }

  /** The columns whose names match a regular expression, which may be in backticks. Case is ignored. */
  colRegex(pattern: string): Column {
    const regex = javaRegex(`(?i)^(?:${pattern.replace(/^`(.*)`$/, "$1")})$`);
    const of = ({ plan }: Scope) =>
      plan!.output.filter(({ name }) => name.search(regex) === 0).map((column) => named(column));
    return new Column({ kind: "star", parts: [], of });
  }

  /** The paths of the files that it is read from. */
  inputFiles(): string[] {
    const plans = new Set([this.plan]);
    for (const { inputs } of plans) for (const input of inputs) plans.add(input);
    return [...new Set([...plans].flatMap((plan) => plan.kind === "scan" && plan.source.paths || []))];
  }

  /** Its schema as a tree, down to `level` levels. */
  treeString(level: number = Infinity): string {
    return treeText(this.plan.output, level);
  }

  /** Prints its schema as a tree. */
  printSchema(level?: number): void {
    console.log(this.treeString(level));
  }

  /** As PySpark shows it. */
  toString(): string {
    return `DataFrame[${this.dtypes.map((column) => column.join(": ")).join(", ")}]`;
  }

  /** The plan that would run, as text. */
  explainString(): string {
    return explain(finalPlan(this.session, this.plan));
  }

  /** Prints the plan that would run. With `extended`, the plan as it was written comes first. */
  explain(extended: boolean | string = false): void {
    if (extended === true || extended === "extended") console.log(`== Written plan ==\n${explain(this.plan)}`);
    console.log(`== Optimized plan ==\n${this.explainString()}`);
  }

  /** Keeps its rows once they have been computed, for it and for all that is made from it. */
  cache(): this {
    return this.persist();
  }

  /** Like `cache`, at a level of your choice. */
  persist(storageLevel: StorageLevel = StorageLevel.MEMORY_AND_DISK): this {
    const [keeping, { engine }, { caches, cached }] = [keepingOf(storageLevel), this.session, catalogOf(this.session)];
    const table = tableOf(this.session, this.plan);
    this.#level = storageLevel;
    if (keeping) {
      if (!caches.has(this.plan)) cached.push(new WeakRef(this.plan));
      caches.set(this.plan, table);
      engine.persist(table, keeping);
    } else {
      caches.delete(this.plan);
      engine.unpersist(table);
    }
    return this;
  }

  /** Frees the rows that were kept. */
  unpersist(_blocking?: boolean): this {
    return this.persist(StorageLevel.NONE);
  }

  /** Lets SQL and `ctx.table` find it by a name, in the place of any view that has that name. */
  createOrReplaceTempView(name: string): void {
    if (typeof name !== "string" || name === "") throw new UsageError(`Cannot name a view ${preview(name)}: give text`);
    catalogOf(this.session).views.set(name.toLowerCase(), { name, plan: this.plan });
  }

  /** Like `createOrReplaceTempView`, and an error if the name is taken. */
  createTempView(name: string): void {
    if (!catalogOf(this.session).views.has(String(name).toLowerCase())) return this.createOrReplaceTempView(name);
    throw new AnalysisError(`Cannot create the view "${name}": there is one already. Use createOrReplaceTempView`);
  }

  /** Like `createOrReplaceTempView`, under the name `global_temp.name`. Other Contexts do not see it. */
  createOrReplaceGlobalTempView(name: string): void {
    this.createOrReplaceTempView(`global_temp.${name}`);
  }

  /** Like `createOrReplaceGlobalTempView`, and an error if the name is taken. */
  createGlobalTempView(name: string): void {
    this.createTempView(`global_temp.${name}`);
  }

  /** @ignore */
  protected abstract wrap(plan: Plan): DataFrame;

  /** @ignore */
  protected scope(plan: Plan = this.plan, looksBack = false): Scope {
    return scopeOf(plan, catalogOf(this.session).functions, looksBack);
  }

  /** @ignore */
  protected planOf(other: FrameBase): Plan {
    if (!(other instanceof FrameBase)) {
      throw new UsageError(`Cannot combine a DataFrame with ${preview(other)}: give a DataFrame, and await it first`);
    }
    if (other.session === this.session) return other.plan;
    throw new UsageError("Cannot combine the DataFrames of two Contexts: make both in one");
  }
}
