/**
 * The command line. It only parses and dispatches; the commands are in `operators/commands/`.
 *
 * @module
 */
import { type CommandLine, describeOptions, parseCommandLine, RUN_OPTIONS } from "./operators/commands/options.ts";
import { report } from "./operators/commands/report.ts";
import { run } from "./operators/commands/run.ts";
import { VERSION } from "./operators/session/version.ts";

/** A command gets the words after its name, and the options that came before it. */
type Command = (args: string[], before: CommandLine["options"]) => Promise<void>;

/** For each command: its arguments, what it does, and its module, which is loaded only when it is used. */
const COMMANDS: Record<string, [usage: string, help: string, load: () => Promise<{ main: Command }>]> = {
  bench: [
    "--workers 1,2,4 [--json] PIPELINE [args…]",
    "Compares worker counts.",
    () => import("./operators/commands/bench.ts"),
  ],
  mapreduce: [
    "--input I --output O --mapper CMD --reducer CMD",
    "Runs a job that speaks Hadoop Streaming's protocol.",
    () => import("./operators/commands/mapreduce.ts"),
  ],
  sql: [
    `"SELECT … FROM 'file.csv'" [--format csv|json] [--output FILE]`,
    "Runs SQL on files.",
    () => import("./operators/commands/sql.ts"),
  ],
  history: [
    "DIR [--port N]",
    "Serves the web UI on runs that --event-log recorded.",
    () => import("./operators/commands/history.ts"),
  ],
  fs: [
    "ls|cat|put|get|cp|rm|mkdir|du|stat …",
    "Works with files on any store.",
    () => import("./operators/commands/fs.ts"),
  ],
};

const OPTIONS = { ...RUN_OPTIONS, help: [null, "Show this text"], version: [null, "Show the version"] } as const;

const HELP = `Molino ${VERSION}: Spark's job in TypeScript, on every core.

Usage:
  cli.ts [options] PIPELINE [args…]
      Runs the default export (ctx, args) of a module, named by a path or a URL.
${Object.entries(COMMANDS).map(([name, [usage, help]]) => `  cli.ts ${name} ${usage}\n      ${help}\n`).join("")}
Options:
${describeOptions(OPTIONS)}

Exit status: 0, 1 for a failed job, 2 for a wrong call, 130 on Ctrl-C.`;

async function dispatch(line: CommandLine): Promise<void> {
  const [name, ...args] = line.rest;
  if ("help" in line.options) console.log(HELP);
  else if ("version" in line.options) console.log(`molino ${VERSION}`);
  else if (Object.hasOwn(COMMANDS, name)) await (await COMMANDS[name][2]()).main(args, line.options);
  else await run(line);
}

if (import.meta.main) {
  try {
    await dispatch(parseCommandLine(Deno.args, OPTIONS));
  } catch (error) {
    Deno.exit(report(error));
  }
}
