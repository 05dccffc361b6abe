/**
 * Arithmetic on vectors of integers, decimals and doubles, and the conversions between them.
 *
 * @module
 */
import { constantVector } from "../../../storage/columns/build.ts";
import type { Exact, Rounding } from "../../../storage/columns/exact.ts";
import { type FixedType, physicalTypeOf } from "../../../storage/columns/physical_type.ts";
import * as T from "../../../storage/columns/types.ts";
import type { Vector } from "../../../storage/columns/vector.ts";
import { defineKernel } from "../../../storage/kernels/heap.ts";
import { KERNEL_WASM as EXACT_WASM } from "./exact_wasm.ts";
import { KERNEL_WASM as FLOATING_WASM } from "./floating_wasm.ts";
import type { Vectorizer, VectorKernel, Workspace } from "./workspace.ts";

/** The exports of exact.as and floating.as, which say what each does. */
interface ExactExports {
  compute(formula: number, a: number, b: number, count: number, out: number, deferred: number): void;
}

interface FloatingExports {
  compute(operation: number, a: number, b: number, count: number, out: number, deferred: number): void;
  round(values: number, power: number, count: number, out: number, deferred: number): void;
  roundToFloat(values: number, count: number, out: number): void;
  fromExact(values: number, power: number, count: number, out: number, deferred: number): void;
  toExact(values: number, power: number, rounding: number, count: number, out: number, deferred: number): void;
}

const exactKernel: () => ExactExports = defineKernel(EXACT_WASM);
const floatingKernel: () => FloatingExports = defineKernel(FLOATING_WASM);

const OPERATIONS = ["+", "-", "*", "/", "%", "pmod", "keep", "negative", "abs"] as const;
const ROUNDINGS: readonly Rounding[] = ["up", "even", "zero", "floor", "ceiling"];

/** The greatest power of ten that a double holds exactly. */
const EXACT_EXPONENT = 22;

export type Operation = typeof OPERATIONS[number];

/** `(a * 10^upA  operation  b * 10^upB) / 10^down`, in whole numbers. The last three operations have no `b`. */
export interface Formula {
  readonly operation: Operation;
  /** That of the result. A row that it cannot hold is deferred. */
  readonly type: T.DataType;
  readonly upA?: number;
  readonly upB?: number;
  readonly down?: number;
  readonly rounding?: Rounding;
}

export function computeExact(work: Workspace, formula: Formula, a: Vector, b?: Vector): Vector {
  const { operation, type, upA = 0, upB = 0, down = 0, rounding = "up" } = formula;
  const layout = physicalTypeOf(type) as FixedType;
  const digits = type.kind === "decimal" ? type.precision : 0;
  const bits = T.isIntegral(type) ? T.BITS[type.kind] : layout === "int32" ? 32 : 64;
  const fields = Int32Array.of(
    OPERATIONS.indexOf(operation),
    upA,
    upB,
    down,
    ROUNDINGS.indexOf(rounding),
    digits,
    bits,
  );
  const left = work.load(a);
  const right = b ? work.load(b) : left;
  return work.fixed(layout, ({ address }) => {
    exactKernel().compute(work.region.load(fields), left, right, work.length, address, work.deferred);
  });
}

/** An operation with a constant. A quotient is rounded down. */
export function computeWith(work: Workspace, a: Vector, operation: Operation, b: Exact, type = T.BIGINT): Vector {
  return computeExact(work, { operation, type, rounding: "floor" }, a, constantVector(T.BIGINT, b, work.length));
}

export function scaleOf(type: T.DataType): number {
  return type.kind === "decimal" ? type.scale : 0;
}

/** An operator on exact numbers, or one of `+ - * /` on doubles. */
export function operating(operator: Operation | "div"): Vectorizer {
  return ({ args, type }) => {
    if (T.isFloating(type)) return operatingOnDoubles(OPERATIONS.indexOf(operator as Operation), type);
    const [scaleA, scaleB = scaleA] = args.map((arg) => scaleOf(arg.type));
    const formula = formulaFor(operator, scaleA, scaleB, type);
    return ([a, b], work) => computeExact(work, formula, a, b);
  };
}

