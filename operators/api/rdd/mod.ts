/**
 * The public part of RDDs.
 *
 * @module
 */
export type { JobCounters } from "../../mapreduce/counters.ts";
export type { MapReduceContext, MapReduceJob, Reducer } from "../../mapreduce/functions.ts";
export type { RddActions } from "./actions.ts";
export type { NumPartitions, RddBase, Tuple } from "./base.ts";
export type { RddContext } from "./context.ts";
export type { Numbers, RddNumbers } from "./numbers.ts";
export type { Keyed, RddPairActions } from "./pair_actions.ts";
export type { Pairs, RddPairs } from "./pairs.ts";
export type { Estimand, Estimate } from "../../rdd/approximate.ts";
export type { SparkConf } from "../../rdd/conf.ts";
export type { SaveOptions } from "../../rdd/files.ts";
export type { PartitionResult } from "../../rdd/narrow.ts";
export type { PartitionFunction } from "../../rdd/partitioner.ts";
export type { Seed } from "../../rdd/random.ts";
export { RDD } from "./rdd.ts";
export type { Pair } from "../../rdd/rows.ts";
export type { SequenceFileOptions } from "../../rdd/sequence_file.ts";
export { SparkFiles } from "../../rdd/spark_files.ts";
export type { Stats } from "../../rdd/statistics.ts";
export type { StreamPair } from "../../rdd/streams.ts";
export type { TextOptions } from "../../rdd/text_file.ts";
