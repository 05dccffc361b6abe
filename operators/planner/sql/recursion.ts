/**
 * A recursive CTE as a source. Each level is a query of its own, over the rows of the level before.
 *
 * @module
 */
import { field } from "../../../storage/columns/types.ts";
import type { Batch } from "../../../storage/columns/vector.ts";
import { MolinoError } from "../../../storage/errors.ts";
import { AnalysisError } from "../../session/errors.ts";
import { cast } from "../../expressions/coerce.ts";
import { named } from "../../expressions/expr.ts";
import { distinct } from "../../logical_plan/grouping.ts";
import { limit, type Plan, project, type Scan, scan } from "../../logical_plan/plan.ts";
import { combine, union } from "../../logical_plan/sets.ts";
import { tableOf } from "../query.ts";
import { batchPlan } from "../../datasources/memory/local.ts";
import type { Session } from "../../session/session.ts";
import { freeColumns } from "./correlation.ts";

/** Spark's limits. The rows are held by the driver. */
const MOST_LEVELS = 100, MOST_ROWS = 1_000_000;

/** The rows of `first`, and of `next` of each level until one is empty. Without `isAll`, no row comes twice. */
export function recursiveTable(
  session: Session,
  name: string,
  first: Plan,
  next: (latest: Plan) => Plan,
  isAll: boolean,
): Plan {
  const fields = first.output.map(({ name, type }) => field(name, type));
  if (freeColumns(union(first, next(batchPlan(fields, [])))).length > 0) {
    throw new AnalysisError(`Cannot use an outer query's column in the recursive "${name}": join with it outside`);
  }
  const after = (latest: readonly Batch[], all: readonly Batch[]) => {
    const plan = next(batchPlan(fields, latest));
    const typed = project(plan, plan.output.map((column, i) => named(cast(column, fields[i].type))));
    return isAll ? typed : combine("except", typed, batchPlan(fields, all), false);
  };
  return scan({
    name: `recursive ${name}`,
    fields,
    rows: 1000,
    async open(wanted, planner) {
      const all: Batch[] = [];
      let [plan, rows] = [isAll ? first : distinct(first), 0];
      for (let level = 0; level <= MOST_LEVELS && rows <= MOST_ROWS; level++) {
        const latest = (await planner.gather(tableOf(session, limit(plan, MOST_ROWS + 1 - rows)))).flat();
        const count = latest.reduce((sum, { length }) => sum + length, 0);
        if (count === 0) return (batchPlan(fields, all) as Scan).source.open(wanted, planner);
        all.push(...latest);
        [plan, rows] = [after(latest, all), rows + count];
      }
      throw new MolinoError(
        `Cannot finish the recursive "${name}": it has more than ${MOST_LEVELS} levels or ${MOST_ROWS} rows. ` +
          "Give it a condition that ends it",
      );
    },
  });
}