function formulaFor(operator: Operation | "div", scaleA: number, scaleB: number, type: T.DataType): Formula {
  const scale = scaleOf(type);
  if (operator === "*") return { operation: "*", type, down: scaleA + scaleB - scale };
  if (operator === "/" || operator === "div") {
    const shift = scale + scaleB - scaleA;
    const rounding = operator === "/" ? "up" : "zero";
    return { operation: "/", type, upA: Math.max(0, shift), upB: Math.max(0, -shift), rounding };
  }
  const widest = Math.max(scaleA, scaleB);
  return { operation: operator, type, upA: widest - scaleA, upB: widest - scaleB, down: widest - scale };
}

function operatingOnDoubles(code: number, type: T.DataType): VectorKernel | undefined {
  if (code > OPERATIONS.indexOf("/")) return undefined;
  return ([a, b], work) => {
    const deferred = OPERATIONS[code] === "/" ? work.deferred : 0;
    const result = work.fixed("float64", ({ data }) => {
      floatingKernel().compute(code, work.load(a), work.load(b), work.length, data, deferred);
    });
    return type.kind === "float" ? roundToFloat(work, result) : result;
  };
}

export function roundToFloat(work: Workspace, values: Vector): Vector {
  return work.fixed("float64", ({ data }) => floatingKernel().roundToFloat(work.stage(values).data, work.length, data));
}

/** To the nearest with that many decimals. Ties are deferred, so it serves each way to break them. */
export function roundingDoubles(scale: number): VectorKernel | undefined {
  if (scale < 0 || scale > 15) return undefined;
  return ([values], work) =>
    work.fixed("float64", ({ data }) => {
      floatingKernel().round(work.stage(values).data, Number(`1e${scale}`), work.length, data, work.deferred);
    });
}

/** From one type of numbers to another. `rounding` says what becomes of the digits that the second has no place for. */
export function converting(from: T.DataType, to: T.DataType, rounding: Rounding): VectorKernel | undefined {
  if (!T.isFloating(from) && !T.isFloating(to)) return rescaling(from, to, rounding);
  if (!T.isFloating(to)) return fromDoubles(to, rounding);
  if (scaleOf(from) > EXACT_EXPONENT) return undefined;
  const power = Number(`1e${scaleOf(from)}`);
  return ([values], work) => {
    const doubles = T.isFloating(from) ? values : work.fixed("float64", ({ data }) => {
      floatingKernel().fromExact(work.stage(values).address, power, work.length, data, work.deferred);
    });
    return to.kind === "float" ? roundToFloat(work, doubles) : doubles;
  };
}

function rescaling(from: T.DataType, to: T.DataType, rounding: Rounding): VectorKernel {
  const shift = scaleOf(to) - scaleOf(from);
  if (shift === 0 && physicalTypeOf(from) === physicalTypeOf(to) && boundOf(from) <= boundOf(to)) {
    return ([values]) => values;
  }
  const formula: Formula = {
    operation: "keep",
    type: to,
    upA: Math.max(0, shift),
    down: Math.max(0, -shift),
    rounding,
  };
  return ([values], work) => computeExact(work, formula, values);
}

function fromDoubles(to: T.DataType, rounding: Rounding): VectorKernel | undefined {
  if (scaleOf(to) > EXACT_EXPONENT) return undefined;
  const power = Number(`1e${scaleOf(to)}`);
  const code = ROUNDINGS.indexOf(rounding);
  return ([values], work) => {
    const digits = work.fixed("int64", ({ data }) => {
      floatingKernel().toExact(work.stage(values).data, power, code, work.length, data, work.deferred);
    });
    return narrow(work, digits, to);
  };
}

/** 64-bit digits as `type`, which has their scale. */
export function narrow(work: Workspace, digits: Vector, type: T.DataType): Vector {
  return type.kind === "bigint" ? digits : computeExact(work, { operation: "keep", type }, digits);
}

/** About the least magnitude of digits that an exact type does not hold. */
function boundOf(type: T.DataType): number {
  return type.kind === "decimal" ? 10 ** type.precision : 2 ** (T.BITS[type.kind as T.IntegralKind] - 1);
}
