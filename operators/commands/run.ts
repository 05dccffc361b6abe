/**
 * The main command: it runs a pipeline module's default export in a Context.
 *
 * @module
 */
import { pathToFileURL } from "node:url";
import { explainIoError, messageOf, UsageError } from "../../storage/errors.ts";
import { openEarly } from "../session/open_session.ts";
import { type CommandLine, contextOptions } from "./options.ts";

export async function run({ options, rest: [module, ...args] }: CommandLine): Promise<void> {
  const url = moduleUrl(module);
  const chosen = openEarly(contextOptions(options));
  await using ctx = new (await import("../api/context.ts")).Context(chosen);
  const { default: pipeline } = await import(url).catch((error) => {
    const isOwn = error?.code === "ERR_MODULE_NOT_FOUND" && messageOf(error).includes(`not found "${url}"`);
    throw isOwn ? new UsageError(`Cannot run "${module}": there is no such module. Check the URL`) : error;
  });
  if (typeof pipeline !== "function") {
    throw new UsageError(
      `Cannot run "${module}": its default export is not a function. Write export default async function (ctx, args) {…}`,
    );
  }
  await pipeline(ctx, args);
}

/** The URL of a pipeline module that was named by a URL, or by the path of a file that exists. */
export function moduleUrl(module: string | undefined): string {
  if (module === undefined) throw new UsageError("Cannot run without a pipeline module: name one, or see --help");
  if (/^(https?|file):/.test(module)) return module;
  try {
    if (Deno.statSync(module).isFile) return pathToFileURL(module).href;
  } catch (error) {
    throw new UsageError(messageOf(explainIoError(error, `run "${module}"`)));
  }
  throw new UsageError(`Cannot run "${module}": it is a folder. Name the module in it`);
}
