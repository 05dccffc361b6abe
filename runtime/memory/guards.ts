/**
 * Holds a worker to its memory where V8's heap limit does not: typed arrays lie outside the heap, and some built-ins
 * swallow the signal that the heap is full.
 *
 * A worker checks itself between batches and beats a pulse. While the pulse is silent, `watch.ts` takes over.
 *
 * @module
 */
import { heap } from "../../storage/kernels/heap.ts";
import { getHeapSpaceStatistics, getHeapStatistics, setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { KB, MB } from "../../storage/sizes.ts";
import type { Budget } from "./budget.ts";
import { PERIOD_MS, runawayBytes } from "./watch.ts";

/** If more dead typed arrays than this wait, V8 starts a full collection, which costs ten times a young one. */
const MOST_GARBAGE = 20 * MB;

/** Just under the largest block that glibc learns from. */
const KEPT_BLOCK = 31 * MB;

/** A kernels' heap that has grown is given back once it has not been used for so many periods. */
const IDLE_PERIODS = 10;

/**
 * Gives the function to call between batches, which frees dead typed arrays sooner than V8 would,
 * and calls `onFull` if the live ones are too many or the heap has overflowed.
 */
export function guardWorker(budget: Budget, pulse: Int32Array, onFull: () => void): () => void {
  const { heap_size_limit: heapLimit, external_memory: atStart } = getHeapStatistics();
  const slack = Math.max(12 * MB, budget.oldHeap / 4);
  // The least that was held outside the heap since the last full collection, and since the last of any kind.
  let [live, swept, checkedAt] = [atStart, atStart, 0];
  function check(): void {
    if (checkedAt === (checkedAt = Date.now())) return;
    Atomics.add(pulse, 0, 1);
    const { heap_size_limit: limit, external_memory: held } = getHeapStatistics();
    // When the heap fills up during a message, Deno raises its limit and abandons the call, and tells nobody.
    if (limit !== heapLimit) return onFull();
    live = Math.min(live, held);
    swept = Math.min(swept, held);
    if (held < swept + Math.min(slack / 3, MOST_GARBAGE)) return;
    swept = held;
    if (held < live + slack) return collectYoung();
    collectAll();
    swept = live = getHeapStatistics().external_memory;
    if (live - atStart > runawayBytes(budget)) onFull();
  }
  setInterval(check, PERIOD_MS);
  releaseWhenIdle(budget);
  if (budget.pool >= 8 * KEPT_BLOCK) keepFreedMemory();
  return check;
}

/**
 * glibc hands freed memory back to the system, and the next batches fault it in again, page by page. Once it has freed a
 * larger block, it keeps up to twice that block's size.
 */
function keepFreedMemory(): void {
  new ArrayBuffer(KEPT_BLOCK);
}

function releaseWhenIdle({ pool }: Budget): void {
  let allocations = 0;
  setInterval(() => {
    const isIdle = heap.allocations === allocations && heap.isEmpty;
    allocations = heap.allocations;
    if (!isIdle || heap.residentBytes < pool / 4) return;
    heap.release();
    collectAll();
  }, IDLE_PERIODS * PERIOD_MS);
}

let gc: (() => void) | undefined;
const litter: unknown[] = [];

/** Deno has no cheap call for a collection of the young generation alone, but filling it brings one about. */
function collectYoung(): void {
  const free = getHeapSpaceStatistics().find(({ space_name }) => space_name === "new_space")!.space_available_size;
  for (let bytes = 0; bytes < free + 64 * KB; bytes += 32 * KB) litter[0] = new Array(4 * KB);
}

function collectAll(): void {
  if (!gc) setFlagsFromString("--expose-gc");
  (gc ??= runInNewContext("gc"))();
}
