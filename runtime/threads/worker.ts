/**
 * A worker thread: it hosts actors, and passes messages between their mailboxes and the driver.
 *
 * @module
 */
import process from "node:process";
import { parentPort, workerData } from "node:worker_threads";
import { Arena } from "../../storage/blocks/arena.ts";
import { BlockStore } from "../../storage/blocks/block_store.ts";
import { messageOf, MolinoError } from "../../storage/errors.ts";
import { Actor } from "../actor/actor.ts";
import type { Host } from "../actor/task.ts";
import type { Bundle } from "../closures/bundle.ts";
import { guardWorker } from "../memory/guards.ts";
import { MemoryPool } from "../memory/pool.ts";
import { type Command, HEAP_FULL, type Report, type WorkerData } from "./protocol.ts";

/** Sets up the worker, and gives what obeys the driver. The thread's entry calls it. */
export function serve(): (command: Command) => void {
  const { arena, folder, budget, pulse } = workerData as WorkerData;
  const host: Host = {
    store: new BlockStore(new Arena(arena), folder),
    pool: new MemoryPool(budget.pool),
    checkMemory: guardWorker(budget, pulse, () => process.exit(HEAP_FULL)),
    warn: (message) => report({ type: "warning", message }),
  };
  const bundles = new Map<number, Bundle>();
  const actors = new Map<number, Actor>();
  const questions = new Map<number, PromiseWithResolvers<unknown>>();
  let asked = 0;

  async function start({ assignment, bundle, cancelled }: Command & { type: "start" }): Promise<void> {
    const actor = assignment.id;
    actors.set(
      actor,
      new Actor(assignment, host, cancelled, {
        send: (frame) => report({ type: "frame", actor, frame }, [frame.buffer]),
        ask(dataset, request) {
          report({ type: "question", actor, question: ++asked, dataset, request });
          return questions.getOrInsert(asked, Promise.withResolvers()).promise;
        },
      }),
    );
    const outcome = await actors.get(actor)!.start(bundles.get(bundle)!);
    actors.delete(actor);
    report({ type: "end", actor, outcome });
  }

  reportCrashes();
  return (command) => {
    switch (command.type) {
      case "load":
        bundles.delete(command.forget!);
        return bundles.set(command.bundle.id, command.bundle);
      case "start":
        return start(command);
      case "credit":
      case "cancel":
        return actors.get(command.actor)?.[command.type]();
      case "answer": {
        const { resolve, reject } = questions.get(command.question)!;
        questions.delete(command.question);
        return command.error === undefined ? resolve(command.answer) : reject(new MolinoError(command.error));
      }
    }
  };
}

function report(message: Report, transfer: ArrayBuffer[] = []): void {
  parentPort!.postMessage(message, transfer);
}

function reportCrashes(): void {
  const crash = (event: Event, error: unknown) => {
    event.preventDefault();
    report({ type: "crash", message: messageOf(error), stack: (error as Error)?.stack });
  };
  addEventListener("error", (event) => crash(event, event.error));
  addEventListener("unhandledrejection", (event) => crash(event, event.reason));
}
