/**
 * The public part of RDDs.
 *
 * @module
 */
export type { JobCounters } from "../mapreduce/counters.ts";
export type { MapReduceContext, MapReduceJob, Reducer } from "../mapreduce/functions.ts";
export type { Estimand, Estimate } from "./approximate.ts";
export type { SparkConf } from "./conf.ts";
export type { SaveOptions } from "./files.ts";
export { RDD } from "./rdd.ts";
export type { SequenceFileOptions } from "./sequence_file.ts";
export { SparkFiles } from "./spark_files.ts";
export type { Stats } from "./statistics.ts";
export type { StreamPair } from "./streams.ts";
export type { TextOptions } from "./text_file.ts";
