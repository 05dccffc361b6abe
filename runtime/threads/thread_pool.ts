/**
 * The back end of one machine: a fixed number of threads, and blocks in memory that they share.
 *
 * @module
 */
import { Arena } from "../../storage/blocks/arena.ts";
import type { Block } from "../../storage/blocks/block.ts";
import { BlockStore } from "../../storage/blocks/block_store.ts";
import type { ActorHandle, Assignment, Backend, Observer } from "../backend.ts";
import type { Bundle } from "../closures/bundle.ts";
import type { Events } from "../events.ts";
import type { Budget } from "../memory/budget.ts";
import type { WorkerData } from "./protocol.ts";
import { died, Thread } from "./thread.ts";

/** How many threads start at once. Starting one blocks the driver, so the others start when there is work for them. */
const EAGER_THREADS = 2;

export class ThreadPool implements Backend {
  readonly workers: number;
  readonly blockMemory: number;
  readonly #events: Events;
  readonly #store: BlockStore;
  readonly #data: Omit<WorkerData, "pulse">;
  readonly #threads = new Set<Thread>();
  #started = 0;
  #isStopped = false;

  constructor(budget: Budget, folder: string, events: Events) {
    const arena = Arena.allocate(budget.arena);
    this.workers = budget.workers;
    this.blockMemory = arena.capacity;
    this.#events = events;
    this.#store = new BlockStore(arena, folder);
    this.#data = { arena: arena.buffer, folder, budget };
    while (this.#threads.size < Math.min(EAGER_THREADS, this.workers)) this.#spawn();
  }

  get hasRoom(): boolean {
    if (this.#isStopped) return false;
    return this.#threads.size < this.workers || this.#threads.values().some((thread) => !thread.isBusy);
  }

  launch(assignment: Assignment, bundle: Bundle, observer: Observer): ActorHandle {
    // Best is an empty thread, then a new one, and last one whose actors are parked and may wake.
    const [free] = [...this.#threads].filter((thread) => !thread.isBusy).sort((a, b) => a.actorCount - b.actorCount);
    const thread = free?.actorCount === 0 || this.#threads.size === this.workers ? free : this.#spawn();
    return thread.start(assignment, bundle, observer);
  }

  remove(block: Block): void {
    this.#store.remove(block);
  }

  stop(): Promise<void> {
    this.#isStopped = true;
    for (const thread of this.#threads) thread.retire(died("was stopped"));
    return Promise.resolve();
  }

  #spawn(): Thread {
    const thread = new Thread(this.#started++, this.#data, {
      onWarning: (message) => this.#events.emit({ type: "warning", message }),
      onRetired: (thread, reason) => {
        this.#threads.delete(thread);
        this.#events.emit({ type: "workerRemoved", worker: thread.id, reason });
      },
      onExit: (orphans) => orphans.forEach((actor) => this.#store.removeOwnedBy(actor)),
    });
    this.#threads.add(thread);
    this.#events.emit({ type: "workerAdded", worker: thread.id });
    return thread;
  }
}
