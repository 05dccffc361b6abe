import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { CLI, MOD, ROOT, Sandbox } from "./support/sandbox.ts";

const JOB = `const parts = 2;
  const sums = ctx.parallelize([1, 2, 3, 4, 5]).map((n) => [n % parts, n]).reduceByKey((a, b) => a + b);
  console.log(JSON.stringify(await sums.sortByKey().collect()));`;
const SUCCESS = { code: 0, stdout: "[[0,6],[1,9]]\n", stderr: "" };
const scriptFor = (mod: string, body = JOB) => `import { Context } from "${mod}"; const ctx = new Context(); ${body}`;

Deno.test("mod.ts and cli.ts run a shuffle over HTTP, from an empty folder", async () => {
  await using box = new Sandbox();
  await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async ({ url }) => {
    const source = await Deno.readFile(new URL(`.${new URL(url).pathname}`, ROOT)).catch(() => null);
    return new Response(source, { status: source ? 200 : 404, headers: { "content-type": "application/typescript" } });
  });
  const base = `http://127.0.0.1:${server.addr.port}/`;
  // Deno would take an earlier server's files from its cache, if that had the same port.
  const script = box.write("script.ts", scriptFor(`${base}mod.ts`));
  assert.deepEqual(await box.run("-A", `--reload=${base}`, script), SUCCESS);
  assert.deepEqual(await box.run("-A", `${base}cli.ts`, box.pipeline(JOB)), SUCCESS);
});

Deno.test("a worker that cannot load fails the job after a few attempts", async () => {
  await using box = new Sandbox();
  for (const name of ["mod.ts", "operators", "runtime", "storage"]) {
    cpSync(new URL(name, ROOT), box.at(name), { recursive: true });
  }
  const worker = "runtime/threads/worker.ts";
  box.write(worker, `${box.read(worker)}\nif (workerData) throw new Error("damaged installation");`);
  const { code, stderr } = await box.run("-A", box.write("script.ts", scriptFor("./mod.ts")));
  assert.equal(code, 1);
  assert.match(stderr, /a worker failed: .*damaged installation.*after 4 attempts/s);
});

Deno.test("a function with no file behind it runs", async () => {
  await using box = new Sandbox();
  const script = scriptFor(MOD, `await (0, eval)(${JSON.stringify(`async (ctx) => { ${JOB} }`)})(ctx);`);
  assert.deepEqual(await box.run("-A", box.write("script.ts", script)), SUCCESS);
});

Deno.test("a missing permission is one line that names its flag", async (t) => {
  await using box = new Sandbox();
  const cases = [
    ["--allow-sys", JOB],
    ["--allow-write", `await ctx.parallelize([1]).saveAsTextFile("out");`],
    ["--allow-write", "await ctx.parallelize([1]).localCheckpoint().count();"],
    ["--allow-env", `await ctx.parallelize([1]).map(() => Deno.env.get("HOME")).count();`],
    ["--allow-read", JOB],
  ];
  for (const [flag, body] of cases) {
    await t.step(flag, async () => {
      const others = ["--allow-read", "--allow-sys"].filter((other) => other !== flag);
      const { code, stderr } = await box.run("--no-prompt", ...others, CLI, box.pipeline(body));
      assert.notEqual(code, 0);
      assert.match(stderr, RegExp(`^molino: .*${flag}.*\n$`));
    });
  }

  await t.step("functions that name nothing outside need only --allow-read", async () => {
    assert.deepEqual(await box.run("--allow-read", CLI, box.pipeline(JOB.replace("% parts", "% 2"))), SUCCESS);
  });
});
