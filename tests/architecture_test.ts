import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import config from "../deno.json" with { type: "json" };
import { VERSION } from "../operators/session/version.ts";
import { ROOT } from "./support/sandbox.ts";

/** From the top down. A folder may import from itself, and from the layers below its own. */
const LAYERS = [
  ["operators/commands"],
  ["operators/ml", "operators/graph"],
  ["operators/api"],
  ["operators/mapreduce"],
  ["operators/planner"],
  ["operators/datasources"],
  ["operators/physical_plan"],
  ["operators/optimizer"],
  ["operators/logical_plan"],
  ["operators/expressions"],
  ["operators/sql_parser"],
  ["operators/rdd"],
  ["operators/session"],
  ["runtime"],
  ["storage"],
];

/** Every import: of values, of types, and lazy. */
const ANY_IMPORT = /\b(?:from |import[ (]\s*)"(\.[^"]+)"/g;
const EAGER_IMPORT = /^(?:import|export) (?!type )(?:[^;"]*? from )?"(\.[^"]+)"/gm;

const modules = ["operators", "runtime", "storage"].flatMap((folder) =>
  readdirSync(new URL(folder, ROOT), { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".ts")).map((name) => `${folder}/${name}`)
);

/** The project's modules that one of them names, in statements that match `pattern`. */
function importsOf(module: string, pattern: RegExp): string[] {
  const url = new URL(module, ROOT);
  const source = Deno.readTextFileSync(url).replace(/\/\*\*.*?\*\//gs, "");
  return Array.from(source.matchAll(pattern), ([, path]) => new URL(path, url).href.slice(ROOT.href.length));
}

const folderOf = (module: string) => LAYERS.flat().find((folder) => module.startsWith(`${folder}/`));
const layerOf = (module: string) => LAYERS.findIndex((layer) => layer.includes(folderOf(module)!));

Deno.test("every module is in a folder of the layout", () => {
  assert.deepEqual(modules.filter((module) => !folderOf(module)), []);
});

Deno.test("imports point down only, type-only and lazy ones too", () => {
  const edges = modules.flatMap((from) => importsOf(from, ANY_IMPORT).map((to) => [from, to]));
  assert.ok(edges.length > modules.length);
  const upward = edges.filter(([from, to]) => folderOf(from) !== folderOf(to) && layerOf(to) <= layerOf(from));
  assert.deepEqual(upward.map((edge) => edge.join(" → ")), []);
});

Deno.test("no module needs itself in order to load", () => {
  const cleared = new Set<string>();
  function visit(module: string, path: string[]): void {
    assert.ok(!path.includes(module), `A cycle: ${[...path.slice(path.indexOf(module)), module].join(" → ")}`);
    if (cleared.has(module)) return;
    for (const next of importsOf(module, EAGER_IMPORT)) visit(next, [...path, module]);
    cleared.add(module);
  }
  for (const module of modules) visit(module, []);
});

Deno.test("VERSION is the version in deno.json", () => {
  assert.equal(VERSION, config.version);
});
