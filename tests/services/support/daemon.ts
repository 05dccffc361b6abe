/**
 * A server that a test starts on loopback, and that ends with the test.
 *
 * @module
 */
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { atExit } from "../../../runtime/shutdown.ts";

const START_MS = 120_000;
const KEPT_LOG = 8_000;

/** Different ports that are free now. */
export function freePorts(count: number): number[] {
  using stack = new DisposableStack();
  return Array.from({ length: count }, () => stack.use(Deno.listen({ hostname: "127.0.0.1", port: 0 })).addr.port);
}

/** Disposing of it kills it outright: its data is a test's, and some servers outlive a polite signal. */
export class Daemon implements AsyncDisposable {
  readonly #child: Deno.ChildProcess;
  readonly #ended: Promise<unknown>;
  readonly #atExit = atExit(() => this.#kill());
  #isRunning = true;
  #log = "";

  constructor([program, ...args]: string[], options: Deno.CommandOptions = {}) {
    const command = new Deno.Command(program, { args, stdin: "null", stdout: "piped", stderr: "piped", ...options });
    this.#child = command.spawn();
    const logs = [this.#child.stdout, this.#child.stderr].map(async (stream) => {
      for await (const text of stream.pipeThrough(new TextDecoderStream())) {
        this.#log = (this.#log + text).slice(-KEPT_LOG);
      }
    });
    this.#ended = Promise.all([this.#child.status.then(() => this.#isRunning = false), ...logs]);
  }

  /** Waits until `url` answers with a text that `isReady` accepts, and fails with the server's log if it never does. */
  async answers(url: string, isReady: (text: string) => boolean = () => true): Promise<void> {
    await this.#until(async () => isReady(await (await fetch(url)).text()));
  }

  /** Waits until `port` takes a connection. */
  async listens(port: number): Promise<void> {
    await this.#until(async () => ((await Deno.connect({ hostname: "127.0.0.1", port })).close(), true));
  }

  async #until(ask: () => Promise<boolean>): Promise<void> {
    for (const deadline = Date.now() + START_MS; !await ask().catch(() => false); await sleep(200)) {
      assert.ok(this.#isRunning && Date.now() < deadline, `The server did not start:\n${this.#log}`);
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#kill();
    this.#atExit[Symbol.dispose]();
    await this.#ended;
  }

  #kill(): void {
    if (this.#isRunning) this.#child.kill("SIGKILL");
  }
}
