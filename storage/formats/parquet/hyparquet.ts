/**
 * The names that hyparquet gives to Parquet's structures.
 *
 * @module
 */
export type { CompressionCodec, SchemaElement } from "npm:hyparquet@1.33.0";
