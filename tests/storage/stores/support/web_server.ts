/**
 * Web servers on loopback.
 *
 * @module
 */

/** A running server, and the requests that it has had. */
export interface WebServer extends AsyncDisposable {
  /** `http://127.0.0.1:PORT` */
  readonly origin: string;
  readonly requests: { readonly url: string; readonly headers: Headers }[];
}

/** Serves `handler` on a free port. */
export function serve(handler: (request: Request) => Response | Promise<Response>): WebServer {
  const requests: WebServer["requests"] = [];
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
    requests.push({ url: request.url, headers: new Headers(request.headers) });
    return handler(request);
  });
  return { origin: `http://127.0.0.1:${server.addr.port}`, requests, [Symbol.asyncDispose]: () => server.shutdown() };
}

/** Answers as a server that allows ranges does, with at most `most` bytes of one. */
export function ranged(request: Request, bytes: Uint8Array<ArrayBuffer>, headers = {}, most = Infinity): Response {
  const [, first, last] = /^bytes=(\d+)-(\d+)$/.exec(request.headers.get("range") ?? "")?.map(Number) ?? [];
  if (first === undefined) return new Response(bytes, { headers });
  if (first >= bytes.length) return new Response(null, { status: 416 });
  const end = Math.min(last + 1, bytes.length, first + most);
  const range = { "content-range": `bytes ${first}-${end - 1}/${bytes.length}` };
  return new Response(bytes.subarray(first, end), { status: 206, headers: { ...headers, ...range } });
}
