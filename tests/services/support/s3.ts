/**
 * A real S3 server that checks signatures: the Versity gateway, over a temporary folder.
 *
 * @module
 */
import { Sandbox } from "../../support/sandbox.ts";
import { Daemon, freePorts } from "./daemon.ts";
import { installGoProgram } from "./install.ts";

/** The only keys that the server accepts. */
export const KEYS = { accessKeyId: "molino-test-id", secretAccessKey: "molino-test-secret" };

/** A running server. Disposing of it stops it and removes its data. */
export interface S3Server extends AsyncDisposable {
  /** `http://127.0.0.1:PORT` */
  readonly endpoint: string;
}

/** Starts a server with no buckets. */
export async function startS3(): Promise<S3Server> {
  const program = await installGoProgram("github.com/versity/versitygw/cmd/versitygw", "1.8.0");
  await using stack = new AsyncDisposableStack();
  const box = stack.use(new Sandbox());
  const address = `127.0.0.1:${freePorts(1)[0]}`;
  const options = ["--access", KEYS.accessKeyId, "--secret", KEYS.secretAccessKey, "--port", address, "--quiet"];
  await stack.use(new Daemon([program, ...options, "posix", box.path])).answers(`http://${address}`);
  const running = stack.move();
  return { endpoint: `http://${address}`, [Symbol.asyncDispose]: () => running.disposeAsync() };
}
