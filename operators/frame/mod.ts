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
  MapType,
  SimpleKind,
  StructType,
} from "../../storage/columns/types.ts";
export type { FrameActions } from "./api/actions.ts";
export type { FrameBase } from "./api/base.ts";
export { RuntimeConfig, SessionCatalog, UdfRegistration } from "./api/catalog.ts";
export { Column, type ColumnOrName } from "./api/column.ts";
export type { Schema } from "./api/create.ts";
export { DataFrame, type SortColumns } from "./api/data_frame.ts";
export type { ShowOptions } from "./api/display.ts";
export type { FrameExploring, SampleOptions } from "./api/exploring.ts";
export { DataFrameNaFunctions, type DropOptions, type Filling, type Subset } from "./api/na.ts";
export type { Columns, FrameRelations } from "./api/relational.ts";
export { DataFrameStatFunctions, type Strata } from "./api/stat.ts";
export * as functions from "./api/functions/mod.ts";
export { type Aggregates, GroupedData } from "./api/grouped.ts";
export { Window, WindowSpec } from "./api/window.ts";
export type { ArrowTable } from "./arrow.ts";
export { AnalysisError } from "./errors.ts";
export * from "./io/mod.ts";
export type { Row } from "./values.ts";
export { Chart, type ChartSpec } from "../plot/chart.ts";
export type { DistributionOptions, Plot, XyOptions } from "../plot/plot.ts";
export type { SqlParameters } from "../sql/query_parser.ts";
export { ParseError } from "../sql/tokens.ts";
