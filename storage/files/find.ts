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

/** Whether readers pass over an entry of a folder. As in Spark, `_k=v` is a partition's folder and not hidden. */
export function isHidden({ path, kind }: Entry): boolean {
  const name = nameOf(path);
  return name.startsWith(".") || name.startsWith("_") && !(kind === "folder" && name.includes("="));
}

/** The matches of a pattern that has no braces. */
async function match(store: Store, pattern: string, finder: Finder): Promise<Entry[]> {
  const [, start, rest] = /^((?:\w+:\/\/[^/]*)?(?:[^*?[\\]*(?:\/|$))?)(.*)$/s.exec(pattern)!;
  let found = [await store.stat(resolvePath(start || ".")) ?? []].flat();
  for (const name of rest.split("/").filter((name) => name !== "")) {
    const matches = matcherOf(name);
    const wantsHidden = finder === "command" || /^[_.]/.test(name);
    const step = async ({ path }: Entry) =>
      isGlob(name)
        ? (await store.list(path)).filter((entry) => matches(nameOf(entry.path)) && (wantsHidden || !isHidden(entry)))
        : await store.stat(resolvePath(childOf(path, name))) ?? [];
    found = (await mapConcurrently(found.filter(({ kind }) => kind === "folder"), step)).flat();
  }
  return found;
}

function byPath(a: Entry, b: Entry): number {
  return a.path < b.path ? -1 : 1;
}
