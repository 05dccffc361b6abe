/**
 * The public part of DataFrames.
 *
 * @module
 */
export { Column, type ColumnOrName } from "./api/column.ts";
export type { Schema } from "./api/create.ts";
export { DataFrame } from "./api/data_frame.ts";
export * as functions from "./api/functions/mod.ts";
export { GroupedData } from "./api/grouped.ts";
export { AnalysisError } from "./errors.ts";
export type { Row } from "./values.ts";
export { ParseError } from "../sql/tokens.ts";
