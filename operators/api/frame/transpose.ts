/**
 * Turns a small table on its side, on the driver.
 *
 * @module
 */
import { field, STRING } from "../../../storage/columns/types.ts";
import type { Session } from "../../session/session.ts";
import { AnalysisError } from "../../session/errors.ts";
import { cast, unify } from "../../expressions/coerce.ts";
import { columnsOf, type Expr, named } from "../../expressions/expr.ts";
import { apply } from "../../expressions/resolve.ts";
import { filter, limit, type Plan, project, sort } from "../../logical_plan/plan.ts";
import { localPlan } from "../../datasources/memory/local.ts";
import { gatherBatches } from "./actions.ts";

const MOST_ROWS = 10_000;

/** A row for each column that `index` does not read, and a column for each row whose `index` is not null. */
export async function transposed(session: Session, plan: Plan, index: Expr): Promise<Plan> {
  const turned = plan.output.filter(({ id }) => !columnsOf(index).has(id));
  const values = turned.length > 0 ? unify("transpose", turned) : [];
  const ordered = sort(filter(plan, apply("isnotnull", index)), [{ expr: index, descending: false, nullsFirst: true }]);
  const items = [cast(index, STRING), ...values].map((expr) => named(expr, "value"));
  const batches = await gatherBatches(session, project(limit(ordered, MOST_ROWS + 1), items));
  const [names, ...rows] = items.map((_, i) => batches.flatMap(({ columns }) => columns[i].toArray()));
  if (names.length > MOST_ROWS) {
    throw new AnalysisError(`Cannot transpose more than ${MOST_ROWS} rows: filter or aggregate them first`);
  }
  const columns = names.map((name) => field(name as string, values[0]?.type ?? STRING));
  return localPlan([field("key", STRING, false), ...columns], rows.map((row, i) => [turned[i].name, ...row]));
}
