/**
 * A Context's views, registered functions and SQL settings, as users reach them.
 *
 * @module
 */
import { typeName } from "../../../storage/columns/types.ts";
import { checkFunction } from "../../rdd/rows.ts";
import type { Session } from "../../session/session.ts";
import type { StorageLevel } from "../../session/storage_level.ts";
import { catalogOf } from "../../planner/catalog.ts";
import { unknown } from "../../session/errors.ts";
import type { Kernel } from "../../expressions/functions/definition.ts";
import { FUNCTIONS } from "../../expressions/functions/table.ts";
import { defineUdf } from "../../expressions/functions/udf.ts";
import { qualify } from "../../logical_plan/joins.ts";
import type { Column, ColumnOrName } from "./column.ts";
import { DataFrame } from "./data_frame.ts";
import { call_function } from "../functions/basic.ts";
import { UDF_DEFINITIONS } from "../functions/factories.ts";
import { toDataType, type TypeLike } from "./type_like.ts";

/** A view, whose columns `name.column` finds. */
export function frameOfView(session: Session, name: string): DataFrame {
  const view = viewNamed(session, name);
  return new DataFrame(session, qualify(view.plan, view.name));
}

function viewNamed(session: Session, name: string) {
  const { views } = catalogOf(session);
  const view = views.get(String(name).toLowerCase());
  if (view) return view;
  throw unknown("table", String(name), views.values().map(({ name }) => name));
}

/** What `ctx.catalog` gives: the views and functions of a Context. */
export class SessionCatalog {
  readonly #session: Session;

  /** Use `ctx.catalog`. */
  constructor(session: Session) {
    this.#session = session;
  }

  /** All views, in the order of their names. */
  listTables(): { name: string; tableType: string; isTemporary: boolean }[] {
    return [...catalogOf(this.#session).views.values()].map(({ name }) => name).sort()
      .map((name) => ({ name, tableType: "TEMPORARY", isTemporary: true }));
  }

  /** The columns of a view. */
  listColumns(name: string): { name: string; dataType: string; nullable: boolean }[] {
    const { output } = viewNamed(this.#session, name).plan;
    return output.map(({ name, type, nullable }) => ({ name, dataType: typeName(type), nullable }));
  }

  /** All functions that SQL can call, in the order of their names. */
  listFunctions(): { name: string }[] {
    return [...new Set([...FUNCTIONS.keys(), ...catalogOf(this.#session).functions.keys()])].sort()
      .map((name) => ({ name }));
  }

  /** Whether there is a view of this name. */
  tableExists(name: string): boolean {
    return catalogOf(this.#session).views.has(name.toLowerCase());
  }

  /** Whether there is a function of this name. */
  functionExists(name: string): boolean {
    return FUNCTIONS.has(name.toLowerCase()) || catalogOf(this.#session).functions.has(name.toLowerCase());
  }

  /** Forgets a view, and says whether there was one. */
  dropTempView(name: string): boolean {
    return catalogOf(this.#session).views.delete(name.toLowerCase());
  }

  /** Like `dropTempView`, for the view `global_temp.name`. */
  dropGlobalTempView(name: string): boolean {
    return this.dropTempView(`global_temp.${name}`);
  }

  /** Keeps the rows of a view once they have been computed. */
  cacheTable(name: string, storageLevel?: StorageLevel): void {
    new DataFrame(this.#session, viewNamed(this.#session, name).plan).persist(storageLevel);
  }

  /** Frees the rows of a view that were kept. */
  uncacheTable(name: string): void {
    new DataFrame(this.#session, viewNamed(this.#session, name).plan).unpersist();
  }

  /** Frees the rows of every view and DataFrame that were kept. */
  clearCache(): void {
    for (const plan of catalogOf(this.#session).cached.splice(0).map((reference) => reference.deref())) {
      if (plan) new DataFrame(this.#session, plan).unpersist();
    }
  }

  /** Whether the rows of a view are kept. */
  isCached(name: string): boolean {
    return catalogOf(this.#session).caches.has(viewNamed(this.#session, name).plan);
  }
}

/** What `ctx.udf` gives. */
export class UdfRegistration {
  readonly #session: Session;

  /** Use `ctx.udf`. */
  constructor(session: Session) {
    this.#session = session;
  }

  /** Lets SQL call `f` by a name. It gets values as `collect` gives them, nulls included. */
  register(
    name: string,
    f: (...values: never[]) => unknown,
    returnType: TypeLike = "string",
  ): (...columns: ColumnOrName[]) => Column {
    const definition = UDF_DEFINITIONS.get(f) ??
      defineUdf(checkFunction("register", f) as Kernel, toDataType(returnType));
    catalogOf(this.#session).functions.set(name.toLowerCase(), definition);
    return (...columns) => call_function(name, ...columns);
  }
}

/** What `ctx.conf` gives. One of Spark's settings that changes results or files is obeyed or refused. */
export class RuntimeConfig {
  readonly #session: Session;

  /** Use `ctx.conf`. */
  constructor(session: Session) {
    this.#session = session;
  }

  /** The value of a key, or `defaultValue` if it has none. */
  get(key: string, defaultValue: string | null = null): string | null {
    return this.#session.sqlSettings.get(key) ?? defaultValue;
  }

  /** Sets a key for the queries that run from now on. */
  set(key: string, value: string | number | boolean): void {
    const { sqlSettings, engine } = this.#session;
    for (const message of sqlSettings.set(String(key), value)) engine.events.emit({ type: "warning", message });
  }

  /** Puts a key back to its default. */
  unset(key: string): void {
    this.#session.sqlSettings.unset(key);
  }
}
