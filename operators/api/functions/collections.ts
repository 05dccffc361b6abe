/**
 * Functions of arrays, maps and structs. A lambda gets columns and gives one.
 *
 * @module
 */
import type { Column, ColumnOrName } from "../frame/column.ts";
import {
  type Count,
  type Fn,
  fn,
  type Lambda,
  type Operand,
  type Text,
  type Unary,
  unary,
  type Variadic,
  variadic,
} from "./factories.ts";

/** An array of these. */
export const array: Variadic = variadic("array");
/** An array of one value several times. */
export const array_repeat: Fn<[column: ColumnOrName, count: Operand]> = fn("array_repeat");
/** The numbers, dates or timestamps from `start` to `stop`. */
export const sequence: Fn<[start: Operand, stop: Operand, step?: Operand]> = fn("sequence");
/** How many items an array or a map has. */
export const size: Unary = unary("size");
/** The same as `size`. */
export const cardinality: typeof size = size;
/** How many items an array has. */
export const array_size: Unary = unary("array_size");
/** An item, counted from 0, or null. */
export const get: Fn<[array: ColumnOrName, index: Operand]> = fn("get");
/** An array's item, counted from 1 or from -1 at the end, or a map's value. */
export const element_at: Fn<[whole: ColumnOrName, key: unknown]> = fn("element_at", "cv");
/** Like `element_at`, and null out of bounds. */
export const try_element_at: Fn<[whole: ColumnOrName, key: Operand]> = fn("try_element_at");
/** `length` items from `start`, which counts from 1. */
export const slice: Fn<[array: ColumnOrName, start: Operand, length: Operand]> = fn("slice");
/** Whether it has a value. */
export const array_contains: Fn<[array: ColumnOrName, value: unknown]> = fn("array_contains", "cv");
/** Where a value first is, from 1, or 0. */
export const array_position: Fn<[array: ColumnOrName, value: unknown]> = fn("array_position", "cv");
/** Without the items that equal a value. */
export const array_remove: Fn<[array: ColumnOrName, value: unknown]> = fn("array_remove", "cv");
/** With one more item at the end. */
export const array_append: Fn<[array: ColumnOrName, value: unknown]> = fn("array_append", "cv");
/** With one more item at the start. */
export const array_prepend: Fn<[array: ColumnOrName, value: unknown]> = fn("array_prepend", "cv");
/** With one more item at a position. */
export const array_insert: Fn<[array: ColumnOrName, position: Operand, value: unknown]> = fn("array_insert", "ccv");
/** The least item. */
export const array_min: Unary = unary("array_min");
/** The greatest item. */
export const array_max: Unary = unary("array_max");
/** Each item once. */
export const array_distinct: Unary = unary("array_distinct");
/** Without its nulls. */
export const array_compact: Unary = unary("array_compact");
/** Sorted, with null as the least. */
export const sort_array: Fn<[array: ColumnOrName, ascending?: boolean | Column]> = fn("sort_array", "cv");
/** Sorted with nulls last, or by a function that gives -1, 0 or 1. */
export const array_sort: Fn<[array: ColumnOrName, comparator?: Lambda]> = fn("array_sort", "cv");
/** In a random order. */
export const shuffle: Fn<[array: ColumnOrName, seed?: Count]> = fn("shuffle", "cv");
/** An array's arrays, end to end. */
export const flatten: Unary = unary("flatten");
/** Its items as one text. */
export const array_join: Fn<[array: ColumnOrName, separator: Text, nullReplacement?: Text]> = fn("array_join", "cv");
/** The items of either, each once. */
export const array_union: Fn<[left: ColumnOrName, right: ColumnOrName]> = fn("array_union");
/** The items of both, each once. */
export const array_intersect: Fn<[left: ColumnOrName, right: ColumnOrName]> = fn("array_intersect");
/** The items of the first alone, each once. */
export const array_except: Fn<[left: ColumnOrName, right: ColumnOrName]> = fn("array_except");
/** Whether they have an item in common. */
export const arrays_overlap: Fn<[left: ColumnOrName, right: ColumnOrName]> = fn("arrays_overlap");
/** An array of structs of the items at each position. */
export const arrays_zip: Variadic = variadic("arrays_zip");
/** What `f` makes of each item, and of its index if it takes two. */
export const transform: Fn<[array: ColumnOrName, f: Lambda]> = fn("transform", "cv");
/** The items for which `f` is true. It gets the index too if it takes two. */
export const filter: Fn<[array: ColumnOrName, f: Lambda]> = fn("filter", "cv");
/** Whether `f` is true for some item. */
export const exists: Fn<[array: ColumnOrName, f: Lambda]> = fn("exists", "cv");
/** Whether `f` is true for all items. */
export const forall: Fn<[array: ColumnOrName, f: Lambda]> = fn("forall", "cv");
/** Folds the items into `initial`. */
export const aggregate: Fn<[array: ColumnOrName, initial: Operand, merge: Lambda, finish?: Lambda]> = fn(
  "aggregate",
  "ccv",
);
/** The same as `aggregate`. */
export const reduce: typeof aggregate = aggregate;
/** What `f` makes of the two items at each position. */
export const zip_with: Fn<[left: ColumnOrName, right: ColumnOrName, f: Lambda]> = fn("zip_with", "ccv");
/** A row for each item of an array or a map. */
export const explode: Unary = unary("explode");
/** Like `explode`, and a row of nulls where there is no item. */
export const explode_outer: Unary = unary("explode_outer");
/** Like `explode`, with the position. */
export const posexplode: Unary = unary("posexplode");
/** Like `explode_outer`, with the position. */
export const posexplode_outer: Unary = unary("posexplode_outer");
/** A row for each struct of an array, with its fields as columns. */
export const inline: Unary = unary("inline");
/** Like `inline`, and a row of nulls where there is no struct. */
export const inline_outer: Unary = unary("inline_outer");
/** Lays the columns that follow out in as many rows as the first says. */
export const stack: Variadic = variadic("stack");
/** A struct of these columns, by their names. */
export const struct: Variadic = variadic("struct");
/** A struct of literal names and values by turns. */
export const named_struct: Variadic = variadic("named_struct");
/** A map of keys and values by turns. */
export const create_map: Variadic = variadic("map");
/** A map of two arrays. */
export const map_from_arrays: Fn<[keys: ColumnOrName, values: ColumnOrName]> = fn("map_from_arrays");
/** A map of an array of pairs. */
export const map_from_entries: Unary = unary("map_from_entries");
/** A map of text such as `a:1,b:2`. */
export const str_to_map: Fn<[text: ColumnOrName, pairDelimiter?: ColumnOrName, keyDelimiter?: ColumnOrName]> = fn(
  "str_to_map",
);
/** The entries of all these maps. */
export const map_concat: Variadic = variadic("map_concat");
/** An array of its keys. */
export const map_keys: Unary = unary("map_keys");
/** An array of its values. */
export const map_values: Unary = unary("map_values");
/** An array of structs of a `key` and a `value`. */
export const map_entries: Unary = unary("map_entries");
/** Whether it has a key. */
export const map_contains_key: Fn<[map: ColumnOrName, key: unknown]> = fn("map_contains_key", "cv");
/** The entries for whose key and value `f` is true. */
export const map_filter: Fn<[map: ColumnOrName, f: Lambda]> = fn("map_filter", "cv");
/** With the keys that `f` makes of each key and value. */
export const transform_keys: Fn<[map: ColumnOrName, f: Lambda]> = fn("transform_keys", "cv");
/** With the values that `f` makes of each key and value. */
export const transform_values: Fn<[map: ColumnOrName, f: Lambda]> = fn("transform_values", "cv");
/** For each key of either, what `f` makes of it and its two values. */
export const map_zip_with: Fn<[left: ColumnOrName, right: ColumnOrName, f: Lambda]> = fn("map_zip_with", "ccv");
