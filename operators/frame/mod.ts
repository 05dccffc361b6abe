/**
 * The public part of DataFrames.
 *
 * @module
 */
export { RuntimeConfig, SessionCatalog, UdfRegistration } from "./api/catalog.ts";
export { Column, type ColumnOrName } from "./api/column.ts";
export type { Schema } from "./api/create.ts";
export { DataFrame } from "./api/data_frame.ts";
export type { ShowOptions } from "./api/display.ts";
export type { SampleOptions } from "./api/exploring.ts";
export { DataFrameNaFunctions, type DropOptions } from "./api/na.ts";
export { DataFrameStatFunctions } from "./api/stat.ts";
export * as functions from "./api/functions/mod.ts";
export { GroupedData } from "./api/grouped.ts";
export { Window, WindowSpec } from "./api/window.ts";
export { AnalysisError } from "./errors.ts";
export * from "./io/mod.ts";
export type { Row } from "./values.ts";
export { Chart, type ChartSpec } from "../plot/chart.ts";
export type { DistributionOptions, Plot, XyOptions } from "../plot/plot.ts";
export { ParseError } from "../sql/tokens.ts";
