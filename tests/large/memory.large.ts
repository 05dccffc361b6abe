/**
 * Jobs past the limits of V8's maps and strings, each in a process of its own whose peak memory is measured.
 *
 * @module
 */
import assert from "node:assert/strict";
import { runWithin } from "../support/budget.ts";

Deno.test("distinct(1) takes 20 million strings in 256 MB", async () => {
  const body = `console.log(await ctx.parallelize([0, 1, 2, 3], 4).flatMap(function* (part) {
      for (let i = 0; i < 5_250_000; i++) yield "key-" + (part * 5e6 + i) % 20e6;
    }).distinct(1).count());`;
  assert.equal(await runWithin(256, body), "20000000");
});

Deno.test("reduceByKey() takes more keys in one partition than a Map does", async () => {
  const body = `console.log(await ctx.parallelize([0, 1], 2).flatMap(function* (part) {
      for (let i = 0; i < 9e6; i++) yield [part * 8e6 + i, 1];
    }).reduceByKey((a, b) => a + b, 1).values().map((n) => [n, 1]).reduceByKey((a, b) => a + b).sortByKey().collect());`;
  assert.equal(await runWithin(256, body), "[ [ 1, 16000000 ], [ 2, 1000000 ] ]");
});

Deno.test("one file of 600 MB is written, read and sorted in 64 MB, plain and as gzip", async () => {
  const body = `const lines = ctx.parallelize([0], 1).flatMap(function* () {
      for (let i = 0; i < 3e6; i++) yield String(i * 7919 % 3e6).padStart(7, "0").padEnd(199, ".");
    });
    await Promise.all([lines.saveAsTextFile("plain"), lines.saveAsTextFile("packed", "gzip")]);
    console.log(Deno.statSync("plain/part-00000").size, await ctx.textFile("packed").count());
    let next = 0;
    for await (const n of ctx.textFile("plain").sortBy((line) => line).map((line) => parseInt(line)).toStream()) {
      if (n === next) next++;
    }
    console.log(next);`;
  assert.equal(await runWithin(64, body), "600000000 3000000\n3000000");
});

Deno.test("memory, open files and spill space level off over 200 runs of a job", async () => {
  const body = `const levels = [];
    const count = (folder) => [...Deno.readDirSync(folder)].length;
    for (let run = 1; run <= 200; run++) {
      await ctx.parallelize([0, 1], 2).flatMap(function* () {
        for (let i = 0; i < 1000; i++) yield [i, new Uint8Array(10_000)];
      }).groupByKey().count();
      const [{ name }] = Deno.readDirSync("spill");
      levels.push([Deno.memoryUsage().rss, count("/dev/fd"), count("spill/" + name)]);
    }
    const most = (from, kind) => Math.max(...levels.slice(from, from + 50).map((level) => level[kind]));
    console.log([0, 1, 2].map((kind) => most(150, kind) <= 1.25 * most(50, kind)));`;
  assert.equal(await runWithin(64, body), "[ true, true, true ]");
});
