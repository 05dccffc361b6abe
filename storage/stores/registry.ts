/**
 * Chooses a store by the scheme of a path. A job on local files loads no other.
 *
 * @module
 */
import { UsageError } from "../errors.ts";
import { fileStore } from "./file.ts";
import { schemeOf } from "./paths.ts";
import type { Store } from "./store.ts";

const http = () => import("./http.ts");
const hdfs = () => import("./hdfs/store.ts");
const s3 = () => import("./s3/store.ts");

const REMOTE_STORES: Readonly<Record<string, () => Promise<{ store: Store }>>> = {
  http,
  https: http,
  hdfs,
  webhdfs: hdfs,
  swebhdfs: hdfs,
  s3,
  s3a: s3,
};

/** The store that holds `path`. */
export async function storeOf(path: string): Promise<Store> {
  const scheme = schemeOf(path);
  if (scheme === undefined) return fileStore;
  if (Object.hasOwn(REMOTE_STORES, scheme)) return (await REMOTE_STORES[scheme]()).store;
  const known = ["file", ...Object.keys(REMOTE_STORES)].join(", ");
  throw new UsageError(`Cannot use a path that starts with ${scheme}://: the schemes are ${known}`);
}
