/**
 * Builds each `name.as` of the project into `name_wasm.ts`. Run it by `deno task kernel [part of a path]`.
 *
 * A kernel with a line `// Heap slot: N` works in the thread's heap, keeps its static data in that slot, and may use
 * what `prelude.as` defines. Any other has a memory of its own. A line `// Includes: path` puts that file, which is no
 * kernel by itself, before it.
 *
 * @module
 */
import { globSync } from "node:fs";
import { basename } from "node:path";
import asc from "npm:assemblyscript@0.28.20/asc";
import { SLOT_BYTES, SLOTS } from "./heap.ts";

const PRELUDE = "storage/kernels/prelude.as";
const OPTIONS = { optimizeLevel: 3, runtime: "stub", noAssert: true, enable: ["simd"] };

const prelude = await Deno.readTextFile(PRELUDE);
const owners = new Map<number, string>();

function optionsForSlot(slot: number, path: string): object {
  const owner = owners.getOrInsert(slot, path);
  if (owner !== path) throw new Error(`Cannot give the heap slot ${slot} to ${path}: ${owner} has it. Take another`);
  if (slot < 1 || slot >= SLOTS) {
    throw new Error(`Cannot give the heap slot ${slot} to ${path}: take 1 to ${SLOTS - 1}`);
  }
  return { importMemory: true, memoryBase: slot * SLOT_BYTES, lowMemoryLimit: (slot + 1) * SLOT_BYTES };
}

const paths = globSync("{storage,operators}/**/*.as").sort();
const sources = new Map(paths.map((path) => [path, Deno.readTextFileSync(path)]));
const includedBy = (source: string) => Array.from(source.matchAll(/^\/\/ Includes: (.+)/gm), ([, path]) => path);
const included = new Set([PRELUDE, ...sources.values().flatMap(includedBy)]);

for (const [path, own] of sources) {
  if (included.has(path)) continue;
  const source = includedBy(own).map((path) => sources.get(path)).join("") + own;
  const [, slot] = /^\/\/ Heap slot: (\d+)/m.exec(source) ?? [];
  const options = slot ? { ...OPTIONS, ...optionsForSlot(Number(slot), path) } : OPTIONS;
  if (!path.includes(Deno.args[0] ?? "")) continue;
  const { error, stderr, binary } = await asc.compileString(slot ? prelude + source : source, options);
  if (error || !binary) throw new Error(`Cannot build ${path}: ${stderr}`);
  const header = `// Built from ${basename(path)} by \`deno task kernel\`. Do not edit it.`;
  const module = `${header}\nexport const KERNEL_WASM: string =\n  "${binary.toBase64()}";\n`;
  await Deno.writeTextFile(path.replace(/\.as$/, "_wasm.ts"), module);
}
