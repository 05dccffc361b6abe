/**
 * Multipart uploads, which a task fills and the driver completes or aborts.
 *
 * Invariant: an upload is no object until it is completed, so a part that was never committed is never seen.
 *
 * @module
 */
import type { Batches } from "../../batches.ts";
import { MB } from "../../sizes.ts";
import { mapConcurrently } from "../concurrent.ts";
import { regroup } from "../net/regroup.ts";
import { retrying } from "../net/retry.ts";
import { element, elementsIn, textIn } from "../net/xml.ts";
import { ifMissing, S3Error } from "./bucket.ts";
import { head, keyIn, locate } from "./objects.ts";

/** The header by which an object shows which upload it came from, if the reply that said so was lost. */
const STAMP = "x-amz-meta-molino-upload";

/** An upload that has all its bytes. */
export interface Upload {
  readonly path: string;
  readonly id: string;
  readonly stamp: string;
  /** The ETag of each piece. */
  readonly tags: readonly string[];
}

/** S3 takes 10,000 pieces, of 5 MB to 5 GB. Doubling after each thousand keeps within both, past its largest object. */
export function pieceSize(index: number): number {
  return 8 * MB * 2 ** Math.floor(index / 1000);
}

/** Sends the bytes of the object at `path`, without making it visible. */
export async function upload(path: string, chunks: Batches<Uint8Array>): Promise<Upload> {
  const { bucket, key } = locate(path);
  const [action, stamp] = [`write "${path}"`, crypto.randomUUID()];
  const started = await bucket.xml(action, {
    method: "POST",
    key,
    query: { uploads: "" },
    headers: { [STAMP]: stamp },
  });
  const id = textIn(started, "UploadId");
  const tags: string[] = [];
  const sendPiece = async (body: Uint8Array<ArrayBuffer>) => {
    const query = { partNumber: String(tags.length + 1), uploadId: id };
    tags.push((await bucket.headers(action, { method: "PUT", key, query, body })).get("etag") ?? "");
  };
  try {
    for await (const piece of regroup(chunks, pieceSize)) await sendPiece(piece);
    if (tags.length === 0) await sendPiece(new Uint8Array());
  } catch (error) {
    await abort(path, key, id).catch(() => {});
    throw error;
  }
  return { path, id, stamp, tags };
}

/** Turns an upload into its object. */
export async function complete(upload: Upload): Promise<void> {
  const { path, id, tags } = upload;
  const { bucket, key } = locate(path);
  const pieces = tags.map((tag, i) => `<Part>${element("PartNumber", i + 1)}${element("ETag", tag)}</Part>`);
  const body = `<CompleteMultipartUpload>${pieces.join("")}</CompleteMultipartUpload>`;
  await retrying(`write "${path}"`, async () => {
    try {
      await bucket.sendForXml({ method: "POST", key, query: { uploadId: id }, body });
    } catch (error) {
      if (!(error instanceof S3Error && await isComplete(upload))) throw error;
    }
  });
}

/** Whether the object at an upload's path came from it. One attempt. */
export async function isComplete({ path, stamp }: Upload): Promise<boolean> {
  return (await head(path))?.get(STAMP) === stamp;
}

/** Aborts the open uploads, of whatever writer, to those keys at or inside `path` that `isOurs` accepts. */
export async function abortUploads(path: string, isOurs: (key: string) => boolean): Promise<void> {
  const { bucket, key: prefix } = locate(path);
  const open: (readonly [key: string, id: string])[] = [];
  for (let markers = {};;) {
    const query = { uploads: "", "encoding-type": "url", prefix, ...markers };
    const page = await bucket.xml(`list the uploads to "${path}"`, { method: "GET", query });
    const uploads = elementsIn(page, "Upload");
    open.push(...uploads.map((upload) => [keyIn(page, upload, "Key"), textIn(upload, "UploadId")] as const));
    if (textIn(page, "IsTruncated") !== "true" || uploads.length === 0) break;
    markers = {
      "key-marker": keyIn(page, page, "NextKeyMarker"),
      "upload-id-marker": textIn(page, "NextUploadIdMarker"),
    };
  }
  await mapConcurrently(open.filter(([key]) => isOurs(key)), ([key, id]) => abort(path, key, id));
}

async function abort(path: string, key: string, uploadId: string): Promise<void> {
  await retrying(`abort an upload to "${path}"`, async () => {
    using _ = await locate(path).bucket.send({ method: "DELETE", key, query: { uploadId } }).catch(ifMissing);
  });
}
