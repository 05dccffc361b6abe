import assert from "node:assert/strict";
import { parallelizeRows } from "../../operators/rdd/parallelize.ts";
import { repartitionRows } from "../../operators/rdd/repartition.ts";
import type { ActorHandle, Assignment, Backend, Failure, Observer } from "../../runtime/backend.ts";
import { Events } from "../../runtime/events.ts";
import type { Dataset } from "../../runtime/graph/dataset.ts";
import { Action } from "../../runtime/scheduler/action.ts";
import { Retention } from "../../runtime/scheduler/retention.ts";
import { Scheduler } from "../../runtime/scheduler/scheduler.ts";
import type { Block } from "../../storage/blocks/block.ts";
import { fc } from "../support/fast_check.ts";

/** A back end with no threads. `fate` says how each task ends, and `pick` which of the running ones ends next. */
class FakeBackend implements Backend {
  readonly workers = 2;
  readonly blockMemory = Infinity;
  readonly log: string[] = [];
  readonly blocks = new Set<string>();
  readonly #running: (() => void)[] = [];
  readonly #retention = new Retention(this);
  readonly #scheduler = new Scheduler(this, this.#retention, new Events(), 4);

  constructor(readonly fate: (task: Assignment) => Failure | false, readonly pick = () => 0) {}

  get hasRoom(): boolean {
    return this.#running.length < this.workers;
  }

  async run(dataset: Dataset): Promise<void> {
    const services = { runner: this.#scheduler, retention: this.#retention };
    using action = new Action({ ...services, resultLimit: Infinity, checkRunning() {} });
    await action.gather(dataset);
  }

  launch(task: Assignment, _: unknown, observer: Observer): ActorHandle {
    assert.ok(this.hasRoom && inputsOf(task).every((id) => this.blocks.has(id)), "A task started too soon");
    this.log.push(`${task.kind} ${task.partitionId}.${task.attemptNumber}`);
    this.#running.push(() => {
      const failure = this.fate(task);
      observer.onEnd(failure ? { failure } : { block: task.kind === "result" ? undefined : this.#store(task) });
    });
    setImmediate(() => this.#running.splice(this.pick() % this.#running.length, 1)[0]());
    return { worker: 0, credit() {}, park() {}, cancel: () => this.log.push(`cancel ${task.partitionId}`) };
  }

  remove({ id }: Block): void {
    assert.ok(this.blocks.delete(id));
  }

  async stop(): Promise<void> {
    while (this.#running.length > 0) await new Promise((resolve) => setImmediate(resolve));
  }

  #store({ id }: Assignment): Block {
    this.blocks.add(`${id}`);
    return { id: `${id}`, pages: [], bytes: 3, extents: new Float64Array(9), starts: Uint32Array.of(0, 3, 6, 9) };
  }
}

const inputsOf = ({ recipe }: Assignment) => recipe.flatMap(({ blocks }) => blocks?.segments ?? []).map(({ id }) => id);
const shuffled = () => repartitionRows("repartition", parallelizeRows([], 3), 2);
const MAPS = ["shuffle 0.0", "shuffle 1.0", "shuffle 2.0"];

Deno.test("Scheduler runs a map side before its readers, and once for two jobs", async () => {
  const [backend, rows] = [new FakeBackend(() => false), shuffled()];
  await Promise.all([backend.run(rows), backend.run(rows)]);
  await backend.run(rows);
  assert.deepEqual(backend.log.slice(0, 3), MAPS);
  assert.deepEqual(backend.log.slice(3).map((line) => line.split(" ")[0]), Array(6).fill("result"));
});

Deno.test("Scheduler recomputes a lost block once, however many readers report it", async () => {
  const backend = new FakeBackend((task) =>
    inputsOf(task).includes("2") && { kind: "lostBlock", block: "2", message: "" }
  );
  await backend.run(shuffled());
  assert.deepEqual(backend.log.filter((line) => line.startsWith("shuffle")), [...MAPS, "shuffle 1.1"]);
});

for (const [kind, attempts] of [["thrown", 4], ["died", 4], ["lostBlock", 4], ["refused", 1]] as const) {
  Deno.test(`Scheduler gives up after ${attempts} of attempts that end as ${kind}, and keeps nothing`, async () => {
    const backend = new FakeBackend((task) => task.partitionId === 1 && { kind, message: "no luck" });
    await assert.rejects(backend.run(shuffled()), { name: "JobError", partition: 1, message: /no luck/ });
    await backend.stop();
    assert.equal(backend.log.filter((line) => line.startsWith("shuffle 1")).length, attempts);
    assert.equal(backend.blocks.size, 0);
  });
}

Deno.test("Scheduler halves what a task may buffer each time that it fills its heap", async () => {
  const shares: number[] = [];
  const backend = new FakeBackend((task) => shares.push(task.memoryShare) < 3 && { kind: "heap", message: "" });
  await backend.run(parallelizeRows([], 1));
  assert.deepEqual(shares, [1, 0.5, 0.25]);
});

Deno.test("Scheduler finishes whatever the order of endings and the place of three faults", async () => {
  const faults = fc.array(fc.tuple(fc.nat(16), fc.nat(3)), { maxLength: 3 });
  await fc.assert(fc.property(faults, fc.array(fc.nat(1)), async (faults, picks) => {
    const results: number[] = [];
    const backend = new FakeBackend((task) => {
      const [, choice] = faults.find(([id]) => id === task.id) ?? [];
      if (choice === undefined && task.kind === "result") results.push(task.partitionId);
      if (choice === undefined) return false;
      const block = inputsOf(task)[choice];
      return { kind: block ? "lostBlock" : "died", block, message: "" };
    }, () => picks.pop() ?? 0);
    await backend.run(repartitionRows("repartition", repartitionRows("repartition", shuffled(), 3), 3));
    assert.deepEqual(results.sort(), [0, 1, 2]);
  }));
});
