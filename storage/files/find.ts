/**
 * Finds what a location names, on any store: the entry itself, the matches of a glob, or those of a comma list.
 *
 * Invariant: a name that exists means itself, whatever characters it has.
 *
 * @module
 */
import { MolinoError } from "../errors.ts";
import { mapConcurrently } from "../stores/concurrent.ts";
import { childOf, isWeb, nameOf, pathOf, resolvePath, shown } from "../stores/paths.ts";
import { storeOf } from "../stores/registry.ts";
import type { Entry, Store } from "../stores/store.ts";
import { expandBraces, isGlob, matcherOf, splitList } from "./glob.ts";

/** The files and folders that `location` names, or an error if one of its items names none. */
export async function findEntries(location: string | URL): Promise<Entry[]> {
  const items = typeof location === "string" ? location.split(/,(?=\w{2,}:\/\/)/) : [location];
  return (await mapConcurrently<string | URL, Entry[]>(items, (item) => find(pathOf(item)))).flat();
}

/** What is directly in a folder, in the order of the names. */
export async function entriesIn(folder: string): Promise<Entry[]> {
  return (await (await storeOf(folder)).list(folder)).sort(byPath);
}

/** Whether readers pass over an entry of a folder. As in Spark, `_k=v` is a partition's folder and not hidden. */
export function isHidden({ path, kind }: Entry): boolean {
  const name = nameOf(path);
  return name.startsWith(".") || name.startsWith("_") && !(kind === "folder" && name.includes("="));
}

async function find(path: string): Promise<Entry[]> {
  const store = await storeOf(path);
  const entry = await store.stat(resolvePath(path));
  if (entry) return [entry];
  if (!isWeb(path)) {
    const items = splitList(path);
    if (items.length > 1) return (await mapConcurrently(items, (item) => find(pathOf(item)))).flat();
    if (isGlob(path)) {
      const matches = (await mapConcurrently(expandBraces(path), (pattern) => match(store, pattern))).flat();
      if (matches.length === 0) throw new MolinoError(`Cannot read "${path}": no file matches it. Check the pattern`);
      return [...new Map(matches.map((match) => [match.path, match])).values()].sort(byPath);
    }
  }
  throw new MolinoError(`Cannot read "${shown(path)}": there is no such file or folder. Check the path`);
}

/** The matches of a pattern that has no braces. */
async function match(store: Store, pattern: string): Promise<Entry[]> {
  const [, start, rest] = /^((?:\w+:\/\/[^/]*)?(?:[^*?[\\]*(?:\/|$))?)(.*)$/s.exec(pattern)!;
  let found = [await store.stat(resolvePath(start || ".")) ?? []].flat();
  for (const name of rest.split("/").filter((name) => name !== "")) {
    const matches = matcherOf(name);
    const wantsHidden = /^[_.]/.test(name);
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
