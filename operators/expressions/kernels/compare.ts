/**
 * Comparisons and sets on vectors.
 *
 * @module
 */
import { vectorOf } from "../../../storage/columns/build.ts";
import { compareAt } from "../../../storage/columns/compare.ts";
import { booleans, booleansOf } from "../../../storage/columns/fixed_vector.ts";
import { physicalTypeOf } from "../../../storage/columns/physical_type.ts";
import { allRows, clearFlagsWhere, nullsIfAny } from "../../../storage/columns/selection.ts";
import { type DataType, isFloating } from "../../../storage/columns/types.ts";
import type { Vector } from "../../../storage/columns/vector.ts";
import { defineKernel } from "../../../storage/kernels/heap.ts";
import { KERNEL_WASM } from "./compare_wasm.ts";
import { Resident } from "./resident.ts";
import { rowsKernel, type Vectorizer, type VectorKernel, type Workspace } from "./workspace.ts";

/** The exports of compare.as, which says what each does. */
interface Exports {
  compare(isDouble: boolean, isLess: boolean, flip: number, a: number, b: number, count: number, out: number): void;
  search(isDouble: boolean, values: number, members: number, size: number, count: number, out: number): void;
}

const kernel: () => Exports = defineKernel(KERNEL_WASM);

/** Each comparison as `<` or `=`, perhaps with its sides swapped and its result flipped. */
const FORMS = {
  "=": { isLess: false, isSwapped: false, flip: 0 },
  "!=": { isLess: false, isSwapped: false, flip: 1 },
  "<": { isLess: true, isSwapped: false, flip: 0 },
  ">=": { isLess: true, isSwapped: false, flip: 1 },
  ">": { isLess: true, isSwapped: true, flip: 0 },
  "<=": { isLess: true, isSwapped: true, flip: 1 },
} as const;

export type Comparison = keyof typeof FORMS;

function isNested(type: DataType): boolean {
  const physical = physicalTypeOf(type);
  return physical === "list" || physical === "struct";
}

export function comparing(operator: Comparison, type: DataType): VectorKernel {
  const { isLess, isSwapped, flip } = FORMS[operator];
  return (args, work) => {
    const [a, b] = isSwapped ? args.toReversed() : args;
    if (!isNested(type)) {
      return work.fixed("bool", ({ data }) => {
        kernel().compare(isFloating(type), isLess, flip, work.load(a), work.load(b), work.length, data);
      });
    }
    const flags = new Uint8Array(work.length);
    for (let row = 0; row < flags.length; row++) {
      const order = compareAt(a, row, b, row);
      flags[row] = Number(isLess ? order < 0 : order === 0) ^ flip;
    }
    return booleans(flags);
  };
}

/** `greatest` or `least`, which pass over nulls. */
export function choosing(operator: "<" | ">"): Vectorizer {
  return ({ type }) => {
    if (isNested(type)) return undefined;
    const isBetter = comparing(operator, type);
    return (args, work) => args.reduce((best, next) => pick(work, isBetter([next, best], work), best, next));
  };
}

function pick(work: Workspace, flags: Vector, best: Vector, next: Vector): Vector {
  const first = work.stage(best);
  const second = work.stage(next);
  const picked = work.allocate(first.layout, first.dataBytes + second.dataBytes);
  const firstNulls = work.region.load(best.nulls);
  const secondNulls = work.region.load(next.nulls);
  rowsKernel().pick(
    work.stage(flags).data,
    first.address,
    firstNulls,
    second.address,
    secondNulls,
    work.length,
    picked.address,
  );
  return new Resident(picked, best.nulls && next.nulls && nullsIfAny(clearFlagsWhere(best.nulls, next.nulls, 0)));
}

/** `<=>` */
export const equalOrBothNull: Vectorizer = ({ args: [{ type }] }) => {
  const equal = comparing("=", type);
  return ([a, b], work) => {
    const result = equal([a, b], work);
    if (!a.nulls && !b.nulls) return result;
    const flags = booleansOf(result).slice();
    for (let row = 0; row < flags.length; row++) {
      const nulls = (a.nulls?.[row] ?? 0) + (b.nulls?.[row] ?? 0);
      if (nulls > 0) flags[row] = nulls - 1;
    }
    return booleans(flags);
  };
};

/** The call's options are the members, of which there is at least one. */
export const membership: Vectorizer = ({ args: [{ type }], options }) => {
  const given = vectorOf(type, options as unknown[]);
  const members = given.take(allRows(given.length).toSorted((i, j) => compareAt(given, i, given, j)));
  return ([values], work) =>
    work.fixed("bool", ({ data }) => {
      kernel().search(isFloating(type), work.load(values), work.load(members), members.length, work.length, data);
    });
};

export const negation: Vectorizer = () => ([flags], work) =>
  work.fixed("bool", ({ data }) => rowsKernel().negate(work.stage(flags).data, work.length, data));

export const nullTest: Vectorizer = () => ([{ nulls, length }]) => booleans(nulls ?? new Uint8Array(length));
