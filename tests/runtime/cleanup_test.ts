import assert from "node:assert/strict";
import { Context } from "../../mod.ts";
import { upTo } from "../support/engine.ts";
import { dieAt, sharedCounter, spillFiles } from "../support/faults.ts";
import { CLI, endingOf, MOD, Sandbox, until } from "../support/sandbox.ts";

const SPILL = "await ctx.parallelize([1, 2], 2).localCheckpoint().count();";

/** Starts a run that has spill files and a half-written output, and loops for ever. */
async function startStuckRun(box: Sandbox): Promise<Deno.ChildProcess> {
  const pipeline = box.pipeline(`${SPILL}
    await ctx.parallelize([1], 1).map(() => {
      Deno.writeTextFileSync("stuck", "");
      while (true);
    }).saveAsTextFile("results/out");`);
  const child = box.spawn([Deno.execPath(), "run", "-qA", CLI, "--spill-dir", "spill", pipeline]);
  await until(() => box.list().includes("stuck"));
  assert.deepEqual([spillFiles(box.at("spill")).length, box.list("results").length], [2, 1]);
  return child;
}

Deno.test("Ctrl-C ends an endless function with 130, and leaves nothing", async () => {
  await using box = new Sandbox();
  const child = await startStuckRun(box);
  child.kill("SIGINT");
  assert.equal((await endingOf(child)).code, 130);
  assert.deepEqual([box.list("spill"), box.list("results")], [[], []]);
});

Deno.test("a run sweeps up after kill -9, and leaves alone live runs and the user's files", async () => {
  await using box = new Sandbox();
  box.write("spill/notes.txt", "mine");
  box.write("spill/molino-1-0123456789ab/notes.txt", "mine too");
  const users = box.list("spill");
  const child = await startStuckRun(box);
  await new Context({ workers: 1, spillDir: box.at("spill") }).stop();
  assert.deepEqual([spillFiles(box.at("spill")).length, box.list("results").length], [2, 1]);
  child.kill("SIGKILL");
  await endingOf(child);
  await new Context({ workers: 1, spillDir: box.at("spill") }).stop();
  assert.deepEqual([box.list("spill"), box.list("results")], [users, []]);
});

for (const [name, ending, status] of [["never calls stop()", "", 0], ["throws", "throw new Error();", 1]] as const) {
  Deno.test(`a script that ${name} exits by itself, and leaves nothing`, async () => {
    await using box = new Sandbox();
    const script = `import { Context } from "${MOD}";
      const ctx = new Context({ spillDir: "spill" });
      ${SPILL}
      console.log(ctx.metrics.spilledBytes > 0);
      ${ending}`;
    const { code, stdout } = await box.run("-A", box.write("script.ts", script));
    assert.deepEqual([code, stdout, box.list("spill")], [status, "true\n", []]);
  });
}

Deno.test("a disk with no room names the folder and --spill-dir, and leaves nothing", async () => {
  await using box = new Sandbox();
  const pipeline = box.pipeline(
    "await ctx.parallelize(Array(100), 1).map(() => new Uint8Array(100_000)).localCheckpoint().count();",
  );
  const limited = ["sh", "-c", `trap "" XFSZ; ulimit -f 8192; exec "$@"`, "sh"];
  const command = [Deno.execPath(), "run", "-qA", "--no-code-cache", CLI, "--spill-dir", "spill", pipeline];
  const { code, stderr } = await endingOf(box.spawn([...limited, ...command]));
  assert.match(stderr, /^molino: Cannot spill to ".*\/spill\/.*": the disk is full.*--spill-dir\n$/);
  assert.deepEqual([code, box.list("spill")], [1, []]);
});

Deno.test("output is all or nothing", async (t) => {
  await using box = new Sandbox();
  await using ctx = new Context({ workers: 2 });
  const out = box.at("out");
  const failing = ctx.parallelize(upTo(10), 2).map((n) => n === 7 ? assert.fail("halfway") : n);
  const saved = () => box.list("out").map((name) => [name, box.read(`out/${name}`)]);
  const FIRST = [["_SUCCESS", ""], ["part-00000", "0\n1\n"], ["part-00001", "2\n3\n"]];

  await t.step("a failed write leaves nothing", async () => {
    await assert.rejects(failing.saveAsTextFile(out), /halfway/);
    assert.deepEqual(box.list(), []);
  });

  await t.step("a retried task writes its part once", async () => {
    const calls = sharedCounter();
    await ctx.parallelize(upTo(4), 2).map((n) => (dieAt(calls, 4), n)).saveAsTextFile(out);
    assert.deepEqual([saved(), box.list(), ctx.metrics.recomputedPartitions], [FIRST, ["out"], 1]);
  });

  await t.step("old output outlives a refusal and a failed overwrite", async () => {
    await assert.rejects(ctx.parallelize([9]).saveAsTextFile(out), /exists already/);
    await assert.rejects(failing.saveAsTextFile(out, { overwrite: true }), /halfway/);
    assert.deepEqual([saved(), box.list()], [FIRST, ["out"]]);
  });

  await t.step("a job may overwrite its own input", async () => {
    await ctx.textFile(out).map((line) => `${line}!`).saveAsTextFile(out, { overwrite: true });
    assert.deepEqual(await ctx.textFile(out).collect(), ["0!", "1!", "2!", "3!"]);
  });
});
