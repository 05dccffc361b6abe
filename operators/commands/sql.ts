/**
 * The command that runs SQL, and shows the result, prints it for a pipe, or writes it to a file.
 *
 * @module
 */
import { buffer } from "node:stream/consumers";
import { explainIoError, messageOf, UsageError } from "../../storage/errors.ts";
import { decodeText, toUtf8 } from "../../storage/files/encoding.ts";
import { INNER } from "../api/frame/base.ts";
import type { DataFrame } from "../api/frame/data_frame.ts";
import { resultOf } from "../planner/query.ts";
import { Options } from "../session/options.ts";
import { saveFile, streamFile } from "../datasources/save.ts";
import { openSession } from "../session/open_session.ts";
import { formatOfName } from "../api/frame/sql_files.ts";
import { runScript } from "../api/frame/sql.ts";
import {
  type CommandLine,
  contextOptions,
  describeOptions,
  type OptionTable,
  parseCommandLine,
  RUN_OPTIONS,
} from "./options.ts";

const OPTIONS: OptionTable = {
  file: ["SCRIPT", "Read the statements from this file, or from standard input for -. Short: -f"],
  format: ["NAME", "table, csv or json; with --output also parquet, arrow or xlsx. Default: table, or by its name"],
  output: ["FILE", "Write the last statement's rows to this one file"],
  overwrite: [null, "Replace the output if it exists"],
  rows: ["N", "How many rows a table shows. Default: 100"],
  help: [null, "Show this text"],
  ...RUN_OPTIONS,
};

const HELP = `Usage: cli.ts sql [options] "SELECT … FROM 'sales/*.csv'"
       cli.ts sql [options] -f SCRIPT

Runs statements in Spark's SQL. A path in quotes is a table.

Options:
${describeOptions(OPTIONS)}`;

export async function main(args: string[], before: CommandLine["options"]): Promise<void> {
  const { options: own, rest } = parse(args);
  const options = { ...before, ...own };
  if ("help" in options) return console.log(HELP);
  const [format, rows] = [formatOf(options), Number(options.rows ?? 100)];
  if (!Number.isSafeInteger(rows) || rows < 0) {
    throw new UsageError(`Cannot show ${options.rows} rows: give a whole number`);
  }
  const script = await scriptOf(rest, options.file);
  const session = openSession(contextOptions(options));
  try {
    let last: DataFrame | undefined;
    for await (const frame of runScript(session, script)) {
      if (frame.columns.length === 0) continue;
      last = frame;
      if (options.output === undefined) await print(frame, format, rows);
    }
    if (options.output === undefined) return;
    if (!last) throw new UsageError(`Cannot write "${options.output}": no statement gives rows. End with a query`);
    const mode = "overwrite" in options ? "overwrite" : "error";
    await saveFile(
      session,
      resultOf(session, last[INNER].plan),
      format,
      options.output,
      optionsOf(format, options.output).with({ mode }),
    );
  } finally {
    await session.engine.stop();
  }
}

/** Options may stand on both sides of the query, which may itself start with a comment. */
function parse(args: string[]): CommandLine {
  const isQuery = (arg: string) => /^--[^=]*\s/.test(arg);
  const [options, rest] = [{}, args.filter(isQuery)];
  let left = args.filter((arg) => !isQuery(arg)).map((arg) => arg === "-f" ? "--file" : arg);
  while (left.length > 0) {
    const line = parseCommandLine(left, OPTIONS);
    Object.assign(options, line.options);
    rest.push(...line.rest.slice(0, 1));
    left = line.rest.slice(1);
  }
  return { options, rest };
}

function formatOf({ format, output }: CommandLine["options"]): string {
  const known = output === undefined ? ["table", "csv", "json"] : ["csv", "json", "parquet", "arrow", "xlsx"];
  const name = format ?? (output === undefined ? "table" : formatOfName(output));
  if (name && known.includes(name)) return name;
  const what = format === undefined ? `tell the format of "${output}"` : `use the format "${format}" here`;
  throw new UsageError(`Cannot ${what}: give --format and one of ${known.join(", ")}`);
}

async function scriptOf(queries: readonly string[], file: string | undefined): Promise<string> {
  if (queries.length + Number(file !== undefined) !== 1) {
    throw new UsageError("Cannot tell what to run: give one query, in quotes, or -f SCRIPT");
  }
  if (file === undefined) return queries[0];
  try {
    const warn = (message: string) => console.error(`molino: ${message}`);
    const { readable } = file === "-" ? Deno.stdin : await Deno.open(file);
    return decodeText(await buffer(toUtf8(readable, file, { warn }) as AsyncIterable<Uint8Array>), file, warn);
  } catch (error) {
    throw new UsageError(messageOf(explainIoError(error, `read "${file}"`)));
  }
}

function optionsOf(format: string, path = ""): Options {
  const csv = format === "csv" ? { header: true, sep: /\.tsv(\.\w+)?$/i.test(path) ? "\t" : "," } : {};
  const compression = format !== "csv" && format !== "json"
    ? undefined
    : { gz: "gzip", bz2: "bzip2", zst: "zstd" }[path.split(".").at(-1)!];
  return new Options().with({ ...csv, compression });
}

async function print(frame: DataFrame, format: string, rows: number): Promise<void> {
  const { session, plan } = frame[INNER];
  const isText = frame.columns.join() === "plan"; // The lines of EXPLAIN read better without a box.
  const shown = async () => isText ? String((await frame.first())?.plan ?? "") : await frame.showString(rows, false);
  const chunks = format === "table"
    ? [new TextEncoder().encode(await shown())]
    : streamFile(session, resultOf(session, plan), format, optionsOf(format));
  try {
    await ReadableStream.from(chunks).pipeTo(Deno.stdout.writable, { preventClose: true });
  } catch (error) {
    if (!(error instanceof Deno.errors.BrokenPipe)) throw error;
  }
}
