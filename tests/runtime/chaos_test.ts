/**
 * Random pipelines, with random worker deaths and damaged files, against a model on plain arrays.
 * `MOLINO_CHAOS_SEEDS` says how many to run, and `MOLINO_CHAOS_FROM` which seed comes first.
 *
 * @module
 */
import assert from "node:assert/strict";
import { Context, type RDD, StorageLevel } from "../../mod.ts";
import { fillBlockMemory, upTo } from "../support/engine.ts";
import { fc } from "../support/fast_check.ts";
import { DAMAGES, dieAt, sharedCounter, spillFiles } from "../support/faults.ts";
import { Sandbox } from "../support/sandbox.ts";

const SEEDS = Number(Deno.env.get("MOLINO_CHAOS_SEEDS") ?? 50);
const FROM = Number(Deno.env.get("MOLINO_CHAOS_FROM") ?? 0);

type Row = [number, number];
type Operator = [run: (rows: RDD<Row>, partitions: number) => RDD<Row>, model: (rows: Row[]) => Row[]];

const sum = (a: number, b: number) => a + b;
const rekey = ([key, value]: Row): Row => [(7 * key + value) % 23, value % 1000];
const twice = ([key, value]: Row): Row[] => [[key, value], [key + 1, value + 1]];
const isKept = ([key, value]: Row) => (key + value) % 4 > 0;
const totals = (rows: Row[]) =>
  Array.from(Map.groupBy(rows, ([key]) => key), ([key, own]): Row => [key, own.map((row) => row[1]).reduce(sum)]);

const OPERATORS: Record<string, Operator> = {
  map: [(rows) => rows.map(rekey), (rows) => rows.map(rekey)],
  flatMap: [(rows) => rows.flatMap(twice), (rows) => rows.flatMap(twice)],
  filter: [(rows) => rows.filter(isKept), (rows) => rows.filter(isKept)],
  union: [(rows) => rows.union(rows.map(rekey)), (rows) => [...rows, ...rows.map(rekey)]],
  reduceByKey: [(rows, n) => rows.reduceByKey(sum, n), totals],
  groupByKey: [(rows, n) => rows.groupByKey(n).mapValues((values) => values.reduce(sum)), totals],
  distinct: [(rows, n) => rows.distinct(n), (rows) => [...new Map(rows.map((row) => [`${row}`, row])).values()]],
  join: [(rows, n) => rows.join(rows.reduceByKey(sum), n).mapValues(([a, b]) => a + b), (rows) => {
    const byKey = new Map(totals(rows));
    return rows.map(([key, value]) => [key, value + byKey.get(key)!]);
  }],
  repartition: [(rows, n) => rows.repartition(n), (rows) => rows],
  sortBy: [(rows, n) => rows.sortBy(([, value]) => value, true, n), (rows) => rows],
  cache: [(rows) => rows.cache(), (rows) => rows],
  memoryOnly: [(rows) => rows.persist(StorageLevel.MEMORY_ONLY), (rows) => rows],
  checkpoint: [(rows) => rows.checkpoint(), (rows) => rows],
};

const plans = fc.record({
  partitions: fc.integer({ min: 1, max: 5 }),
  steps: fc.array(fc.tuple(fc.constantFrom(...Object.keys(OPERATORS)), fc.integer({ min: 1, max: 4 })), {
    minLength: 2,
    maxLength: 5,
  }),
  /** After which step, and at which of its rows, a worker dies. */
  deaths: fc.array(fc.tuple(fc.nat(4), fc.integer({ min: 1, max: 150 })), { maxLength: 2 }),
  /** After which task a file is damaged, how many files before the newest, and how. */
  damages: fc.array(fc.tuple(fc.nat(12), fc.nat(3), fc.constantFrom(...Object.keys(DAMAGES))), { maxLength: 4 }),
  isStreamed: fc.boolean(),
});

const INPUT = upTo(300).map((n): Row => [n % 37, n * n % 101]);
const inOrder = (rows: Row[]) => rows.toSorted((a, b) => a[0] - b[0] || a[1] - b[1]);

Deno.test(`${SEEDS} random pipelines give the same rows, order and accumulators under random faults`, async () => {
  await using box = new Sandbox();
  await using ctx = new Context({ workers: 2, memory: "64m", spillDir: box.path, maxFailures: 8 });
  await fillBlockMemory(ctx);
  const faults = { workerRemoved: 0, blockLost: 0 };
  ctx.listen(({ type }) => (type === "workerRemoved" || type === "blockLost") && faults[type]++);

  for (let seed = FROM; seed < FROM + SEEDS; seed++) {
    const [plan] = await fc.sample(plans, { seed, numRuns: 1 });
    const run = async ({ partitions, steps, deaths, damages, isStreamed }: typeof plan) => {
      const seen = ctx.accumulator(0);
      let rows: RDD<Row> = ctx.parallelize(INPUT, partitions);
      for (const [place, [name, count]] of steps.entries()) {
        const calls = sharedCounter();
        const [, fatal = 0] = deaths.find(([step]) => step % steps.length === place) ?? [];
        rows = OPERATORS[name][0](rows, count).filter(() => (seen.add(1), dieAt(calls, fatal), true));
      }
      let ended = 0;
      using _ = ctx.listen(({ type }) => {
        if (type !== "taskEnd") return;
        for (const [, age, how] of damages.filter(([task]) => task === ended)) {
          const path = spillFiles(box.path).at(-1 - age);
          try {
            if (path) DAMAGES[how](path);
          } catch (error) {
            if (!(error instanceof Deno.errors.NotFound)) throw error; // A worker may have just removed it.
          }
        }
        ended++;
      });
      return { rows: await (isStreamed ? Array.fromAsync(rows.toStream()) : rows.collect()), seen: seen.value };
    };
    const about = `Seed ${seed}: ${JSON.stringify(plan)}`;
    const calm = await run({ ...plan, deaths: [], damages: [] });
    const model = plan.steps.reduce((rows, [name]) => OPERATORS[name][1](rows), INPUT);
    assert.deepEqual(inOrder(calm.rows), inOrder(model), about);
    assert.deepEqual(await run(plan), calm, about);
  }
  assert.ok(faults.workerRemoved >= SEEDS / 4 && faults.blockLost >= SEEDS / 4, `Too calm: ${JSON.stringify(faults)}`);
});
