/**
 * A recursive CTE as a source. Each level is a query of its own, over the rows of the level before.
 *
 * @module
 */
import { field, typeName } from "../../../storage/columns/types.ts";
import type { Batch } from "../../../storage/columns/vector.ts";
import { MolinoError } from "../../../storage/errors.ts";
import { AnalysisError } from "../../session/errors.ts";
import { cast } from "../../expressions/coerce.ts";
import { named } from "../../expressions/expr.ts";
import { distinct } from "../../logical_plan/grouping.ts";
import { limit, type Plan, project, type Scan, scan } from "../../logical_plan/plan.ts";
import { combine, union } from "../../logical_plan/sets.ts";
import type { CommonTable } from "../../sql_parser/syntax.ts";
import { tableOf } from "../query.ts";
import { batchPlan } from "../../datasources/memory/local.ts";
import type { Session } from "../../session/session.ts";
import { freeColumns } from "./correlation.ts";

/**
 * The rows of `first`, and of `next` of each level until one is empty. Without `isAll`, no row comes twice. The driver
 * holds them.
 */
export function recursiveTable(
  session: Session,
  { name, mostLevels = session.sqlSettings.limitOf("cteRecursionLevelLimit") }: CommonTable,
  first: Plan,
  next: (latest: Plan) => Plan,
  isAll: boolean,
): Plan {
  const mostRows = session.sqlSettings.limitOf("cteRecursionRowLimit");
  const fields = first.output.map(({ name, type }) => field(name, type));
  checkParts(name, first, union(first, next(batchPlan(fields, []))));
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
      let plan = isAll ? first : distinct(first);
      let rows = 0;
      for (let level = 0; level <= mostLevels && rows <= mostRows; level++) {
        const latest = (await planner.gather(tableOf(session, limit(plan, mostRows + 1 - rows)))).flat();
        const count = latest.reduce((sum, { length }) => sum + length, 0);
        all.push(...latest);
        rows += count;
        const isDone = count === 0 || rows >= (wanted.limit ?? Infinity);
        if (isDone) return (batchPlan(fields, all) as Scan).source.open(wanted, planner);
        plan = after(latest, all);
      }
      throw new MolinoError(
        `Cannot finish the recursive "${name}": it has more than ${mostLevels} levels or ${mostRows} rows. ` +
          "Give it a condition that ends it, or raise spark.sql.cteRecursionLevelLimit or cteRecursionRowLimit",
      );
    },
  });
}

/** `both` is the union of the first part and the recursive one. */
function checkParts(name: string, first: Plan, both: Plan): void {
  if (freeColumns(both).length > 0) {
    throw new AnalysisError(`Cannot use an outer query's column in the recursive "${name}": join with it outside`);
  }
  first.output.forEach((column, i) => {
    const own = typeName(column.type);
    const wider = typeName(both.output[i].type);
    if (own === wider) return;
    throw new AnalysisError(
      `Cannot keep "${column.name}" of the recursive "${name}" as ${own}: its next level needs ${wider}. ` +
        "Cast both parts to one type",
    );
  });
}
