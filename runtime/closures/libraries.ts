/**
 * Finds where a worker can get a value for itself: among the globals, or in a module that it imports again.
 *
 * Invariant: the main module is never offered, so the user's script does not run a second time.
 *
 * @module
 */
import { scriptSource, scriptUrls } from "./inspector.ts";
import type { Address } from "./portable.ts";
import { parse } from "./syntax.ts";

const GLOBALS = (
  "Object Function Array Number String Boolean Symbol BigInt Math JSON Date RegExp Map Set Promise Reflect Iterator " +
  "Error TypeError RangeError SyntaxError Uint8Array Int32Array Float32Array Float64Array Intl Temporal URL console " +
  "parseInt parseFloat isNaN isFinite encodeURI encodeURIComponent decodeURI decodeURIComponent"
).split(" ");

let globals: Map<unknown, string[]> | undefined;
const importsByScript = new Map<string, Promise<Map<string, Address>>>();

/** The path from `globalThis` to a built-in, such as `Math.abs`. */
export function globalPathOf(value: object | symbol): string[] | undefined {
  globals ??= indexGlobals();
  if (globals.has(value)) return globals.get(value);
  const name = typeof value === "function" && Object.getOwnPropertyDescriptor(value, "name")?.value;
  // What the user put on `globalThis` is not there in a worker; built-in functions are hidden or have no prototype.
  if (typeof name !== "string" || Reflect.get(globalThis, name) !== value) return undefined;
  return Object.getOwnPropertyDescriptor(globalThis, name)?.enumerable && !WEB_FUNCTIONS.has(name) ? undefined : [name];
}

const WEB_FUNCTIONS = new Set(["atob", "btoa", "fetch", "structuredClone", "setTimeout", "clearTimeout"]);

function indexGlobals(): Map<unknown, string[]> {
  const paths = new Map<unknown, string[]>([[globalThis, []], [Deno, ["Deno"]], [crypto, ["crypto"]]]);
  for (const name of GLOBALS) paths.set(Reflect.get(globalThis, name), [name]);
  const addMembers = (owner: object, path: string[]) => {
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(owner))) {
      const isReference = typeof value === "function" || typeof value === "symbol";
      if (isReference && !paths.has(value)) paths.set(value, [...path, name]);
      if (name === "prototype" && value) addMembers(value, [...path, name]);
    }
  };
  for (const name of GLOBALS) addMembers(Reflect.get(globalThis, name), [name]);
  return paths;
}

/** Where the module-level `name` of a script was imported from, if it was. */
export async function importOf(scriptId: string, name: string): Promise<Address | undefined> {
  return (await importsByScript.getOrInsertComputed(scriptId, readImports)).get(name);
}

async function readImports(scriptId: string): Promise<Map<string, Address>> {
  const imports = new Map<string, Address>();
  const base = (await scriptUrls()).get(scriptId);
  const program = await parse(await scriptSource(scriptId)).catch(() => undefined);
  for (const statement of program?.body ?? []) {
    // What is imported with a `type`, such as JSON, is data and travels as such.
    if (statement.type !== "ImportDeclaration" || statement.attributes.length > 0) continue;
    const url = resolveSpecifier(String(statement.source.value), base);
    if (!url || url === Deno.mainModule) continue;
    for (const specifier of statement.specifiers) {
      const path = specifier.type === "ImportSpecifier"
        ? [specifier.imported.type === "Identifier" ? specifier.imported.name : String(specifier.imported.value)]
        : specifier.type === "ImportDefaultSpecifier"
        ? ["default"]
        : [];
      imports.set(specifier.local.name, { url, path });
    }
  }
  return imports;
}

/** What `specifier` means in the module at `base`, in a form that means the same anywhere. */
export function resolveSpecifier(specifier: string, base: string | undefined): string | undefined {
  if (/^\.{0,2}\//.test(specifier)) return URL.parse(specifier, base)?.href;
  if (URL.canParse(specifier)) return specifier;
  try {
    return import.meta.resolve(specifier);
  } catch {
    return undefined;
  }
}

/** Whether the module at `url` is Deno's own or a package's. */
export function isLibrary(url: string): boolean {
  return /^(ext|node|npm|jsr):|\/node_modules\/|\/npm\/[^/]+\/.+\/\d+\.\d+\.\d+[^/]*\//.test(url);
}

/** The functions that the module at `url` exports, also as members of an exported object. */
export async function exportsOf(url: string): Promise<Map<object, Address>> {
  const found = new Map<object, Address>();
  const add = (owner: object, path: string[]) => {
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(owner))) {
      if (typeof value === "function" && !found.has(value)) found.set(value, { url, path: [...path, name] });
    }
  };
  const namespace = await import(url).catch(() => ({}));
  add(namespace, []);
  if (Object(namespace.default) === namespace.default) add(namespace.default, ["default"]);
  return found;
}

/** Where a library exports a function of its script `scriptId`, if that is a library's. */
export async function libraryExportOf(fn: object, scriptId: string | undefined): Promise<Address | undefined> {
  const urls = await scriptUrls();
  const url = scriptId === undefined ? "ext:native" : urls.get(scriptId);
  if (!url || !isLibrary(url)) return undefined;
  const isBuiltIn = /^(ext|node):/.test(url);
  const candidates = isBuiltIn ? [...urls.values()].filter((other) => /^node:[a-z][\w/]*$/.test(other)) : [url];
  for (const candidate of candidates) {
    const address = (await exportsOf(candidate)).get(fn);
    if (address) return address;
  }
}
