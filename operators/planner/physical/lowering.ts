/**
 * What the lowering of each kind of node uses: its inputs as tables, and shuffles whose sizes it can look at.
 *
 * @module
 */
import { partial } from "../../../runtime/closures/portable.ts";
import { type Compute, type Dataset, layoutOf, type Planner } from "../../../runtime/graph/dataset.ts";
import { type Parcel, type Route, shuffle } from "../../../runtime/graph/shuffle.ts";
import type { Frame } from "../../../storage/batches.ts";
import type { Batch } from "../../../storage/columns/vector.ts";
import { MB } from "../../../storage/sizes.ts";
import type { QueryEnvironment } from "../../expressions/environment.ts";
import { type HashKeys, receive, sendByHash, sendInPlace } from "../../physical_plan/exchange.ts";
import { computeMapping } from "../../physical_plan/narrow.ts";
import { type PhysicalPlan, preserving } from "../../physical_plan/plan.ts";
import { type Table, table } from "../../physical_plan/table.ts";
import { allOf, columnsOf, type Expr, fingerprint, terms } from "../../expressions/expr.ts";
import type { Plan } from "../../logical_plan/plan.ts";

const MOST_BUCKETS = 256;
/** Neighbouring partitions of a shuffle are read by one task, up to this size together. */
const TASK_BYTES = 2 * MB;

export interface Lowering {
  readonly planner: Planner;
  readonly environment: QueryEnvironment;
  /** The largest side of a join that every task gets whole. */
  readonly broadcastBytes: number;
  /** The physical plan of a logical one. Its columns are that one's output. */
  lower(plan: Plan): Promise<PhysicalPlan>;
  /** The same for a plan that has several readers. Its rows are stored for the rest of the action. */
  lowerOnce(plan: Plan): Promise<PhysicalPlan>;
}

/** Some expressions of a plan's rows: each projection of each row. A filter at its top is fused in. */
export async function lowerExprs(
  plan: Plan,
  lowering: Lowering,
  ...projections: (readonly Expr[])[]
): Promise<PhysicalPlan> {
  const input = plan.kind === "filter" ? plan.inputs[0] : plan;
  const condition = plan.kind === "filter" ? uncheckedPart(plan.condition, input) : undefined;
  const parent = await lowering.lower(withUnused(input, [...condition ? [condition] : [], ...projections.flat()]));
  const layout = input.output.map(({ id }) => id);
  const sources = projections[0].map((expr) => expr.kind === "column" ? layout.indexOf(expr.id) : -1);
  const isAll = sources.length === layout.length && sources.every((source, i) => source === i);
  if (!condition && projections.length === 1 && isAll) return parent;
  const compute = partial(computeMapping, { layout, condition, projections, environment: lowering.environment });
  const mapped = table({ name: condition ? "filter" : "select", parents: [parent.table], compute });
  return preserving(parent, mapped, projections.length === 1 ? sources : []);
}

/** Tells a scan which of its columns are not among those that `exprs` read. */
function withUnused(plan: Plan, exprs: readonly Expr[]): Plan {
  if (plan.kind !== "scan") return plan;
  const read = columnsOf(...exprs);
  return { ...plan, unused: plan.output.map(({ id }) => id).filter((id) => !read.has(id)) };
}

/** What is left of a filter's condition to check, after what its input has checked. */
function uncheckedPart(condition: Expr, input: Plan): Expr | undefined {
  const checked = new Set(input.kind === "scan" && input.source.appliesFilters ? input.filters.map(fingerprint) : []);
  const left = terms(condition).filter((term) => !checked.has(fingerprint(term)));
  return left.length > 0 ? allOf(left) : undefined;
}

/** How many buckets to shuffle into, for the partitions and the bytes that go in. Workers and memory play no part. */
export function bucketsFor(partitions: number, bytes = 0): number {
  return Math.min(
    MOST_BUCKETS,
    Math.max(Math.min(partitions, 16), Math.ceil(partitions / 2), Math.ceil(bytes / (8 * MB)), 1),
  );
}

export function exchange<R extends Route>(
  name: string,
  parent: Table,
  route: R,
  send: Compute<Parcel, Batch, R>,
): Dataset<Frame> {
  return shuffle({ name, parent, route: () => route, send });
}

/** A shuffle by the hash of some columns. */
export function exchangeByHash(name: string, parent: Table, keys: HashKeys, count: number): Dataset<Frame> {
  return exchange(name, parent, { count }, partial(sendByHash, keys));
}

/** Computes a table now and keeps it for the rest of the action. */
export async function materialize(
  name: string,
  parent: Table,
  { planner }: Lowering,
): Promise<{ stored: Dataset<Frame>; sizes: number[]; bytes: number }> {
  const stored = exchange(name, parent, { count: await planner.countOf(parent) }, sendInPlace);
  const sizes = await planner.sizesOf(stored);
  return { stored, sizes, bytes: sizes.reduce((sum, size) => sum + size, 0) };
}

/** The batches of a shuffle. With `sizes`, small partitions are put together. */
export function received(name: string, shuffled: Dataset<Frame>, sizes?: readonly number[]): Table {
  return table({
    name,
    parents: [shuffled],
    compute: receive,
    plan: sizes && (() => layoutOf(neighbours(sizes), shuffled)),
  });
}

/** Groups the partitions of a shuffle into tasks. */
export function neighbours(sizes: readonly number[]): number[][] {
  const groups: number[][] = [[]];
  let bytes = 0;
  sizes.forEach((size, partition) => {
    if (bytes > 0 && bytes + size > TASK_BYTES) {
      groups.push([]);
      bytes = 0;
    }
    groups.at(-1)!.push(partition);
    bytes += size;
  });
  return groups;
}
