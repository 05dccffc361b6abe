import assert from "node:assert/strict";
import { basename } from "node:path";
import { Context, JobError, TaskContext } from "../../../mod.ts";
import { closeInspector } from "../../../runtime/closures/inspector.ts";
import { fc } from "../../support/fast_check.ts";
import origin, * as library from "./library.ts";
import { double, Point } from "./library.ts";

const RATE = 3;
const isEven = (n: number): boolean => n === 0 || isOdd(n - 1);
const isOdd = (n: number): boolean => n !== 0 && isEven(n - 1);

class Shape {
  static unit = "cm";
  constructor(readonly side: number) {}
  describe(): string {
    return `${this.side} ${Shape.unit}`;
  }
}

class Square extends Shape {
  override describe(): string {
    return `square of ${super.describe()}`;
  }
}

/** Functions whose result on a worker has to be their result here. */
function functions(): Record<string, (n: number) => unknown> {
  const table = new Map([[1, { tags: new Set(["a"]) }]]);
  const ring: { next?: unknown } = {};
  ring.next = ring;
  const [pattern, day, square] = [/(\d)/u, Temporal.PlainDate.from("1605-01-16"), new Square(4)];
  const collator = new Intl.Collator("es");
  const adder = (step: number) => (n: number) => n + step;
  const [plusOne, plusTen] = [adder(1), adder(10)];
  const config = {
    base: 5,
    get twice() {
      return 2 * this.base;
    },
    scale(n: number) {
      return n * this.base;
    },
  };
  let total = 0;
  const [reset, add] = [() => total = 0, (n: number) => total += n];
  function* count(to: number) {
    for (let i = 0; i < to; i++) yield i;
  }
  const parseFloat = (text: string) => `mine ${text}`;
  return {
    "an outer constant": (n) => n * RATE,
    "functions that call each other": (n) => isEven(n),
    "collections and cycles": (n) => [table.get(n), ring.next === ring],
    "built-in objects": (n) => [pattern.test(`${n}`), `${day.add({ days: n })}`, collator.compare("ñ", "o")],
    "two closures of one function": (n) => plusTen(plusOne(n)),
    "methods and getters": (n) => config.scale(n) + config.twice,
    "a bound function": config.scale.bind({ ...config, base: 7 }),
    "a built-in function": Math.sqrt,
    "a variable that two functions assign": (n) => (reset(), add(n), add(n), total),
    "a generator": (n) => [...count(n)],
    "classes and their instances": (n) => [new Square(n), square.describe(), square instanceof Shape],
    "relative imports": (n) => [double(n), library.double(n), new Point(n, 1), origin()],
    "a node: import": (n) => basename(`/a/${n}.txt`),
    "a package from npm": (n) => fc.stringify([n]),
    "a name that hides a built-in": (n) => parseFloat(`${n}`),
    "a local that hides an outer name": (RATE) => ({ RATE }),
    "split in all positions": (n) => [`${n};a,b`.split(";")[1].split(","), table.get(n)?.toString().split(" ")],
    "import.meta": () => import.meta.url,
  };
}

for (const workers of [1, 4]) {
  Deno.test(`a function takes along what it uses, with ${workers} of workers`, async (t) => {
    await using ctx = new Context({ workers });
    for (const [name, fn] of Object.entries(functions())) {
      await t.step(name, async () => {
        assert.deepEqual(await ctx.parallelize([1, 2, 3, 4], 4).map(fn).collect(), [1, 2, 3, 4].map((n) => fn(n)));
      });
    }
  });
}

Deno.test("closures", async (t) => {
  await using ctx = new Context({ workers: 2 });
  const numbers = ctx.parallelize([1, 2, 3, 4], 2);

  await t.step("a variable has the value of when the action starts, and each task has its own copy", async () => {
    let seen = 0;
    const counted = numbers.map(() => ++seen);
    seen = 10;
    assert.deepEqual([await counted.collect(), seen], [[11, 12, 11, 12], 10]);
  });

  await t.step("what cannot travel fails before any task runs, with its name and a remedy", async () => {
    using file = Deno.openSync(new URL(import.meta.url));
    const { tasks } = ctx.metrics;
    const sorted = numbers.sortBy((n) => n);
    await assert.rejects(sorted.map(() => file.statSync()).collect(), /"file" holds .*FsFile.*mapPartitions/);
    await assert.rejects(sorted.map(() => ctx.metrics).take(1), /"ctx" holds the Context.*broadcast/);
    await assert.rejects(sorted.map(() => numbers.count()).count(), /"numbers" holds an RDD.*broadcast/);
    assert.equal(ctx.metrics.tasks, tasks);
  });

  await t.step("a throw names the message, the user's line and the partition, and the next job runs", async () => {
    const line = Number(/:(\d+):\d+/.exec(new Error().stack!)![1]) + 2;
    const failing = numbers.map((n: number): number => {
      if (n === 3) throw new RangeError("three is too many");
      return n;
    });
    const error = await failing.collect().catch((error) => error);
    assert.ok(error instanceof JobError);
    assert.match(
      error.message,
      RegExp(`RangeError: three is too many\\n.*capture_test.ts:${line}:.*\\n.*partition 1 `),
    );
    assert.equal(await numbers.count(), 4);
  });

  await t.step("a capture survives the start of a thread", async () => {
    const jobs = Promise.all([1, 2, 3].map((step) => numbers.map((n) => double(n) + step).reduce((a, b) => a + b)));
    for (let i = 0; i < 20; i++) await new Promise((resolve) => setImmediate(resolve)).then(closeInspector);
    assert.deepEqual(await jobs, [24, 28, 32]);
  });

  await t.step("broadcasts and TaskContext reach a task", async () => {
    const names = ctx.broadcast(new Map([[1, new Square(1)]]));
    const rows = numbers.map((n) => [names.value.get(n)?.describe(), TaskContext.get()!.partitionId]);
    assert.deepEqual(await rows.collect(), [["square of 1 cm", 0], [undefined, 0], [undefined, 1], [undefined, 1]]);
    assert.equal(TaskContext.get(), null);
  });

  await t.step("Temporal values and instances survive a shuffle and a file", async () => {
    const start = Temporal.PlainDate.from("2020-02-28");
    const days = numbers.map((n) => [start.add({ days: n % 2 }), new Square(n)]).localCheckpoint();
    const groups = await days.groupByKey().sortByKey().collect();
    assert.deepEqual(groups.map(([day, squares]) => [day.day, squares.map((square) => square.describe())]), [
      [28, ["square of 2 cm", "square of 4 cm"]],
      [29, ["square of 1 cm", "square of 3 cm"]],
    ]);
    assert.ok(ctx.metrics.spilledBytes > 0);
  });
});
