/**
 * A Context that reads files which a test puts in a folder.
 *
 * @module
 */
import { dirname } from "node:path";
import { Context, type ContextOptions } from "../../../../mod.ts";
import { Sandbox } from "../../../support/sandbox.ts";

type Content = string | Uint8Array;

/** A Context, a folder, and the warnings of the one about files in the other. */
export function reader(options?: ContextOptions) {
  const ctx = new Context({ workers: 2, ...options });
  const sandbox = new Sandbox();
  const notices: string[] = [];
  ctx.setLogLevel("OFF");
  ctx.listen((event) => event.type === "warning" && notices.push(event.message));
  let files = 0;
  const putAt = (name: string, content: Content) => {
    const path = `${sandbox.path}/${name}`;
    Deno.mkdirSync(dirname(path), { recursive: true });
    Deno.writeFileSync(path, typeof content === "string" ? new TextEncoder().encode(content) : content);
    return path;
  };
  const put = (content: Content, extension = "csv") => putAt(`${files++}.${extension}`, content);
  return {
    ctx,
    folder: sandbox.path,
    put,
    putAt,
    notices,
    rows: async (content: Content, options?: Record<string, string | number | boolean>) =>
      (await (await ctx.read.csv(put(content), options)).collect()).map(Object.values),
    async [Symbol.asyncDispose]() {
      await ctx.stop();
      await sandbox[Symbol.asyncDispose]();
    },
  };
}
