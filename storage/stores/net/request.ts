/**
 * One HTTP exchange, with a limit on every wait.
 *
 * Invariant: no error from here holds a URL or anything else that `fetch` says, since a URL may be signed.
 *
 * @module
 */
import { STATUS_CODES } from "node:http";
import { isGranted } from "../../blocks/run_folder.ts";
import { messageOf, missingFlag, UsageError } from "../../errors.ts";
import { MB } from "../../sizes.ts";
import { Fault, Refusal } from "./retry.ts";

const TIMEOUT_VARIABLE = "MOLINO_STORE_TIMEOUT";
const DEFAULT_TIMEOUT_SECONDS = 15;
const LONGEST_TEXT = 256 * MB;

/** What to send. A body that is a function is streamed, and called once for each attempt. */
export interface Message {
  readonly method?: string;
  readonly headers?: HeadersInit;
  readonly body?: Uint8Array<ArrayBuffer> | (() => Iterable<Uint8Array>);
}

/** The head of a reply. Reading its body, or disposing of it, frees the connection. */
export class Reply implements Disposable {
  readonly status: number;
  readonly headers: Headers;
  readonly #reader?: ReadableStreamDefaultReader<Uint8Array>;
  readonly #watch: Watch;

  constructor({ status, headers, body }: Response, watch: Watch) {
    this.status = status;
    this.headers = headers;
    this.#reader = body?.getReader();
    this.#watch = watch;
  }

  get ok(): boolean {
    return this.status >= 200 && this.status < 300;
  }

  /** The status, as the cause in a message. */
  get summary(): string {
    return `the server answered ${this.status} ${STATUS_CODES[this.status] ?? ""}`.trimEnd();
  }

  /** The body, as it was sent: a `Content-Encoding` is not undone. */
  async *chunks(): AsyncGenerator<Uint8Array> {
    using _ = this;
    while (this.#reader) {
      const { value, done } = await this.#watch.guard(this.#reader.read(), "the reply was cut short");
      if (done) return;
      yield value;
    }
  }

  async text(): Promise<string> {
    const decoder = new TextDecoder();
    let text = "";
    for await (const chunk of this.chunks()) {
      text += decoder.decode(chunk, { stream: true });
      if (text.length > LONGEST_TEXT) throw new Refusal("the server's reply does not end. Check the address");
    }
    return text;
  }

  [Symbol.dispose](): void {
    this.#reader?.cancel().catch(() => {});
  }
}

/** Sends one request and follows no redirect. A status that asks for another attempt is thrown as a `Fault`. */
export async function send(url: URL, { method = "GET", headers, body }: Message = {}): Promise<Reply> {
  if (!/^https?:$/.test(url.protocol)) throw new Refusal("it leads to an address that is not HTTP. Check the path");
  const watch = new Watch(body instanceof Uint8Array ? 1 + body.length / MB : 1);
  const init = {
    method,
    headers: [...new Headers(headers), ["accept-encoding", "identity"]],
    body: typeof body === "function" ? ReadableStream.from(watch.feed(body())) : body,
    redirect: "manual" as const,
    signal: watch.signal,
  };
  const reply = new Reply(await watch.guard(fetch(url, init), "the connection failed"), watch);
  if (![408, 429].includes(reply.status) && (reply.status < 500 || reply.status === 501)) return reply;
  using _ = reply;
  const asked = reply.headers.get("retry-after") ?? "";
  throw new Fault(reply.summary, {
    waitMs: (/^\d+$/.test(asked) ? 1000 * +asked : Date.parse(asked) - Date.now()) || 0,
  });
}

/** Where a reply to a request for `url` redirects to, if it does. It is then disposed of. */
export function redirectOf(reply: Reply, url: URL): URL | undefined {
  const location = reply.headers.get("location");
  if (![301, 302, 303, 307, 308].includes(reply.status) || location === null) return undefined;
  using _ = reply;
  const next = URL.parse(location, url);
  if (!next) throw new Refusal("the server redirects to something that is not a URL. Check the path");
  if (url.protocol === "https:" && next.protocol === "http:") {
    throw new Refusal("the server redirects from HTTPS to plain HTTP. Name that address yourself if you trust it");
  }
  return next;
}

/** Aborts an exchange that makes no progress, and restates what goes wrong with it. */
class Watch {
  readonly #controller = new AbortController();
  readonly signal = this.#controller.signal;
  readonly #seconds: number;
  #timer?: ReturnType<typeof setTimeout>;

  /** A body that goes out in one piece shows no progress, so it gets `patience` times as long. */
  constructor(patience: number) {
    this.#seconds = timeoutSeconds() * patience;
  }

  async guard<T>(step: Promise<T>, otherwise: string): Promise<T> {
    this.#arm();
    try {
      return await step;
    } catch (error) {
      if (!this.signal.aborted) throw restate(error, otherwise);
      throw new Fault(`the server was silent for ${+this.#seconds.toFixed(1)} s (${TIMEOUT_VARIABLE})`, { weight: 3 });
    } finally {
      clearTimeout(this.#timer);
      this.#timer = undefined;
    }
  }

  *feed(chunks: Iterable<Uint8Array>): Generator<Uint8Array> {
    for (const chunk of chunks) {
      if (this.#timer !== undefined) this.#arm();
      yield chunk;
    }
  }

  #arm(): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#controller.abort(), Math.min(1000 * this.#seconds, 2 ** 31 - 1));
  }
}

function restate(error: unknown, otherwise: string): Error {
  const flag = missingFlag(error);
  if (flag) return new Refusal(`Deno has no permission to. Run again with ${flag}`);
  const text = `${messageOf(error)} ${messageOf((error as Error).cause)}`.replace(/https?:\/\/\S+/g, "");
  if (/certificate/i.test(text)) {
    return new Refusal("the server's certificate is not trusted. Name that of its authority in DENO_CERT");
  }
  if (/dns error/i.test(text)) return new Fault("the host's name is not known", { weight: 3 });
  return new Fault(/refused/i.test(text) ? "the connection was refused" : otherwise);
}

function timeoutSeconds(): number {
  const text = isGranted({ name: "env", variable: TIMEOUT_VARIABLE }) && Deno.env.get(TIMEOUT_VARIABLE);
  const seconds = Number(text || DEFAULT_TIMEOUT_SECONDS);
  if (seconds > 0) return seconds;
  throw new UsageError(`Cannot use "${text}" as ${TIMEOUT_VARIABLE}: give a positive number of seconds`);
}
