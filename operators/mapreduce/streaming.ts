/**
 * A MapReduce job whose mapper, combiner and reducer are programs that speak Hadoop Streaming's protocol: lines of a
 * key, a tab and a value, and reports on standard error.
 *
 * @module
 */
import { basename } from "node:path";
import { partial, portable } from "../../runtime/closures/portable.ts";
import { type Batches, mapBatches } from "../../storage/batches.ts";
import { type Command, runCommand, wordsOf } from "../rdd/command.ts";
import { joinByTab } from "../rdd/hadoop_formats.ts";
import type { Pair } from "../rdd/rows.ts";
import { addFile, SparkFiles } from "../rdd/spark_files.ts";
import type { Session } from "../session/session.ts";
import type { JobCounters } from "./counters.ts";
import { hadoopHash, type Job, type Place, runJob } from "./job.ts";

/** Where the key of a line ends: at the `count`th separator. */
export interface KeyFields {
  readonly separator: string;
  readonly count: number;
}

export interface StreamingJob
  extends Pick<Job, "input" | "output" | "numReducers" | "codec" | "overwrite" | "encoding"> {
  readonly mapper: string;
  readonly combiner?: string;
  readonly reducer?: string;
  /** Copied into a folder, in which the programs then run. */
  readonly files: readonly string[];
  readonly env: Readonly<Record<string, string>>;
  /** The key of the mapper's and the combiner's lines. */
  readonly key: KeyFields;
  /** The start of that key which chooses the reducer, if it is not all of it. */
  readonly partitionKey?: KeyFields;
}

const FIRST_FIELD: KeyFields = { separator: "\t", count: 1 };

export async function runStreaming(session: Session, job: StreamingJob): Promise<JobCounters> {
  const shipped = new Map<string, string>();
  for (const file of job.files) {
    const copy = await addFile(session.engine, file, true);
    if (Deno.build.os !== "windows") Deno.chmodSync(copy, 0o700); // As Hadoop does, so that scripts need no mode.
    shipped.set(basename(copy), copy);
  }
  const commandOf = (line: string): Command => {
    const [program, ...args] = wordsOf(line);
    return {
      line: [shipped.has(program) ? `./${program}` : program, ...args],
      env: { mapreduce_job_reduces: String(job.numReducers), ...job.env },
      cwd: shipped.size > 0 ? SparkFiles.getRootDirectory() : undefined,
      checkCode: true,
      maxLineSize: session.settings.maxLineSize,
    };
  };
  const { mapper, combiner, reducer, key, partitionKey } = job;
  return runJob(session, {
    ...job,
    map: partial(runProgram, commandOf(mapper), key),
    combine: combiner === undefined ? undefined : partial(runOnPairs, commandOf(combiner), key),
    reduce: reducer === undefined ? undefined : partial(runOnPairs, commandOf(reducer), FIRST_FIELD),
    partitioner: partitionKey && partial(hashOfFields, partitionKey),
    prefix: "part",
  });
}

function runOnPairs(command: Command, key: KeyFields, pairs: Batches<Pair[]>, place: Place): Batches<Pair[]> {
  return runProgram(command, key, mapBatches(pairs, (batch) => batch.map(joinByTab)), place);
}

function runProgram(command: Command, key: KeyFields, lines: Batches<string[]>, place: Place): Batches<Pair[]> {
  const { task, index, counters } = place;
  const env = {
    mapreduce_task_partition: String(index),
    mapreduce_task_ismap: String(task.input !== undefined),
    ...task.input !== undefined && { mapreduce_map_input_file: task.input, map_input_file: task.input },
    ...command.env,
  };
  const report = (line: string) => {
    const [, group, name, amount] = /^reporter:counter:([^,]*),([^,]*),\s*([-+]?\d+)\s*$/.exec(line) ?? [];
    if (amount !== undefined) counters.add([group.trim(), name.trim(), Number(amount)]);
    else if (line.startsWith("reporter:counter:")) {
      task.warn("A counter was ignored: write reporter:counter:GROUP,NAME,N");
    }
    return line.startsWith("reporter:");
  };
  return mapBatches(
    runCommand({ ...command, env }, lines, task, report),
    (batch) => batch.map((line) => cut(line, key)),
  );
}

/** A line with too few separators is all key. */
function cut(line: string, { separator, count }: KeyFields): [key: string, value: string] {
  let end = -separator.length;
  for (let i = 0; i < count; i++) if ((end = line.indexOf(separator, end + separator.length)) < 0) return [line, ""];
  return [line.slice(0, end), line.slice(end + separator.length)];
}

function hashOfFields(fields: KeyFields, key: string): number {
  return hadoopHash(cut(key, fields)[0]);
}

portable(import.meta.url, { runOnPairs, runProgram, hashOfFields });
