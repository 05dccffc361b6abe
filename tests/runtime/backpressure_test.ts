import assert from "node:assert/strict";
import { readdirSync, statSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { Context } from "../../mod.ts";
import { upTo } from "../support/engine.ts";
import { sharedCounter } from "../support/faults.ts";
import { Sandbox, until } from "../support/sandbox.ts";

/** Whether a thread of this process has the file open. */
function isOpen(path: string): boolean {
  const { dev, ino } = statSync(path);
  return readdirSync("/dev/fd").map((fd) => statSync(`/dev/fd/${fd}`, { throwIfNoEntry: false }))
    .some((file) => file?.dev === dev && file.ino === ino);
}

Deno.test("one worker and a tiny budget", async (t) => {
  await using ctx = new Context({ workers: 1, memory: "32m" });

  await t.step("a paused reader stops its source, and other jobs go on", async () => {
    const made = sharedCounter();
    const rows = ctx.parallelize([0], 1).flatMap(function* () {
      while (true) yield Atomics.add(made, 0, 1);
    }).toLocalIterator();
    assert.equal((await rows.next()).value, 0);
    // The only worker takes another job when the source has stopped, and no sooner.
    assert.equal(await ctx.parallelize([1, 2]).count(), 2);
    const paused = Atomics.load(made, 0);
    assert.equal(await ctx.parallelize([1, 2]).count(), 2);
    assert.equal(Atomics.load(made, 0), paused);
    assert.ok(paused < 400_000, `${paused} rows were made`);
    await rows.return();
  });

  await t.step("take() and show() read only the start of a gzip file, and close it", async () => {
    await using box = new Sandbox();
    // A reader that went on to the end would find the file cut short.
    Deno.writeFileSync(box.at("big.gz"), gzipSync("line\n".repeat(20_000_000)).subarray(0, -100));
    const { inputBytes } = ctx.metrics;
    assert.deepEqual(await ctx.textFile(box.at("big.gz")).take(2), ["line", "line"]);
    assert.ok(ctx.metrics.inputBytes - inputBytes < 500_000);
    for (const format of ["text", "csv"]) {
      assert.match(await (await ctx.read.load(box.at("big.gz"), { format })).showString(2), /\| ?line\|/);
    }
    await until(() => !isOpen(box.at("big.gz")));
  });

  await t.step("a zip of two branches of 200 partitions finishes", async () => {
    const numbers = ctx.parallelize(upTo(2000), 4).repartition(200);
    const zipped = numbers.map((n) => n + 1).zip(numbers.map((n) => -n));
    assert.deepEqual(await zipped.map(([a, b]) => a + b).countByValue(), new Map([[1, 2000]]));
  });

  await t.step("a self-join of 200 partitions finishes", async () => {
    const pairs = ctx.parallelize(upTo(2000), 200).map((n) => [n % 500, n]);
    assert.equal(await pairs.join(pairs).count(), 500 * 16);
  });
});
