/**
 * Lowers a sort of which only the first rows are wanted. Each partition's first are picked out before any row is moved,
 * and a threshold on the first key thins out the scan.
 *
 * @module
 */
import { partial } from "../../../runtime/closures/portable.ts";
import { concatBatches } from "../../../storage/columns/concat.ts";
import { isFixedWidth, physicalTypeOf } from "../../../storage/columns/physical_type.ts";
import { isFloating } from "../../../storage/columns/types.ts";
import { columnsOf, isVolatile, literal, named, nextId } from "../../expressions/expr.ts";
import { compare } from "../../expressions/functions/logic.ts";
import { exprsOf, type Plan, project, type Scan, type Sort } from "../../logical_plan/plan.ts";
import { prune } from "../../optimizer/prune.ts";
import { pushFilters } from "../../optimizer/push_filters.ts";
import { isOrderedBy, type PhysicalPlan } from "../../physical_plan/plan.ts";
import { computeTop, startThresholdFilter, type Top } from "../../physical_plan/sort/top.ts";
import { table } from "../../physical_plan/table.ts";
import { lowerExprs, type Lowering } from "./lowering.ts";
import { atScansOf, withRuntimeFilter } from "./runtime_filter.ts";
import { firstColumns, lowerSort, placeKeys, sortAll } from "./sort.ts";

/** Past this many rows, all are sorted. */
const LARGEST_TOP = 1_000_000;

/** The first key is read ahead for a top of at most so many rows, out of at least so many. */
const LARGEST_TOP_TO_READ_AHEAD = 10_000, FEWEST_ROWS_TO_READ_AHEAD = 200_000;

/** About what share of the rows a threshold lets pass. */
const THRESHOLD_SHARE = 0.01;

/** Only the first `limit` rows of the result are right. */
export async function lowerTop(plan: Sort, limit: number, lowering: Lowering): Promise<PhysicalPlan> {
  if (limit > LARGEST_TOP || !plan.isGlobal) return await lowerSort(plan, lowering);
  return await pickFirst({ ...plan, inputs: [await cutAtLastKey(plan, limit, lowering)] }, limit, lowering);
}

async function pickFirst(plan: Sort, limit: number, lowering: Lowering): Promise<PhysicalPlan> {
  const { exprs, keys } = placeKeys(plan);
  const top = { id: nextId(), keys, limit };
  let rows = await lowerExprs(withThreshold(plan, top), lowering, exprs);
  if (!rows.isOrderTotal || !isOrderedBy(rows, keys)) {
    rows = { table: table({ name: "top", parents: [rows.table], compute: partial(computeTop, top) }), ordering: keys };
  }
  return firstColumns(await sortAll(rows, keys, lowering), plan.output.length, exprs.length);
}

/** A sort's input, whose scans drop the rows that fall behind the threshold that their task has reached. */
function withThreshold({ inputs: [input], keys }: Sort, top: Top): Plan {
  if (!passesRowsOn(input)) return input;
  const start = partial(startThresholdFilter, top);
  return atScansOf(
    input,
    keys[0].expr,
    (scan, { id }) => withRuntimeFilter(scan, { column: id, start, bounds: [], share: THRESHOLD_SHARE }),
  );
}

/** Whether dropping a row of a scan can only drop rows of the plan, and never makes or changes one. */
function passesRowsOn(plan: Plan): boolean {
  const isPlain = plan.kind === "join" ? plan.type === "inner" : ["scan", "project", "filter"].includes(plan.kind);
  return isPlain && plan.inputs.every(passesRowsOn);
}

/**
 * Late materialization, for a scan that can skip rows. The top of the first key alone is found first, and the result
 * is the sort's input less the rows that come after that top's last. Most of the other columns is then never read.
 */
async function cutAtLastKey({ inputs: [input], keys: [key] }: Sort, limit: number, lowering: Lowering): Promise<Plan> {
  const scan = findLoneScan(input);
  const isNested = ["list", "struct"].includes(physicalTypeOf(key.expr.type));
  if (!scan?.source.appliesFilters || scan.source.rows < FEWEST_ROWS_TO_READ_AHEAD) return input;
  if (limit === 0 || limit > LARGEST_TOP_TO_READ_AHEAD || isNested || isVolatile(key.expr)) return input;
  const item = named(key.expr, "key");
  const onlyKey = project(prune(input, new Set(columnsOf(key.expr).keys())), [item]);
  if (2 * weighColumns(findLoneScan(onlyKey)!) > weighColumns(scan)) return input;
  const keys = [{ ...key, expr: item.attribute }];
  const ahead: Sort = { kind: "sort", inputs: [onlyKey], output: onlyKey.output, keys, isGlobal: true };
  const batches = (await lowering.planner.gather((await pickFirst(ahead, limit, lowering)).table)).flat();
  const best = batches.length > 0 ? concatBatches(batches).columns[0] : undefined;
  if (!best || best.length < limit || best.nulls?.subarray(0, limit).includes(1)) return input;
  const last = literal(best.get(limit - 1), key.expr.type);
  const isExact = key.expr.type.kind !== "string" || !(last.value as string).includes("\ufffd");
  if (!isExact) return input;
  const bounds = [compare(key.descending ? ">=" : "<=", key.expr, last)];
  // The greatest value says whether there is a NaN, which the statistics of a file do not tell.
  if (key.descending && isFloating(key.expr.type)) {
    bounds.push(compare("<=", key.expr, literal(best.get(0), key.expr.type)));
  }
  return pushFilters(input, bounds);
}

/** The scan under nothing but filters and projections that give the same each time. */
export function findLoneScan(plan: Plan): Scan | undefined {
  if (plan.kind === "scan") return plan;
  const isNarrow = plan.kind === "project" || plan.kind === "filter";
  return isNarrow && !exprsOf(plan).some(isVolatile) ? findLoneScan(plan.inputs[0]) : undefined;
}

/** About what a scan's columns cost to read, with 1 for a number. */
function weighColumns({ output }: Scan): number {
  return output.reduce((sum, { type }) => sum + (isFixedWidth(type) ? 1 : 4), 0);
}
