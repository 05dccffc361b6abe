/**
 * The operations of WebHDFS.
 *
 * Invariant: each may be repeated after its reply was lost, and then does what it would have done once.
 *
 * @module
 */
import { userInfo } from "node:os";
import { MolinoError } from "../../errors.ts";
import type { Window } from "../net/download.ts";
import { type Message, redirectOf, type Reply, send } from "../net/request.ts";
import { Fault, Refusal, retrying } from "../net/retry.ts";
import { childOf, partsOf } from "../paths.ts";
import { environment } from "../settings.ts";
import { changed, type Entry, type InputFile } from "../store.ts";
import { nameNodesOf, NO_KERBEROS } from "./cluster.ts";

/**
 * A DataNode looks up ten blocks when it opens a file. For later ones it goes by the path, which may be another file.
 */
const BLOCKS_IN_A_WINDOW = 8;
const PASSING = /^(Standby|Retriable|ObserverRetryOnActive|SafeMode)Exception$/;

/** Names are in lower case: Hadoop 3.5 passes over `startAfter`, as its manual spells it. */
type Parameters = Record<string, string | number | boolean | undefined>;

interface FileStatus {
  readonly pathSuffix: string;
  readonly type: string;
  readonly length: number;
  readonly blockSize: number;
  readonly modificationTime: number;
  readonly fileId?: number;
}

/** An exception of Hadoop's, by the short name of its class. */
class RemoteException extends Refusal {
  constructor(name: string, message: string) {
    super(message);
    this.name = name;
  }
}

/** For each file system, its NameNodes. The first is the one that answered last. */
const nameNodes = new Map<string, string[]>();

/** What is at `path`, if anything. */
export function stat(path: string): Promise<Entry | undefined> {
  return retrying(`read "${path}"`, () => statOnce(path));
}

/** What is in a folder, which is fetched a page at a time. */
export async function list(folder: string): Promise<Entry[]> {
  type Page = { partialListing: { FileStatuses: { FileStatus: FileStatus[] } }; remainingEntries: number };
  const entries: Entry[] = [];
  let startAfter: string | undefined;
  while (true) {
    const { DirectoryListing: page } = await retrying(
      `list "${folder}"`,
      () => json<{ DirectoryListing: Page }>("GET", folder, { op: "LISTSTATUS_BATCH", startafter: startAfter }),
    );
    const statuses = page.partialListing.FileStatuses.FileStatus;
    for (const status of statuses) entries.push(entryOf(childOf(folder, status.pathSuffix), status));
    if (page.remainingEntries === 0 || statuses.length === 0) return entries;
    const last = statuses.at(-1)!.pathSuffix;
    if (last === startAfter) {
      throw new MolinoError(`Cannot list "${folder}": the server repeats a page. Check its version`);
    }
    startAfter = last;
  }
}

/** One attempt to open a range. A reply does not tell its version, so that is looked up once the file is open. */
export async function open(file: InputFile, start: number, end: number): Promise<Window> {
  end = Math.min(end, start + BLOCKS_IN_A_WINDOW * (file.blockSize ?? Infinity));
  const opened = await call("GET", file.path, { op: "OPEN", offset: start, length: end - start }).catch((error) => {
    if (error instanceof RemoteException) return error;
    throw error;
  });
  try {
    if ((await statOnce(file.path))?.version !== file.version) throw changed(file);
    if (opened instanceof RemoteException) throw opened;
    return { reply: opened, start, end };
  } catch (error) {
    if (!(opened instanceof RemoteException)) opened[Symbol.dispose]();
    throw error;
  }
}

/** Uploads `size` bytes into an existing folder, each attempt under a new name, and gives the path of the last. */
export function upload(
  action: string,
  folder: string,
  content: { size: number; chunks(): Iterable<Uint8Array> },
  blocksize?: number,
): Promise<string> {
  return retrying(action, async () => {
    const path = childOf(folder, crypto.randomUUID());
    // Without its parent, a task that outlives its job cannot bring the job's folder back.
    const parameters = { op: "CREATE", blocksize, createparent: false, createflag: "CREATE" };
    using _ = await call("PUT", path, parameters, content.chunks);
    if ((await statOnce(path))?.size !== content.size) throw new Fault("the upload was cut short");
    return path;
  });
}

