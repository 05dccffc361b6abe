/**
 * Packs rows that have to be awaited into batches.
 *
 * Invariant: it reads at most one batch ahead, and no row waits long for the rows after it.
 *
 * @module
 */
import { Batcher } from "./sinks.ts";

/** How long a row may wait for its batch to fill. */
const LINGER_MS = 10;

export async function* asyncBatchesOf<T>(rows: AsyncIterable<T>): AsyncGenerator<T[], void> {
  const iterator = rows[Symbol.asyncIterator]();
  const batcher = new Batcher<T>();
  let ready = Promise.withResolvers<void>();
  let timer: ReturnType<typeof setTimeout> | undefined;
  let [isFilling, isOver] = [false, false];
  let failure: { error: unknown } | undefined;

  async function fill(): Promise<void> {
    isFilling = true;
    try {
      while (true) {
        const { done, value } = await iterator.next();
        if ((isOver ||= done === true) || batcher.add(value)) break;
        timer ??= setTimeout(() => ready.resolve(), LINGER_MS);
      }
    } catch (error) {
      [isOver, failure] = [true, { error }];
    }
    isFilling = false;
    ready.resolve();
  }

  try {
    for (let isLast = false; !isLast;) {
      if (!isFilling && !isOver) fill();
      await ready.promise;
      clearTimeout(timer);
      [ready, timer, isLast] = [Promise.withResolvers(), undefined, isOver];
      yield* batcher.drain();
    }
    if (failure) throw failure.error;
  } finally {
    clearTimeout(timer);
    const closing = isOver ? undefined : iterator.return?.();
    isOver = true;
    // Closing queues behind a read that is under way, and that may never end.
    if (isFilling) closing?.catch(() => {});
    else await closing;
  }
}
