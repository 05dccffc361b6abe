/**
 * What the reader takes from hyparquet: the Thrift structures of footers and of page headers.
 *
 * @module
 */
export { parquetMetadata, parquetSchema } from "npm:hyparquet@1.33.0/src/metadata.js";
export { parquetHeader } from "npm:hyparquet@1.33.0/src/column.js";
export type { CompressionCodec, Encoding, ParquetType, SchemaElement, SchemaTree } from "npm:hyparquet@1.33.0";
