/**
 * Aggregates, which skip nulls unless they say otherwise, and the functions of windows.
 *
 * @module
 */
import type { Column, ColumnOrName } from "../frame/column.ts";
import {
  type Binary,
  type Count,
  distinctly,
  type Fn,
  fn,
  type Nullary,
  type Text,
  type Unary,
  unary,
  type Variadic,
  variadic,
} from "./factories.ts";

/** How many values there are, or for `*` how many rows. */
export const count: Unary = unary("count");
/** In how many rows it is true. */
export const count_if: Unary = unary("count_if");
/** About how many different values there are. It is exact up to 2,048, but for colliding hashes. */
export const approx_count_distinct: Fn<[column: ColumnOrName, rsd?: Count]> = fn("approx_count_distinct", "cv");
/** The sum. */
export const sum: Unary = unary("sum");
/** The sum, and null if it overflows a bigint. */
export const try_sum: Unary = unary("try_sum");
/** The product, as a double. */
export const product: Unary = unary("product");
/** The mean. */
export const avg: Unary = unary("avg");
/** The same as `avg`. */
export const mean: typeof avg = avg;
/** The mean. */
export const try_avg: Unary = unary("try_avg");
/** The least. */
export const min: Unary = unary("min");
/** The greatest. */
export const max: Unary = unary("max");
/** Its value in the row with the least key. */
export const min_by: Fn<[column: ColumnOrName, key: ColumnOrName]> = fn("min_by");
/** Its value in the row with the greatest key. */
export const max_by: Fn<[column: ColumnOrName, key: ColumnOrName]> = fn("max_by");
/** The first value, which may be null. */
export const first: Fn<[column: ColumnOrName, ignoreNulls?: boolean | Column]> = fn("first", "cv");
/** The same as `first`. */
export const first_value: Fn<[column: ColumnOrName, ignoreNulls?: boolean | Column]> = fn("first_value", "cv");
/** The same as `first`. */
export const any_value: Fn<[column: ColumnOrName, ignoreNulls?: boolean | Column]> = fn("any_value", "cv");
/** The last value, which may be null. */
export const last: Fn<[column: ColumnOrName, ignoreNulls?: boolean | Column]> = fn("last", "cv");
/** The same as `last`. */
export const last_value: Fn<[column: ColumnOrName, ignoreNulls?: boolean | Column]> = fn("last_value", "cv");
/** Whether all are true. */
export const bool_and: Unary = unary("bool_and");
/** The same as `bool_and`. */
export const every: typeof bool_and = bool_and;
/** Whether some is true. */
export const bool_or: Unary = unary("bool_or");
/** The same as `bool_or`. */
export const some: typeof bool_or = bool_or;
/** The bits that all have. */
export const bit_and: Unary = unary("bit_and");
/** The bits that some has. */
export const bit_or: Unary = unary("bit_or");
/** The bits that an odd number have. */
export const bit_xor: Unary = unary("bit_xor");
/** An array of the values. */
export const collect_list: Unary = unary("collect_list");
/** The same as `collect_list`. */
export const array_agg: typeof collect_list = collect_list;
/** An array of the different values. */
export const collect_set: Unary = unary("collect_set");
/** The values as one text. */
export const listagg: Fn<[column: ColumnOrName, separator?: Text]> = fn("listagg", "cv");
/** The same as `listagg`. */
export const string_agg: typeof listagg = listagg;
/** The most frequent value. Of several it is the least. */
export const mode: Fn<[column: ColumnOrName, deterministic?: boolean | Column]> = fn("mode", "cv");
/** The median, as a double. */
export const median: Unary = unary("median");
/** Exact percentiles, interpolated between neighbours. */
export const percentile: Fn<[column: ColumnOrName, fraction: Count | readonly number[], frequency?: Count]> = fn(
  "percentile",
  "cv",
);
/** The values at about these fractions of the rows, in bounded memory. */
export const percentile_approx: Fn<[column: ColumnOrName, fraction: Count | readonly number[], accuracy?: Count]> = fn(
  "percentile_approx",
  "cv",
);
/** The same as `percentile_approx`. */
export const approx_percentile: typeof percentile_approx = percentile_approx;
/** The standard deviation of a sample. */
export const stddev: Unary = unary("stddev");
/** The same as `stddev`. */
export const std: Unary = unary("std");
/** The same as `stddev`. */
export const stddev_samp: Unary = unary("stddev_samp");
/** The standard deviation of a population. */
export const stddev_pop: Unary = unary("stddev_pop");
/** The variance of a sample. */
export const variance: Unary = unary("variance");
/** The same as `variance`. */
export const var_samp: Unary = unary("var_samp");
/** The variance of a population. */
export const var_pop: Unary = unary("var_pop");
/** The skewness. */
export const skewness: Unary = unary("skewness");
/** The excess kurtosis. */
export const kurtosis: Unary = unary("kurtosis");
/** Pearson's correlation. */
export const corr: Binary = fn("corr");
/** The covariance of a sample. */
export const covar_samp: Binary = fn("covar_samp");
/** The covariance of a population. */
export const covar_pop: Binary = fn("covar_pop");
/** How many pairs of y and x have no null. */
export const regr_count: Binary = fn("regr_count");
/** The mean x of pairs of y and x. */
export const regr_avgx: Binary = fn("regr_avgx");
/** The mean y of pairs of y and x. */
export const regr_avgy: Binary = fn("regr_avgy");
/** The sum of the squared deviations of x. */
export const regr_sxx: Binary = fn("regr_sxx");
/** The sum of the squared deviations of y. */
export const regr_syy: Binary = fn("regr_syy");
/** The sum of the products of the deviations of y and x. */
export const regr_sxy: Binary = fn("regr_sxy");
/** The slope of the least-squares line of y on x. */
export const regr_slope: Binary = fn("regr_slope");
/** The intercept of the least-squares line of y on x. */
export const regr_intercept: Binary = fn("regr_intercept");
/** The share of the variance of y that the line on x explains. */
export const regr_r2: Binary = fn("regr_r2");
/** In a rollup or a cube, 1 where the row is a total over this column. */
export const grouping: Unary = unary("grouping");
/** The bits of `grouping` for these columns, or for all, as one number. */
export const grouping_id: Variadic = variadic("grouping_id");
/** The row's number in its window, from 1. */
export const row_number: Nullary = fn("row_number");
/** The rank, with gaps after ties. */
export const rank: Nullary = fn("rank");
/** The rank, with no gaps. */
export const dense_rank: Nullary = fn("dense_rank");
/** The rank, from 0 to 1. */
export const percent_rank: Nullary = fn("percent_rank");
/** The share of rows up to this one and its ties. */
export const cume_dist: Nullary = fn("cume_dist");
/** Which of `count` even parts of the window the row is in, from 1. */
export const ntile: Fn<[count: Count]> = fn("ntile", "v");
/** Its value some rows before. */
export const lag: Fn<[column: ColumnOrName, offset?: Count, otherwise?: unknown]> = fn("lag", "cv");
/** Its value some rows after. */
export const lead: Fn<[column: ColumnOrName, offset?: Count, otherwise?: unknown]> = fn("lead", "cv");
/** Its value at a position of the frame, from 1. */
export const nth_value: Fn<[column: ColumnOrName, position: Count, ignoreNulls?: boolean | Column]> = fn(
  "nth_value",
  "cv",
);
/** How many different combinations of values there are. */
export const count_distinct: Variadic = distinctly("count");
/** The same as `count_distinct`. */
export const countDistinct: Variadic = count_distinct;
/** The sum of the different values. */
export const sum_distinct: Unary = distinctly("sum");
/** The same as `sum_distinct`. */
export const sumDistinct: Unary = sum_distinct;
