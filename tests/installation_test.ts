import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { cpSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { CLI, MOD, ROOT, Sandbox } from "./support/sandbox.ts";

const JOB = `const parts = 2;
  const sums = ctx.parallelize([1, 2, 3, 4, 5]).map((n) => [n % parts, n]).reduceByKey((a, b) => a + b);
  console.log(JSON.stringify(await sums.sortByKey().collect()));`;
const SUCCESS = { code: 0, stdout: "[[0,6],[1,9]]\n", stderr: "" };
const scriptFor = (mod: string, body = JOB) => `import { Context } from "${mod}"; const ctx = new Context(); ${body}`;

/**
 * It needs what an installation may lose: modules that load on first use, npm packages, and both WebAssembly kernels.
 */
const tourOf = (mod: string) =>
  `import { type Context, functions as F, TaskContext } from "${mod}";

  const largest = (values: number[]) => Math.max(...values) + TaskContext.get()!.attemptNumber;

  export default async function (ctx: Context) {
    const pairs = ctx.textFile("stations.txt").map((line) => [line.split(";")[0], Number(line.split(";")[1])]);
    console.log(JSON.stringify(await pairs.groupByKey().mapValues(largest).sortByKey().collect()));
    const csv = await ctx.read.csv("stations.txt", { sep: ";", schema: "name string, degrees double" });
    await csv.withColumn("name", F.upper("name")).write.parquet("lake", { mode: "overwrite" });
    const sums = await ctx.sql("SELECT name, sum(degrees) AS sum FROM parquet.\`lake\` GROUP BY name ORDER BY name");
    console.log(JSON.stringify(await sums.collect()));
  }`;
const STATIONS = "Vigo;2.5\nSoria;-1.0\nVigo;4.0\nSoria;-0.5\n";
const TOURED = `[["Soria",-0.5],["Vigo",4]]\n[{"name":"SORIA","sum":-1.5},{"name":"VIGO","sum":6.5}]\n`;

const DENO = Deno.execPath();
const has = (program: string) => spawnSync(program, ["--version"]).status === 0;

/** Writes the tour, its input, and `main.ts`, which runs it with Molino as a library. */
function writeTour(box: Sandbox, mod: string): void {
  box.write("stations.txt", STATIONS);
  box.write("tour.ts", tourOf(mod));
  box.write("main.ts", `import tour from "./tour.ts"; ${scriptFor(mod, "await tour(ctx);")}`);
}

/** Copies the project as it is now, with any changes that are not committed. */
function copyProject(to: string): void {
  for (const name of ["deno.json", "LICENSE", "mod.ts", "cli.ts", "operators", "runtime", "storage"]) {
    cpSync(new URL(name, ROOT), join(to, name), { recursive: true });
  }
}

Deno.test("mod.ts and cli.ts run over HTTP, from an empty folder", async () => {
  await using box = new Sandbox();
  await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async ({ url }) => {
    const source = await Deno.readFile(new URL(`.${new URL(url).pathname}`, ROOT)).catch(() => null);
    return new Response(source, { status: source ? 200 : 404, headers: { "content-type": "application/typescript" } });
  });
  const base = `http://127.0.0.1:${server.addr.port}/`;
  writeTour(box, `${base}mod.ts`);
  // Deno would take an earlier server's files from its cache, if that had the same port.
  assert.equal(await box.output(DENO, "run", "-A", `--reload=${base}`, "main.ts"), TOURED);
  const least = ["--no-prompt", "--allow-read", "--allow-write", "--allow-sys", "--allow-import"];
  assert.equal(await box.output(DENO, "run", ...least, `${base}cli.ts`, "tour.ts"), TOURED);
});

