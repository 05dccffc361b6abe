import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { Context } from "../../mod.ts";
import { upTo } from "../support/engine.ts";
import { sharedCounter } from "../support/faults.ts";
import { Sandbox } from "../support/sandbox.ts";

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

  await t.step("take() reads only the start of a gzip file", async () => {
    await using box = new Sandbox();
    Deno.writeFileSync(box.at("big.gz"), gzipSync("line\n".repeat(4_000_000)));
    const { inputBytes } = ctx.metrics;
    assert.deepEqual(await ctx.textFile(box.at("big.gz")).take(2), ["line", "line"]);
    assert.ok(ctx.metrics.inputBytes - inputBytes < 500_000);
  });

  await t.step("a self-join of 200 partitions finishes", async () => {
    const pairs = ctx.parallelize(upTo(2000), 200).map((n) => [n % 500, n]);
    assert.equal(await pairs.join(pairs).count(), 500 * 16);
  });
});
