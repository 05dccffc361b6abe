/**
 * The memory that holds shuffled and cached frames: one shared buffer, cut into pages, which every thread reads and
 * writes. The system commits a page when it is first written, so a large arena costs nothing until it is used.
 *
 * Invariant: a page has one owner, taken by an atomic exchange and with no lock. A thread may die at any instruction,
 * and releasing its owner's pages leaves the arena whole.
 *
 * @module
 */
import { KB } from "../sizes.ts";

const PAGE = 16 * KB;
const FREE = 0;

/** The place after the last byte that a writer appended. */
export interface Tail {
  readonly owner: number;
  page: number;
  used: number;
}

export class Arena {
  /** What another thread needs to open the same arena. */
  readonly buffer: SharedArrayBuffer;
  /** One cell: no page before this one is free. Low pages are used again first, so that memory levels off. */
  readonly #firstFree: Int32Array;
  readonly #owners: Int32Array;
  /** For each page, the one that continues it. */
  readonly #next: Int32Array;

  /** A new arena that holds about `bytes`. */
  static allocate(bytes: number): Arena {
    return new Arena(new SharedArrayBuffer(Math.floor(bytes / PAGE) * (PAGE + 8) + 4));
  }

  constructor(buffer: SharedArrayBuffer) {
    const pages = (buffer.byteLength - 4) / (PAGE + 8);
    this.buffer = buffer;
    this.#owners = new Int32Array(buffer, pages * PAGE, pages);
    this.#next = new Int32Array(buffer, pages * (PAGE + 4), pages);
    this.#firstFree = new Int32Array(buffer, pages * (PAGE + 8), 1);
  }

  get capacity(): number {
    return this.#owners.length * PAGE;
  }

  /** Where a writer starts. `owner` is any positive number. */
  open(owner: number): Tail {
    return { owner, page: -1, used: PAGE };
  }

  /** Copies `bytes` in and gives their address, or nothing if the arena is full. `pages` gains the pages taken. */
  append(tail: Tail, bytes: Uint8Array, pages: number[]): number | undefined {
    let address: number | undefined;
    tail.used += -tail.used & 7; // V8 copies shared memory by words only if both sides are aligned, and else by bytes.
    for (let done = 0; done < bytes.length;) {
      if (tail.used === PAGE) {
        const page = this.#take(tail.owner);
        if (page === undefined) return undefined;
        if (tail.page >= 0) this.#next[tail.page] = page;
        pages.push(tail.page = page);
        tail.used = 0;
      }
      const count = Math.min(PAGE - tail.used, bytes.length - done);
      address ??= tail.page * PAGE + tail.used;
      new Uint8Array(this.buffer, tail.page * PAGE + tail.used, count).set(bytes.subarray(done, done += count));
      tail.used += count;
    }
    return address;
  }

  /** Fills `target` from `address` on. */
  read(address: number, target: Uint8Array): void {
    let [page, offset] = [Math.floor(address / PAGE), address % PAGE];
    for (let done = 0; done < target.length; page = this.#next[page], offset = 0) {
      const count = Math.min(PAGE - offset, target.length - done);
      target.set(new Uint8Array(this.buffer, page * PAGE + offset, count), done);
      done += count;
    }
  }

  /** How many bytes these pages occupy. */
  static sizeOf(pages: readonly number[]): number {
    return pages.length * PAGE;
  }

  release(pages: readonly number[]): void {
    let lowest = Atomics.load(this.#firstFree, 0);
    for (const page of pages) {
      Atomics.store(this.#owners, page, FREE);
      lowest = Math.min(lowest, page);
    }
    Atomics.store(this.#firstFree, 0, lowest);
  }

  /** The pages of an owner that died before it could list them. */
  pagesOf(owner: number): number[] {
    const pages = [];
    for (let page = -1; (page = this.#owners.indexOf(owner, page + 1)) >= 0;) pages.push(page);
    return pages;
  }

  #take(owner: number): number | undefined {
    const start = Atomics.load(this.#firstFree, 0);
    let page = start;
    while (page < this.#owners.length && Atomics.compareExchange(this.#owners, page, FREE, owner) !== FREE) page++;
    Atomics.compareExchange(this.#firstFree, 0, start, page);
    return page < this.#owners.length ? page : undefined;
  }
}
