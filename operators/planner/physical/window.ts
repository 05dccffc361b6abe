/**
 * Lowers window functions: rows are brought together by their partition keys, sorted, and passed to the functions.
 * With no partition keys, they are sorted into ranges instead.
 *
 * @module
 */
import { partial } from "../../../runtime/closures/portable.ts";
import { allInOne } from "../../../runtime/graph/dataset.ts";
import { isFixedWidth } from "../../../storage/columns/physical_type.ts";
import { ASCENDING } from "../../../storage/sort/key_parts.ts";
import { type Expr, fingerprint, type Windowed } from "../../expressions/expr.ts";
import type { Window } from "../../logical_plan/plan.ts";
import type { HashKeys } from "../../physical_plan/exchange.ts";
import { isOrderedBy, isPartitionedBy, type PhysicalPlan, preserving } from "../../physical_plan/plan.ts";
import { table } from "../../physical_plan/table.ts";
import { computeGroupTop } from "../../physical_plan/window/group_top.ts";
import { computeRange, computeSynopsis, measureMargin, packSynopsis } from "../../physical_plan/window/ranges.ts";
import { computeWindows } from "../../physical_plan/window/window.ts";
import type { WindowCall, Windowing } from "../../physical_plan/window/windowing.ts";
import {
  bucketsFor,
  exchangeByHash,
  lowerExprs,
  type Lowering,
  materialize,
  neighbours,
  received,
} from "./lowering.ts";
import { shiftSortKey } from "./range_frames.ts";
import { sortAll } from "./sort.ts";
import { isWorthJoining, lowerAsJoin } from "./window_join.ts";

/** The greatest rank for which rows are picked out by group. */
const LARGEST_GROUP_TOP = 1024;

/** Ranges run side by side if their margins at one end have at most so many rows together. */
const MOST_MARGIN_ROWS = 65_536;

export async function lowerWindow(plan: Window, lowering: Lowering): Promise<PhysicalPlan> {
  const { exprs, windowing } = placeColumns(plan, lowering);
  const places = windowing.partitionBy.map(({ place }) => place);
  const keys = { places, types: places.map((place) => exprs[place].type) };
  const rows = dropLateRanks(await lowerExprs(plan.inputs[0], lowering, exprs), windowing, keys);
  const count = await lowering.planner.countOf(rows.table);
  if (count <= 1 || isPartitionedBy(rows, places)) return runInPlace(rows, windowing);
  if (isWorthJoining(plan, windowing)) return await lowerAsJoin(plan, windowing, exprs, rows.table, lowering);
  if (places.length === 0) return await runInRanges(rows, windowing, lowering);

  // The order between partitions does not matter, and a hash sorts faster than text does.
  const sendsHashes = !keys.types.every(isFixedWidth);
  const shuffled = exchangeByHash("window", rows.table, { ...keys, sendsHashes }, bucketsFor(2 * count));
  const sizes = await lowering.planner.sizesOf(shuffled);
  const isOneTask = neighbours(sizes).length === 1;
  const hash = sendsHashes && !isOneTask ? [{ ...ASCENDING, place: exprs.length }] : [];
  return runInPlace(
    { table: received("window", shuffled, sizes), partitioning: isOneTask ? [] : places },
    { ...windowing, partitionBy: [...hash, ...windowing.partitionBy] },
  );
}

