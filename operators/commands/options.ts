/**
 * Reads a command line: options first, and then everything from the first other word on, which is the command's own.
 *
 * @module
 */
import { parseArgs } from "node:util";
import { UsageError } from "../../storage/errors.ts";
import type { ContextOptions } from "../settings.ts";

/** For each option, what its value is called in the help, or nothing for a switch, and what it does. */
export type OptionTable = Readonly<Record<string, readonly [value: string | null, help: string]>>;

/** The options of every command that runs jobs. Each is an option of `Context`. */
export const RUN_OPTIONS: OptionTable = {
  "workers": ["N", "How many threads compute. Default: one for each core"],
  "master": ["URL", "local, local[N] or local[*]"],
  "memory": ["SIZE", "The budget of the whole run, such as 512m. Default: half of the machine's"],
  "spill-dir": ["DIR", "Where data goes that does not fit. Default: the temporary folder"],
  "block-size": ["SIZE", "Cut input files at multiples of this size"],
  "max-line-size": ["SIZE", "The longest line of input to accept. Default: 128m"],
  "max-failures": ["N", "How many attempts a task gets. Default: 4"],
  "metrics": ["FILE", "Write the run's counters there, as JSON"],
  "ui": ["[PORT]", "Serve the web UI on loopback. Default: 4040, or the next free port"],
  "event-log": ["DIR", "Record the run there, for the history command"],
  "quiet": [null, "Show no progress on a terminal"],
};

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
    options[name] = token.value ?? "";
  }
  return { options, rest: [] };
}

/** The {@linkcode RUN_OPTIONS} among `options`, as a Context takes them. */
export function contextOptions(options: CommandLine["options"]): ContextOptions {
  const given = Object.entries(RUN_OPTIONS).filter(([name]) => options[name] !== undefined);
  return Object.fromEntries(given.map(([name, [valueName]]) => {
    const value = options[name]!;
    return [
      name.replace(/-./g, (dash) => dash[1].toUpperCase()),
      value === "" && (!valueName || isOptional(valueName)) ||
      (/^(N|\[PORT\])$/.test(valueName!) && /^\d+$/.test(value) ? +value : value),
    ];
  }));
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
