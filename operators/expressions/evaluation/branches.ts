/**
 * The expressions that compute an argument only for the rows that need it: `and`, `or`, `case` and `coalesce`.
 *
 * @module
 */
import { constantVector } from "../../../storage/columns/build.ts";
import { concatVectors } from "../../../storage/columns/concat.ts";
import { DictionaryVector, lookUp } from "../../../storage/columns/dictionary_vector.ts";
import { type FixedType, isFixedWidth, physicalTypeOf } from "../../../storage/columns/physical_type.ts";
import {
  allRows,
  clearFlagsWhere,
  nullsIfAny,
  putFlags,
  rowsWhere,
  takeInts,
  unionNulls,
} from "../../../storage/columns/selection.ts";
import type { DataType } from "../../../storage/columns/types.ts";
import type { Nulls, Selection, Vector } from "../../../storage/columns/vector.ts";
import { MolinoError } from "../../../storage/errors.ts";
import { heap, readBytes } from "../../../storage/kernels/heap.ts";
import type { Call } from "../expr.ts";
import { type Resident, settle } from "../kernels/resident.ts";
import { rowsKernel, type Workspace } from "../kernels/workspace.ts";
import type { Frame, Step } from "./frame.ts";

/** A cheap term is computed for all rows while at least one in this many is open. */
const SPARSE = 12;

/** A frame keeps those that it was selected from, and their columns. After so many, a `case` starts afresh. */
const LONGEST_CHAIN = 16;

/** The values of some rows. */
export interface Part {
  readonly rows: Selection;
  readonly values: Vector;
}

/** The rows of a frame for which a condition is true. */
export function selectWhere(frame: Frame, condition: Step): Selection {
  const flags = frame.evaluate(condition);
  const rows = frame.work((work) => work.selectRows(work.stage(flags).data, 1, flags.nulls));
  frame.release(flags);
  return rows;
}

/** The first term that is `decisive` decides a row; failing that, any null does. */
export function computeJunction(frame: Frame, terms: readonly Step[], decisive: 0 | 1): Vector {
  const { length } = frame;
  const undecided = decisive ? 0 : 1;
  const result = frame.work((work) =>
    work.fixed("bool", ({ data }) => heap.bytes.fill(undecided, data, data + length))
  );
  const { data } = result.block;
  let unknown: Nulls;
  let open = length;
  for (const term of terms) {
    const isDense = open === length || term.isCheap && open * SPARSE >= length;
    const rows = isDense ? undefined : frame.work((work) => work.selectRows(data, undecided));
    const flags = (rows ? frame.select(rows) : frame).evaluate(term);
    const { nulls } = flags;
    open = frame.work((work) => {
      const all = rows ? scatter(work, "bool", [{ rows, values: flags }], undecided) : flags;
      return rowsKernel().decide(work.stage(all).data, work.region.load(all.nulls), decisive, length, data);
    });
    unknown = unionNulls(unknown, nulls && rows ? putFlags(new Uint8Array(length), rows, nulls) : nulls);
    frame.release(flags);
    if (open === 0) return result;
  }
  if (!unknown) return result;
  return result.withNulls(nullsIfAny(clearFlagsWhere(unknown, readBytes(data, length), decisive)));
}

/** `steps` has conditions and results by turns, and then the result for all other rows. */
export function computeCase(frame: Frame, steps: readonly Step[], type: DataType): Vector {
  const parts: Part[] = [];
  let rest = frame;
  let rows = allRows(frame.length);
  for (let i = 0; i + 1 < steps.length && rows.length > 0; i += 2) {
    const chosen = selectWhere(rest, steps[i]);
    if (chosen.length === 0) continue;
    const others = complement(chosen, rest.length);
    parts.push({
      rows: rest === frame ? chosen : takeInts(rows, chosen),
      values: rest.select(chosen).evaluate(steps[i + 1]),
    });
    rows = rest === frame ? others : takeInts(rows, others);
    rest = parts.length % LONGEST_CHAIN === 0 ? frame.select(rows) : rest.select(others);
  }
  if (rows.length > 0) parts.push({ rows, values: rest.evaluate(steps.at(-1)!) });
  return merge(frame, type, parts);
}

