/**
 * One task's use of the WebAssembly kernel: it takes in a chunk, sends lists of its rows down a route, and does
 * something with those that arrive at each end.
 *
 * Invariant: a task has its kernel to itself, and relies on nothing that an earlier one left in it. Rows are added to a
 * histogram in their order, so no sum depends on where chunks end.
 *
 * @module
 */
import type { Task } from "../../../runtime/actor/task.ts";
import { KB } from "../../../storage/sizes.ts";
import type { Binned } from "./chunks.ts";
import { KERNEL_WASM } from "./kernel_wasm.ts";

const PAGE = 64 * KB;
/** The kernel keeps a table of its own below this address. */
const FREE = KB;

/** The parts of some trees that lead to the nodes of interest. Plain data. */
export interface Route {
  /** For each tree, its number and its first step. */
  readonly roots: readonly (readonly [tree: number, step: number])[];
  /**
   * Four numbers for each step, which is known by where they start. A split has its feature, where its `sides` start,
   * and the steps to its left and right, or -1. An end has -1, where its results go, and the range of its `targets`.
   */
  readonly steps: Int32Array;
  /** 1 for each bin that goes left. */
  readonly sides: Uint8Array;
  /** Two numbers for each histogram of an end: its feature, and how many bytes into the end's results it starts. */
  readonly targets: Int32Array;
}

/** kernel.as says what each does. */
type Kernel = Record<"prepare" | "sift" | "divide" | "gather" | "tally" | "mark", (...args: number[]) => number> & {
  readonly memory: WebAssembly.Memory;
};

/** A double for each row of the chunk. */
type Lane = "ones" | "counts" | "weights" | "values";

/** One pair of sums in every bin. */
export interface Layer {
  /** The rows that count, if not all. */
  readonly rows?: Int32Array;
  readonly lanes: readonly [Lane, Lane];
}

const idle: Kernel[] = [];
let compiled: WebAssembly.Module | undefined;

export class Workbench {
  readonly #kernel: Kernel;
  readonly #steps: Int32Array;
  readonly #sums: number;
  /** Addresses of what lasts for the task, and of what is laid out anew when a chunk has more rows than any before. */
  readonly #fixed: Record<"sums" | "sides" | "targets" | "end", number>;
  #at!: Record<Lane | "pairs" | "all" | "list" | "spare" | "bins" | "end", number>;
  #capacity = 0;
  #rows = 0;
  #binBytes = 1;

