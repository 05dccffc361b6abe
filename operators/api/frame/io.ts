/**
 * The public part of reading and writing DataFrames.
 *
 * @module
 */
export type { MongoOptions, OptionValue } from "../../session/options.ts";
export { DataFrameReader, type ReadOptions } from "./reader.ts";
export { DataFrameWriter, type SaveMode, type WriteOptions } from "./writer.ts";
