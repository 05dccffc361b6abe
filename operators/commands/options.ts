/**
 * Reads a command line: options first, and then everything from the first other word on, which is the command's own.
 *
 * @module
 */
import { parseArgs } from "node:util";
import { UsageError } from "../../storage/errors.ts";
import type { ContextOptions } from "../session/settings.ts";

/** For each option, what its value is called in the help, or nothing for a switch, and what it does. */
export type OptionTable = Readonly<Record<string, readonly [value: string | null, help: string]>>;

/** The options of every command that runs jobs. Each is an option of `Context`. */
export const RUN_OPTIONS: OptionTable = {
  "workers": ["N", "How many threads compute. Default: one for each core"],
  "master": ["URL", "local, local[N], local[*], spark://HOST:PORT or yarn"],
  "memory": ["SIZE", "The budget of the whole run, such as 512m. Default: half of the machine's"],
  "spill-dir": ["DIR", "Where data goes that does not fit. Default: the temporary folder"],
  "block-size": ["SIZE", "Cut input files at multiples of this size"],
  "max-line-size": ["SIZE", "The longest line of input to accept. Default: 128m"],
  "max-failures": ["N", "How many attempts a task gets. Default: 4"],
  "metrics": ["FILE", "Write the run's counters there, as JSON"],
  "ui": ["[PORT]", "Serve the web UI on loopback. Default: 4040, or the next free port"],
  "event-log": ["DIR", "Record the run there, for the history command"],
  "quiet": [null, "Show no progress on a terminal"],
  "name": ["NAME", "The run's name, in Molino's UI and in Spark's"],
  "num-executors": ["N", "On a cluster: how many executors to ask for"],
  "executor-cores": ["N", "On a cluster: how many tasks each executor runs at once"],
  "executor-memory": ["SIZE", "On a cluster: the memory of each executor. Default: 1g"],
  "conf": ["KEY=VALUE", "A property of Spark's, for queries or a cluster. It may be repeated"],
};

/** Stands between the values of an option that may be repeated. No argument can hold it. */
const SEPARATOR = "\0";

export interface CommandLine {
  /** The value of each option that was given; `""` for a switch. */
  readonly options: Readonly<Record<string, string | undefined>>;
  readonly rest: string[];
}

export function parseCommandLine(args: string[], table: OptionTable): CommandLine {
  const types = Object.entries(table).map(([name, [value]]) =>
    [name, { type: value && !isOptional(value) ? "string" : "boolean" }] as const
  );
  const { tokens } = parseArgs({ args, options: Object.fromEntries(types), strict: false, tokens: true });
  const options: Record<string, string> = {};
  let open: string | undefined;
  for (const token of tokens) {
    const before = open;
    open = undefined;
    if (before && token.kind === "positional" && /^\d+$/.test(token.value)) {
      options[before] = token.value;
      continue;
    }
    if (token.kind === "positional") return { options, rest: args.slice(token.index) };
    if (token.kind === "option-terminator") return { options, rest: args.slice(token.index + 1) };
    const name = token.rawName === "-h" ? "help" : token.name;
    if (!Object.hasOwn(table, name)) {
      throw new UsageError(`Cannot use the option ${token.rawName}: see --help for those there are`);
    }
    const [valueName] = table[name];
    if (!valueName && token.value !== undefined) {
      throw new UsageError(`Cannot give ${token.rawName} a value: it is a switch`);
    }
    if (isOptional(valueName) && token.value === undefined) open = name;
    else if (valueName && (token.value === undefined || !token.inlineValue && token.value.startsWith("--"))) {
      throw new UsageError(`Cannot use ${token.rawName} with no value: write ${token.rawName} ${valueName}`);
    }
    const earlier = name === "conf" && name in options ? options[name] + SEPARATOR : "";
    options[name] = earlier + (token.value ?? "");
  }
  return { options, rest: [] };
}

/** The {@linkcode RUN_OPTIONS} among `options`, as a Context takes them. */
export function contextOptions(options: CommandLine["options"]): ContextOptions {
  const given = Object.entries(RUN_OPTIONS).filter(([name]) => options[name] !== undefined);
  return Object.fromEntries(given.map(([name, [valueName]]) => {
    const value = options[name]!;
    if (name === "conf") return [name, Object.fromEntries(value.split(SEPARATOR).map(propertyOf))];
    return [
      name.replace(/-./g, (dash) => dash[1].toUpperCase()),
      value === "" && (!valueName || isOptional(valueName)) ||
      (/^(N|\[PORT\])$/.test(valueName!) && /^\d+$/.test(value) ? +value : value),
    ];
  }));
}

/** The arguments that give an option its value again. */
export function argumentsFor(name: string, value: string): string[] {
  return value.split(SEPARATOR).map((one) => `--${name}=${one}`);
}

function propertyOf(text: string): [key: string, value: string] {
  const [, key, value] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (key) return [key, value];
  throw new UsageError(`Cannot use --conf ${text}: write --conf KEY=VALUE`);
}

/** A value in brackets is a number that may be left out. */
function isOptional(valueName: string | null): boolean {
  return valueName?.[0] === "[";
}

/** The options as lines of help. */
export function describeOptions(table: OptionTable): string {
  return Object.entries(table).map(([name, [value, help]]) => `  ${`--${name} ${value ?? ""}`.padEnd(22)} ${help}`)
    .join("\n");
}
