import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { contextOptions, parseCommandLine, RUN_OPTIONS } from "../../operators/commands/options.ts";
import { type ContextOptions, settingsOf } from "../../operators/session/settings.ts";
import { divideExecutor, executorBudget } from "../../runtime/memory/budget.ts";
import { segmentsOf, tableOf } from "../../runtime/spark/frame_table.ts";
import { framed, Link, listen, Reader } from "../../runtime/spark/link.ts";
import { propertiesOf } from "../../runtime/spark/options.ts";
import { Arena } from "../../storage/blocks/arena.ts";
import { BlockStore } from "../../storage/blocks/block_store.ts";
import { UsageError } from "../../storage/errors.ts";
import { GB, MB } from "../../storage/sizes.ts";
import { fc } from "../support/fast_check.ts";
import { Sandbox } from "../support/sandbox.ts";

const MASTER = "spark://mill:7077";

function propertiesFor(line: string): Record<string, string | number> {
  const { options } = parseCommandLine(line.split(" "), RUN_OPTIONS);
  return propertiesOf(settingsOf(contextOptions(options)).cluster!);
}

Deno.test("Reader gives the fields that were sent, however the bytes are cut", async () => {
  const field = fc.oneof(fc.uint8Array(), fc.nat(40_000).map((length) => new Uint8Array(length).fill(length)));
  await fc.assert(
    fc.asyncProperty(fc.array(fc.array(field)), fc.integer({ min: 50, max: 50_000 }), async (sent, most) => {
      let rest = Buffer.concat(sent.map(framed));
      const reader = new Reader({
        read(target) {
          const count = rest.copy(target, 0, 0, Math.min(most, rest.length));
          rest = rest.subarray(count);
          return Promise.resolve(count || null);
        },
      });
      for (const fields of sent) {
        const message = (await reader.next())!;
        for (const bytes of fields) assert.equal(Buffer.compare(message.bytes(), bytes), 0);
        assert.ok(!message.hasMore);
      }
      assert.equal(await reader.next(), undefined);
    }),
  );
});

Deno.test("listen() is on loopback, and hangs up on a peer without the secret", async () => {
  const greeted = Promise.withResolvers<Link>();
  using listener = listen(Buffer.from("sesame"), greeted.resolve);
  assert.equal(listener.addr.hostname, "127.0.0.1");
  using stranger = await Deno.connect({ hostname: "127.0.0.1", port: listener.addr.port });
  await stranger.write(Buffer.from("barley"));
  assert.equal(await stranger.read(new Uint8Array(1)), null);
  using friend = await Deno.connect({ hostname: "127.0.0.1", port: listener.addr.port });
  await friend.write(Buffer.from("sesame"));
  new Link(friend).send(["añil", 7]);
  const keepAlive = setTimeout(() => {}, 60_000);
  const link = await greeted.promise;
  using _ = link.connection;
  const message = (await link.next())!;
  clearTimeout(keepAlive);
  assert.deepEqual([message.text(), message.number()], ["añil", 7]);
});

Deno.test("segmentsOf() gives each bucket's frames in the order of their writing, whatever that of the table", async () => {
  await using box = new Sandbox();
  const store = new BlockStore(Arena.allocate(0), box.path);
  const parcel = fc.record({ bucket: fc.nat(5), frame: fc.uint8Array({ minLength: 1 }), rank: fc.nat() });
  fc.assert(fc.property(fc.array(parcel, { minLength: 1 }), (parcels) => {
    const writer = store.write(1, { memory: false });
    for (const { bucket, frame } of parcels) writer.append(frame, bucket);
    const block = writer.finish();
    const table = tableOf(block, 3);
    const size = table.length / parcels.length;
    const rows = parcels.map(({ rank }, i) => ({ rank, row: table.subarray(i * size, (i + 1) * size) }));
    const mixed = Buffer.concat(rows.sort((a, b) => a.rank - b.rank).map(({ row }) => row));
    const segments = segmentsOf(block.file!.path, mixed);
    for (const [bucket, own] of Map.groupBy(parcels, ({ bucket }) => bucket)) {
      const frames = Array.from(store.read(segments.get(bucket)!), (frame) => frame.slice());
      assert.deepEqual(frames, own.map(({ frame }) => frame));
    }
  }));
});

Deno.test("an executor's JVM and Deno process fit in what it was granted", () => {
  fc.assert(fc.property(fc.integer({ min: 768, max: 500_000 }), fc.integer({ min: 1, max: 128 }), (size, cores) => {
    const { heap, deno } = divideExecutor(size * MB);
    const { workers, youngHeap, oldHeap } = executorBudget(deno, cores);
    assert.ok(workers <= cores && heap + deno < size * MB);
    assert.ok(workers > 2 || heap + workers * (youngHeap + oldHeap) <= size * MB);
  }));
  assert.throws(() => divideExecutor(512 * MB), /give --executor-memory 768m or more/);
});

Deno.test("the options of the command line become Spark's properties", () => {
  const standalone = propertiesFor(
    `--master ${MASTER} --num-executors 3 --executor-cores 2 --executor-memory 3g --max-failures 2 ` +
      "--conf spark.a=b=c --conf spark.executor.memory=8g --conf spark.empty=",
  );
  assert.partialDeepStrictEqual(standalone, {
    "spark.a": "b=c",
    "spark.empty": "",
    "spark.cores.max": 6,
    "spark.executor.cores": 2,
    "spark.executor.memory": "3072m",
    "spark.task.maxFailures": 2,
    "spark.molino.memory": 2 * GB - 192 * MB,
  });
  const yarn = propertiesFor("--master yarn --conf spark.executor.instances=5 --conf spark.executor.memory=2048");
  assert.partialDeepStrictEqual(yarn, { "spark.executor.instances": 5, "spark.executor.memory": "2048m" });
  assert.ok(!("spark.cores.max" in yarn));
  assert.throws(() => propertiesFor("--master yarn --conf queue"), /write --conf KEY=VALUE/);
});

Deno.test("settingsOf() refuses what no cluster could use", () => {
  const cases: [ContextOptions, RegExp][] = [
    [{ master: "spark://mill" }, /spark:\/\/HOST:PORT or yarn/],
    [{ master: MASTER, workers: 2 }, /give --num-executors/],
    [{ master: MASTER, numExecutors: 0 }, /the number of executors/],
    [{ master: MASTER, conf: { "spark.executor.cores": "many" } }, /the cores of an executor/],
    [{ executorMemory: "lots" }, /the memory of an executor/],
    [{ conf: { queue: "night" } }, /has to start with "spark."/],
  ];
  for (const [options, message] of cases) {
    assert.throws(() => settingsOf(options), (error) => error instanceof UsageError && message.test(error.message));
  }
});
