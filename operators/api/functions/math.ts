/**
 * Functions of numbers and of their bits.
 *
 * @module
 */
import type { ColumnOrName } from "../frame/column.ts";
import { type Binary, type Count, type Fn, fn, type Nullary, type Operand, type Unary, unary } from "./factories.ts";

/** The absolute value. */
export const abs: Unary = unary("abs");
/** With the other sign. */
export const negative: Unary = unary("negative");
/** The same as `negative`. */
export const negate: typeof negative = negative;
/** The number as it is. */
export const positive: Unary = unary("positive");
/** -1, 0 or 1, as a double. */
export const signum: Unary = unary("signum");
/** The same as `signum`. */
export const sign: typeof signum = signum;
/** The remainder that is not negative. */
export const pmod: Binary = fn("pmod");
/** Rounded to `scale` decimals, half away from zero. */
export const round: Fn<[column: ColumnOrName, scale?: Count]> = fn("round", "cv");
/** Rounded to `scale` decimals, half to even. */
export const bround: Fn<[column: ColumnOrName, scale?: Count]> = fn("bround", "cv");
/** The nearest whole double, half to even. */
export const rint: Unary = unary("rint");
/** Rounded down: to a bigint, or with a scale to a decimal. */
export const floor: Fn<[column: ColumnOrName, scale?: Count]> = fn("floor", "cv");
/** Rounded up: to a bigint, or with a scale to a decimal. */
export const ceil: Fn<[column: ColumnOrName, scale?: Count]> = fn("ceil", "cv");
/** The same as `ceil`. */
export const ceiling: typeof ceil = ceil;
/** The square root. */
export const sqrt: Unary = unary("sqrt");
/** The cube root. */
export const cbrt: Unary = unary("cbrt");
/** The first to the power of the second. */
export const pow: Binary = fn("pow");
/** The same as `pow`. */
export const power: typeof pow = pow;
/** e to this power. */
export const exp: Unary = unary("exp");
/** e to this power, less 1. */
export const expm1: Unary = unary("expm1");
/** The natural logarithm, or of two arguments that to a base. Null unless they are positive. */
export const log: Fn<[baseOrValue: Operand, value?: Operand]> = fn("log");
/** The natural logarithm. */
export const ln: Unary = unary("ln");
/** The logarithm to the base 2. */
export const log2: Unary = unary("log2");
/** The logarithm to the base 10. */
export const log10: Unary = unary("log10");
/** The natural logarithm of 1 more. */
export const log1p: Unary = unary("log1p");
/** The length of the hypotenuse. */
export const hypot: Binary = fn("hypot");
/** The factorial of 0 to 20. */
export const factorial: Unary = unary("factorial");
/** The sine. */
export const sin: Unary = unary("sin");
/** The cosine. */
export const cos: Unary = unary("cos");
/** The tangent. */
export const tan: Unary = unary("tan");
/** The cotangent. */
export const cot: Unary = unary("cot");
/** The secant. */
export const sec: Unary = unary("sec");
/** The cosecant. */
export const csc: Unary = unary("csc");
/** The inverse sine. */
export const asin: Unary = unary("asin");
/** The inverse cosine. */
export const acos: Unary = unary("acos");
/** The inverse tangent. */
export const atan: Unary = unary("atan");
/** The angle of the point at y and x. */
export const atan2: Binary = fn("atan2");
/** The hyperbolic sine. */
export const sinh: Unary = unary("sinh");
/** The hyperbolic cosine. */
export const cosh: Unary = unary("cosh");
/** The hyperbolic tangent. */
export const tanh: Unary = unary("tanh");
/** The inverse hyperbolic sine. */
export const asinh: Unary = unary("asinh");
/** The inverse hyperbolic cosine. */
export const acosh: Unary = unary("acosh");
/** The inverse hyperbolic tangent. */
export const atanh: Unary = unary("atanh");
/** Radians as degrees. */
export const degrees: Unary = unary("degrees");
/** Degrees as radians. */
export const radians: Unary = unary("radians");
/** Euler's number. */
export const e: Nullary = fn("e");
/** π. */
export const pi: Nullary = fn("pi");
/** Uniform between 0 and 1. */
export const rand: Fn<[seed?: Count]> = fn("rand", "v");
/** Normal, with mean 0 and deviation 1. */
export const randn: Fn<[seed?: Count]> = fn("randn", "v");
/** Which of `count` equal buckets it is in, from 1. */
export const width_bucket: Fn<[value: Operand, min: Operand, max: Operand, count: Operand]> = fn("width_bucket");
/** In binary digits. */
export const bin: Unary = unary("bin");
/** Digits of one base in another. */
export const conv: Fn<[column: ColumnOrName, fromBase: Count, toBase: Count]> = fn("conv", "cv");
/** With each bit flipped. */
export const bitwise_not: Unary = unary("~");
/** The same as `bitwise_not`. */
export const bitwiseNOT: typeof bitwise_not = bitwise_not;
/** `<<` */
export const shiftleft: Fn<[column: ColumnOrName, bits: Count]> = fn("shiftleft", "cv");
/** `>>` */
export const shiftright: Fn<[column: ColumnOrName, bits: Count]> = fn("shiftright", "cv");
/** `>>>` */
export const shiftrightunsigned: Fn<[column: ColumnOrName, bits: Count]> = fn("shiftrightunsigned", "cv");
/** How many bits are set. */
export const bit_count: Unary = unary("bit_count");
/** The bit at a place, counted from the lowest. */
export const bit_get: Binary = fn("bit_get");
/** The same as `bit_get`. */
export const getbit: typeof bit_get = bit_get;
/** A random number from `min` up to `max`, which is whole if both are. */
export const uniform: Fn<[min: Operand, max: Operand, seed?: number]> = fn("uniform");
/** The dot product of two arrays of floats. */
export const vector_inner_product: Binary = fn("vector_inner_product");
/** The Euclidean distance between two arrays of floats. */
export const vector_l2_distance: Binary = fn("vector_l2_distance");
/** The cosine of the angle between two arrays of floats. */
export const vector_cosine_similarity: Binary = fn("vector_cosine_similarity");
/** The norm of an array of floats, of degree 1, 2 or infinity. */
export const vector_norm: Fn<[vector: Operand, degree?: Operand]> = fn("vector_norm");
/** An array of floats over its norm. */
export const vector_normalize: Fn<[vector: Operand, degree?: Operand]> = fn("vector_normalize");
/** The sum of a group's arrays of floats. */
export const vector_sum: Unary = unary("vector_sum");
/** The mean of a group's arrays of floats. */
export const vector_avg: Unary = unary("vector_avg");
