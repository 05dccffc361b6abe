import assert from "node:assert/strict";
import { request } from "node:http";
import { Context, type ContextOptions } from "../../../mod.ts";
import { diagnose } from "../../../runtime/ui/diagnosis.ts";
import { readRun } from "../../../runtime/ui/event_log.ts";
import { jobPage } from "../../../runtime/ui/pages/job.ts";
import { Run } from "../../../runtime/ui/run.ts";
import { upTo } from "../../support/engine.ts";
import { CLI, endingOf, Sandbox } from "../../support/sandbox.ts";

const HEADER = { id: "a", name: "run", master: "local[2]", start: 0, memory: 2 ** 30, workers: 2, cores: 2 };

async function withUi(options: ContextOptions) {
  const ctx = new Context({ workers: 2, ...options });
  const url = await new Promise<string>((resolve) =>
    ctx.listen((event) => event.type === "uiStarted" && resolve(event.url))
  );
  const json = async (path: string) => (await fetch(`${url}api/applications${path}`)).json();
  const [{ id }] = await json("");
  const page = async (path: string) => (await fetch(`${url}applications/${id}${path}`)).text();
  return { ctx, url, page, json: (path: string) => json(`/${id}${path}`), [Symbol.asyncDispose]: () => ctx.stop() };
}

/**
 * A run of one stage whose tasks each took `elapsed` and computed for `computing` of that, the first `first` times as
 * long.
 */
function runOf({ tasks = 8, workers = 2, computing = 100, heldBack = 0, delay = 0, first = 1 }): Run {
  const run = new Run({ ...HEADER, workers });
  run.apply({ type: "jobStart", job: 0, name: "count", time: 0 });
  run.apply({ type: "stageStart", job: 0, stage: 0, kind: "result", name: "count", partitions: tasks, time: 0 });
  for (const partition of upTo(tasks)) {
    const [id, scale] = [
      { job: 0, stage: 0, partition, attempt: 0, worker: partition % workers },
      partition ? 1 : first,
    ];
    const profile = { elapsed: 100 * scale, computing: computing * scale, heldBack, rows: 1, bytes: 1 };
    run.apply({ ...id, type: "taskStart", isRecomputed: false, time: 100 * partition });
    run.apply({ ...id, type: "taskEnd", status: "succeeded", profile, time: 100 * (partition + scale) + delay });
  }
  run.apply({ type: "jobEnd", job: 0, time: 100 * tasks + delay });
  return run;
}

Deno.test("diagnose() names what limited a stage", () => {
  const bottleneck = (run: Run) => diagnose(run.jobs.get(0)!.stages[0], run).bottleneck;
  assert.match(bottleneck(runOf({})), /^Computing took 100%/);
  assert.match(bottleneck(runOf({ workers: 3, computing: 66 })), /^3 workers share 2 cores.*34%/);
  assert.match(bottleneck(runOf({ computing: 20 })), /^Starved for 80%/);
  assert.match(bottleneck(runOf({ computing: 10, heldBack: 90 })), /^Held back by its reader for 90%/);
  assert.match(bottleneck(runOf({ delay: 100 })), /^Starting workers and tasks took 50%/);
  assert.match(bottleneck(runOf({ first: 20 })), /^Skewed: partition 0 took 2.0 s/);
  assert.match(bottleneck(runOf({ tasks: 1 })), /1 of 2 workers had nothing to do/);
});

Deno.test("the page of a job of 10,000 tasks is small", async () => {
  const run = runOf({ tasks: 10_000 });
  const { text } = await jobPage(run, run.jobs.get(0)!);
  assert.ok(text.includes("10000 of 10000") && text.length < 200_000, `It has ${text.length} characters`);
});

Deno.test("the UI measures backpressure, follows caches, and keeps users' text as text", async () => {
  await using ui = await withUi({ ui: 0, appName: "<script>alert(1)</script>" });
  const cached = ui.ctx.parallelize(upTo(40), 1).map(() => new Uint8Array(100_000)).cache();
  for await (const _ of cached.toLocalIterator()) await new Promise((wake) => setTimeout(wake, 10));
  await assert.rejects(cached.map(() => assert.fail("<img src=x>")).count());

  const { jobs, caches } = await ui.json("");
  assert.deepEqual([jobs.map(({ status }: { status: string }) => status), caches[0].partitions], [[
    "succeeded",
    "failed",
  ], 1]);
  const { time, totals, operators } = (await ui.json(`/jobs/${jobs[0].id}`)).stages.at(-1);
  assert.ok(time.heldBack > 0);
  assert.deepEqual([totals.rows, /ui_test\.ts:\d+/.test(operators[0].place)], [40, true]);
  const page = await ui.page(`/jobs/${jobs[1].id}`);
  assert.ok(page.includes("&#60;img src=x&#62;") && !/<img|<script>alert/.test(page + await ui.page("")));
  cached.unpersist();
  assert.deepEqual((await ui.json("")).caches, []);
});

