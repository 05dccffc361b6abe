/**
 * Divides one memory budget among blocks, the workers' heaps, and the driver's results.
 *
 * Invariant: the arena and the heap limits add up to the budget, plus what the process's fixed allowance of 192 MB has
 * left after the threads' own code and stacks.
 *
 * @module
 */
import { isGranted } from "../../storage/blocks/run_folder.ts";
import { UsageError } from "../../storage/errors.ts";
import { formatSize, GB, MB } from "../../storage/sizes.ts";
import { readSystemFile } from "./system.ts";

const LEAST_BUDGET = 32 * MB;
const LEAST_PER_WORKER = 16 * MB;
/** Of the fixed allowance: what is left beside the driver, and what each thread takes before it holds any data. */
const SPARE = 110 * MB, THREAD = 20 * MB, ALLOWANCE = 192 * MB;
/** Spark refuses to start with less. */
const LEAST_JVM_HEAP = 480 * MB;

export interface Budget {
  readonly total: number;
  readonly workers: number;
  /** For shuffled and cached blocks, shared by all workers. */
  readonly arena: number;
  /** The limits of each worker's heap. */
  readonly youngHeap: number;
  readonly oldHeap: number;
  /** What the operators of one worker may reserve. The rest of its heap is for garbage and users' functions. */
  readonly pool: number;
  /** What one action may bring to the driver. */
  readonly results: number;
}

/** Without a number of workers there is one for each core, as far as the budget can feed them. */
export function divideBudget(total: number = defaultBudget(), workers?: number): Budget {
  workers ??= Math.max(1, Math.min(navigator.hardwareConcurrency, Math.floor(total / (2 * LEAST_PER_WORKER))));
  const least = Math.max(LEAST_BUDGET, workers * LEAST_PER_WORKER);
  if (total < least) {
    throw new UsageError(
      `Cannot run ${workers} worker${workers > 1 ? "s" : ""} in ${formatSize(total)}: ` +
        `give --memory ${least / MB}m or more${workers > 2 ? ", or fewer --workers" : ""}`,
    );
  }
  const arena = total / 4;
  const share = Math.max(LEAST_PER_WORKER, (total - arena + SPARE) / workers - THREAD);
  const youngHeap = clamp(share / 6, 6 * MB, 48 * MB);
  const oldHeap = clamp(0.75 * (share - youngHeap), 32 * MB, 4 * GB);
  return { total, workers, arena, youngHeap, oldHeap, pool: 0.4 * oldHeap, results: Math.min(total / 2, 2 * GB) };
}

/** Divides what a cluster grants one executor between its JVM's heap and the budget of its Deno process. */
export function divideExecutor(granted: number): { heap: number; deno: number } {
  const heap = Math.max(LEAST_JVM_HEAP, granted / 3);
  const deno = granted - heap - ALLOWANCE;
  if (deno >= 2 * LEAST_BUDGET) return { heap, deno };
  throw new UsageError(`Cannot run an executor in ${formatSize(granted)}: give --executor-memory 768m or more`);
}

/** The budget of an executor's Deno process. Spark holds the blocks, so the arena's part goes to the heaps. */
export function executorBudget(total: number, cores: number): Budget {
  const workers = clamp(Math.floor(total / LEAST_PER_WORKER), 1, cores);
  return { ...divideBudget(total / 0.75, workers), total, arena: 0 };
}

/** Half of the machine's memory, or of its control group's limit. 2 GB if Deno may not look. */
function defaultBudget(): number {
  if (!isGranted({ name: "sys", kind: "systemMemoryInfo" })) return 2 * GB;
  const limits = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"].map(readLimit);
  return Math.floor(Math.min(Deno.systemMemoryInfo().total, ...limits) / 2);
}

function readLimit(path: string): number {
  return Number(readSystemFile(path)) || Infinity;
}

function clamp(value: number, least: number, most: number): number {
  return Math.min(most, Math.max(least, value));
}
