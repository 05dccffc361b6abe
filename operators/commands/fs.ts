/**
 * `cli.ts fs`: lists, shows, copies and removes files on any store. It takes the spellings of `hdfs dfs` too.
 *
 * @module
 */
import { join, sep } from "node:path";
import { atExit } from "../../runtime/shutdown.ts";
import { RunFolder } from "../../storage/blocks/run_folder.ts";
import { MolinoError, preview, UsageError } from "../../storage/errors.ts";
import { childrenOf, findEntries, matchEntries } from "../../storage/files/find.ts";
import { readChunks } from "../../storage/files/input.ts";
import { writeFully } from "../../storage/files/io.ts";
import { formatSize, parseSize } from "../../storage/sizes.ts";
import { isRoot, isWeb, pathOf, resolvePath, schemeOf } from "../../storage/stores/paths.ts";
import { storeOf } from "../../storage/stores/registry.ts";
import type { Entry } from "../../storage/stores/store.ts";
import { copy, sourcesOf, walk } from "./fs_copy.ts";
import type { CommandLine } from "./options.ts";

/** One use of a command. */
interface Call {
  readonly paths: string[];
  /** The letters of the switches that were given. */
  readonly switches: Set<string>;
  readonly blockSize?: number;
  readonly showsProgress: boolean;
  readonly run: RunFolder;
}

interface Command {
  readonly usage: string;
  readonly help: string;
  /** The letters of its switches. */
  readonly switches: string;
  readonly leastPaths: number;
  perform(call: Call): Promise<void>;
}

const COPY: Command = {
  usage: "[-f] SOURCE… DESTINATION",
  help: "Copies files and folders. -f replaces files; the source - is standard input",
  switches: "frR",
  leastPaths: 2,
  perform: ({ paths, switches, ...options }) =>
    copy(paths.slice(0, -1), paths.at(-1)!, { ...options, overwrite: switches.has("f") }),
};

const COMMANDS: Readonly<Record<string, Command>> = {
  ls: {
    usage: "[-R] [-d] [-h] [PATH…]",
    help: "Lists. -R descends, -d shows a folder itself, -h rounds sizes",
    switches: "Rdhl",
    leastPaths: 0,
    perform: ls,
  },
  cat: { usage: "PATH…", help: "Writes files to standard output", switches: "", leastPaths: 1, perform: cat },
  cp: COPY,
  put: { ...COPY, help: "The same as cp" },
  get: {
    ...COPY,
    usage: "[-f] SOURCE… [DESTINATION]",
    help: "The same as cp, by default to the working folder",
    leastPaths: 1,
    perform: (call) => COPY.perform(call.paths.length > 1 ? call : { ...call, paths: [...call.paths, "."] }),
  },
  rm: {
    usage: "[-r] [-f] PATH…",
    help: "Removes for good. -r takes folders, -f allows a path that is not there",
    switches: "rRf",
    leastPaths: 1,
    perform: rm,
  },
  mkdir: { usage: "PATH…", help: "Makes folders, and those above them", switches: "p", leastPaths: 1, perform: mkdir },
  du: {
    usage: "[-s] [-h] [PATH…]",
    help: "Adds up sizes. -s gives one total for each path",
    switches: "sh",
    leastPaths: 0,
    perform: du,
  },
  stat: { usage: "PATH…", help: "Describes each path, in a line of JSON", switches: "", leastPaths: 1, perform: stat },
};

const ALIASES = new Map([["copyFromLocal", "put"], ["copyToLocal", "get"]]);

const HELP = `Usage: cli.ts fs COMMAND, with paths and globs on any store. A path with no scheme is local.

${Object.entries(COMMANDS).map(([name, { usage, help }]) => `  ${`${name} ${usage}`.padEnd(32)} ${help}`).join("\n")}

  --block-size SIZE                The size of the blocks of files that are copied to HDFS
  --progress                       Show a copy's progress even if standard error is not a terminal`;

/** Runs one command. */
export async function main(args: string[], before: CommandLine["options"]): Promise<void> {
  const words: string[] = [];
  const switches: string[] = [];
  let blockSize = before["block-size"];
  let showsProgress = Deno.stderr.isTerminal();
  for (const rest = [...args]; rest.length > 0;) {
    const word = rest.shift()!;
    const [, option, inline] = /^(--block-size|-D)(?:=?(.+))?$/.exec(word) ?? [];
    if (word === "--") words.push(...rest.splice(0));
    else if (word === "--help" || word === "-help") return console.log(HELP);
    else if (word === "--progress") showsProgress = true;
    else if (option) blockSize = blockSizeIn(option, inline ?? rest.shift() ?? "");
    else if (words.length === 0 || !/^-./.test(word)) words.push(word);
    else if (word !== "-skipTrash") switches.push(word);
  }

  const [spelling = "", ...paths] = words;
  const name = ALIASES.get(spelling.replace(/^-/, "")) ?? spelling.replace(/^-/, "");
  if (!Object.hasOwn(COMMANDS, name)) {
    throw new UsageError(`Cannot run fs without one of its commands: ${Object.keys(COMMANDS).join(", ")}`);
  }
  const command = COMMANDS[name];
  const usage = `write fs ${name} ${command.usage}`;
  const unknown = switches.find((word) => [...word.slice(1)].some((letter) => !command.switches.includes(letter)));
  if (unknown) throw new UsageError(`Cannot use ${unknown} with fs ${name}: ${usage}`);
  if (paths.length < command.leastPaths) throw new UsageError(`Cannot run fs ${name} with so few paths: ${usage}`);

  using run = new RunFolder(before["spill-dir"]);
  using _ = atExit(() => run[Symbol.dispose]());
  try {
    await command.perform({
      paths: paths.length > 0 ? paths : ["."],
      switches: new Set(switches.join("")),
      blockSize: blockSize === undefined ? undefined : parseSize("the block size", blockSize),
      showsProgress,
      run,
    });
  } catch (error) {
    if (!(error instanceof Deno.errors.BrokenPipe)) throw error; // As after `| head`: the reader has seen enough.
  }
}

