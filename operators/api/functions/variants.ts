/**
 * Functions of variants, which hold any JSON value. A path is written as `$.a[0]['b c']`.
 *
 * @module
 */
import type { Column, ColumnOrName } from "../frame/column.ts";
import { type Fn, fn, type Text, type Unary, unary } from "./factories.ts";

/** A function of a variant, a path in it, and a value. */
export type VariantEdit = Fn<[variant: ColumnOrName, path: Text, value: Column]>;

/** JSON text as a variant. Text that is not JSON is an error. */
export const parse_json: Unary = unary("parse_json");
/** Like `parse_json`, and null for text that is not JSON. */
export const try_parse_json: Unary = unary("try_parse_json");
/** An array, a map or a struct as a variant. */
export const to_variant_object: Unary = unary("to_variant_object");
/** The part at a path, cast to a type such as `"int"`. It is null if there is none. */
export const variant_get: Fn<[variant: ColumnOrName, path: Text, type?: string]> = fn("variant_get", "cv");
/** Like `variant_get`, and null for a part that does not fit the type. */
export const try_variant_get: Fn<[variant: ColumnOrName, path: Text, type?: string]> = fn("try_variant_get", "cv");
/** Whether it is JSON's null, and not SQL's. */
export const is_variant_null: Unary = unary("is_variant_null");
/** Whether it is well formed, as all are. */
export const is_valid_variant: Unary = unary("is_valid_variant");
/** The type of its value, in SQL. */
export const schema_of_variant: Unary = unary("schema_of_variant");
/** The type that holds all variants of a group, in SQL. */
export const schema_of_variant_agg: Unary = unary("schema_of_variant_agg");
/** A row for each field or item, with its `pos`, `key` and `value`. */
export const variant_explode: Unary = unary("variant_explode");
/** Like `variant_explode`, and a row of nulls where there is none. */
export const variant_explode_outer: Unary = unary("variant_explode_outer");
/** With the part at a path replaced. One that is missing is added, unless `creates` is false. */
export const variant_set: Fn<[variant: ColumnOrName, path: Text, value: Column, creates?: boolean]> = fn(
  "variant_set",
  "cv",
);
/** Like `variant_set`, and null if the path does not suit the variant. */
export const try_variant_set: typeof variant_set = fn("try_variant_set", "cv");
/** With a new field, or with a new item before the one at the path. */
export const variant_insert: VariantEdit = fn("variant_insert", "cv");
/** Like `variant_insert`, and null if the field exists or the path does not suit the variant. */
export const try_variant_insert: VariantEdit = fn("try_variant_insert", "cv");
/** With one more item in the array at a path. */
export const variant_array_append: VariantEdit = fn("variant_array_append", "cv");
/** Like `variant_array_append`, and null if the path leads to no array. */
export const try_variant_array_append: VariantEdit = fn("try_variant_array_append", "cv");
/** Without the parts at these paths. */
export const variant_delete: Fn<[variant: ColumnOrName, ...paths: Text[]]> = fn("variant_delete", "cv");
/** Without the fields that are null, nor such items unless `inArrays` is false. */
export const variant_strip_nulls: Fn<[variant: ColumnOrName, inArrays?: boolean]> = fn("variant_strip_nulls");
