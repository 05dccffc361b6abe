import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { ROOT, Sandbox } from "./support/sandbox.ts";

const pathOf = (name: string) => fileURLToPath(new URL(`examples/${name}`, ROOT));

Deno.test("every example runs with no argument", async (t) => {
  const names = Array.from(Deno.readDirSync(pathOf("")), ({ name }) => name).filter((name) => name.endsWith(".ts"));
  const pipelines = names.filter((name) => /^export default /m.test(Deno.readTextFileSync(pathOf(name))));
  assert.ok(pipelines.includes("stations.ts"));
  for (const name of pipelines.sort()) {
    await t.step(name, async () => {
      await using box = new Sandbox();
      const { code, stdout, stderr } = await box.cli(pathOf(name));
      assert.equal(code, 0, stderr);
      assert.notEqual(stdout, "");
    });
  }
});

Deno.test("the first examples give the right answers", async () => {
  await using box = new Sandbox();
  const output = async (name: string, ...args: string[]) => (await box.cli(pathOf(name), ...args)).stdout;
  box.write("stations.txt", "Vigo;2.3\nSoria;-1.0\nVigo;2.3\nSoria;-0,5\nVigo;2.3\n");
  assert.equal(await output("stations.ts", "stations.txt"), "Soria: -1.0 / -0.8 / -0.5\nVigo: 2.3 / 2.3 / 2.3\n");
  Deno.writeFileSync(box.at("book.gz"), gzipSync("\ufeffSí, sí:\r\n¡SÍ! no no\r\n"));
  assert.equal(await output("word_count.ts", "--clean", "book.gz"), "sí\t3\nno\t2\n");
  assert.equal(await output("word_count.ts", "book.gz"), "no\t2\nSí,\t1\nsí:\t1\n¡SÍ!\t1\n");
  box.write("players.csv", "A,Mills,20,GK\nB,Giants,30,CF\nC,Mills,26,CB\n");
  assert.equal(await output("players.ts", "players.csv"), "Giants\t30.00\t0.00\nMills\t23.00\t3.00\n");
  assert.match(await output("recovery.ts"), /Recomputing partition 5\n.*counted: 8000. Partitions recomputed: 1 of/s);
});
