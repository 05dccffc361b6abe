/**
 * What the queries of one Context share: views, registered functions, caches and settings.
 *
 * @module
 */
import type { Session } from "../session/session.ts";
import type { Table } from "../physical_plan/table.ts";
import type { Definition } from "../expressions/functions/definition.ts";
import type { Plan } from "../logical_plan/plan.ts";

export class Catalog {
  /** By their names in lower case. */
  readonly views: Map<string, { readonly name: string; readonly plan: Plan }> = new Map();
  /** By their names in lower case. */
  readonly functions: Map<string, Definition> = new Map();
  /** Any query that has one of these plans inside reads its table instead. */
  readonly caches: WeakMap<Plan, Table> = new WeakMap();
  /** The plans that have been in `caches`, which cannot be listed. */
  readonly cached: WeakRef<Plan>[] = [];
  /** Turned off, plans run as they were written. Their results are the same. */
  isOptimizing = true;
}

const catalogs = new WeakMap<Session, Catalog>();

export function catalogOf(session: Session): Catalog {
  return catalogs.getOrInsertComputed(session, () => new Catalog());
}
