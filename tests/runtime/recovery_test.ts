import assert from "node:assert/strict";
import process from "node:process";
import { Context, StorageLevel, TaskContext } from "../../mod.ts";
import { fillBlockMemory, upTo } from "../support/engine.ts";
import { DAMAGES, dieAt, sharedCounter, spillFiles } from "../support/faults.ts";
import { Sandbox, until } from "../support/sandbox.ts";

Deno.test("recovery from dead workers", async (t) => {
  await using ctx = new Context({ workers: 2 });
  const recomputing = async (count: number, job: () => Promise<void>) => {
    const before = ctx.metrics.recomputedPartitions;
    await job();
    assert.equal(ctx.metrics.recomputedPartitions - before, count);
  };

  await t.step("a million rows stay a million through shuffle, repartition and shuffle", async () => {
    const calls = sharedCounter();
    const rows = ctx.parallelize(upTo(10), 5).flatMap((n) => upTo(100_000).map((i) => 10 * i + n))
      .repartition(4).map((n) => (dieAt(calls, 600_000), n)).repartition(3).distinct();
    await recomputing(1, async () => assert.equal(await rows.count(), 1_000_000));
  });

  await t.step("a stream that was partly read gives each row once, and accumulators count each once", async () => {
    const [calls, sum] = [sharedCounter(), ctx.accumulator(0)];
    const rows = ctx.parallelize(upTo(1000), 1).map((n) => {
      sum.add(n);
      dieAt(calls, 800);
      return [n, "x".repeat(10_000)];
    });
    await recomputing(1, async () => assert.deepEqual(await Array.fromAsync(rows.toStream(), ([n]) => n), upTo(1000)));
    assert.equal(sum.value, 999 * 500);
  });

  await t.step("zipWithIndex(), sample() and limit() after a shuffle give the same rows on a retry", async () => {
    const run = async (fatal: number) => {
      const [calls, frameCalls] = [sharedCounter(), sharedCounter()];
      const shuffled = (calls: Int32Array) =>
        ctx.parallelize(upTo(3000), 5).repartition(3).map((n) => (dieAt(calls, fatal), n));
      const frame = await ctx.createDataFrame(shuffled(frameCalls).map((n) => [n]), "n int");
      return [
        await shuffled(calls).sample(false, 0.5, 1).zipWithIndex().collect(),
        await frame.repartition(2).limit(2000).collect(),
      ];
    };
    const calm = await run(0);
    await recomputing(2, async () => assert.deepEqual(await run(700), calm));
  });

  await t.step("an attempt that was given up for dead and still finishes counts for nothing", async () => {
    const sum = ctx.accumulator(0);
    const rows = ctx.parallelize(upTo(100), 1).mapPartitions(async (rows) => {
      const all = [...rows];
      for (const n of all) sum.add(n);
      if (TaskContext.get()!.attemptNumber > 0) return all;
      await new Promise<void>((resume) => setTimeout(() => (resume(), assert.fail("stray"))));
      return all;
    });
    assert.deepEqual([await rows.repartition(2).count(), sum.value], [100, 99 * 50]);
  });

  const deaths: Record<string, () => unknown> = {
    "calls process.exit": () => process.exit(0),
    "calls Deno.exit": () => Deno.exit(3),
    "throws outside its task": () => new Promise(() => setTimeout(() => assert.fail("stray"))),
    "leaves a rejection unhandled": () => new Promise(() => Promise.reject(new Error("stray"))),
  };
  for (const [name, die] of Object.entries(deaths)) {
    await t.step(`a worker that ${name} is replaced`, async () => {
      const rows = ctx.parallelize(upTo(4), 4).mapPartitions(async (rows) => {
        const { partitionId, attemptNumber } = TaskContext.get()!;
        if (partitionId === 2 && attemptNumber === 0) await die();
        return rows;
      });
      await recomputing(1, async () => assert.deepEqual(await rows.collect(), upTo(4)));
    });
  }

  await t.step("a task that always kills its worker gets four attempts", async () => {
    const { failedTasks } = ctx.metrics;
    await assert.rejects(ctx.parallelize([1], 1).map(() => process.exit(9)).count(), /status 9.*after 4 attempts/s);
    assert.equal(ctx.metrics.failedTasks - failedTasks, 4);
  });

  await t.step("a later job reuses a shuffle, also when its workers have died since", async () => {
    const calls = sharedCounter();
    const rows = ctx.parallelize(upTo(100), 4).map((n) => (Atomics.add(calls, 0, 1), n)).repartition(2);
    await rows.count();
    assert.equal(await rows.map(() => TaskContext.get()!.attemptNumber || process.exit(1)).count(), 100);
    assert.equal(calls[0], 100);
  });

  await t.step("an input file that changed between attempts is an error", async () => {
    await using box = new Sandbox();
    const path = box.write("input.txt", "a");
    const rows = ctx.textFile(path).map(() => {
      Deno.writeTextFileSync(path, "changed");
      process.exit(1);
    });
    await assert.rejects(rows.count(), /input.txt": it changed after the job listed it/);
  });

  await t.step("a lineage of 10,000 steps does not overflow the stack", async () => {
    let rows = ctx.parallelize([0, 1], 2);
    const next = (n: number) => n + 1;
    const same = (rows: Iterable<number>) => rows;
    for (let i = 0; i < 10_000; i++) rows = i % 10 === 0 ? rows.mapPartitions(same) : rows.map(next);
    assert.deepEqual(await rows.collect(), [9000, 9001]);
  });
});

Deno.test("recovery from damaged files", async (t) => {
  await using box = new Sandbox();
  await using ctx = new Context({ workers: 2, memory: "64m", spillDir: box.path });
  await fillBlockMemory(ctx);

  for (const [name, damage] of Object.entries(DAMAGES)) {
    for (const kind of ["shuffle", "cache"]) {
      await t.step(`a ${kind} file that is ${name} costs one partition`, async () => {
        const seen = ctx.accumulator(0);
        const source = ctx.parallelize(upTo(4000), 4).map((n) => (seen.add(1), n));
        const rows = kind === "shuffle" ? source.repartition(3) : source.cache();
        const expected = await rows.collect();
        const before = ctx.metrics.recomputedPartitions;
        damage(spillFiles(box.path).at(-1)!);
        assert.deepEqual(await rows.collect(), expected);
        assert.deepEqual([ctx.metrics.recomputedPartitions - before, seen.value], [1, 4000]);
      });
    }
  }

  await t.step("a cached partition that found no memory is computed again", async () => {
    const rows = ctx.parallelize(upTo(100), 2).map((n) => n + 1).persist(StorageLevel.MEMORY_ONLY);
    await rows.count();
    const before = ctx.metrics.recomputedPartitions;
    assert.equal(await rows.reduce((a, b) => a + b), 5050);
    assert.equal(ctx.metrics.recomputedPartitions - before, 2);
  });

  await t.step("unpersist() removes the files of a cache", async () => {
    const rows = ctx.parallelize(upTo(100), 3).persist(StorageLevel.DISK_ONLY);
    await rows.count();
    const before = spillFiles(box.path).length;
    rows.unpersist();
    assert.equal(spillFiles(box.path).length, before - 3);
  });

  await t.step("a task whose own spill files vanish each time gives up", async () => {
    const [folder, older] = [box.path, new Set(spillFiles(box.path))];
    const source = ctx.parallelize(upTo(3), 1).flatMap((n) => upTo(100).map((i) => [100 * n + i, i] as const));
    const placed = source.partitionBy(1);
    await placed.count();
    for (const path of spillFiles(folder)) older.add(path);
    const grouped = placed.mapValues(() => {
      for (const path of spillFiles(folder)) if (!older.has(path)) Deno.removeSync(path);
      return new Uint8Array(100_000);
    }).groupByKey();
    await assert.rejects(grouped.count(), /is missing.*--spill-dir.*after 4 attempts/s);
  });
});

Deno.test("stop() resolves, and fails the job, while a function loops", async () => {
  const ctx = new Context({ workers: 1 });
  const state = sharedCounter();
  const job = ctx.parallelize([1], 1).map(() => {
    Atomics.store(state, 0, 1);
    while (Atomics.load(state, 0) === 1);
  }).count();
  await until(() => Atomics.load(state, 0));
  await Promise.all([ctx.stop(), assert.rejects(job, /the Context was stopped/)]);
  Atomics.store(state, 0, 2);
});
