import assert from "node:assert/strict";
import { dirname } from "node:path";
import { Context, type EngineEvent, JobError, type RDD, SparkFiles, TaskContext } from "../../mod.ts";
import { exists } from "../../storage/files/io.ts";
import { CLI, endingOf, ROOT, Sandbox, until } from "../support/sandbox.ts";
import { serve } from "../storage/stores/support/web_server.ts";
import { freePorts } from "./support/daemon.ts";
import { type Standalone, startStandalone } from "./support/spark.ts";
import { withVariables } from "./support/variables.ts";

/** A busy machine may take long to start four JVMs. */
const PATIENT = { "spark.molino.patience": 200 };

const range = (length: number) => Array.from({ length }, (_, i) => i);

Deno.test("a standalone Spark cluster", async (t) => {
  await using cluster = await startStandalone();
  await using box = new Sandbox();
  await t.step("one application", (t) => testJobs(t, cluster, box));
  await testProcesses(t, cluster, box);
});

async function testJobs(t: Deno.TestContext, { master, state }: Standalone, box: Sandbox): Promise<void> {
  const [port] = freePorts(1);
  const conf = { ...PATIENT, "spark.ui.port": port, "spark.molino.log": box.at("spark.log") };
  await using ctx = new Context({ master, name: "a mill", numExecutors: 2, executorMemory: "900m", conf });
  await using local = new Context({ workers: 2 });
  const events: EngineEvent[] = [];
  ctx.listen((event) => events.push(event));
  const countOf = (type: string) => events.filter((event) => event.type === type).length;

  /** Two shuffles whose output depends on the order of their input. `victim` dies once, between them. */
  async function shuffleTwice(ctx: Context, victim?: "pid" | "ppid"): Promise<unknown> {
    const [mapped, reduced, mark] = [ctx.accumulator(0), ctx.accumulator(0), box.at(`killed-${victim}`)];
    const rows = await ctx.parallelize(range(60_000), 6)
      .map((n): [number, number] => (mapped.add(n), [n % 1009, n]))
      .groupByKey(5)
      .flatMap(([key, values]) => {
        reduced.add(1);
        if (victim && key === 500 && !exists(mark)) {
          Deno.writeTextFileSync(mark, "");
          Deno.kill(Deno[victim], "SIGKILL");
          while (true) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
        }
        return values;
      })
      .repartition(3)
      .collect();
    return { rows, mapped: mapped.value, reduced: reduced.value };
  }
  const expected = await shuffleTwice(local);

  await t.step("gives the rows, order, accumulators and metrics of a local run", async () => {
    assert.deepEqual(await shuffleTwice(ctx), expected);
    assert.deepEqual(ctx.metrics, local.metrics);
    await until(() => countOf("workerAdded") === 2);
  });

  await t.step("shows in Spark's UI under its name, with jobs named after the user's line", async () => {
    const [{ name, cores, memoryperexecutor, id }] = (await state()).activeapps;
    assert.deepEqual([name, cores, memoryperexecutor], ["a mill", 2, 900]);
    const [job] = await (await fetch(`http://127.0.0.1:${port}/api/v1/applications/${id}/jobs`)).json();
    assert.match(job.name, /^repartition at file:.*spark\.service\.ts:\d+/);
    assert.match(box.read("spark.log"), /Running Spark version 4/);
  });

  await t.step("computes a cache once, and again after unpersist", async () => {
    const calls = box.at("calls");
    const rdd = ctx.parallelize(range(4), 4).map((n) => (Deno.writeTextFileSync(calls, "x", { append: true }), n));
    rdd.cache();
    assert.deepEqual([await rdd.first(), await rdd.sum(), await rdd.cartesian(rdd).count()], [0, 6, 16]);
    assert.equal(box.read("calls"), "xxxx");
    assert.equal(await rdd.unpersist().sum(), 6);
    assert.equal(box.read("calls"), "xxxxxxxx");
  });

  await t.step("brings broadcasts and added files to tasks", async () => {
    const [large, small] = [ctx.broadcast(range(100_000).map(String)), ctx.broadcast("!")];
    for (const text of ["first", "second"]) {
      await ctx.addFile(box.write("added.txt", text));
      const read = (n: number) => Deno.readTextFileSync(SparkFiles.get("added.txt")) + large.value[n] + small.value;
      assert.deepEqual(await ctx.parallelize([7, 99_999], 2).map(read).collect(), [`${text}7!`, `${text}99999!`]);
    }
  });

  await t.step("streams both ways, runs jobs beside a paused reader, and cancels what never ends", async () => {
    assert.equal(await ctx.fromStream(ReadableStream.from(range(50_000))).sum(), 49_999 * 25_000);
    const endless = ctx.parallelize([0, 1], 2).flatMap(function* () {
      for (let n = 0;; n++) yield n;
    });
    let next = 0;
    for await (const n of endless.toLocalIterator()) {
      assert.equal(n, next++);
      if (n === 0) await until(() => countOf("taskStart") - countOf("taskEnd") === 2);
      if (n === 1) assert.equal(await ctx.parallelize(range(4), 4).sum(), 6);
      if (n === 2) await readTwoAtOnce(endless);
      if (n === 100_000) break;
    }
    await until(() => countOf("taskStart") === countOf("taskEnd"));
  });

  await t.step("retries a task, and reports a function's error as a local run does, with no output", async () => {
    const flaky = (n: number) => TaskContext.get()!.attemptNumber < 2 ? assert.fail("not yet") : n;
    assert.deepEqual(await ctx.parallelize([1], 1).map(flaky).collect(), [1]);
    const errors = [];
    for (const on of [ctx, local]) {
      const rdd = on.parallelize(["1", "{"], 2).map((text) => JSON.parse(text) + 1);
      errors.push(await rdd.saveAsTextFile(box.at("parsed")).catch((error) => error));
    }
    assert.ok(errors[0] instanceof JobError);
    assert.equal(errors[0].message, errors[1].message);
    assert.ok(!box.list().some((name) => name.includes("parsed") || name.startsWith(".molino")));
  });

  await t.step("says to use a shared store for a path that executors do not see", async () => {
    const lines = ctx.textFile(box.write("here.txt", "only on the driver\n"));
    await lines.getNumPartitions();
    Deno.removeSync(box.at("here.txt"));
    await assert.rejects(lines.count(), /Cannot read ".*here.txt": the executor on .* Use a shared store/);
  });

  await t.step("loses nothing with a Deno process", async () => {
    const { failedTasks } = ctx.metrics;
    assert.deepEqual(await shuffleTwice(ctx, "pid"), expected);
    assert.deepEqual([ctx.metrics.failedTasks - failedTasks, countOf("workerRemoved")], [1, 0]);
  });

  await t.step("loses nothing with an executor, in the middle of a shuffle", async () => {
    const { recomputedPartitions } = ctx.metrics;
    assert.deepEqual(await shuffleTwice(ctx, "ppid"), expected);
    assert.equal(countOf("workerRemoved"), 1);
    assert.ok(ctx.metrics.recomputedPartitions - recomputedPartitions > 1, "No map output was lost");
  });
}