export function computeCoalesce(frame: Frame, steps: readonly Step[], type: DataType): Vector {
  const parts: Part[] = [];
  let rest = frame;
  let rows = allRows(frame.length);
  for (const step of steps) {
    const values = rest.evaluate(step);
    parts.push({ rows, values });
    const missing = values.nulls && rowsWhere(values.nulls, 1);
    if (!missing?.length) break;
    rows = takeInts(rows, missing);
    rest = rest.select(missing);
  }
  return merge(frame, type, parts);
}

/** The arguments of a call that is null where one of them is. One may fail on a row for which an earlier one is null. */
export function computeOperands(frame: Frame, steps: readonly Step[], call: Call): Vector[] {
  const operands: Vector[] = [];
  for (const [i, step] of steps.entries()) {
    try {
      operands.push(frame.evaluate(step));
    } catch (error) {
      const nulls = nullsIfAny(operands.map((operand) => operand.nulls).reduce(unionNulls, undefined));
      if (!(error instanceof MolinoError) || !nulls) throw error;
      const { type } = call.args[i];
      const rows = rowsWhere(nulls, 0);
      const parts: Part[] = [{ rows: allRows(frame.length), values: constantVector(type, null, frame.length) }];
      if (rows.length > 0) parts.push({ rows, values: frame.select(rows).evaluate(step) });
      operands.push(merge(frame, type, parts));
    }
  }
  return operands;
}

/** One vector of parts that cover all rows. Where they overlap, the later part counts. */
export function merge(frame: Frame, type: DataType, parts: readonly Part[]): Vector {
  const last = parts.at(-1)!;
  if (last.rows.length === frame.length) return last.values;
  const result = isFixedWidth(type)
    ? frame.work((work) => scatter(work, physicalTypeOf(type) as FixedType, parts, 0))
    : interleave(parts, frame.length);
  for (const { values } of parts) frame.release(values);
  return result;
}

/** The bytes of rows that no part has are `filler`. */
function scatter(work: Workspace, type: FixedType, parts: readonly Part[], filler: number): Resident {
  const result = work.fixed(type, ({ address, data }) => {
    if (type === "bool") heap.bytes.fill(filler, data, data + work.length);
    for (const { rows, values } of parts) {
      rowsKernel().scatter(work.load(values), work.region.load(rows), rows.length, address);
    }
  });
  return result.withNulls(mergeNulls(parts, work.length));
}

/** A part that has a small dictionary, as a constant has, brings only its entries. */
function interleave(parts: readonly Part[], length: number): Vector {
  const codes = new Int32Array(length);
  const sources: Vector[] = [];
  let start = 0;
  for (const { rows, values } of parts) {
    const isEncoded = values instanceof DictionaryVector && values.dictionary.length <= values.length;
    const places = isEncoded ? values.codes : allRows(rows.length);
    for (let i = 0; i < rows.length; i++) codes[rows[i]] = start + places[i];
    sources.push(isEncoded ? values.dictionary : settle(values).flat().withNulls(undefined));
    start += sources.at(-1)!.length;
  }
  const result = lookUp(concatVectors(sources), codes, mergeNulls(parts, length));
  return 2 * start > length ? result.flat() : result;
}

function mergeNulls(parts: readonly Part[], length: number): Nulls {
  if (!parts.some(({ values }) => values.nulls)) return undefined;
  const merged = new Uint8Array(length);
  for (const { rows, values } of parts) putFlags(merged, rows, values.nulls ?? 0);
  return nullsIfAny(merged);
}

/** The rows below `length` that are not among these. */
function complement(rows: Selection, length: number): Selection {
  return rowsWhere(putFlags(new Uint8Array(length), rows, 1), 0);
}
