import assert from "node:assert/strict";
import { VERSION } from "../../../operators/session/version.ts";
import { CLI, Sandbox } from "../../support/sandbox.ts";

Deno.test("the command line", async (t) => {
  await using box = new Sandbox();
  box.write("empty.ts", "export const pipeline = 1;");
  box.write("count.ts", "export default async (ctx, [file]) => console.log(await ctx.textFile(file).count());");

  await t.step("--help and --version", async () => {
    assert.match((await box.cli("--help")).stdout, /Usage:.*--workers N.*Exit status/s);
    assert.equal((await box.cli("--version")).stdout, `molino ${VERSION}\n`);
  });

  await t.step("words after the module are its own, and --metrics counts", async () => {
    box.write("--workers", "a\nb\n");
    assert.equal((await box.cli("--metrics", "metrics.json", "count.ts", "--workers")).stdout, "2\n");
    const { version, jobs, inputRecords, failedTasks } = JSON.parse(box.read("metrics.json"));
    assert.deepEqual([version, jobs, inputRecords, failedTasks], [1, 1, 2, 0]);
  });

  const refusals: [args: string[], status: number, message: RegExp][] = [
    [[], 2, /without a pipeline module/],
    [["absent.ts"], 2, /"absent.ts": there is no such file/],
    [["empty.ts"], 2, /default export is not a function/],
    [["--fast", "count.ts"], 2, /option --fast: see --help/],
    [["--workers", "0", "count.ts"], 2, /give a whole number of 1 or more/],
    [["--memory", "lots", "count.ts"], 2, /such as 512m/],
    [["--memory", "1m", "count.ts"], 2, /give --memory 32m or more/],
    [["count.ts", "absent.txt"], 1, /"absent.txt": there is no such file/],
    [["bench", "--workers", "1,x", "count.ts"], 2, /"x" as a number of workers/],
    [["bench", "--workers", "1,64", "--memory", "64m", "count.ts"], 2, /Cannot run 64 workers/],
  ];
  for (const [args, status, message] of refusals) {
    await t.step(`one line and status ${status} for: ${args.join(" ")}`, async () => {
      const { code, stdout, stderr } = await box.cli(...args);
      assert.deepEqual([code, stdout], [status, ""]);
      assert.match(stderr, /^molino: Cannot .*\n$/);
      assert.match(stderr, message);
    });
  }

  await t.step("an import that a pipeline lacks is named, and not taken for the pipeline itself", async () => {
    box.write("deno.json", `{ "imports": { "known": "./count.ts" } }`);
    const run = (...args: string[]) => box.run("-A", "--config", "deno.json", CLI, ...args);
    const { code, stderr } = await run(box.write("lacking.ts", `import "known"; import "unknown";`));
    assert.equal(code, 1);
    assert.match(stderr, /Import "unknown"/);
    assert.match((await run(`file://${box.at("absent.ts")}`)).stderr, /there is no such module/);
  });

  await t.step("an error in a function names its line, partition and input, and none of Molino's code", async () => {
    box.write("input.txt", "{}\n{}\n{}\nnot JSON\n");
    const pipeline = box.pipeline(`const parse = (line: string): unknown => JSON.parse(line);
      await ctx.textFile("input.txt").map((line) => parse(line)).count();`);
    const { code, stderr } = await box.cli(pipeline);
    assert.equal(code, 1);
    assert.match(stderr, /SyntaxError: .*\n.*pipeline.ts:2:.*\n.*pipeline.ts:3:.*\n.*partition 1 .*input.txt"/);
    assert.doesNotMatch(stderr, /runtime\/|operators\//);
  });
});
