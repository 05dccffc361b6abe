/**
 * The public part of RDDs.
 *
 * @module
 */
export { RDD } from "./rdd.ts";
export type { SaveOptions } from "./text_file.ts";
