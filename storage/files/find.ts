/**
 * Finds what a location names, on any store: the entry itself, the matches of a glob, or those of a comma list.
 *
 * Invariant: a name that exists means itself, whatever characters it has.
 *
 * @module
 */
import { MolinoError } from "../errors.ts";
import { mapConcurrently } from "../stores/concurrent.ts";
import { childOf, isWeb, nameOf, pathOf, resolvePath } from "../stores/paths.ts";
import { storeOf } from "../stores/registry.ts";
import { type Entry, notFound, type Store } from "../stores/store.ts";
import { expandBraces, isGlob, matcherOf, splitList } from "./glob.ts";

const DEEPEST_FOLDER = 32;

/** Whose rules to follow. A reader takes comma lists, and its globs pass over hidden names; a command's do neither. */
export type Finder = "reader" | "command";

/** The files and folders that `path` names, or an error if it, or one of its items, names none. */
export async function findEntries(path: string, finder: Finder): Promise<Entry[]> {
  const entries = await matchEntries(path, finder);
  if (entries.length > 0) return entries;
  if (isWeb(path) || !isGlob(path)) throw notFound(path);
  throw new MolinoError(`Cannot read "${path}": no file matches it. Check the pattern`);
}

/** The files and folders that `path` names, which may be none. */
export async function matchEntries(path: string, finder: Finder): Promise<Entry[]> {
  const store = await storeOf(path);
  const entry = await store.stat(resolvePath(path));
  if (entry || isWeb(path)) return entry ? [entry] : [];
  const items = finder === "reader" ? splitList(path) : [path];
  if (items.length > 1) return (await mapConcurrently(items, (item) => findEntries(pathOf(item), finder))).flat();
  if (!isGlob(path)) return [];
  const matches = (await mapConcurrently(expandBraces(path), (pattern) => match(store, pattern, finder))).flat();
  return [...new Map(matches.map((match) => [match.path, match])).values()].sort(byPath);
}

/** What is directly in a folder, in the order of the names. `depth` is how far a walk has descended to reach it. */
export async function childrenOf({ path }: Entry, depth: number): Promise<Entry[]> {
  if (depth <= DEEPEST_FOLDER) return (await (await storeOf(path)).list(path)).sort(byPath);
  throw new MolinoError(`Cannot read "${path}": it is over ${DEEPEST_FOLDER} folders deep. Look for a link in a loop`);
}

/** Whether readers pass over an entry of a folder. As in Spark, `_k=v` is a partition's folder and not hidden, and `hdfs dfs -put` is still writing `a._COPYING_`. */
export function isHidden({ path, kind }: Entry): boolean {
  const name = nameOf(path);
  return name.startsWith(".") || name.endsWith("._COPYING_") ||
    name.startsWith("_") && !(kind === "folder" && name.includes("="));
}

/** The matches of a pattern that has no braces. */
async function match(store: Store, pattern: string, finder: Finder): Promise<Entry[]> {
  const [, start, rest] = /^((?:\w+:\/\/[^/]*)?(?:[^*?[\\]*(?:\/|$))?)(.*)$/s.exec(pattern)!;
  let found = [await store.stat(resolvePath(start || ".")) ?? []].flat();
  const names = rest.split("/").filter((name) => name !== "");
  for (const name of names.at(-1) === "**" ? [...names, "*"] : names) {
    if (name === "**") {
      found = (await mapConcurrently(found, (entry) => foldersAtAnyDepth(entry, finder, 0))).flat();
      continue;
    }
    const matches = matcherOf(name);
    const wantsHidden = finder === "command" || /^[_.]/.test(name);
    const step = async ({ path }: Entry) =>
      isGlob(name)
        ? (await store.list(path)).filter((entry) => matches(nameOf(entry.path)) && (wantsHidden || !isHidden(entry)))
        : await store.stat(resolvePath(childOf(path, name))) ?? [];
    found = (await mapConcurrently(found.filter(({ kind }) => kind === "folder"), step)).flat();
  }
  if (names.at(-1) === "**" || names.at(-2) === "**" && names.at(-1) === "*") {
    return found.filter(({ kind }) => kind !== "folder");
  }
  // What is inside a folder that matches too would be read twice.
  const folders = names.includes("**") ? found.filter(({ kind }) => kind === "folder") : [];
  const outer = new Set(folders.map(({ path }) => path));
  return found.filter(({ path }) => outer.size === 0 || !ancestorsOf(path).some((above) => outer.has(above)));
}

/** A folder and those below it. */
async function foldersAtAnyDepth(entry: Entry, finder: Finder, depth: number): Promise<Entry[]> {
  if (entry.kind !== "folder") return [];
  const children = (await childrenOf(entry, depth)).filter((child) => finder === "command" || !isHidden(child));
  const below = await mapConcurrently(
    children,
    (child) => foldersAtAnyDepth(child, finder, depth + 1),
    depth < 2 ? 8 : 1,
  );
  return [entry, ...below.flat()];
}

function ancestorsOf(path: string): string[] {
  return Array.from(path.matchAll(/[/\\](?=.)/g), ({ index }) => path.slice(0, index));
}

function byPath(a: Entry, b: Entry): number {
  return a.path < b.path ? -1 : 1;
}