Deno.test("the UI takes the next port if its own is in use, and refuses a foreign Host", async () => {
  using taken = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  await using ui = await withUi({ ui: taken.addr.port });
  assert.ok(Number(new URL(ui.url).port) > taken.addr.port);
  const statusFor = (host: string) =>
    new Promise((resolve) =>
      request(
        ui.url,
        { headers: { host }, agent: false },
        (reply) => reply.resume().on("end", () => resolve(reply.statusCode)),
      ).end()
    );
  assert.deepEqual([await statusFor("localhost:1"), await statusFor("localhost.example.com")], [200, 403]);
});

Deno.test("an event log opens whole, or up to its last whole event wherever it is cut", async () => {
  await using box = new Sandbox();
  await using ctx = new Context({ workers: 1, eventLog: box.at("logs") });
  await ctx.parallelize([1, 2, 1], 2).distinct().count();
  await ctx.stop();
  const text = box.read(`logs/${box.list("logs")[0]}`);
  const whole = readRun(text.split("\n"), "log");
  assert.deepEqual([whole.status, whole.metrics], ["finished", ctx.metrics]);
  for (let length = text.indexOf("\n"); length < text.length - 1; length += 7) {
    const lines = text.slice(0, length).split("\n");
    const { status, metrics } = readRun(lines, "log");
    assert.deepEqual([status, metrics.tasks], [
      "incomplete",
      lines.filter((line) => line.includes('"taskEnd"') && text.includes(`${line}\n`)).length,
    ]);
  }
  assert.throws(() => readRun([text.replace('"version":1', '"version":2').split("\n")[0]], "log"), /its version is 2/);
  assert.throws(() => readRun(["{}"], "log"), /not an event log/);
});

Deno.test("an event log of version 1 opens", () => {
  const task = '"job":0,"stage":0,"partition":0,"attempt":0,"worker":0';
  const { status, now, metrics, jobs } = readRun([
    '{"format":"molino-events","version":1,"id":"a","name":"run","master":"local","start":0,"memory":1,"workers":1,"cores":1}',
    '{"type":"jobStart","job":0,"name":"count","time":1}',
    '{"type":"stageStart","job":0,"stage":0,"kind":"result","name":"count","partitions":1,"time":2}',
    `{"type":"taskStart",${task},"isRecomputed":false,"time":3}`,
    `{"type":"taskEnd",${task},"status":"succeeded","counters":{"inputBytes":9},"time":4}`,
    '{"type":"jobEnd","job":0,"time":5}',
    '{"type":"end","time":6}',
  ], "log");
  assert.deepEqual([status, now, metrics.inputBytes, jobs.get(0)!.stages[0].totals.tasks], ["finished", 6, 9, 1]);
});

Deno.test({
  name: "progress shows on a terminal only, and is erased before the user prints",
  ignore: Deno.build.os !== "linux",
}, async () => {
  await using box = new Sandbox();
  const pipeline = box.pipeline(`
    const timer = setTimeout(() => console.log("meanwhile"), 1500);
    await ctx.parallelize([1, 2, 3, 4], 4).mapPartitions(async (rows) => (await new Promise((wake) => setTimeout(wake, 500)), rows)).count();`);
  const onTerminal = async (option: string) =>
    (await endingOf(
      box.spawn([
        "script",
        "-qec",
        `"${Deno.execPath()}" run -A "${CLI}" --workers=1 ${option} "${pipeline}"`,
        "/dev/null",
      ]),
    )).stdout;
  const [shown, quiet, piped] = await Promise.all([
    onTerminal(""),
    onTerminal("--quiet"),
    box.cli("--workers=1", pipeline),
  ]);
  assert.match(shown, /count +█+░+ +\d\/4 .* left/);
  assert.ok(shown.includes("\x1b[Jmeanwhile") && !shown.includes("\x1b[36m"));
  assert.match(shown, /molino: count took [\d.]+ s: 4 tasks/);
  assert.deepEqual([quiet.trim(), piped.stderr], ["meanwhile", ""]);
});
