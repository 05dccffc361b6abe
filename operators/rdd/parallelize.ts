/**
 * A dataset from values on the driver. They are encoded at once, so later changes to them do not reach it.
 *
 * @module
 */
import { DriverClasses } from "../../runtime/closures/classes.ts";
import { partial, portable } from "../../runtime/closures/portable.ts";
import type { Partition } from "../../runtime/graph/dataset.ts";
import { type Frame, mapBatches } from "../../storage/batches.ts";
import { preview, UsageError } from "../../storage/errors.ts";
import { decodeValues } from "../../storage/values/decoder.ts";
import { encodeValues } from "../../storage/values/encoder.ts";
import { Rows } from "./rows.ts";

export function parallelizeRows<T>(values: Iterable<T>, count: number): Rows<T> {
  if (typeof values?.[Symbol.iterator] !== "function") {
    throw new UsageError(`Cannot parallelize ${preview(values)}: give an array or another iterable`);
  }
  const all = Array.isArray(values) ? values : [...values];
  const classes = new DriverClasses();
  const edge = (i: number) => Math.floor(i * all.length / count);
  const slices = Array.from({ length: count }, (_, i) => [...encodeValues(all.slice(edge(i), edge(i + 1)), classes)]);
  return sliceRows(slices, [...classes.used]);
}

function sliceRows<T>(slices: readonly Frame[][], classes: readonly object[]): Rows<T> {
  return new Rows({
    name: "parallelize",
    compute: partial(readSlice<T>, classes),
    plan: () => ({ count: slices.length, splitOf: (index) => slices[index] }),
  });
}

/** Naming the values' classes is what makes them travel with the function. */
function readSlice<T>(_classes: readonly object[], { split, task }: Partition<unknown, Frame[]>): Iterable<T[]> {
  return mapBatches(split, (frame) => decodeValues(frame, task.classes) as T[]);
}

portable(import.meta.url, { readSlice });