function blockSizeIn(option: string, value: string): string {
  const size = option === "-D" ? /^dfs\.block\.?size=(.*)$/.exec(value)?.[1] : value;
  if (size !== undefined) return size;
  throw new UsageError(`Cannot use -D ${preview(value.split("=")[0])}: the only setting is dfs.blocksize=SIZE`);
}

async function ls({ paths, switches }: Call): Promise<void> {
  const show = (entry: Entry) => {
    const time = entry.modified === undefined ? "" : new Date(entry.modified).toISOString().replace(/:..\..*/, "Z");
    const kind = { file: "-", folder: "d", other: "?" }[entry.kind];
    print(`${kind} ${sizeText(entry.size, switches).padStart(12)} ${time.padEnd(17)} ${printable(entry.path)}`);
  };
  for await (const entry of named(paths)) {
    if (entry.kind !== "folder" || switches.has("d")) show(entry);
    else if (!switches.has("R")) (await childrenOf(entry, 0)).forEach(show);
    else for await (const inner of walk(entry)) if (inner !== entry) show(inner);
  }
}

async function cat({ paths, run }: Call): Promise<void> {
  for (const word of paths) {
    for (const file of await sourcesOf(word, run)) {
      if (file.kind !== "file") {
        throw new MolinoError(`Cannot show "${file.path}": it is not a file. For those in a folder, add /*`);
      }
      for await (const chunk of readChunks(file)) writeFully(Deno.stdout, chunk);
    }
  }
}

/** Everything is checked before anything is removed. */
async function rm({ paths, switches }: Call): Promise<void> {
  const refusal = (path: string, reason: string) => new MolinoError(`Cannot remove "${path}": ${reason}`);
  const checkNotRoot = (path: string) => {
    if (!isWeb(path) && isRoot(path)) throw refusal(path, "it is the root of its store. Name what is inside it");
  };
  paths.map(resolvePath).forEach(checkNotRoot);
  const entries = await Array.fromAsync(named(paths, switches.has("f") ? matchEntries : findEntries));
  for (const { path, kind } of entries) {
    checkNotRoot(path);
    if (kind === "folder" && !switches.has("r") && !switches.has("R")) throw refusal(path, "it is a folder. Add -r");
    if (!schemeOf(path) && join(Deno.cwd(), sep).startsWith(join(path, sep))) {
      throw refusal(path, "it holds the working folder. Run the command from outside it");
    }
  }
  const deepestFirst = [...new Set(entries.map(({ path }) => path))].sort().reverse();
  for (const path of deepestFirst) await (await storeOf(path)).remove(path);
}

async function mkdir({ paths }: Call): Promise<void> {
  for (const path of paths.map(resolvePath)) {
    const store = await storeOf(path);
    if (!isWeb(path) && (await store.stat(path))?.kind === "file") {
      throw new MolinoError(`Cannot make the folder "${path}": a file has that name. Choose another`);
    }
    await store.makeFolder(path);
  }
}

async function du({ paths, switches }: Call): Promise<void> {
  for await (const entry of named(paths)) {
    for (const item of entry.kind === "folder" && !switches.has("s") ? await childrenOf(entry, 0) : [entry]) {
      let total = 0;
      for await (const { size } of walk(item)) total += size;
      print(`${sizeText(total, switches)}\t${printable(item.path)}`);
    }
  }
}

async function stat({ paths }: Call): Promise<void> {
  for await (const { path, kind, size, modified, blockSize } of named(paths)) {
    print(JSON.stringify({ path, kind, size, modified: modified && new Date(modified), blockSize }));
  }
}

async function* named(words: string[], find = findEntries): AsyncGenerator<Entry> {
  for (const word of words) yield* await find(pathOf(word), "command");
}

function sizeText(bytes: number, switches: Set<string>): string {
  return switches.has("h") ? formatSize(bytes) : String(bytes);
}

/** A name can neither start a line of its own nor steer the terminal. */
function printable(path: string): string {
  return path.replace(/\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, "0")}`);
}

function print(line: string): void {
  writeFully(Deno.stdout, new TextEncoder().encode(`${line}\n`));
}