Deno.test("deno install -g makes a command of a clone", { ignore: !has("git") }, async () => {
  await using box = new Sandbox();
  copyProject(box.at("origin"));
  const git = ["git", "-C", "origin", "-c", "user.name=Test", "-c", "user.email=test@example.com"];
  for (const words of ["init", "add .", "commit --no-gpg-sign -m All"]) await box.output(...git, ...words.split(" "));
  await box.output("git", "clone", pathToFileURL(box.at("origin")).href, "molino");
  await box.output(DENO, "install", "-g", "-A", "--root", "tools", "--name", "molino", "molino/cli.ts");
  writeTour(box, "./molino/mod.ts");
  // The command calls the `deno` that it finds first.
  const path = `PATH=${dirname(DENO)}:${Deno.env.get("PATH")}`;
  assert.equal(await box.output("env", path, "tools/bin/molino", "tour.ts"), TOURED);
});

Deno.test("the tarball of deno pack runs in an empty project, with its types", { ignore: !has("npm") }, async () => {
  await using source = new Sandbox();
  copyProject(source.path);
  await source.output(DENO, "pack", "--allow-dirty", "--output", "molino.tgz");
  await using box = new Sandbox();
  box.write("package.json", `{ "type": "module" }`);
  await box.output("npm", "install", "--prefer-offline", "--no-audit", "--no-fund", source.at("molino.tgz"));
  writeTour(box, "@molino/molino");
  assert.equal(await box.output(DENO, "run", "-A", "--check", "main.ts"), TOURED);
  const cli = [DENO, "run", "-A", "node_modules/@molino/molino/cli.js"];
  assert.equal(await box.output(...cli, "tour.ts"), TOURED);
  assert.match(await box.output(...cli, "bench", "--workers", "1", "--runs", "1", box.pipeline(JOB)), /workers/i);
});

Deno.test("the package can be published with no slow types, and its public symbols are documented", async () => {
  await using box = new Sandbox();
  copyProject(box.path);
  await box.output(DENO, "publish", "--dry-run", "--allow-dirty");
  await box.output(DENO, "doc", "--lint", "mod.ts", "cli.ts");
});

Deno.test("a worker that cannot load fails the job after a few attempts", async () => {
  await using box = new Sandbox();
  copyProject(box.path);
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

Deno.test("a function that is typed in the REPL runs", () => {
  const input = `${scriptFor(MOD, JOB.replaceAll("\n", " "))}\nawait ctx.stop();\n`;
  const { stdout, stderr } = spawnSync(DENO, ["repl", "-A"], { input, encoding: "utf8" });
  assert.ok(stdout.includes(SUCCESS.stdout), stdout + stderr);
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
});

Deno.test("the least permissions are enough", async (t) => {
  await using box = new Sandbox();
  writeTour(box, MOD);
  const run = (flags: string, ...args: string[]) =>
    box.output(DENO, "run", "--no-prompt", ...flags.split(" "), CLI, ...args);

  await t.step("functions that name nothing outside need only --allow-read", async () => {
    assert.equal(await run("--allow-read", box.pipeline(JOB.replace("% parts", "% 2"))), SUCCESS.stdout);
  });

  await t.step("functions with outer names add --allow-sys", async () => {
    assert.equal(await run("--allow-read --allow-sys", box.pipeline(JOB)), SUCCESS.stdout);
  });

  await t.step("output adds --allow-write", async () => {
    assert.equal(await run("--allow-read --allow-write --allow-sys", "tour.ts"), TOURED);
  });

  await t.step("a query needs only --allow-read", async () => {
    const query = "SELECT count(*) AS n FROM 'stations.csv' JOIN parquet.`lake` ON upper(city) = name";
    box.write("stations.csv", `city;degrees\n${STATIONS}`);
    assert.equal(await run("--allow-read", "sql", query, "--format", "csv"), "n\n8\n");
  });

  await t.step("reading and writing can be kept to folders", async () => {
    const flags = `--allow-read=.,${fileURLToPath(ROOT)} --allow-write=out,spill --allow-sys`;
    const pipeline = box.pipeline(`await ctx.textFile("stations.txt").localCheckpoint().saveAsTextFile("out/copy");`);
    await run(flags, "--spill-dir", "spill", "--workers", "1", pipeline);
    assert.equal(box.list("out/copy").map((name) => box.read(`out/copy/${name}`)).join(""), STATIONS);
  });
});
