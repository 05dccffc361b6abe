/**
 * Asks Deno what some modules import, and where on this machine each module and package lies.
 *
 * @module
 */
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { stripVTControlCharacters } from "node:util";
import { MolinoError } from "../../storage/errors.ts";
import { exists } from "../../storage/files/io.ts";

export interface Dependency {
  /** As it is written. */
  readonly specifier: string;
  /** Absent if only types are imported. */
  readonly code?: { readonly specifier?: string };
}

export interface Module {
  readonly specifier: string;
  readonly kind?: string;
  readonly local?: string;
  readonly mediaType?: string;
  readonly dependencies?: readonly Dependency[];
  readonly npmPackage?: string;
}

export interface Package {
  readonly name: string;
  readonly version: string;
  readonly dependencies: readonly string[];
  readonly localPath?: string;
}

export interface ModuleGraph {
  /** The module that a URL leads to. */
  find(url: string | undefined): Module | undefined;
  readonly packages: Readonly<Record<string, Package>>;
}

/** The graph from `roots`, under the settings of the main module. `folder` takes its scratch files. */
export async function moduleGraph(roots: readonly string[], folder: string): Promise<ModuleGraph> {
  const root = join(folder, "roots.js");
  Deno.writeTextFileSync(root, roots.map((url) => `import ${JSON.stringify(url)};\n`).join(""));
  const args = ["info", "--json", "--allow-import", ...projectFlags(folder), root];
  const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), { args, stdin: "null" }).output();
  const text = new TextDecoder().decode(success ? stdout : stderr);
  if (!success) {
    const reason = stripVTControlCharacters(text).match(/^error: (.*)/m)?.[1];
    throw new MolinoError(`Cannot list the modules to ship to executors: ${reason}. Check them with deno info`);
  }
  const { modules, redirects, npmPackages = {} } = JSON.parse(text);
  const byUrl = new Map((modules as Module[]).map((module) => [module.specifier, module]));
  const find = (url = ""): Module | undefined => byUrl.get(url) ?? (redirects[url] && find(redirects[url]));
  return { find, packages: npmPackages };
}

/** The project's import map and versions count, and its lock file must not change, so Deno gets a copy of that. */
function projectFlags(scratch: string): string[] {
  let folder = Deno.mainModule?.startsWith("file:") ? dirname(fileURLToPath(Deno.mainModule)) : Deno.cwd();
  for (; folder !== dirname(folder); folder = dirname(folder)) {
    const config = ["deno.json", "deno.jsonc"].map((name) => join(folder, name)).find(exists);
    if (!config) continue;
    const [lock, copy] = [folder, scratch].map((parent) => join(parent, "deno.lock"));
    if (exists(lock)) Deno.copyFileSync(lock, copy);
    return ["--config", config, "--node-modules-dir=none", "--lock", copy, "--frozen=false"];
  }
  return ["--no-config", "--no-lock"];
}
