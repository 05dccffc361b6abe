/**
 * A proxy on loopback that answers 503, cuts connections and loses replies, at seeded random.
 *
 * @module
 */
import { once } from "node:events";
import http from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";

const FAULTS = ["busy", "reset", "lost", "cut"] as const;

/** `busy` and `reset` come before the server sees the request; `lost` drops its reply, and `cut` half of that. */
export type ProxyFault = typeof FAULTS[number];

/** It follows a redirect to another port with a port of its own, so that a DataNode is behind it too. */
export class FaultyProxy implements AsyncDisposable {
  /** `http://127.0.0.1:PORT` */
  origin = "";
  /** The faults so far. */
  readonly faults: ProxyFault[] = [];
  /** Chooses the fault for a request, ahead of chance. */
  force?: (request: http.IncomingMessage) => ProxyFault | undefined;
  readonly #servers: http.Server[] = [];
  readonly #origins = new Map<string, Promise<string>>();
  #rate = 0;
  #seed = 1605;

  /** A proxy for `upstream`, at which the share `rate` of the requests go wrong. */
  static async start(upstream: string, rate: number): Promise<FaultyProxy> {
    const proxy = new FaultyProxy();
    proxy.#rate = rate;
    proxy.origin = await proxy.#originFor(upstream);
    return proxy;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await Promise.all(this.#servers.map((server) => {
      const closed = once(server.close(), "close");
      server.closeAllConnections();
      return closed;
    }));
  }

  #originFor(upstream: string): Promise<string> {
    return this.#origins.getOrInsertComputed(upstream, async () => {
      const server = http.createServer((request, response) => {
        this.#relay(upstream, request, response).catch(() => response.destroy());
      });
      this.#servers.push(server);
      await once(server.listen(0, "127.0.0.1"), "listening");
      return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    });
  }

  async #relay(upstream: string, request: http.IncomingMessage, response: http.ServerResponse): Promise<unknown> {
    this.#seed = this.#seed * 48271 % 0x7fffffff;
    const fault = this.force?.(request) ?? FAULTS[Math.floor(FAULTS.length * this.#seed / 0x7fffffff / this.#rate)];
    if (fault) this.faults.push(fault);
    if (fault === "reset") return response.destroy();
    const sent = await buffer(request);
    if (fault === "busy") return response.writeHead(503).end();

    const { method, url: path, headers } = request;
    const [reply]: http.IncomingMessage[] = await once(
      http.request(upstream, { method, path, headers, agent: false }).on("error", () => {}).end(sent),
      "response",
    );
    const body = await buffer(reply);
    if (fault === "lost" || fault === "cut" && body.length === 0) return response.destroy();
    const next = URL.parse(reply.headers.location ?? "");
    if (next && reply.statusCode === 307) {
      reply.headers.location = await this.#originFor(next.origin) + next.pathname + next.search;
    }
    response.writeHead(reply.statusCode!, reply.headers);
    if (fault === "cut") response.write(body.subarray(0, body.length >> 1), () => response.destroy());
    else response.end(body);
  }
}