  /** `sums` is how many doubles the histograms have. */
  constructor(task: Task, { steps, sides, targets }: Route, sums: number) {
    compiled ??= new WebAssembly.Module(Uint8Array.fromBase64(KERNEL_WASM));
    const kernel = this.#kernel = idle.pop() ?? new WebAssembly.Instance(compiled).exports as Kernel;
    task.defer(() => void idle.push(kernel));
    task.reserve().resize(16 * sums);
    this.#steps = steps;
    this.#sums = sums;
    this.#fixed = this.#allocate(FREE, { sums: 8 * sums, sides: sides.length, targets: targets.byteLength });
    kernel.prepare();
    this.#histograms().fill(0);
    new Uint8Array(kernel.memory.buffer).set(sides, this.#fixed.sides);
    new Int32Array(kernel.memory.buffer, this.#fixed.targets, targets.length).set(targets);
  }

  /** The histograms so far. They then start again from 0. */
  takeSums(): Float64Array {
    const sums = this.#histograms().slice();
    this.#histograms().fill(0);
    return sums;
  }

  /** It is valid until the next `load`. */
  lane(name: Lane): Float64Array {
    return new Float64Array(this.#kernel.memory.buffer, this.#at[name], this.#rows);
  }

  load([bins, { length: rows }]: Binned): void {
    this.#rows = rows;
    this.#binBytes = bins.BYTES_PER_ELEMENT;
    if (rows > this.#capacity) {
      const [doubles, words] = [8 * rows, 4 * rows];
      const lanes = { ones: doubles, counts: doubles, weights: doubles, values: doubles, pairs: 2 * doubles };
      this.#at = this.#allocate(this.#fixed.end, {
        ...lanes,
        all: words,
        list: words,
        spare: words,
        bins: bins.byteLength,
      });
      this.#capacity = rows;
      this.lane("ones").fill(1);
      const all = new Int32Array(this.#kernel.memory.buffer, this.#at.all, rows);
      for (let row = 0; row < rows; row++) all[row] = row;
    }
    new Uint8Array(this.#kernel.memory.buffer).set(
      new Uint8Array(bins.buffer, bins.byteOffset, bins.byteLength),
      this.#at.bins,
    );
  }

  /** Adds each layer's pairs, times each row's count, to the histograms of the ends that its rows reach. */
  tally(root: number, counts: Lane, layers: readonly Layer[]): void {
    const [kernel, at, steps, { sums, targets }] = [this.#kernel, this.#at, this.#steps, this.#fixed];
    const [columnBytes, isWide, stride] = [this.#rows * this.#binBytes, this.#binBytes - 1, 16 * layers.length];
    layers.forEach(({ rows: chosen, lanes: [first, second] }, layer) => {
      this.#walk(root, at.list, this.#list(chosen, counts), (step, rows, end) => {
        const [from, to] = [targets + 4 * steps[step + 2], targets + 4 * steps[step + 3]];
        const base = sums + 8 * steps[step + 1] + 16 * layer;
        kernel.gather(rows, end, at[counts], at[first], at[second], at.pairs);
        kernel.tally(rows, end, at.pairs, at.bins, columnBytes, isWide, from, to, base, stride);
      });
    });
  }

  /** For each row, the number of the end that it reaches. It is the lane `values`. */
  endsOfRows(root: number): Float64Array {
    const { list, values } = this.#at;
    this.#walk(root, list, this.#list(undefined, "ones"), (step, rows, last) => {
      this.#kernel.mark(rows, last, values, this.#steps[step + 1]);
    });
    return this.lane("values");
  }

  /** Lists those of `chosen`, or of all rows, whose count is not 0, and gives where the list ends. */
  #list(chosen: Int32Array | undefined, counts: Lane): number {
    const [{ buffer }, { all, list }] = [this.#kernel.memory, this.#at];
    const rows = chosen ?? new Int32Array(buffer, all, this.#rows);
    new Int32Array(buffer, list, rows.length).set(rows);
    const end = list + rows.byteLength;
    return counts === "ones" ? end : this.#kernel.sift(list, end, this.#at[counts]);
  }

  #histograms(): Float64Array {
    return new Float64Array(this.#kernel.memory.buffer, this.#fixed.sums, this.#sums);
  }

  #walk(step: number, rows: number, end: number, arrive: (step: number, rows: number, end: number) => void): void {
    if (step < 0 || rows === end) return;
    const steps = this.#steps;
    if (steps[step] < 0) return arrive(step, rows, end);
    const column = this.#at.bins + steps[step] * this.#rows * this.#binBytes;
    const sides = this.#fixed.sides + steps[step + 1];
    const middle = this.#kernel.divide(rows, end, column, this.#binBytes - 1, sides, this.#at.spare);
    this.#walk(steps[step + 2], rows, middle, arrive);
    this.#walk(steps[step + 3], middle, end, arrive);
  }

  /** Places regions of these sizes from `start` on, and grows the memory to hold them. */
  #allocate<Name extends string>(start: number, sizes: Record<Name, number>): Record<Name | "end", number> {
    const places = { end: start } as Record<Name | "end", number>;
    for (const name in sizes) {
      places[name] = places.end;
      places.end += 64 * Math.ceil(sizes[name] / 64);
    }
    const { memory } = this.#kernel;
    if (places.end > memory.buffer.byteLength) memory.grow(Math.ceil((places.end - memory.buffer.byteLength) / PAGE));
    return places;
  }
}
