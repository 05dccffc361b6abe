/**
 * Finds, reads and removes the objects of S3, as files. A folder is a prefix of keys that ends in a slash.
 *
 * @module
 */
import { MolinoError } from "../../errors.ts";
import { rangeHeader, type Window, windowOf } from "../net/download.ts";
import { retrying } from "../net/retry.ts";
import { element, elementsIn, textIn, type XmlElement } from "../net/xml.ts";
import { childOf, partsOf } from "../paths.ts";
import { environment } from "../settings.ts";
import { changed, type Entry, type InputFile } from "../store.ts";
import { accountOf } from "./account.ts";
import { Bucket, ifMissing, S3Error } from "./bucket.ts";

const LONGEST_KEY = 1024;
const KEYS_IN_A_DELETE = 1000;

const buckets = new Map<string, Bucket>();

/** The bucket and key of a path, and the prefix of the keys inside it. */
export function locate(path: string): { bucket: Bucket; key: string; prefix: string } {
  const { authority, key } = partsOf(path);
  const bucket = buckets.getOrInsertComputed(authority, () => new Bucket(authority, accountOf(environment)));
  return { bucket, key, prefix: key && `${key}/` };
}

/** The headers of the object at `path`, if there is one. One attempt. */
export async function head(path: string): Promise<Headers | undefined> {
  const { bucket, key } = locate(path);
  using reply = await bucket.send({ method: "HEAD", key }).catch(ifMissing);
  return reply?.headers;
}

/** The object at `path`, or else the folder if any key is inside it. */
export async function stat(path: string): Promise<Entry | undefined> {
  const { bucket, key, prefix } = locate(path);
  if (new TextEncoder().encode(key).length > LONGEST_KEY) return undefined;
  const query = { "list-type": "2", "encoding-type": "url", "max-keys": "1", prefix };
  return await retrying(`read "${path}"`, async () => {
    let denial: S3Error | undefined;
    const headers = key && await head(path).catch((error) => {
      if (!(error instanceof S3Error)) throw error;
      denial = error;
    });
    if (headers) return fileOf(path, headers.get("content-length"), headers.get("etag"), headers.get("last-modified"));
    // The reply to a HEAD has no body, so it is the listing that tells a wrong key from a missing bucket.
    const page = await bucket.sendForXml({ method: "GET", query });
    if (!key || elementsIn(page, "Contents").length > 0) return folderOf(path);
    if (denial) throw denial;
  });
}

/** What is directly in a folder. */
export async function list(folder: string): Promise<Entry[]> {
  const { prefix } = locate(folder);
  const entries: Entry[] = [];
  for await (const page of pagesOf(folder, "/")) {
    const add = (name: string, entryAt: (path: string) => Entry) => {
      const entry = entryAt(childOf(folder, name));
      // No URL can name these, since it would be taken for another.
      entries.push(/^\.{0,2}$|\//.test(name) ? { ...entry, kind: "other" } : entry);
    };
    for (const object of elementsIn(page, "Contents")) {
      const name = keyIn(page, object, "Key").slice(prefix.length);
      const [size, tag, time] = ["Size", "ETag", "LastModified"].map((field) => textIn(object, field));
      if (name && !name.endsWith("_$folder$")) add(name, (path) => fileOf(path, size, tag, time));
    }
    for (const common of elementsIn(page, "CommonPrefixes")) {
      add(keyIn(page, common, "Prefix").slice(prefix.length, -1), folderOf);
    }
  }
  return entries;
}

/** All the keys inside a folder, at any depth. */
export async function keysIn(folder: string): Promise<string[]> {
  const keys: string[] = [];
  for await (const page of pagesOf(folder)) {
    for (const object of elementsIn(page, "Contents")) keys.push(keyIn(page, object, "Key"));
  }
  return keys;
}

/** One attempt to open a range. */
export async function open(file: InputFile, start: number, end: number): Promise<Window> {
  const { bucket, key } = locate(file.path);
  const reply = await bucket.send({ method: "GET", key, headers: rangeHeader(start, end) }).catch((error) => {
    throw error instanceof S3Error && [404, 416].includes(error.status) ? changed(file) : error;
  });
  const window = windowOf(reply);
  if (versionOf(window.size, reply.headers.get("etag")) === file.version) return window;
  using _ = reply;
  throw changed(file);
}

/** Removes keys of the bucket that holds `path`, the deepest first. Those that are not there do not count. */
export async function removeKeys(path: string, keys: readonly string[]): Promise<void> {
  const ordered = keys.toSorted().reverse();
  for (let at = 0; at < ordered.length; at += KEYS_IN_A_DELETE) {
    const objects = ordered.slice(at, at + KEYS_IN_A_DELETE).map((key) => `<Object>${element("Key", key)}</Object>`);
    const body = `<Delete><Quiet>true</Quiet>${objects.join("")}</Delete>`;
    const result = await locate(path).bucket.xml(`remove "${path}"`, { method: "POST", query: { delete: "" }, body });
    const failure = elementsIn(result, "Error").find((error) => textIn(error, "Code") !== "NoSuchKey");
    if (failure) {
      const [key, code] = [textIn(failure, "Key"), textIn(failure, "Code")];
      throw new MolinoError(`Cannot remove "${key}" of "${path}": S3 answered ${code}. Check the permissions`);
    }
  }
}

/** A key in a listing. They are asked for in URL encoding, since XML cannot hold every one; not all servers comply. */
export function keyIn(page: XmlElement, parent: XmlElement, name: string): string {
  const text = textIn(parent, name);
  return textIn(page, "EncodingType") === "url" ? decodeURIComponent(text.replaceAll("+", " ")) : text;
}

async function* pagesOf(folder: string, delimiter?: string): AsyncGenerator<XmlElement> {
  const { bucket, prefix } = locate(folder);
  let token: string | undefined;
  while (true) {
    const query = { "list-type": "2", "encoding-type": "url", prefix, delimiter, "continuation-token": token };
    const page = await bucket.xml(`list "${folder}"`, { method: "GET", query });
    yield page;
    if (textIn(page, "IsTruncated") !== "true") return;
    const next = textIn(page, "NextContinuationToken");
    if (!next || next === token) {
      throw new MolinoError(`Cannot list "${folder}": the server gives no next page. It must support ListObjectsV2`);
    }
    token = next;
  }
}

function fileOf(path: string, size: string | null, tag: string | null, time: string | null): Entry {
  const modified = Date.parse(time ?? "") || undefined;
  return { path, kind: "file", size: Number(size), version: versionOf(Number(size), tag), modified };
}

function folderOf(path: string): Entry {
  return { path, kind: "folder", size: 0, version: "" };
}

function versionOf(size: number, tag: string | null): string {
  return `${size}:${tag?.replaceAll('"', "") ?? ""}`;
}
