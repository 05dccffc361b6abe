/**
 * The `-D name=value` properties of a streaming job.
 *
 * Invariant: a property that would change Hadoop's result is obeyed or refused, never passed over.
 *
 * @module
 */
import { checkCount, UsageError } from "../../storage/errors.ts";
import type { StreamingJob } from "./streaming.ts";

/** Older names, and those that replaced them. */
const RENAMED = new Map([
  ["mapred.reduce.tasks", "mapreduce.job.reduces"],
  ["mapred.output.compress", "mapreduce.output.fileoutputformat.compress"],
  ["mapred.output.compression.codec", "mapreduce.output.fileoutputformat.compress.codec"],
  ["mapred.text.key.partitioner.options", "mapreduce.partition.keypartitioner.options"],
  ["map.output.key.field.separator", "mapreduce.map.output.key.field.separator"],
]);
const CHANGES_RESULTS = /^stream\.|comparator|\.separator$|\.delimiter$|linespermap|\.input\.dir\.recursive$/;

type Settings = Pick<StreamingJob, "numReducers" | "codec" | "key" | "partitionKey" | "env">;

/**
 * What the properties mean. Programs also get each in their environment, with `_` for what is not a letter or digit.
 */
export function readProperties(given: readonly (readonly [string, string])[], partitioner?: string): Settings {
  const left = new Map(given.map(([name, value]) => [RENAMED.get(name) ?? name, value]));
  const take = (name: string) => {
    const value = left.get(name);
    left.delete(name);
    return value;
  };
  const isCompressed = take("mapreduce.output.fileoutputformat.compress") === "true";
  const codec = take("mapreduce.output.fileoutputformat.compress.codec") ?? "deflate";
  const [fields, options] = [take("num.key.fields.for.partition"), take("mapreduce.partition.keypartitioner.options")];
  const separator = take("mapreduce.map.output.key.field.separator") || "\t";
  const settings = {
    numReducers: wholeNumber("the number of reducers", take("mapreduce.job.reduces") ?? "1", 0),
    codec: isCompressed ? codec : undefined,
    key: {
      separator: take("stream.map.output.field.separator") || "\t",
      count: wholeNumber("the number of key fields", take("stream.num.map.output.key.fields") ?? "1", 1),
    },
    partitionKey: partitionFields(partitioner, fields ?? options, separator),
    env: Object.fromEntries(given.map(([name, value]) => [name.replace(/[^a-z\d]/gi, "_"), value])),
  };
  const refused = left.keys().find((name) => CHANGES_RESULTS.test(name));
  if (refused === undefined) return settings;
  throw new UsageError(`Cannot obey the property ${refused}: leave it out, or write the job with ctx.mapReduce`);
}

function partitionFields(partitioner: string | undefined, fields: string | undefined, separator: string) {
  if (partitioner === undefined || partitioner.endsWith("HashPartitioner")) return undefined;
  if (!partitioner.endsWith("KeyFieldBasedPartitioner")) {
    throw new UsageError(`Cannot use the partitioner ${partitioner}: give HashPartitioner or KeyFieldBasedPartitioner`);
  }
  if (fields === undefined) return undefined;
  const count = /^(?:-k ?1,)?([1-9]\d*)$/.exec(fields)?.[1];
  if (count) return { separator, count: Number(count) };
  throw new UsageError(`Cannot partition by the fields ${fields}: give the first N of them, as -k1,N`);
}

function wholeNumber(name: string, text: string, least: number): number {
  return checkCount(name, /^\d+$/.test(text) ? Number(text) : text, least);
}
