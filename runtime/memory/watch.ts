/**
 * The driver's watch over a worker that is in one long call, and so cannot check its own memory.
 *
 * @module
 */
import { MB } from "../../storage/sizes.ts";
import type { Budget } from "./budget.ts";

/** How often a worker beats its pulse, and the driver takes it. */
export const PERIOD_MS = 100;

/** What no single worker can hold by right: the whole budget, and the process's allowance beside it. */
export function runawayBytes({ total }: Budget): number {
  return total + 192 * MB;
}

/** Calls `onRunaway` if the process grows by more than any worker may, within one silence. */
export function watchWorker(budget: Budget, pulse: Int32Array, onRunaway: () => void): Disposable {
  let [beats, before] = [0, Infinity];
  const timer = setInterval(() => {
    const { rss, heapTotal, external } = Deno.memoryUsage();
    const used = rss - heapTotal - external; // What the driver holds is the user's own affair.
    if (beats !== (beats = Atomics.load(pulse, 0))) before = used;
    else if (used - before > runawayBytes(budget)) onRunaway();
  }, PERIOD_MS);
  Deno.unrefTimer(timer);
  return { [Symbol.dispose]: () => clearInterval(timer) };
}
