/**
 * Arbitrary types, values and vectors, for property tests.
 *
 * @module
 */
import { vectorOf } from "../../storage/columns/build.ts";
import { lookUp } from "../../storage/columns/dictionary_vector.ts";
import { exact } from "../../storage/columns/exact.ts";
import * as T from "../../storage/columns/types.ts";
import type { Vector } from "../../storage/columns/vector.ts";
import { fc } from "./fast_check.ts";

/** One type of each flat layout. */
export const FLAT_TYPES = [T.BOOLEAN, T.INT, T.DOUBLE, T.BIGINT, T.decimalType(38, 2), T.STRING, T.BINARY];

export const anyType: fc.Arbitrary<T.DataType> = fc.letrec<{ type: T.DataType }>((tie) => ({
  type: fc.oneof(
    { maxDepth: 2 },
    { weight: 5, arbitrary: fc.constantFrom(...FLAT_TYPES) },
    tie("type").map((type) => T.arrayType(type)),
    fc.array(tie("type"), { minLength: 1, maxLength: 2 })
      .map((types) => T.structType(types.map((type, i) => T.field(`f${i}`, type)))),
  ),
})).type;

/** Values that often repeat, and often lie where a layout or an encoding changes. Some are null. */
export function anyValueOf(type: T.DataType): fc.Arbitrary<unknown> {
  return fc.option(presentValueOf(type), { freq: 6 });
}

function presentValueOf(type: T.DataType): fc.Arbitrary<unknown> {
  const small = fc.integer({ min: -3, max: 3 });
  const wholes = (least: bigint, most: bigint) =>
    fc.oneof(small, fc.constantFrom(least, most, 2n ** 32n).map(exact), fc.bigInt(least, most).map(exact));
  switch (type.kind) {
    case "boolean":
      return fc.boolean();
    case "int":
      return fc.oneof(small, fc.integer());
    case "double":
      return fc.oneof(small, fc.constantFrom(-0, NaN, Infinity), fc.double());
    case "bigint":
      return wholes(-(2n ** 63n), 2n ** 63n - 1n);
    case "decimal":
      return wholes(1n - 10n ** BigInt(type.precision), 10n ** BigInt(type.precision) - 1n);
    case "string":
      return fc.tuple(
        fc.constantFrom(0, 0, 15, 31, 252),
        fc.string({ unit: fc.constantFrom(..."a\0ñ😀"), maxLength: 3 }),
      )
        .map(([length, end]) => "x".repeat(length) + end);
    case "binary":
      return fc.array(fc.constantFrom(0, 1, 255), { maxLength: 3 }).map((bytes) => Uint8Array.from(bytes));
    case "array":
      return fc.array(anyValueOf(type.element), { maxLength: 2 });
    case "struct":
      return fc.tuple(...type.fields.map((field) => anyValueOf(field.type)));
    default:
      throw new TypeError(`No arbitrary values of ${type.kind}`);
  }
}

/** Some types, and rows of them. */
export function anyTable(
  type: fc.Arbitrary<T.DataType> = anyType,
): fc.Arbitrary<{ types: T.DataType[]; rows: unknown[][] }> {
  return fc.array(type, { minLength: 1, maxLength: 3 }).chain((types) =>
    fc.array(fc.tuple(...types.map(anyValueOf)), { maxLength: 40, size: "max" }).map((rows) => ({ types, rows }))
  );
}

/** The values as a flat vector, as a slice of a longer one, or with a dictionary, as `form` chooses. */
export function vectorInForm(type: T.DataType, values: readonly unknown[], form: number): Vector {
  const { length } = values;
  if (form % 3 === 0) return vectorOf(type, values);
  if (form % 3 === 1) return vectorOf(type, [...values, ...values, null]).slice(length, 2 * length);
  return lookUp(vectorOf(type, [...values.toReversed(), null]), Int32Array.from(values, (_, i) => length - 1 - i));
}

/** Text that is the same for two values exactly when they are in one group. */
export function groupOf(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(groupOf)}]`;
  return value === 0 ? "0" : typeof value === "string" ? JSON.stringify(value) : `<${value}>`;
}
