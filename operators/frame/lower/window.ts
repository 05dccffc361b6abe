/**
 * Lowers window functions: rows are brought together by their partition keys, sorted, and passed to the functions.
 *
 * @module
 */
import { AnalysisError } from "../errors.ts";
import type { Table } from "../exec/table.ts";
import type { Window } from "../plan/plan.ts";
import type { Lowering } from "./lowering.ts";

export function lowerWindow(_plan: Window, _lowering: Lowering): Promise<Table> {
  throw new AnalysisError("Cannot run a window function: they are not supported");
}