async function testProcesses(t: Deno.TestContext, { master, state }: Standalone, box: Sandbox): Promise<void> {
  const patient = Object.entries(PATIENT).flatMap((entry) => ["--conf", entry.join("=")]);
  // It only waits, so it does that beside the other steps.
  const greed = ["--name", "greedy", "--executor-memory", "64g", "--conf", "spark.molino.patience=25"];
  const greedy = box.cli("--master", master, ...greed, new URL("examples/word_count.ts", ROOT).href);
  const isIdle = async () => (await state()).activeapps.every(({ name }) => name === "greedy");

  await t.step(
    "ships Molino from a server, modules and packages, and ends with a script that never stops it",
    async () => {
      await using server = serve(async ({ url }) => {
        const source = await Deno.readFile(new URL(`.${new URL(url).pathname}`, ROOT)).catch(() => null);
        return new Response(source, {
          status: source ? 200 : 404,
          headers: { "content-type": "application/typescript" },
        });
      });
      box.write("project/deno.json", JSON.stringify({ imports: { shlex: "npm:shlex@3.0.0", "@/": "./my lib/" } }));
      box.write(
        "project/my lib/words.ts",
        `import { split } from "shlex";
      import { ObjectId } from "npm:mongodb@7.8.0";
      export const words = (line: string): string[] => [...split(line), String(ObjectId.isValid(line))];
      export const cache = (): string | undefined => Deno.env.get("DENO_DIR");`,
      );
      const script = box.write(
        "project/main.ts",
        `import { Context } from "${server.origin}/mod.ts";
      import { cache, words } from "@/words.ts";
      const ctx = new Context(${JSON.stringify({ master, numExecutors: 1, conf: PATIENT })});
      const lines = ctx.parallelize(["one 'two three'"], 1);
      console.log(await lines.flatMap((line) => [...words(line), cache()?.includes("molino-")]).collect());
      const { group } = await import("npm:d3-array@3.2.4");
      console.log(await lines.mapPartitions(async function* (rows) {
        yield (await import("shlex")).quote(...group(rows, (row) => row.slice(0, 4)).keys());
      }).collect());`,
      );
      // With no SPARK_HOME, Spark is found through Python.
      using _ = withVariables({ SPARK_HOME: "", PYTHONPATH: dirname(Deno.env.get("SPARK_HOME")!) });
      const printed = await box.output(Deno.execPath(), "run", "-A", "-q", `--reload=${server.origin}`, script);
      assert.equal(printed, `[ "one", "two three", "false", true ]\n[ "'one '" ]\n`);
      await eventually(isIdle);
    },
  );

  for (const [signal, status] of [["SIGINT", 130], ["SIGKILL", 137]] as const) {
    await t.step(`ends the application and a Deno process in an endless loop on the driver's ${signal}`, async () => {
      const pipeline = box.pipeline(`await ctx.parallelize([args[0]], 1).foreach((file) => {
        Deno.writeTextFileSync(file, String(Deno.pid));
        while (true);
      });`);
      const options = ["--master", master, "--num-executors", "1", ...patient];
      const named = signal === "SIGINT" ? [] : ["--conf", `spark.molino.deno=${Deno.execPath()}`];
      const driver = box.spawn([Deno.execPath(), "run", "-A", CLI, ...options, ...named, pipeline, box.at(signal)]);
      await eventually(() => exists(box.at(signal)) && box.read(signal) !== "");
      driver.kill(signal);
      assert.deepEqual(await endingOf(driver), { code: status, stdout: "", stderr: "" });
      await eventually(isIdle);
      await eventually(() => !isRunning(Number(box.read(signal))));
    });
  }

  await t.step("gives up on a request that no worker can satisfy", async () => {
    const { code, stderr } = await greedy;
    assert.equal(code, 1);
    assert.match(stderr, /^molino: Cannot run on spark:.*: no executor of 64 GB .* Lower --executor-memory .*\n$/);
  });
}

/** With the caller's, these are three paused readers on two cores. */
async function readTwoAtOnce(numbers: RDD<number>): Promise<void> {
  await using first = numbers.toLocalIterator();
  await using second = numbers.toLocalIterator();
  for (let n = 0; n < 30_000; n++) assert.ok((await first.next()).value === n && (await second.next()).value === n);
}

async function eventually(isTrue: () => boolean | Promise<boolean>): Promise<void> {
  for (const deadline = Date.now() + 200_000; !await isTrue(); await new Promise((wake) => setTimeout(wake, 100))) {
    assert.ok(Date.now() < deadline, `It never came true: ${isTrue}`);
  }
}

/** An orphan that has ended stays a zombie where nothing reaps it. */
function isRunning(pid: number): boolean {
  const { stdout } = new Deno.Command("ps", { args: ["-o", "stat=", "-p", String(pid)] }).outputSync();
  return /^\s*[^Z\s]/.test(new TextDecoder().decode(stdout));
}
