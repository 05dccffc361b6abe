/**
 * The pages of the manual, and their code as modules that run.
 *
 * A page is one module, with the page's line numbers. Each block sees the names of the blocks above it, and may declare
 * them again. All see `ctx`, `F` and every export of `mod.ts`, so a block needs imports only for its reader. A default
 * export is called as the command line would, with `measurements.txt`. A block marked `ts ignore` is left out.
 *
 * @module
 */
import { existsSync, readdirSync } from "node:fs";
import * as molino from "../../mod.ts";
import { MOD, ROOT } from "./sandbox.ts";

/** Paths from the project's folder. */
export const PAGES: string[] = ["README.md", ...readdirSync(new URL("docs", ROOT)).map((name) => `docs/${name}`)]
  .filter((path) => path.endsWith(".md") && existsSync(new URL(path, ROOT)));

const BLOCK = /^```(.*)\n([^]*?)^```$/gm;
const IMPORT = /^import ([^;]+?) from "(.+)";/gm;

/** The text of a page, less its blocks of code. */
export function proseOf(page: URL): string {
  return Deno.readTextFileSync(page).replace(BLOCK, "");
}

/** The code of a page, if it has any. `context` is the URL of a module that exports `ctx`. */
export function moduleOf(page: URL, context: string): string | undefined {
  const text = Deno.readTextFileSync(page);
  const blocks = [...text.matchAll(BLOCK)].filter(([, language]) => language === "ts");
  if (blocks.length === 0) return;

  // Imports go to the top, one for each name, since a module can have a name only once.
  const imports = new Map<string, string>();
  function hoist(clause: string, from: string): void {
    const source = JSON.stringify(/(^|\/)mod\.ts$|^@molino\/molino$/.test(from) ? MOD : from);
    const names = clause.match(/\{([^]*)\}/)?.[1].split(",").map((name) => name.trim()).filter(Boolean);
    for (const name of names ?? [clause]) {
      imports.getOrInsert(name.split(" ").at(-1)!, `import ${names ? `{ ${name} }` : name} from ${source};`);
    }
  }
  hoist("{ ctx }", context);
  hoist(`{ functions as F, ${Object.keys(molino)} }`, "mod.ts");

  let [code, end] = ["", 0];
  for (const { 0: whole, 2: block, index } of blocks) {
    const body = block.replace(IMPORT, (statement, clause, from) => (hoist(clause, from), blank(statement)))
      .replace(/^export default /m, "const pipeline: DefaultExport = ");
    const call = /^export default /m.test(block) ? `;await pipeline(ctx, ["measurements.txt"]);` : "";
    code += `${blank(text.slice(end, index))};{\n${body}${call}`;
    end = index + whole.length;
  }
  const pipeline = "type DefaultExport = (ctx: Context, args: string[]) => unknown;";
  return `${[...imports.values()].join("")}${pipeline}${code}${"}".repeat(blocks.length)}\n`;
}

/** Only the line ends of a text. */
function blank(text: string): string {
  return text.replace(/.+/g, "");
}
