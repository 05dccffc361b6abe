/**
 * Functions of the bits of whole numbers, in two's complement at their type's width.
 *
 * @module
 */
import { type Exact, exact } from "../../../storage/columns/exact.ts";
import * as T from "../../../storage/columns/types.ts";
import { MolinoError } from "../../../storage/errors.ts";
import { type BitOperation, Bitwise } from "../accumulators/bitwise.ts";
import { cast, mismatch, unify } from "../coerce.ts";
import type { Expr } from "../expr.ts";
import { operatingOnBits } from "../kernels/bits.ts";
import { folding } from "./basic_aggregates.ts";
import { aliased, type Family, generic, scalar, vectorized } from "./definition.ts";

function asIntegral(name: string, arg: Expr): Expr {
  if (T.isIntegral(arg.type)) return arg;
  if (arg.type.kind === "void" || arg.type.kind === "string") return cast(arg, T.BIGINT);
  throw mismatch(name, arg, "a whole number");
}

/** JavaScript's operators mean the same on 32 bits and on bigints, so one function serves both. */
function onAllBits(operate: (a: number, b: number) => number): (a: Exact, b: Exact) => Exact {
  const wide = operate as unknown as (a: bigint, b: bigint) => bigint;
  return (a, b) =>
    typeof a === "number" && typeof b === "number" && (a | 0) === a && (b | 0) === b
      ? operate(a, b)
      : exact(wide(BigInt(a), BigInt(b)));
}

const and = onAllBits((a, b) => a & b), or = onAllBits((a, b) => a | b), xor = onAllBits((a, b) => a ^ b);

function operator(kernel: (a: Exact, b: Exact) => Exact) {
  return vectorized(
    operatingOnBits,
    generic(["any", "any"], (name, ...given) => {
      const args = unify(name, given).map((arg) => asIntegral(name, arg));
      return { type: args[0].type, args };
    }, () => kernel),
  );
}

function shift(narrow: (value: number, by: number) => number, wide: (value: bigint, by: bigint) => bigint) {
  return vectorized(
    operatingOnBits,
    generic(
      ["any", "int"],
      (name, value, by) => {
        const type = asIntegral(name, value).type.kind === "bigint" ? T.BIGINT : T.INT;
        return { type, args: [cast(value, type), by] };
      },
      ({ type }) =>
        type.kind === "int" ? narrow : (value, by) => exact(BigInt.asIntN(64, wide(BigInt(value), BigInt(by & 63)))),
    ),
  );
}

function reduction(operate: (a: Exact, b: Exact) => Exact, operation: BitOperation) {
  const add = (a: Exact | null, b: Exact | null) => a === null || b === null ? a ?? b : operate(a, b);
  return folding(
    ["any"],
    (name, arg) => ({ type: asIntegral(name, arg).type, args: [asIntegral(name, arg)] }),
    () => ({ start: () => null, add, merge: add, finish: (bits) => bits }),
    ({ type }) => new Bitwise(type.kind === "bigint" ? "int64" : "int32", operation),
  );
}

export const BITWISE: Family = {
  "&": operator(and),
  "|": operator(or),
  "^": operator(xor),
  "~": generic(["any"], (name, given) => {
    const arg = asIntegral(name, given);
    return { type: arg.type, args: [arg] };
  }, () => (value) => xor(value, -1)),
  shiftleft: shift((value, by) => value << by, (value, by) => value << by),
  shiftright: shift((value, by) => value >> by, (value, by) => value >> by),
  shiftrightunsigned: shift((value, by) => value >>> by | 0, (value, by) => BigInt.asUintN(64, value) >> by),
  bit_count: generic(
    ["any"],
    (name, arg) => ({ type: T.INT, args: [cast(arg.type.kind === "boolean" ? arg : asIntegral(name, arg), T.BIGINT)] }),
    () => (value) => BigInt.asUintN(64, BigInt(value)).toString(2).replaceAll("0", "").length,
  ),
  ...aliased(
    "bit_get getbit",
    scalar(["bigint", "int"], "tinyint", (value, place) => {
      if (place >= 0 && place < 64) return Number(BigInt(value) >> BigInt(place) & 1n);
      throw new MolinoError(`Cannot take bit ${place} of a number: give 0 to 63`);
    }),
  ),
  bit_and: reduction(and, "and"),
  bit_or: reduction(or, "or"),
  bit_xor: reduction(xor, "xor"),
};
