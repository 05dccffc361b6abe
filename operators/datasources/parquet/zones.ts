/**
 * Finds the rows that a condition may hold for, by the bounds of row groups or of pages.
 *
 * Invariant: no row that passes is left out.
 *
 * @module
 */
import { isFloating } from "../../../storage/columns/types.ts";
import type { Vector } from "../../../storage/columns/vector.ts";
import { converterOf } from "../../../storage/formats/parquet/evolve.ts";
import type { Wanted } from "../../../storage/formats/parquet/read.ts";
import type { Leaf } from "../../../storage/formats/parquet/schema.ts";
import { decodeBounds, type Zone } from "../../../storage/formats/parquet/statistics.ts";
import { compareValues } from "../../../storage/values/compare.ts";
import { compile, type Runtime } from "../../expressions/compile.ts";
import { columnsOf, type Expr } from "../../expressions/expr.ts";
import type { Condition } from "../conditions.ts";

export type RowRange = [start: number, end: number];

type Test = Exclude<Condition, { terms: unknown }>;

/** The flat leaves that a condition reads. */
export function leavesTested(condition: Condition, wanted: readonly Wanted[]): Leaf[] {
  if ("terms" in condition) return [...new Set(condition.terms.flatMap((term) => leavesTested(term, wanted)))];
  const { stored } = wanted[condition.column];
  return stored?.kind === "leaf" ? [stored] : [];
}

/** In order, and none next to another. The zones of each leaf cover all `rows`, in order. */
export function findRanges(
  condition: Condition,
  wanted: readonly Wanted[],
  zones: ReadonlyMap<Leaf, readonly Zone[]>,
  rows: number,
  runtime: Runtime,
): RowRange[] {
  const all = [...zones.values()].flat();
  const edges = [...new Set([0, rows, ...all.map(({ start }) => start)])].sort((a, b) => a - b);
  const decoded = new Map<Expr | number, unknown[]>();

  /** For each stretch between two edges, whether the condition may hold in it. No NaN passes in a `capped` column. */
  function evaluate(condition: Condition, capped: readonly number[]): boolean[] {
    if ("terms" in condition) {
      const inner = condition.kind === "and" ? [...capped, ...condition.terms.flatMap(findCapped)] : capped;
      const results = condition.terms.map((term) => evaluate(term, inner));
      return edges.map((_, i) => results[condition.kind === "and" ? "every" : "some"]((result) => result[i]));
    }
    const column = wanted[condition.column];
    const own = zones.get(column.stored as Leaf);
    if (!own) return edges.map(() => column.stored !== undefined || condition.kind === "null");
    const { column: place, through } = condition;
    const bounds = decoded.getOrInsertComputed(through ?? place, () => readBounds(column, own, through, runtime));
    // NaN is above every number, and the bounds leave it out.
    const mayExceed = isFloating(column.stored!.type) && !capped.includes(place);
    let at = 0;
    return edges.map((edge) => {
      while (at + 1 < own.length && own[at].end <= edge) at++;
      return mayHold(condition, own[at], bounds[at], mayExceed ? null : bounds[own.length + at]);
    });
  }

  const kept = evaluate(condition, []);
  const ranges: RowRange[] = [];
  for (let i = 0; i + 1 < edges.length; i++) {
    if (kept[i] && kept[i - 1]) ranges.at(-1)![1] = edges[i + 1];
    else if (kept[i]) ranges.push([edges[i], edges[i + 1]]);
  }
  return ranges;
}

/** The column to which a condition sets an upper bound, if it does. */
function findCapped(condition: Condition): number[] {
  return "value" in condition && !condition.through && /^(<=?|=)$/.test(condition.kind) ? [condition.column] : [];
}

/** The least value of each zone and then the greatest of each, or null where it is not known. */
function readBounds({ type, stored }: Wanted, zones: readonly Zone[], through: Expr | undefined, runtime: Runtime) {
  const bounds = decodeBounds(stored as Leaf, [...zones.map(({ min }) => min), ...zones.map(({ max }) => max)]);
  const values = applyTo(converterOf(stored!.type, type)!(bounds), through, runtime);
  // A writer may cut a long text inside a character.
  return values.map((value) =>
    Number.isNaN(value) || typeof value === "string" && value.includes("\ufffd") ? null : value
  );
}

function applyTo(bounds: Vector, through: Expr | undefined, runtime: Runtime): unknown[] {
  if (!through) return bounds.toArray();
  try {
    return compile(through, [...columnsOf(through).keys()], runtime)({ length: bounds.length, columns: [bounds] })
      .toArray();
  } catch {
    return Array(bounds.length).fill(null); // The filter fails in its turn, if such a row gets that far.
  }
}

function mayHold(test: Test, { start, end, nulls }: Zone, min: unknown, max: unknown): boolean {
  if (test.kind === "null") return nulls !== 0;
  if (nulls === end - start) return false;
  if (!("value" in test)) return true;
  const low = min === null ? -1 : compareValues(min, test.value);
  const high = max === null ? 1 : compareValues(max, test.value);
  switch (test.kind) {
    case "=":
      return low <= 0 && high >= 0;
    case "!=":
      return low !== 0 || high !== 0;
    case "<":
      return low < 0;
    case "<=":
      return low <= 0;
    case ">":
      return high > 0;
    case ">=":
      return high >= 0;
  }
}
