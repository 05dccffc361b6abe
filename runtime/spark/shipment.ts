/**
 * Sends executors the files that tasks need, each once: modules, npm packages, added files and Hadoop's settings.
 *
 * Invariant: a shipped module imports only what was shipped, so an executor needs no network and no import map.
 *
 * @module
 */
import { readdirSync } from "node:fs";
import { join, posix } from "node:path";
import { exists } from "../../storage/files/io.ts";
import { environment } from "../../storage/stores/settings.ts";
import { EXECUTOR_URL } from "./executor.ts";
import { encodeFields, type Field } from "./link.ts";
import { type Module, type ModuleGraph, moduleGraph, type Package } from "./module_graph.ts";
import { HADOOP_FOLDER, SHIPPED } from "./protocol.ts";

const MOLINO = new URL("../../", import.meta.url).href;
const OUR_ROOMS = /^molino:(operators|runtime|storage)\//;
/** Packages that Molino uses on the driver alone. */
const DRIVER_ONLY = /^npm:\/?(vega|vega-lite|@dagrejs\/dagre|apache-arrow|acorn)@/;
/** An executor's npm cache. Sidecar.java names the same registry, which does not exist. */
const NPM_FOLDER = "deno/npm/packages.invalid";
/** A file of a package in Deno's cache, or in a `node_modules`: the package's folder, and the path from there. */
const PACKAGE_FILE = /^(file:.*\/(?:node_modules\/(?:@[^/]+\/)?[^/]+|npm\/[^/]+\/.+?\/\d+\.\d+\.\d+[^/]*))\/(.+)$/;
const IMPORT = /(\bfrom\s*|\bimport\s*\(?\s*)(["'`])([^"'`\n]+)\2/g;
const EXTENSIONS: Record<string, string> = { TypeScript: ".ts", JavaScript: ".js", TSX: ".tsx", JSX: ".jsx" };

export class Shipment {
  readonly #folder: string;
  readonly #onPack: (path: string) => void;
  /** For each URL that was asked for or reached, what an executor imports in its place. */
  readonly #urls = new Map<string, string>();
  readonly #origins = new Map<string, string>();
  readonly #packages = new Map<string, Package>();
  /** The size and time of each loose file when it was sent. */
  readonly #versions = new Map<string, string>();
  #pending: Field[] = [];
  #packs = 0;

  /** `folder` is the run's. `onPack` hands a file to Spark. */
  constructor(folder: string, onPack: (path: string) => void) {
    this.#folder = folder;
    this.#onPack = onPack;
  }

  /** What an executor imports for `url`, once that has been added. */
  urlOf(url: string): string | undefined {
    return this.#urls.get(url);
  }

  /** An executor's stack trace, with the driver's URLs. */
  retrace(stack: string): string {
    return stack.replace(new RegExp(`${SHIPPED}.*?(?=:\\d+:\\d+)`, "g"), (url) => this.#origins.get(url) ?? url);
  }

  /** Adds modules with all that they import. One call has to end before the next. */
  async add(urls: readonly string[]): Promise<void> {
    const isFirst = this.#urls.size === 0;
    const wanted = [...isFirst ? [EXECUTOR_URL] : [], ...urls];
    const graph = await moduleGraph(wanted.map((url) => packageFileAt(url)?.root ?? url), this.#folder);
    for (const url of wanted) {
      const file = packageFileAt(url);
      const shipped = this.#addModule(graph, file?.root ?? url);
      this.#urls.set(url, file ? `${SHIPPED}${NPM_FOLDER}/${file.path}` : shipped);
    }
    if (!isFirst) return;
    const executor = JSON.stringify(this.urlOf(EXECUTOR_URL)!.replace(SHIPPED, "./"));
    this.#put("main.js", `import { serve } from ${executor};\nawait serve();\n`);
  }

  /** Sends what was added since the last call, and the loose files that are new or have changed. */
  send(): void {
    this.#putFolder(join(this.#folder, "files"), "files");
    const hadoop = environment("HADOOP_CONF_DIR");
    if (hadoop) this.#putFolder(hadoop, HADOOP_FOLDER, (name) => /^(core|hdfs)-site\.xml$/.test(name));
    if (this.#pending.length === 0) return;
    const path = join(this.#folder, `molino-${this.#packs++}.pack`);
    Deno.writeFileSync(path, encodeFields(this.#pending));
    this.#pending = [];
    this.#onPack(path);
  }

  /** Gives the URL of the module on an executor. One that cannot be shipped keeps its own, and fails there if used. */
  #addModule(graph: ModuleGraph, url: string): string {
    const module = graph.find(url);
    if (module?.npmPackage) {
      this.#addPackage(graph, module.npmPackage);
      return module.specifier.replace("npm:/", "npm:");
    }
    if (!module?.local || !/^(file|https?):/.test(module.specifier)) return url;
    if (this.#urls.has(module.specifier)) return this.#urls.get(module.specifier)!;
    const path = pathOf(module);
    this.#urls.set(module.specifier, SHIPPED + path);
    this.#origins.set(SHIPPED + path, module.specifier);
    const isOurs = OUR_ROOMS.test(module.specifier.replace(MOLINO, "molino:"));
    const targets = new Map<string, string>();
    for (const { specifier, code: { specifier: target } = {} } of module.dependencies ?? []) {
      if (!target || isOurs && DRIVER_ONLY.test(target)) continue;
      const shipped = this.#addModule(graph, target);
      const relative = () => `./${posix.relative(posix.dirname(`/${path}`), shipped.replace(SHIPPED, "/"))}`;
      targets.set(specifier, shipped.startsWith(SHIPPED) ? relative() : shipped);
    }
    const isText = targets.size > 0 && module.mediaType !== "Wasm";
    const text = isText ? redirect(Deno.readTextFileSync(module.local), targets) : undefined;
    this.#put(
      decodeURIComponent(path),
      (isOurs && text ? deferImports(text) : text) ?? Deno.readFileSync(module.local),
    );
    return SHIPPED + path;
  }

  #addPackage(graph: ModuleGraph, id: string): void {
    const found = graph.packages[id];
    if (this.#packages.has(id) || !found) return;
    this.#packages.set(id, found);
    const { name, version, dependencies, localPath } = found;
    const isRun = (file: string) => !/\.(d\.[cm]?ts|map|md)$/.test(file);
    if (localPath) this.#putFolder(localPath, `${NPM_FOLDER}/${name}/${version}`, isRun);
    for (const dependency of dependencies) this.#addPackage(graph, dependency);
    const namesakes = [...this.#packages.values()].filter((other) => other.name === name);
    const versions = Object.fromEntries(namesakes.map((other) => [other.version, describe(other, graph)]));
    const listing = { name, versions, "dist-tags": { latest: version } };
    this.#put(`${NPM_FOLDER}/${name}/registry.json`, JSON.stringify(listing));
  }

  #putFolder(folder: string, target: string, isWanted: (name: string) => boolean = () => true): void {
    if (!exists(folder)) return;
    for (const name of readdirSync(folder, { recursive: true, encoding: "utf8" }).filter(isWanted)) {
      const [from, to] = [join(folder, name), `${target}/${name}`];
      const { isFile, size, ctime, mode } = Deno.statSync(from);
      const version = `${size}:${ctime?.getTime()}`;
      if (isFile && this.#versions.get(to) !== version) this.#put(to, Deno.readFileSync(from), (mode! & 0o100) > 0);
      this.#versions.set(to, version);
    }
  }

  #put(path: string, content: Field, isProgram = false): void {
    this.#pending.push(path, Number(isProgram), content);
  }
}

/** Where a module goes, as the path of a URL. Its neighbours stay its neighbours. */
function pathOf({ specifier, mediaType = "" }: Module): string {
  const { protocol, host, pathname, search } = new URL(specifier);
  if (protocol === "file:") return `file${pathname}`;
  // A server's path may also be a folder's, and it is the extension that will tell the language.
  const extension = EXTENSIONS[mediaType] ?? posix.extname(pathname);
  const suffix = search || !pathname.endsWith(extension)
    ? `~${new TextEncoder().encode(search).toHex()}${extension}`
    : "";
  return `${protocol.slice(0, -1)}/${host.replace(/\W/g, "_")}${pathname}${suffix}`;
}

/** The source with other specifiers, and its lines as they were. */
function redirect(source: string, targets: ReadonlyMap<string, string>): string {
  return source.replace(IMPORT, (text, before, _quote, specifier) => {
    return targets.has(specifier) ? before + JSON.stringify(targets.get(specifier)) : text;
  });
}

/** Deno parses at its start all that a literal in `import()` leads to, which is most of Molino. */
function deferImports(source: string): string {
  return source.replace(/(?<!typeof )\bimport\(("[^"\n]+")\)(?!\.[A-Z])/g, "import(String($1))");
}

/** If `url` is a file of an npm package: the package's specifier, and the file's path in an npm cache. */
function packageFileAt(url: string): { root: string; path: string } | undefined {
  const [, folder, file] = PACKAGE_FILE.exec(url) ?? [];
  if (!folder || url.startsWith(MOLINO)) return undefined;
  const { name, version } = JSON.parse(Deno.readTextFileSync(new URL(`${folder}/package.json`)));
  return { root: `npm:${name}@${version}`, path: `${name}/${version}/${file}` };
}

/** A version as a registry lists it, with exactly the dependencies that it has on the driver. */
function describe({ name, version, dependencies, localPath }: Package, { packages }: ModuleGraph): object {
  const manifest = localPath && exists(localPath) ? Deno.readTextFileSync(join(localPath, "package.json")) : "{}";
  const { os, cpu, dependencies: declared = {} } = JSON.parse(manifest);
  const pinned = dependencies.flatMap((id) => packages[id] ?? []).filter(({ localPath }) => exists(localPath ?? ""))
    .map((other) => [other.name, other.version]);
  const aliases = Object.entries(declared).filter(([, range]) => String(range).startsWith("npm:"));
  const dist = { tarball: `http://packages.invalid/${name}/${version}.tgz` };
  return { version, os, cpu, dist, dependencies: Object.fromEntries([...pinned, ...aliases]) };
}