/** Makes a folder and those above it. */
export async function makeFolder(path: string, action = `make "${path}"`): Promise<void> {
  await retrying(action, () => json("PUT", path, { op: "MKDIRS" }));
}

/** Removes a file or folder, if it is there. */
export async function remove(path: string): Promise<void> {
  await retrying(`remove "${path}"`, () => json("DELETE", path, { op: "DELETE", recursive: true }));
}

/** Renames at once or not at all, and never into a folder at `to`. */
export async function rename(action: string, from: string, to: string, overwrite = false): Promise<void> {
  const destination = `/${partsOf(to).key}`;
  const parameters = { op: "RENAME", destination, renameoptions: overwrite ? "OVERWRITE" : "NONE" };
  await retrying(action, async () => {
    try {
      const text = await (await call("PUT", from, parameters)).text();
      if (/false/.test(text)) throw new RemoteException("IOException", `HDFS would not rename a file to "${to}"`);
    } catch (error) {
      const wasDone = error instanceof RemoteException && !await statOnce(from) && await statOnce(to);
      if (!wasDone) throw error;
    }
  });
}

async function statOnce(path: string): Promise<Entry | undefined> {
  try {
    return entryOf(path, (await json<{ FileStatus: FileStatus }>("GET", path, { op: "GETFILESTATUS" })).FileStatus);
  } catch (error) {
    if (error instanceof RemoteException && error.name === "FileNotFoundException") return undefined;
    throw error;
  }
}

function entryOf(path: string, { type, length, blockSize, modificationTime, fileId }: FileStatus): Entry {
  const kind = type === "FILE" ? "file" : type === "DIRECTORY" ? "folder" : "other";
  const version = `${length}:${modificationTime}:${fileId}`;
  return { path, kind, size: length, version, blockSize: blockSize || undefined, modified: modificationTime };
}

async function json<T>(method: string, path: string, parameters: Parameters): Promise<T> {
  const value = parse(await (await call(method, path, parameters)).text());
  if (value) return value as T;
  throw new Fault("the reply is not that of WebHDFS");
}

/** Asks a NameNode, and then the DataNode that it names. A NameNode that fails goes to the back of the queue. */
async function call(method: string, path: string, parameters: Parameters, body?: Message["body"]): Promise<Reply> {
  const { root, key } = partsOf(path);
  const origins = nameNodes.getOrInsertComputed(root, () => nameNodesOf(root, environment));
  const [origin] = origins;
  const query = Object.entries({ ...parameters, "user.name": environment("HADOOP_USER_NAME") ?? userInfo().username })
    .flatMap(([name, value]) => value === undefined ? [] : `${name}=${encodeURIComponent(value)}`);
  const url = new URL(`${origin}/webhdfs/v1/${key.split("/").map(encodeURIComponent).join("/")}?${query.join("&")}`);
  const headers = { "content-type": "application/octet-stream", "x-xsrf-header": "molino" };
  let dataNode: URL | undefined;
  try {
    const reply = await send(url, { method, headers });
    dataNode = redirectOf(reply, url);
    if (!dataNode) return await accepted(reply);
  } catch (error) {
    if (error instanceof Fault && origins[0] === origin) origins.push(origins.shift()!);
    throw error;
  }
  return await accepted(await send(dataNode, { method, headers, body }));
}

async function accepted(reply: Reply): Promise<Reply> {
  if (reply.ok) return reply;
  const text = await reply.text();
  if (/negotiate/i.test(reply.headers.get("www-authenticate") ?? "")) throw new Refusal(NO_KERBEROS);
  const { exception, message } = (parse(text) as { RemoteException?: Record<string, string> })?.RemoteException ?? {};
  if (!exception) {
    throw new Refusal(`${reply.summary}, and not as WebHDFS does. Check that this is a NameNode's HTTP port`);
  }
  const cause = String(message ?? exception).split("\n")[0].replace(/\.\s*$/, "").slice(0, 300);
  if (exception === "StandbyException") throw new Fault("the NameNode is on standby, and no active one is known");
  if (PASSING.test(exception)) throw new Fault(cause);
  const remedy = /AccessControl|Security/.test(exception)
    ? "Check its permissions, or set HADOOP_USER_NAME"
    : "Check the path and the cluster's logs";
  throw new RemoteException(exception, `${cause}. ${remedy}`);
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
