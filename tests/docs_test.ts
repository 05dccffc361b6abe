import assert from "node:assert/strict";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { moduleOf, PAGES, proseOf } from "./support/manual.ts";
import { MOD, ROOT, Sandbox } from "./support/sandbox.ts";

const BOOK = "In a village of La Mancha\n\nthere lived a gentleman\n";

/** What the code of each page finds in its folder. */
const FILES: Record<string, string> = {
  "book.txt": BOOK,
  "book.txt.gz": BOOK,
  "books/first.txt": BOOK,
  "measurements.txt": "Vigo;2.5\nSoria;-1.0\nVigo;4.0\n",
  "sales.csv": "region,item,units\nnorth,flour,3\nnorth,bran,5\nsouth,flour,0\n",
  "orders.csv": "customer,day,total\nAna,2024-03-01,7.25\nBerto,2023-12-31,71.3\n",
  "logs/first.jsonl.gz": `{"year":2023,"page":"/"}\n{"year":2024,"page":"/mills"}\n`,
};

Deno.test("the code of the manual", async (t) => {
  await using box = new Sandbox();
  const context = box.write("context.ts", `import { Context } from "${MOD}"; export const ctx = new Context();`);
  const modules = PAGES.flatMap((page) => {
    const code = moduleOf(new URL(page, ROOT), pathToFileURL(context).href);
    return code ? [box.write(`${page}/page.ts`, code)] : [];
  });
  assert.ok(modules.length > 10);
  for (const [name, text] of Object.entries(FILES)) {
    for (const path of modules.map((module) => `${dirname(module)}/${name}`)) {
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, name.endsWith(".gz") ? gzipSync(text) : text);
    }
  }

  await t.step("runs", async () => {
    const runner = `for (const url of Deno.args) {
      Deno.chdir(new URL(".", url));
      await import(url).catch((error) => (console.error(url, error), Deno.exitCode = 1));
    }`;
    const urls = modules.map((module) => pathToFileURL(module).href);
    await box.output(Deno.execPath(), "run", "-A", box.write("run.ts", runner), ...urls);
  });

  await t.step("has the right types", async () => {
    await box.output(Deno.execPath(), "check", "-q", ...modules);
  });
});

/** As GitHub makes them from the headings. */
function anchorsOf(page: URL): string[] {
  const headings = Array.from(proseOf(page).matchAll(/^#+ (.+)/gm), ([, heading]) => heading);
  return headings.map((heading) => `#${heading.toLowerCase().replace(/[^\p{L}\d _-]/gu, "").replaceAll(" ", "-")}`);
}

Deno.test("the manual's links lead to files and headings that exist", () => {
  const links = PAGES.flatMap((page) => {
    const prose = proseOf(new URL(page, ROOT)).replace(/(`+)[^`].*?\1/g, "");
    return Array.from(prose.matchAll(/\]\(([^)\s]+)\)/g), ([, link]) => ({ page, link }));
  });
  assert.ok(links.length > PAGES.length);
  const broken = links.filter(({ page, link }) => {
    const target = new URL(link, new URL(page, ROOT));
    if (target.protocol !== "file:") return false;
    return !existsSync(target) || target.hash !== "" && !anchorsOf(target).includes(decodeURIComponent(target.hash));
  });
  assert.deepEqual(broken, []);
});
