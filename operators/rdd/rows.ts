/**
 * A dataset of JavaScript values: what an RDD is to the runtime. Its batches are arrays.
 *
 * @module
 */
import { portable } from "../../runtime/closures/portable.ts";
import { type Codec, Dataset, type Definition } from "../../runtime/graph/dataset.ts";
import { MolinoError, preview, UsageError } from "../../storage/errors.ts";
import { decodeValues } from "../../storage/values/decoder.ts";
import { encodeValues } from "../../storage/values/encoder.ts";
import type { Partitioner } from "./partitioner.ts";

/** A key and its value. */
export type Pair<K = unknown, V = unknown> = readonly [key: K, value: V];

const ROWS: Codec<unknown[]> = {
  encode: encodeValues,
  decode: decodeValues,
  length: (batch) => batch.length,
  drop: (batch, count) => batch.slice(count),
};

export class Rows<T = unknown> extends Dataset<T[]> {
  /** How its keys are spread over its partitions, if that is known. */
  readonly partitioner?: Partitioner;

  constructor(definition: Omit<Definition<T[]>, "codec">, partitioner?: Partitioner) {
    super({ ...definition, codec: ROWS as Codec<T[]> });
    this.partitioner = partitioner;
  }
}

/** Refuses an argument that is not a function, on the line that gives it. */
export function checkFunction<F>(operator: string, fn: F): F {
  if (typeof fn === "function") return fn;
  throw new UsageError(`Cannot call ${operator} with ${preview(fn)}: give a function`);
}

export function notAPair(row: unknown): MolinoError {
  return new MolinoError(`Cannot take a key from ${preview(row)}: it is not a [key, value] pair. Map it to one first`);
}

export function identity<T>(value: T): T {
  return value;
}

portable(import.meta.url, { ROWS, identity });
