/**
 * Conditions, nulls, arithmetic that gives null, and the order of a sort.
 *
 * @module
 */
import { Column, columnOf, type ColumnOrName } from "../frame/column.ts";
import {
  type Binary,
  type Count,
  type Fn,
  fn,
  type Nullary,
  type Operand,
  type Text,
  type Unary,
  unary,
  type Variadic,
  variadic,
} from "./factories.ts";

/** `NOT` */
export const not: Unary = unary("not");
/** Whether it is null. */
export const isnull: Unary = unary("isnull");
/** Whether it is not null. */
export const isnotnull: Unary = unary("isnotnull");
/** Whether it is NaN. */
export const isnan: Unary = unary("isnan");
/** `<=>`: never null, and true for two nulls. */
export const equal_null: Binary = fn("equal_null");
/** The first that is not null. */
export const coalesce: Variadic = variadic("coalesce");
/** The second where the first is null. */
export const nvl: Binary = fn("nvl");
/** The same as `nvl`. */
export const ifnull: typeof nvl = nvl;
/** `present` where `value` is not null, and else `absent`. */
export const nvl2: Fn<[value: ColumnOrName, present: Operand, absent: Operand]> = fn("nvl2");
/** Null where the two are equal, and else the first. */
export const nullif: Binary = fn("nullif");
/** Null in place of 0. */
export const nullifzero: Unary = unary("nullifzero");
/** 0 in place of null. */
export const zeroifnull: Unary = unary("zeroifnull");
/** The second where the first is NaN. */
export const nanvl: Binary = fn("nanvl");
/** The greatest that is not null. */
export const greatest: Variadic = variadic("greatest");
/** The least that is not null. */
export const least: Variadic = variadic("least");
/** `+`, and null on overflow. */
export const try_add: Binary = fn("try_add");
/** `-`, and null on overflow. */
export const try_subtract: Binary = fn("try_subtract");
/** `*`, and null on overflow. */
export const try_multiply: Binary = fn("try_multiply");
/** `/`, and null for a division by zero. */
export const try_divide: Binary = fn("try_divide");
/** `%`, and null for a division by zero. */
export const try_mod: Binary = fn("try_mod");
/** Fails the job with a message. */
export const raise_error: Fn<[message: Text]> = fn("raise_error", "v");
/** Null, and fails the job where the condition is not true. */
export const assert_true: Fn<[condition: ColumnOrName, message?: Text]> = fn("assert_true", "cv");
/** The number of the row's partition. */
export const spark_partition_id: Nullary = fn("spark_partition_id");
/** A bigint that grows from row to row, with gaps between partitions. */
export const monotonically_increasing_id: Nullary = fn("monotonically_increasing_id");
/** A random UUID. */
export const uuid: Fn<[seed?: Count]> = fn("uuid", "v");
/** The path of the file that the row was read from. */
export const input_file_name: Nullary = fn("input_file_name");

/** The name of its type. */
const typeOf: Unary = unary("typeof");
export { typeOf as typeof };
/** Ascending, nulls first. */
export const asc: Unary = (column): Column => new Column(columnOf(column)).asc();
/** Ascending, nulls first. */
export const asc_nulls_first: Unary = (column): Column => new Column(columnOf(column)).asc_nulls_first();
/** Ascending, nulls last. */
export const asc_nulls_last: Unary = (column): Column => new Column(columnOf(column)).asc_nulls_last();
/** Descending, nulls last. */
export const desc: Unary = (column): Column => new Column(columnOf(column)).desc();
/** Descending, nulls first. */
export const desc_nulls_first: Unary = (column): Column => new Column(columnOf(column)).desc_nulls_first();
/** Descending, nulls last. */
export const desc_nulls_last: Unary = (column): Column => new Column(columnOf(column)).desc_nulls_last();