/** The columns that a window works on, which are its input's and then what else it reads. */
function placeColumns({ inputs: [input], functions }: Window, { environment }: Lowering) {
  const exprs: Expr[] = [...input.output];
  const known = new Map(exprs.map((expr, place) => [fingerprint(expr), place]));
  const placeOf = (expr: Expr) => known.getOrInsertComputed(fingerprint(expr), () => exprs.push(expr) - 1);
  const { args, partitionKeys, directions } = functions[0].expr;
  const keyCount = partitionKeys + directions.length;
  const keys = args.slice(args.length - keyCount);

  function placeCall(given: Windowed): WindowCall {
    const isAllPeers = directions.length === 0 && given.frame.unit === "range";
    const call: Windowed = isAllPeers ? { ...given, frame: { unit: "rows", start: -Infinity, end: Infinity } } : given;
    const own = call.args.slice(0, call.args.length - keyCount);
    const limits = (["start", "end"] as const).map((edge) => {
      const shifted = shiftSortKey(call, edge);
      return shifted && { key: placeOf(shifted.key), limit: placeOf(shifted.limit) };
    });
    return { call, places: own.map((arg) => arg.kind === "literal" ? -1 : placeOf(arg)), limits };
  }

  const partitionPlaces = new Set(keys.slice(0, partitionKeys).filter(({ kind }) => kind !== "literal").map(placeOf));
  const windowing: Windowing = {
    width: input.output.length,
    partitionBy: [...partitionPlaces].map((place) => ({ ...ASCENDING, place })),
    orderBy: directions.map((direction, i) => ({ ...direction, place: placeOf(keys[partitionKeys + i]) })),
    isSorted: false,
    functions: functions.map(({ expr }) => placeCall(expr)),
    environment,
  };
  return { exprs, windowing };
}

/** Without the rows that are sure to rank too late for a filter above, if no function looks at later rows. */
function dropLateRanks(rows: PhysicalPlan, { functions, orderBy }: Windowing, partitionBy: HashKeys): PhysicalPlan {
  const calls = functions.map(({ call }) => call);
  const [{ name, limit = Infinity }] = calls.toSorted((a, b) => (a.limit ?? 2 ** 31) - (b.limit ?? 2 ** 31));
  const areRanks = calls.every(({ name }) => ["row_number", "rank", "dense_rank"].includes(name));
  if (!areRanks || limit > LARGEST_GROUP_TOP) return rows;
  const compute = partial(computeGroupTop, {
    partitionBy,
    firstKey: orderBy[0],
    limit,
    isDense: name === "dense_rank",
  });
  return { ...rows, table: table({ name: "top by group", parents: [rows.table], compute }) };
}

/** For rows of which each partition of the window is in one task. */
function runInPlace(rows: PhysicalPlan, windowing: Windowing): PhysicalPlan {
  const { orderBy, partitionBy } = windowing;
  const leading = rows.ordering?.slice(0, partitionBy.length) ?? [];
  const isGrouped = partitionBy.every(({ place }) => leading.some((key) => key.place === place));
  const isSorted = isGrouped && isOrderedBy(rows, [...leading, ...orderBy]);
  const compute = partial(computeWindows, isSorted ? { ...windowing, partitionBy: leading, isSorted } : windowing);
  const sorted = isSorted ? rows : { ...rows, ordering: [...partitionBy, ...orderBy], isOrderTotal: false };
  return preserving(sorted, table({ name: "window", parents: [rows.table], compute }), listKept(windowing));
}

async function runInRanges(rows: PhysicalPlan, windowing: Windowing, lowering: Lowering): Promise<PhysicalPlan> {
  const { orderBy } = windowing;
  const arePeersTogether = isPartitionedBy(rows, orderBy.map(({ place }) => place));
  const sorted = orderBy.length > 0
    ? await sortAll(arePeersTogether ? rows : { table: rows.table }, orderBy, lowering)
    : rows;
  if (isPartitionedBy(sorted, [])) return runInPlace(sorted, windowing);
  const { stored, sizes } = await materialize("window", sorted.table, lowering);
  const count = neighbours(sizes).length;
  const ordering = sorted.isOrderTotal ? sorted.ordering : undefined;
  if (count === 1 || count * measureMargin(windowing) > MOST_MARGIN_ROWS) {
    const together = table({ ...received("window", stored).definition, plan: () => allInOne(stored, sizes.length) });
    return runInPlace({ table: together, partitioning: [], ordering, isOrderTotal: true }, windowing);
  }
  const ranges = received("window", stored, sizes);
  const summarized = table({ name: "synopsis", parents: [ranges], compute: partial(computeSynopsis, windowing) });
  const synopses = (await lowering.planner.gather(summarized)).map(packSynopsis);
  const windowed = table({ name: "window", parents: [ranges], compute: partial(computeRange, windowing, synopses) });
  return preserving({ ...sorted, ordering }, windowed, listKept(windowing));
}

function listKept({ width }: Windowing): number[] {
  return Array.from({ length: width }, (_, place) => place);
}
