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
import type { Node } from "../closures/bundle.ts";
import { EXECUTOR_URL } from "./executor.ts";
import { encodeFields, type Field } from "./link.ts";
import { type Module, ModuleGraph, MOLINO } from "./module_graph.ts";
import { isPresent, listingOf, packageHolding, type Packages } from "./packages.ts";
import { HADOOP_FOLDER, SHIPPED } from "./protocol.ts";

const OUR_ROOMS = /^molino:(operators|runtime|storage)\//;
/** Packages that Molino uses on the driver alone. */
const DRIVER_ONLY = /^npm:\/?(vega|vega-lite|@dagrejs\/dagre|apache-arrow|acorn)@/;
/** An executor's npm cache. Sidecar.java names the same registry, which does not exist. */
const NPM_FOLDER = "deno/npm/packages.invalid";
const BETWEEN = "between/";
/** In a captured function, `import` goes by its hidden name. */
const IMPORT = /(\bfrom\s*|\$impor\(\s*|\bimport\s*\(?\s*)(["'`])([^"'`\n]+)\2/g;
const EXTENSIONS: Record<string, string> = { TypeScript: ".ts", JavaScript: ".js", TSX: ".tsx", JSX: ".jsx" };

export class Shipment {
  readonly #folder: string;
  readonly #onPack: (path: string) => void;
  /** For each URL that was asked for or reached, what an executor imports in its place. */
  readonly #urls = new Map<string, string>();
  readonly #origins = new Map<string, string>();
  /** For each module, what its specifiers become. */
  readonly #targets = new Map<string, Map<string, string>>();
  readonly #packages: Packages = {};
  /** The size and time of each loose file when it was sent. */
  readonly #versions = new Map<string, string>();
  #pending: Field[] = [];
  #packs = 0;

  /** `folder` is the run's. `onPack` hands a file to Spark. */
  constructor(folder: string, onPack: (path: string) => void) {
    this.#folder = folder;
    this.#onPack = onPack;
  }

  /** The URL that a node of a bundle depends on, if that has yet to be added. */
  lacks(node: Node): string | undefined {
    const url = node.kind === "import" ? node.address.url : node.kind === "function" ? node.url : undefined;
    return url && this.#urls.has(url) ? undefined : url;
  }

  /** A node as an executor needs it, once its URL has been added. */
  translate(node: Node): Node {
    if (node.kind === "function" && node.url) {
      const source = redirect(node.source, this.#targets.get(node.url) ?? new Map());
      return { ...node, source, url: this.#urls.get(node.url) };
    }
    if (node.kind !== "import") return node;
    const [url, { path }] = [this.#urls.get(node.address.url)!, node.address];
    return { ...node, address: { url, path: url.startsWith(SHIPPED + BETWEEN) ? ["all", ...path] : path } };
  }

  /** An executor's stack trace, with the driver's URLs. */
  retrace(stack: string): string {
    return stack.replace(new RegExp(`${SHIPPED}.*?(?=:\\d+:\\d+)`, "g"), (url) => this.#origins.get(url) ?? url);
  }

  /** Adds modules with all that they import. One call has to end before the next. */
  async add(urls: readonly string[]): Promise<void> {
    const isFirst = this.#urls.size === 0;
    const wanted = [...isFirst ? [EXECUTOR_URL] : [], ...urls];
    const graph = await ModuleGraph.from(wanted, this.#folder);
    for (const url of wanted) this.#urls.set(url, this.#addPackageFile(graph, url) ?? this.#addModule(graph, url));
    if (!isFirst) return;
    const executor = JSON.stringify(this.#urls.get(EXECUTOR_URL)!.replace(SHIPPED, "./"));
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
    const targets = this.#targets.getOrInsert(module.specifier, new Map());
    for (const { specifier, code: { specifier: target } = {} } of module.dependencies ?? []) {
      if (!target || isOurs && DRIVER_ONLY.test(target)) continue;
      const shipped = this.#addModule(graph, target);
      const relative = () => `./${posix.relative(posix.dirname(`/${path}`), shipped.replace(SHIPPED, "/"))}`;
      targets.set(specifier, shipped.startsWith(SHIPPED) ? relative() : shipped);
    }
    const isText = isOurs || targets.size > 0 && module.mediaType !== "Wasm";
    const text = isText ? redirect(Deno.readTextFileSync(module.local), targets) : undefined;
    this.#put(decodeURIComponent(path), isOurs ? lighten(text!) : text ?? Deno.readFileSync(module.local));
    return SHIPPED + path;
  }

  /** Deno finds a package's own imports only once the package has been named, so a module in between does that. */
  #addPackageFile(graph: ModuleGraph, url: string): string | undefined {
    const holder = url.startsWith(MOLINO) ? undefined : packageHolding(url);
    if (!holder) return undefined;
    const [named, path] = [this.#addModule(graph, `npm:${holder.id}`), `${BETWEEN}${this.#urls.size}.js`];
    const file = `../${NPM_FOLDER}/${holder.id.replace(/@(?=[^@]+$)/, "/")}/${holder.path}`;
    const [first, second] = [named, file].map((url) => `await import(String(${JSON.stringify(url)}))`);
    this.#put(path, `${first}.catch(() => {});\nexport const all = ${second};\n`);
    return SHIPPED + path;
  }

  #addPackage(graph: ModuleGraph, id: string): void {
    const found = graph.packages[id];
    if (id in this.#packages || !isPresent(found)) return;
    const { name, version, dependencies, localPath } = this.#packages[id] = found;
    const isRun = (file: string) => !/^node_modules\/|\.(d\.[cm]?ts|map|md)$/.test(file);
    this.#putFolder(localPath, `${NPM_FOLDER}/${name}/${version}`, isRun);
    for (const dependency of dependencies) this.#addPackage(graph, dependency);
    const namesakes = Object.values(this.#packages).filter((other) => other.name === name);
    const versions = Object.fromEntries(namesakes.map((other) => [other.version, listingOf(other, this.#packages)]));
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

/**
 * One of Molino's own modules for an executor. Deno would parse at its start all that a literal in `import()` leads to,
 * and a source map would make its frames look like the user's.
 */
function lighten(source: string): string {
  return source.replace(/(?<!typeof )\bimport\(("[^"\n]+")\)(?!\.[A-Z])/g, "import(String($1))")
    .replace(/^\/\/# sourceMappingURL=.*/m, "");
}
