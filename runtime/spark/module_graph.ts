/**
 * Asks Deno what some modules import, and where on this machine each module and package lies.
 *
 * @module
 */
import { dirname, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { stripVTControlCharacters } from "node:util";
import { MolinoError } from "../../storage/errors.ts";
import { exists } from "../../storage/files/io.ts";
import { resolveSpecifier } from "../closures/libraries.ts";
import { addInstalled, findInstalled, packageHolding, type Packages } from "./packages.ts";

/** Molino's folder. */
export const MOLINO = new URL("../../", import.meta.url).href;
const BARE = /^((?:@[^/]+\/)?[^./][^/:]*)(\/.*)?$/;

/** As `deno info` describes one. */
export interface Module {
  readonly specifier: string;
  readonly local?: string;
  readonly mediaType?: string;
  /** Each specifier as it is written and, unless only types are imported, the URL that it means. */
  readonly dependencies?: readonly { readonly specifier: string; readonly code?: { specifier?: string } }[];
  readonly npmPackage?: string;
}

export class ModuleGraph {
  readonly packages: Packages = {};
  readonly #modules = new Map<string, Module>();
  readonly #redirects = new Map<string, string>();

  /** The graph from `roots`, under the settings of the main module. `folder` takes its scratch files. */
  static async from(roots: readonly string[], folder: string): Promise<ModuleGraph> {
    const graph = new ModuleGraph();
    const asked = new Set<string>();
    for (let urls = roots.map((url) => graph.#rootFor(url)); urls.length > 0;) {
      for (const url of urls) asked.add(url);
      const found = await graph.#explore(urls.filter((url) => !graph.find(url)), folder);
      urls = found.flatMap((module) => graph.#resolveRest(module)).filter((url) => !asked.has(url) && !graph.find(url));
    }
    return graph;
  }

  /** The module that a URL leads to. */
  find(url: string): Module | undefined {
    return this.#modules.get(url) ?? (this.#redirects.has(url) ? this.find(this.#redirects.get(url)!) : undefined);
  }

  /** A file of a package comes with all of that package. */
  #rootFor(url: string): string {
    const holder = url.startsWith(MOLINO) ? undefined : packageHolding(url);
    if (!holder) return url;
    return url.includes("/node_modules/") ? this.#installed(holder.folder, "") : `npm:${holder.id}`;
  }

  #installed(folder: string, subpath: string): string {
    const npmPackage = addInstalled(folder, this.packages);
    const specifier = `npm:${npmPackage}${subpath}`;
    this.#modules.set(specifier, { specifier, npmPackage });
    return specifier;
  }

  /** Resolves what only this process can, by a `node_modules` or its import map, and gives those URLs. */
  #resolveRest({ specifier: url, dependencies = [] }: Module): string[] {
    return dependencies.flatMap(({ specifier, code }) => {
      if (!code || code.specifier) return [];
      const [, name, subpath = ""] = BARE.exec(specifier) ?? [];
      const folder = name && url.startsWith("file:") && findInstalled(name, dirname(fileURLToPath(url)));
      const isPackage = folder && `${pathToFileURL(folder)}/` !== MOLINO;
      const target = isPackage ? this.#installed(folder, subpath) : resolveSpecifier(specifier, url);
      const root = target && this.#rootFor(target);
      return (code.specifier = root === target ? target : root + subpath) ?? [];
    });
  }

  async #explore(roots: readonly string[], folder: string): Promise<Module[]> {
    const root = join(folder, "roots.js");
    Deno.writeTextFileSync(root, roots.map((url) => `import ${JSON.stringify(url)};\n`).join(""));
    const args = ["info", "--json", "--allow-import", ...projectFlags(folder), root];
    const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), { args, stdin: "null" }).output();
    const text = new TextDecoder().decode(success ? stdout : stderr);
    if (!success) {
      const reason = stripVTControlCharacters(text).match(/^error: (.*)/m)?.[1];
      throw new MolinoError(`Cannot list the modules to ship to executors: ${reason}. Check them with deno info`);
    }
    const { modules, redirects, npmPackages } = JSON.parse(text);
    for (const module of modules) this.#modules.set(module.specifier, module);
    for (const [from, to] of Object.entries<string>(redirects)) this.#redirects.set(from, to);
    Object.assign(this.packages, npmPackages);
    return modules;
  }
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
