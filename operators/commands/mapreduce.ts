/**
 * The command that runs a Hadoop Streaming job. It takes each option in Molino's spelling and in Hadoop's.
 *
 * @module
 */
import { UsageError } from "../../storage/errors.ts";
import { formatCounters } from "../mapreduce/counters.ts";
import { readProperties } from "../mapreduce/properties.ts";
import { runStreaming, type StreamingJob } from "../mapreduce/streaming.ts";
import { openSession } from "../session/open_session.ts";
import { type CommandLine, contextOptions, describeOptions, type OptionTable, RUN_OPTIONS } from "./options.ts";

const JOB_OPTIONS: OptionTable = {
  "input": ["PATH", "Text files: a path, folder, glob, or - for standard input. May be repeated"],
  "output": ["DIR", "A new folder for the parts"],
  "mapper": ["CMD", "Gets lines, and prints lines of a key, a tab and a value. Default: cat"],
  "combiner": ["CMD", "A reducer for the sorted output of each map"],
  "reducer": ["CMD", "Gets its lines sorted by key. NONE skips the shuffle. Default: they are the output"],
  "num-reduce-tasks": ["N", "How many reducers, and so parts. Default: 1"],
  "file": ["PATH", "Copy it into the folder that the commands run in. May be repeated"],
  "files": ["A,B", "The same for a list"],
  "cmdenv": ["NAME=VALUE", "A variable for the commands. May be repeated"],
  "D": ["NAME=VALUE", "A property of Hadoop's. May be repeated"],
  "partitioner": ["CLASS", "HashPartitioner, the default, or KeyFieldBasedPartitioner"],
  "codec": ["NAME", "Compress the parts with gzip, bzip2, zstd, deflate or snappy"],
  "encoding": ["NAME", "The encoding of the input. Default: detected"],
  "overwrite": [null, "Replace the output if it exists"],
  "help": [null, "Show this text"],
};
const OPTIONS = { ...JOB_OPTIONS, ...RUN_OPTIONS };
const ALIASES = new Map([["num-reducers", "num-reduce-tasks"], ["jobconf", "D"], ["h", "help"]]);

const HELP = `Usage: cli.ts mapreduce --input PATH --output DIR --mapper CMD --reducer CMD [options]

Runs programs that speak Hadoop Streaming's protocol. Hadoop's spellings work too: -input, -numReduceTasks…

Options:
${describeOptions(OPTIONS)}`;

/** All the values that each option was given. */
type Given = ReadonlyMap<string, readonly string[]>;

export async function main(args: string[], before: CommandLine["options"]): Promise<void> {
  const given = parse(args);
  if (given.has("help")) return console.log(HELP);
  const job = jobOf(given);
  const last = Object.fromEntries(Array.from(given, ([name, values]) => [name, values.at(-1)]));
  const session = openSession(contextOptions({ ...before, ...last }));
  try {
    console.error(formatCounters(await runStreaming(session, job)));
  } finally {
    await session.engine.stop();
  }
}

/** Hadoop's long options have one dash, which `parseArgs` takes for a run of short ones. */
function parse(args: readonly string[]): Given {
  const given = new Map<string, string[]>();
  for (let i = 0; i < args.length; i++) {
    const [, spelled = "", inline] = /^-(D)(.+)$/s.exec(args[i]) ?? /^--?([\w-]+)(?:=(.*))?$/s.exec(args[i]) ?? [];
    const kebab = spelled.replace(/(?<=[a-z])[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
    const name = ALIASES.get(kebab) ?? kebab;
    if (!Object.hasOwn(OPTIONS, name)) {
      throw new UsageError(
        `Cannot use ${args[i]}: quote a command as one word, and see mapreduce --help for the options`,
      );
    }
    const [valueName] = OPTIONS[name];
    if (!valueName && inline !== undefined) throw new UsageError(`Cannot give --${name} a value: it is a switch`);
    const value = valueName ? inline ?? args[++i] : "";
    if (value === undefined || inline === undefined && /^--?[a-z]/i.test(value)) {
      throw new UsageError(`Cannot use --${name} with no value: write --${name} ${valueName}`);
    }
    given.getOrInsertComputed(name, () => []).push(value);
  }
  return given;
}

function jobOf(given: Given): StreamingJob {
  const all = (name: string) => given.get(name) ?? [];
  const one = (name: string) => all(name).at(-1);
  const missing = ["input", "output"].find((name) => !given.has(name));
  if (missing) throw new UsageError(`Cannot run a job with no --${missing}: see mapreduce --help`);
  const reducers = one("reducer") === "NONE" ? "0" : one("num-reduce-tasks");
  const properties = all("D").map(assignment);
  if (reducers !== undefined) properties.push(["mapreduce.job.reduces", reducers]);
  const settings = readProperties(properties, one("partitioner"));
  const program = (name: string) =>
    /^org\.apache\.hadoop\.[\w.]+\.Identity\w+$/.test(one(name) ?? "") ? undefined : one(name);
  return {
    ...settings,
    input: all("input").length === 1 ? one("input")! : all("input"),
    output: one("output")!,
    mapper: program("mapper") ?? "cat",
    combiner: program("combiner"),
    reducer: program("reducer"),
    files: [...all("file"), ...all("files").flatMap((list) => list.split(","))],
    env: { ...settings.env, ...Object.fromEntries(all("cmdenv").map(assignment)) },
    codec: one("codec") ?? settings.codec,
    encoding: one("encoding"),
    overwrite: given.has("overwrite"),
  };
}

function assignment(text: string): [name: string, value: string] {
  const [, name, value] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (name) return [name, value];
  throw new UsageError(`Cannot use "${text}" as a setting: write NAME=VALUE`);
}
