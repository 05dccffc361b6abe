/**
 * The public part of DataFrames.
 *
 * @module
 */
export type {
  ArrayType,
  DataType,
  DecimalType,
  Field,
  IntegralKind,
  IntervalField,
  IntervalType,
  MapType,
  SimpleKind,
  StructType,
  TimeType,
} from "../../../storage/columns/types.ts";
export type { FrameActions } from "./actions.ts";
export type { FrameBase } from "./base.ts";
export { RuntimeConfig, SessionCatalog, UdfRegistration } from "./catalog.ts";
export { Column, type ColumnOrName } from "./column.ts";
export type { Schema } from "./create.ts";
export { DataFrame, type SortColumns } from "./data_frame.ts";
export type { ShowOptions } from "./display.ts";
export type { FrameExploring, SampleOptions } from "./exploring.ts";
export { DataFrameNaFunctions, type DropOptions, type Filling, type Subset } from "./na.ts";
export type { Columns, FrameRelations } from "./relational.ts";
export { DataFrameStatFunctions, type Strata } from "./stat.ts";
export * as functions from "../functions/mod.ts";
export * as types from "./types.ts";
export type { TypeLike } from "./type_like.ts";
export { type Aggregates, GroupedData } from "./grouped.ts";
export { Window, WindowSpec } from "./window.ts";
export type { ArrowTable } from "../../datasources/arrow/export.ts";
export { AnalysisError } from "../../session/errors.ts";
export * from "./io.ts";
export type { Row } from "../../../storage/columns/user_values.ts";
export { Chart, type ChartSpec } from "../plot/chart.ts";
export type { DistributionOptions, Plot, XyOptions } from "../plot/plot.ts";
export type { SqlParameters } from "../../sql_parser/query_parser.ts";
export { ParseError } from "../../sql_parser/tokens.ts";
