/**
 * The public part of RDDs.
 *
 * @module
 */
export type { JobCounters } from "../mapreduce/counters.ts";
export type { MapReduceContext, MapReduceJob, Reducer } from "../mapreduce/functions.ts";
export type { RddActions } from "./api/actions.ts";
export type { NumPartitions, RddBase, Tuple } from "./api/base.ts";
export type { RddContext } from "./api/context.ts";
export type { Numbers, RddNumbers } from "./api/numbers.ts";
export type { Keyed, RddPairActions } from "./api/pair_actions.ts";
export type { Pairs, RddPairs } from "./api/pairs.ts";
export type { Estimand, Estimate } from "./approximate.ts";
export type { SparkConf } from "./conf.ts";
export type { SaveOptions } from "./files.ts";
export type { PartitionResult } from "./narrow.ts";
export type { PartitionFunction } from "./partitioner.ts";
export type { Seed } from "./random.ts";
export { RDD } from "./rdd.ts";
export type { Pair } from "./rows.ts";
export type { SequenceFileOptions } from "./sequence_file.ts";
export { SparkFiles } from "./spark_files.ts";
export type { Stats } from "./statistics.ts";
export type { StreamPair } from "./streams.ts";
export type { TextOptions } from "./text_file.ts";
