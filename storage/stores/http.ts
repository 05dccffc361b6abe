/**
 * The store of files on the web, which can only be read: in ranges if the server allows, else from one download.
 *
 * Invariant: every request starts at the address that the user gave. Its password goes to that origin alone, and its
 * query nowhere that the server does not itself put it.
 *
 * @module
 */
import { join } from "node:path";
import { unescape } from "node:querystring";
import { mapBatches } from "../batches.ts";
import { RunFolder } from "../blocks/run_folder.ts";
import { explainIoError, MolinoError, preview, UsageError } from "../errors.ts";
import { compressionOf, findCompression } from "../files/compression.ts";
import { removeQuietly, writeFully } from "../files/io.ts";
import { fileStore } from "./file.ts";
import { rangeHeader, readerOf, windowOf } from "./net/download.ts";
import { redirectOf, type Reply, send } from "./net/request.ts";
import { Fault, Refusal, retrying } from "./net/retry.ts";
import { shown } from "./paths.ts";
import { changed, type Entry, type InputFile, notFound, type Store } from "./store.ts";

const MOST_REDIRECTS = 10;
const GONE = [404, 410];
const NO_SUCH_RANGE = 416;

/** `http://` and `https://`. */
export const store: Store = {
  stat: (address) =>
    retrying(`read "${shown(address)}"`, async () => {
      using reply = await get(address, rangeHeader(0, 1));
      return GONE.includes(reply.status) ? undefined : describe(address, reply);
    }),

  open: (address, run) =>
    retrying(`read "${shown(address)}"`, async () => {
      using probe = await get(address, rangeHeader(0, 1));
      if (GONE.includes(probe.status)) throw notFound(address);
      const { path, size, version } = describe(address, probe);
      const isRanged = probe.status === 206 && size > 0 && encodingsOf(path, probe).length === 0;
      if (isRanged) return { path, size, version, address };
      // A server that knows no ranges is sending the whole file already.
      using whole = probe.status === 200 ? probe : await get(address, {});
      if (!whole.ok || whole.status === 206) throw new Refusal(`${whole.summary}. Check the address`);
      return await keepCopy(path, whole, run ?? processFolder());
    }),

  read: readerOf(async (file, start, end) => {
    const reply = await get(file.address!, rangeHeader(start, end));
    if (reply.ok && describe(file.path, reply).version === file.version) return windowOf(reply);
    using _ = reply;
    throw changed(file);
  }),

  list: (path) => readOnly("list", path),
  begin: ({ path }) => readOnly("write", path),
  write: ({ target }) => readOnly("write", target.path),
  makeFolder: (path) => readOnly("make", path),
  remove: (path) => readOnly("remove", path),
};

function readOnly(verb: string, path: string): Promise<never> {
  const reason = "a file on the web can only be read. Use a local path, HDFS or S3";
  return Promise.reject(new MolinoError(`Cannot ${verb} "${shown(path)}": ${reason}`));
}

/**
 * A GET, since a signed URL allows no HEAD. The reply is a success, or says that the file or the range is not there.
 */
async function get(address: string, headers: Record<string, string>): Promise<Reply> {
  let url = URL.parse(address);
  if (!url) throw new UsageError("Cannot read a web address that is not a valid URL. Check its host and port");
  const { origin, username, password } = url;
  const login = new TextEncoder().encode(unescape(`${username}:${password}`)).toBase64();
  for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
    url.username = url.password = "";
    const logsIn = (username || password) && url.origin === origin;
    const reply = await send(url, { headers: logsIn ? { ...headers, authorization: `Basic ${login}` } : headers });
    if (reply.ok || [...GONE, NO_SUCH_RANGE].includes(reply.status)) return reply;
    using _ = reply;
    const next = redirectOf(reply, url);
    const remedy = [401, 403].includes(reply.status)
      ? "Check the password, or get a new link if it is signed"
      : "Check the address";
    if (!next) throw new Refusal(`${reply.summary}. ${remedy}`);
    url = next;
  }
  throw new Refusal(`the server redirects more than ${MOST_REDIRECTS} times. Check the address`);
}

/** The size is 0 if the server does not tell it. */
function describe(address: string, reply: Reply): Entry {
  const size = reply.ok && windowOf(reply).size || 0;
  const [tag, time, encoding] = ["etag", "last-modified", "content-encoding"].map((name) => reply.headers.get(name));
  const version = [size, tag, time, encoding].join(":");
  return { path: shown(address), address, kind: "file", size, version, modified: Date.parse(time ?? "") || undefined };
}

/** The encodings to undo, in that order. A `.gz` file that is labelled as gzip is left for its reader to unpack. */
function encodingsOf(path: string, reply: Reply): string[] {
  const names = reply.headers.get("content-encoding")?.toLowerCase().replace("x-gzip", "gzip").match(/[^\s,]+/g) ?? [];
  return names.filter((name, i) => name !== "identity" && (i > 0 || name !== compressionOf(path)?.name)).reverse();
}

function decode(chunks: AsyncIterable<Uint8Array>, encoding: string, path: string): AsyncIterable<Uint8Array> {
  const decoded = encoding === "br" ? fromBrotli(chunks) : findCompression(encoding)?.decompress(chunks, path);
  if (decoded) return decoded;
  throw new Refusal(`its Content-Encoding, ${preview(encoding)}, is not known. Download and unpack it first`);
}

/** Unlike that of `node:zlib`, this decoder notices data that is cut short. */
async function* fromBrotli(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const copies = mapBatches(chunks, (chunk) => chunk.slice());
  try {
    yield* ReadableStream.from(copies).pipeThrough(new DecompressionStream("brotli"));
  } catch (error) {
    if (error instanceof Fault || error instanceof MolinoError) throw error;
    throw new Refusal("its Brotli encoding is damaged or cut short. Check the file on the server");
  }
}

async function keepCopy(path: string, reply: Reply, run: RunFolder): Promise<InputFile> {
  let chunks: AsyncIterable<Uint8Array> = reply.chunks();
  for (const encoding of encodingsOf(path, reply)) chunks = decode(chunks, encoding, path);
  const address = join(run.path, `download-${crypto.randomUUID()}`);
  try {
    using copy = Deno.createSync(address);
    for await (const chunk of chunks) writeFully(copy, chunk);
  } catch (error) {
    removeQuietly(address);
    throw explainIoError(error, `keep a copy of "${path}" in the spill folder`);
  }
  const { size, version } = (await fileStore.stat(address))!;
  return { path, size, version, address };
}

let folderOfProcess: RunFolder | undefined;

function processFolder(): RunFolder {
  if (!folderOfProcess) addEventListener("unload", () => folderOfProcess?.[Symbol.dispose]());
  return folderOfProcess ??= new RunFolder();
}
