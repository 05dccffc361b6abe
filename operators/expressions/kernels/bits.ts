/**
 * Operations on the bits of vectors of whole numbers, and Spark's hashes of rows.
 *
 * @module
 */
import { constantVector } from "../../../storage/columns/build.ts";
import { type FixedType, physicalTypeOf } from "../../../storage/columns/physical_type.ts";
import type { Vector } from "../../../storage/columns/vector.ts";
import { defineKernel } from "../../../storage/kernels/heap.ts";
import { KERNEL_WASM } from "./bits_wasm.ts";
import type { Vectorizer } from "./workspace.ts";

/** The exports of bits.as, which says what each does. */
interface Exports {
  operate(operation: number, a: number, b: number, count: number, out: number): void;
  mix(values: number, nulls: number, seeds: number, count: number, out: number): void;
}

const kernel: () => Exports = defineKernel(KERNEL_WASM);

const OPERATIONS = ["&", "|", "^", "shiftleft", "shiftright", "shiftrightunsigned"];

/** For a call that has one of the names above. */
export const operatingOnBits: Vectorizer = ({ name, type }) => ([a, b], work) =>
  work.fixed(physicalTypeOf(type) as FixedType, ({ data }) => {
    kernel().operate(OPERATIONS.indexOf(name), work.load(a), work.load(b), work.length, data);
  });

/** For the types whose bytes in a vector are those that Spark hashes. */
export function hashing(seed: number): Vectorizer {
  return ({ args, type }) => {
    if (!args.every((arg) => ["int32", "int64", "bytes"].includes(physicalTypeOf(arg.type)))) return undefined;
    return (columns, work) =>
      columns.reduce((seeds: Vector, column) =>
        work.fixed(physicalTypeOf(type) as FixedType, ({ address }) => {
          kernel().mix(work.load(column), work.region.load(column.nulls), work.load(seeds), work.length, address);
        }), constantVector(type, seed, work.length));
  };
}
