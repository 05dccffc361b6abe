import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import config from "../deno.json" with { type: "json" };
import { VERSION } from "../operators/version.ts";
import { ROOT } from "./support/sandbox.ts";

/** From the top down. */
const ROOMS = ["operators", "runtime", "storage"];

const modules = ROOMS.flatMap((room) =>
  readdirSync(new URL(room, ROOT), { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".ts")).map((name) => `${room}/${name}`)
);

/** The project's modules that one of them names, in statements that match `pattern`. */
function importsOf(module: string, pattern: RegExp): string[] {
  const url = new URL(module, ROOT);
  const source = Deno.readTextFileSync(url).replace(/\/\*\*.*?\*\//gs, "");
  return Array.from(source.matchAll(pattern), ([, path]) => new URL(path, url).href.slice(ROOT.href.length));
}

Deno.test("imports point down only", () => {
  const level = (module: string) => ROOMS.indexOf(module.split("/")[0]);
  const edges = modules.flatMap((from) =>
    importsOf(from, /\b(?:from |import[ (]\s*)"(\.[^"]+)"/g).map((to) => [from, to])
  );
  assert.ok(edges.length > modules.length);
  assert.deepEqual(edges.filter(([from, to]) => level(to) < level(from)), []);
});

Deno.test("no module needs itself in order to load", () => {
  const cleared = new Set<string>();
  function visit(module: string, path: string[]): void {
    assert.ok(!path.includes(module), `A cycle: ${[...path.slice(path.indexOf(module)), module].join(" → ")}`);
    if (cleared.has(module)) return;
    const loaded = importsOf(module, /^(?:import|export) (?!type )(?:[^;"]*? from )?"(\.[^"]+)"/gm);
    for (const next of loaded) visit(next, [...path, module]);
    cleared.add(module);
  }
  for (const module of modules) visit(module, []);
});

Deno.test("VERSION is the version in deno.json", () => {
  assert.equal(VERSION, config.version);
});
