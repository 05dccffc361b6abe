/**
 * Paths on any store, as text: an absolute local path, or `scheme://authority/name/name`.
 *
 * Invariant: only a web address is percent-encoded and has a query. In all other paths a character means itself.
 *
 * @module
 */
import { basename, join, posix, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { preview, UsageError } from "../errors.ts";

const REMOTE = /^([a-z][a-z\d+]+):\/\/([^/]*)(.*)$/is;

/** The scheme of a path that is not local, in lower case. */
export function schemeOf(path: string): string | undefined {
  const scheme = REMOTE.exec(path)?.[1].toLowerCase();
  return scheme === "file" ? undefined : scheme;
}

/** Whether a path is an address on the web, where nothing can be listed. */
export function isWeb(path: string): boolean {
  return /^https?:\/\//i.test(path);
}

/** What a user wrote as a location, as a path that may still be relative or a glob. */
export function pathOf(location: string | URL): string {
  if (!(location instanceof URL) && (typeof location !== "string" || location === "" || location.includes("\0"))) {
    throw new UsageError(`Cannot use ${preview(location)} as a path: give the name of a file or folder`);
  }
  const text = String(location);
  if (text.startsWith("file:")) return fileURLToPath(text);
  if (isWeb(text)) return text;
  if (/^\w+:\/\/([^/]*@|[^/:]*:(?!\d*(\/|$)).*@)/s.test(text) && !text.includes("://[")) {
    throw new UsageError(
      `Cannot use a user or key inside a ${schemeOf(text)}:// path: set HADOOP_USER_NAME or the AWS_* variables`,
    );
  }
  return location instanceof URL ? decodeURIComponent(text) : text;
}

/** The absolute path that a location names. That of a web address may hold secrets: see {@linkcode shown}. */
export function resolvePath(location: string | URL): string {
  const path = pathOf(location);
  if (!schemeOf(path)) return resolve(path);
  if (isWeb(path)) return path;
  const { root, key } = partsOf(path);
  return key ? `${root}/${key}` : root;
}

/** The parts of a remote path: `root` is `scheme://authority`, and `key` the rest, with no slash at either end. */
export function partsOf(path: string): { root: string; authority: string; key: string } {
  const [, scheme, authority, rest] = REMOTE.exec(path)!;
  const key = posix.normalize(`/${rest}`).slice(1).replace(/\/$/, "");
  return { root: `${scheme.toLowerCase()}://${authority}`, authority, key };
}

/** A path without the user, password and query that a web address may have. */
export function shown(path: string): string {
  return isWeb(path)
    ? path.replace(URL.canParse(path) ? /^(\w+:\/\/)[^/?#]*@/ : /^(\w+:\/\/).*@/s, "$1").replace(/[?#].*/s, "")
    : path;
}

/** The path of `name` in `folder`. */
export function childOf(folder: string, name: string): string {
  return schemeOf(folder) ? `${folder}/${name}` : join(folder, name);
}

/** The last name in a path. */
export function nameOf(path: string): string {
  return schemeOf(path) ? path.slice(path.lastIndexOf("/") + 1) : basename(path);
}

/** Whether an absolute path is the top of its disk, file system or bucket. */
export function isRoot(path: string): boolean {
  return schemeOf(path) ? partsOf(path).key === "" : resolve(path, "..") === path;
}
