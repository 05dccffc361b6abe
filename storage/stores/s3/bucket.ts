/**
 * Signs and sends the requests for one bucket, and restates S3's errors.
 *
 * Invariant: a signed request goes only to the account's endpoint or to Amazon's, never where a redirect points. Of an
 * error only its code is shown, since its text may quote the key.
 *
 * @module
 */
import { createHash } from "node:crypto";
import { AwsV4Signer } from "npm:aws4fetch@1.0.20";
import { UsageError } from "../../errors.ts";
import { type Reply, send } from "../net/request.ts";
import { Fault, Refusal, retrying } from "../net/retry.ts";
import { rootOf, textIn, type XmlElement } from "../net/xml.ts";
import { type Account, isRegion } from "./account.ts";

const PASSING =
  /^(InternalError|SlowDown|ServiceUnavailable|RequestTimeout|IncompleteBody|OperationAborted|BadDigest)$/;

const REMEDIES = new Map([
  ["NoSuchBucket", "Check the bucket's name, or make the bucket"],
  ["InvalidAccessKeyId", "Check AWS_ACCESS_KEY_ID or the profile"],
  ["SignatureDoesNotMatch", "Check AWS_SECRET_ACCESS_KEY or the profile"],
  ["ExpiredToken", "Renew AWS_SESSION_TOKEN and its keys"],
  ["InvalidToken", "Check AWS_SESSION_TOKEN"],
  ["RequestTimeTooSkewed", "Set this machine's clock"],
  ["InvalidObjectState", "Restore the object from the archive first"],
  ["NoSuchUpload", "Another writer to this path, or a lifecycle rule, ended the upload. Run the job again"],
]);

/** A request about a key, or with none about the bucket. */
export interface S3Request {
  readonly method: string;
  readonly key?: string;
  readonly query?: Readonly<Record<string, string | undefined>>;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: Uint8Array<ArrayBuffer> | string;
}

/** An error that S3 will give again. */
export class S3Error extends Refusal {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

/** The way to one bucket. */
export class Bucket {
  readonly #name: string;
  readonly #account: Account;
  readonly #signingKeys = new Map<string, ArrayBuffer>();
  #region: string;

  constructor(name: string, account: Account) {
    if (!/^[a-z\d][\w.-]{0,254}$/i.test(name)) {
      throw new UsageError("Cannot use an S3 path that starts with no bucket's name: write s3://BUCKET/KEY");
    }
    this.#name = name;
    this.#account = account;
    this.#region = account.region;
  }

  /** The URL of a request. A name with a dot would not match Amazon's certificate, so it goes in the path. */
  urlOf({ key = "", query = {} }: S3Request): URL {
    const amazon = `s3.${this.#region}.amazonaws.com${this.#region.startsWith("cn-") ? ".cn" : ""}`;
    const { endpoint } = this.#account;
    const base = !endpoint && /^[a-z\d-]+$/.test(this.#name)
      ? `https://${this.#name}.${amazon}`
      : `${endpoint ?? `https://${amazon}`}/${this.#name}`;
    const pairs = Object.entries(query).flatMap(([name, value]) =>
      value === undefined ? [] : `${name}=${encode(value)}`
    );
    const url = new URL(key ? `${base}/${key.split("/").map(encode).join("/")}` : base);
    url.search = pairs.join("&");
    return url;
  }

  /** One attempt, whose reply is a success. */
  async send(request: S3Request): Promise<Reply> {
    const { method } = request;
    const { keys } = this.#account;
    const [url, region] = [this.urlOf(request), this.#region];
    const body = typeof request.body === "string" ? new TextEncoder().encode(request.body) : request.body;
    let headers = new Headers(request.headers);
    if (body) headers.set("content-md5", createHash("md5").update(body).digest("base64"));
    if (keys) {
      const signing = { ...keys, method, url: url.href, headers, region, service: "s3", cache: this.#signingKeys };
      ({ headers } = await new AwsV4Signer(signing).sign());
    }
    const reply = await send(url, { method, headers, body });
    if (reply.ok) return reply;
    const error = rootOf(await reply.text());
    const home = reply.headers.get("x-amz-bucket-region") ?? textIn(error, "Region");
    if (!isRegion(home) || home === region) throw this.#failure(reply, error);
    this.#region = home;
    throw new Fault(`the bucket is in the region ${home}`);
  }

  /** One attempt at a request that is answered in XML. S3 may put an error in a reply of status 200. */
  async sendForXml(request: S3Request): Promise<XmlElement> {
    const reply = await this.send(request);
    const root = rootOf(await reply.text());
    if (!root) throw new Fault("the reply is not that of S3");
    if (root.name === "Error") throw this.#failure(reply, root);
    return root;
  }

  /** The XML that answers a request, after as many attempts as it takes. `action` completes "Cannot …". */
  xml(action: string, request: S3Request): Promise<XmlElement> {
    return retrying(action, () => this.sendForXml(request));
  }

  /** The headers that answer a request, after as many attempts as it takes. */
  headers(action: string, request: S3Request): Promise<Headers> {
    return retrying(action, async () => {
      const reply = await this.send(request);
      await reply.text();
      return reply.headers;
    });
  }

  #failure(reply: Reply, error: XmlElement | undefined): Error {
    const code = /^[a-z]{1,64}$/i.exec(textIn(error, "Code"))?.[0] ?? "";
    const cause = code ? `${reply.summary} (${code})` : reply.summary;
    if (PASSING.test(code)) return new Fault(cause);
    const access = this.#account.keys
      ? "Check the keys, and that they may use this bucket"
      : "Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE";
    const remedy = REMEDIES.get(code) ??
      (reply.status === 403 ? access : "Check the path, AWS_REGION and the endpoint");
    return new S3Error(reply.status, `${cause}. ${remedy}`);
  }
}

/** Gives `undefined` in place of S3's answer that something is not there. */
export function ifMissing(error: unknown): undefined {
  if (error instanceof S3Error && error.status === 404) return undefined;
  throw error;
}

function encode(text: string): string {
  return encodeURIComponent(text).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
}
