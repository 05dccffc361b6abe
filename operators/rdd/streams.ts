/**
 * Web Streams as a source and as an operator.
 *
 * Invariant: nothing is pulled before a job needs it, and then at most a batch or two ahead.
 *
 * @module
 */
import { DriverClasses } from "../../runtime/closures/classes.ts";
import { partial, portable } from "../../runtime/closures/portable.ts";
import type { Partition } from "../../runtime/graph/dataset.ts";
import type { Batches, Frame } from "../../storage/batches.ts";
import { messageOf, MolinoError, preview, UsageError } from "../../storage/errors.ts";
import { decodeValues } from "../../storage/values/decoder.ts";
import { encodeValues } from "../../storage/values/encoder.ts";
import type { Session } from "../session/session.ts";
import { asyncBatchesOf } from "./async_rows.ts";
import { checkFunction, Rows } from "./rows.ts";
import type { StreamLog } from "./stream_log.ts";

/** A `TransformStream`, or anything else with its two ends. */
export interface StreamPair<In, Out> {
  /** Where its input goes. */
  readonly writable: WritableStream<In>;
  /** Where its output comes from. */
  readonly readable: ReadableStream<Out>;
}

type Answer = { frame?: Frame; error?: string };

const inputs = new WeakMap<Session, Rows<Uint8Array>>();

/** One partition, whose task pulls from the driver. The source is cancelled when the run ends. */
export function streamRows<T>({ engine }: Session, source: AsyncIterable<T>): Rows<T> {
  if (typeof source?.[Symbol.asyncIterator] !== "function") {
    throw new UsageError(`Cannot read ${preview(source)} as a stream: give a ReadableStream or an async iterable`);
  }
  let opening: Promise<StreamLog> | undefined;
  const open = async () => {
    const { StreamLog } = await import("./stream_log.ts");
    const { rows, close } = iteratorOf(source);
    engine.own({ [Symbol.dispose]: () => void close()?.catch(() => {}) });
    return engine.own(new StreamLog(framesOf(rows), engine.folder.path));
  };
  return new Rows({
    name: "fromStream",
    compute: pullAll<T>,
    plan: () => ({ count: 1 }),
    serve: (number): Promise<Answer> =>
      (opening ??= open()).then((log) => log.frame(number as number))
        .then((frame) => ({ frame }), (error) => ({ error: messageOf(error) })),
  });
}

/** The chunks of standard input: the same for each call, since it can be read only once. */
export function standardInput(session: Session): Rows<Uint8Array> {
  return inputs.getOrInsertComputed(session, () => streamRows(session, Deno.stdin.readable));
}

export function transformedRows<T, U>(parent: Rows<T>, makeStream: () => StreamPair<T, U>): Rows<U> {
  if (Object(makeStream) === makeStream && "readable" in makeStream) {
    throw new UsageError("Cannot share one stream among partitions: give a function that makes it, () => new …");
  }
  const compute = partial(computeTransformed<T, U>, checkFunction("pipeThrough", makeStream));
  return new Rows({ name: "pipeThrough", parents: [parent], compute });
}

/** A stream is read through a reader, since only that can cancel a read that is waiting. */
function iteratorOf<T>(source: AsyncIterable<T>): { rows: AsyncIterable<T>; close(): Promise<unknown> | undefined } {
  const reader = source instanceof ReadableStream ? source.getReader() : undefined;
  const iterator: AsyncIterator<T> = reader
    ? {
      next: () => reader.read() as Promise<IteratorResult<T>>,
      return: () => reader.cancel().then(() => ({ done: true, value: undefined })),
    }
    : source[Symbol.asyncIterator]();
  return { rows: { [Symbol.asyncIterator]: () => iterator }, close: () => iterator.return?.() };
}

async function* framesOf(rows: AsyncIterable<unknown>): AsyncGenerator<Frame> {
  for await (const batch of asyncBatchesOf(rows)) yield* encodeValues(batch, new DriverClasses());
}

/** It asks for each frame while the one before is being used. */
async function* pullAll<T>({ ask, task }: Partition): AsyncGenerator<T[]> {
  for (let number = 0, next = ask(number);;) {
    const { frame, error } = await next as Answer;
    if (error !== undefined) throw new MolinoError(error);
    if (!frame) return;
    (next = ask(++number)).catch(() => {});
    yield decodeValues(frame, task.classes) as T[];
  }
}

async function computeTransformed<T, U>(
  makeStream: () => StreamPair<T, U>,
  { inputs, task }: Partition<T[]>,
): Promise<Batches<U[]>> {
  const pair = await makeStream();
  if (!(pair?.readable instanceof ReadableStream && pair.writable instanceof WritableStream)) {
    throw new MolinoError(`Cannot pipe through ${preview(pair)}: the function has to return a TransformStream`);
  }
  const batches = await inputs[0]();
  async function* rows(): AsyncGenerator<T> {
    for await (const batch of batches) {
      task.checkCancelled();
      for (const row of batch) yield row;
    }
  }
  return asyncBatchesOf(iteratorOf(ReadableStream.from(rows()).pipeThrough(pair)).rows);
}

portable(import.meta.url, { pullAll, computeTransformed });
