/**
 * The driver's end of one worker thread.
 *
 * Invariant: each actor started here ends exactly once, also when the thread dies or stops answering, and the thread
 * keeps the process alive only while one of them computes.
 *
 * @module
 */
import { Worker } from "node:worker_threads";
import { messageOf } from "../../storage/errors.ts";
import { formatSize, MB } from "../../storage/sizes.ts";
import type { ActorHandle, Assignment, Failure, Observer, Outcome } from "../backend.ts";
import type { Bundle } from "../closures/bundle.ts";
import { closeInspector } from "../closures/inspector.ts";
import type { Budget } from "../memory/budget.ts";
import { runawayBytes, watchWorker } from "../memory/watch.ts";
import { ENTRY_URL } from "./entry.ts";
import { type Command, type Envelope, HEAP_FULL, type Report, type WorkerData } from "./protocol.ts";

const KEPT_BUNDLES = 8;
/** How long a cancelled actor may go on before its thread is given up. */
const GRACE_MS = 1000;

/** What a thread tells its pool. */
export interface Supervisor {
  onWarning(message: string): void;
  /** It takes no more actors. */
  onRetired(thread: Thread, reason: string): void;
  /** It has stopped running, and these actors did not clean up after themselves. */
  onExit(orphans: readonly number[]): void;
}

interface Resident {
  readonly observer: Observer;
  readonly cancelled: Int32Array;
  isParked: boolean;
}

export class Thread {
  readonly id: number;
  readonly #worker: Worker;
  readonly #budget: Budget;
  readonly #supervisor: Supervisor;
  readonly #watch: Disposable;
  readonly #actors = new Map<number, Resident>();
  /** The bundles that the worker holds, the least recently used first. */
  readonly #bundles = new Set<number>();
  readonly #orphans: number[] = [];
  #isRetired = false;

  constructor(id: number, data: Omit<WorkerData, "pulse">, supervisor: Supervisor) {
    const { budget } = data;
    const pulse = new Int32Array(new SharedArrayBuffer(4));
    this.id = id;
    this.#budget = budget;
    this.#supervisor = supervisor;
    // A thread cannot start from an http(s) URL, but it can from a data URL that imports one.
    const entry = `import { enter } from ${JSON.stringify(ENTRY_URL)}; await enter();`;
    closeInspector();
    this.#worker = new Worker(new URL(`data:text/javascript,${encodeURIComponent(entry)}`), {
      workerData: { ...data, pulse },
      resourceLimits: {
        maxYoungGenerationSizeMb: Math.round(budget.youngHeap / MB),
        maxOldGenerationSizeMb: Math.round(budget.oldHeap / MB),
      },
    });
    this.#worker.on("message", (report: Report) => this.#receive(report));
    this.#worker.on("error", (error: Error & { code?: string }) => {
      this.retire(error.code === "ERR_WORKER_OUT_OF_MEMORY" ? this.#heapFull() : died(`failed: ${messageOf(error)}`));
    });
    this.#worker.on("exit", (status) => {
      this.retire(status === HEAP_FULL ? this.#heapFull() : died(`exited with status ${status}`));
      supervisor.onExit(this.#orphans);
    });
    this.#worker.unref();
    this.#watch = watchWorker(budget, pulse, () => this.retire(runaway(budget)));
  }

  /** Whether an actor is computing, as opposed to waiting for a reader. */
  get isBusy(): boolean {
    return this.#actors.values().some(({ isParked }) => !isParked);
  }

  get actorCount(): number {
    return this.#actors.size;
  }

  start(assignment: Assignment, bundle: Bundle, observer: Observer): ActorHandle {
    const actor = assignment.id;
    const resident = { observer, cancelled: new Int32Array(new SharedArrayBuffer(4)), isParked: false };
    this.#load(bundle);
    this.#post({ type: "start", assignment, bundle: bundle.id, cancelled: resident.cancelled });
    this.#actors.set(actor, resident);
    const park = (isParked: boolean) => {
      resident.isParked = isParked;
      this.#holdProcess();
    };
    park(false);
    return {
      worker: this.id,
      park,
      credit: () => this.#actors.has(actor) && this.#post({ type: "credit", actor }),
      cancel: () => {
        Atomics.store(resident.cancelled, 0, 1);
        this.#post({ type: "cancel", actor });
        if (resident.isParked) return; // Its thread may be busy with another actor, and will come to it.
        const giveUp = () => this.#actors.has(actor) && this.retire(died("did not stop when it was cancelled"));
        Deno.unrefTimer(setTimeout(giveUp, GRACE_MS));
      },
    };
  }

  /** Ends the thread, as far as a thread can be ended from outside, and fails its actors. */
  retire(failure: Failure): void {
    if (this.#isRetired) return;
    this.#isRetired = true;
    this.#watch[Symbol.dispose]();
    this.#supervisor.onRetired(this, failure.message);
    for (const [actor, { cancelled }] of this.#actors) {
      Atomics.store(cancelled, 0, 1);
      this.#orphans.push(actor);
    }
    this.#worker.terminate();
    for (const actor of this.#orphans) this.#end(actor, { failure });
  }

  #load(bundle: Bundle): void {
    if (!this.#bundles.delete(bundle.id)) {
      const [forget] = this.#bundles.size >= KEPT_BUNDLES ? this.#bundles : [];
      this.#bundles.delete(forget!);
      this.#post({ type: "load", bundle, forget });
    }
    this.#bundles.add(bundle.id);
  }

  #receive(report: Report): void {
    if (this.#isRetired) return;
    switch (report.type) {
      case "frame":
        return this.#actors.get(report.actor)?.observer.onFrame(report.frame);
      case "end":
        return this.#end(report.actor, report.outcome);
      case "warning":
        return this.#supervisor.onWarning(report.message);
      case "crash":
        return this.retire({ ...died(`threw outside its task: ${report.message}`), stack: report.stack });
      case "question":
        this.#actors.get(report.actor)?.observer.onQuestion(report.dataset, report.request)
          .then((answer) => this.#post({ type: "answer", question: report.question, answer }))
          .catch((error) => this.#post({ type: "answer", question: report.question, error: messageOf(error) }));
    }
  }

  #end(actor: number, outcome: Outcome): void {
    const resident = this.#actors.get(actor);
    this.#actors.delete(actor);
    resident?.observer.onEnd(outcome);
    this.#holdProcess();
  }

  #post(command: Command): void {
    if (!this.#isRetired) this.#worker.postMessage(new Set([command]) satisfies Envelope);
  }

  #holdProcess(): void {
    if (this.isBusy) this.#worker.ref();
    else this.#worker.unref();
  }

  #heapFull(): Failure {
    return { kind: "heap", message: `a worker ran out of memory at ${formatSize(this.#budget.oldHeap)}` };
  }
}

/** It is not retried, since a thread cannot be stopped in the middle of a call, and that one may still be at it. */
function runaway(budget: Budget): Failure {
  const message = `Cannot finish the job: one call of a function took more than ${formatSize(runawayBytes(budget))}. ` +
    "Keep less in memory there, or raise --memory";
  return { kind: "refused", message };
}

/** The failure of a worker that `did` something fatal. */
export function died(did: string): Failure {
  return { kind: "died", message: `a worker ${did}` };
}
