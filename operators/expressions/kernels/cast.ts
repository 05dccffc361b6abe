/**
 * Casts of vectors between numbers, text, dates and timestamps.
 *
 * @module
 */
import { BytesVector } from "../../../storage/columns/bytes_vector.ts";
import { MICROS_PER_SECOND } from "../../../storage/columns/calendar.ts";
import { booleansOf, ints } from "../../../storage/columns/fixed_vector.ts";
import * as T from "../../../storage/columns/types.ts";
import { defineKernel } from "../../../storage/kernels/heap.ts";
import { computeWith, converting, narrow, roundToFloat, scaleOf } from "./arithmetic.ts";
import * as C from "./calendar.ts";
import { KERNEL_WASM } from "./digits_wasm.ts";
import type { Vectorizer, VectorKernel } from "./workspace.ts";

/** The exports of digits.as, which says what each does. */
interface Exports {
  formatExact(values: number, scale: number, count: number, out: number, deferred: number): void;
  formatDoubles(values: number, count: number, out: number, deferred: number): void;
  parseExact(texts: number, scale: number, count: number, out: number, deferred: number): void;
  parseDoubles(texts: number, count: number, out: number, deferred: number): void;
}

const kernel: () => Exports = defineKernel(KERNEL_WASM);

/** The most bytes of a 64-bit number's text, beside the zeros after its point. */
const NUMBER_BYTES = 22;

const isExact = (type: T.DataType) => T.isIntegral(type) || type.kind === "decimal";
const isMoment = (type: T.DataType) => type.kind === "date" || T.isTimestamp(type);
const zoneFor = (type: T.DataType, zone: string) => type.kind === "timestamp" ? zone : "UTC";

export const casting: Vectorizer = ({ args: [{ type: from }], type: to }, { timeZone }) => {
  if (T.isNumeric(from) && T.isNumeric(to)) return converting(from, to, T.isIntegral(to) ? "zero" : "up");
  if (isMoment(from) && isMoment(to)) return betweenMoments(from, to, timeZone);
  if (to.kind === "string") return formatting(from, timeZone);
  if (from.kind === "string") return parsing(to, timeZone);
  if (from.kind === "timestamp" && T.isIntegral(to)) {
    return ([micros], work) => computeWith(work, micros, "/", MICROS_PER_SECOND, to);
  }
  if (T.isIntegral(from) && to.kind === "timestamp") {
    return ([seconds], work) => computeWith(work, seconds, "*", MICROS_PER_SECOND);
  }
  const widen = from.kind === "boolean" && T.isNumeric(to) ? converting(T.INT, to, "up") : undefined;
  return widen && (([flags], work) => widen([ints(new Int32Array(booleansOf(flags)))], work));
};

function betweenMoments(from: T.DataType, to: T.DataType, zone: string): VectorKernel {
  if (from.kind === "date") return ([days], work) => C.daysToMicros(work, days, zoneFor(to, zone));
  if (to.kind === "date") return ([micros], work) => C.microsToDays(work, micros, zoneFor(from, zone));
  const convert = to.kind === "timestamp" ? C.fromLocalMicros : C.toLocalMicros;
  return ([micros], work) => convert(work, micros, zone);
}

function relabelling(isText: boolean): VectorKernel {
  return ([values]) => {
    const { offsets, bytes } = values.flat() as BytesVector;
    return new BytesVector(offsets, bytes, isText);
  };
}

function formatting(from: T.DataType, zone: string): VectorKernel | undefined {
  if (from.kind === "binary") return relabelling(true);
  if (from.kind === "date") {
    return ([days], work) => C.formatReadings(work, C.daysToMicros(work, days, "UTC"), C.DATE_STEPS);
  }
  if (T.isTimestamp(from)) {
    return ([micros], work) =>
      C.formatReadings(work, C.toLocalMicros(work, micros, zoneFor(from, zone)), C.TIMESTAMP_STEPS);
  }
  if (!isExact(from) && from.kind !== "double") return undefined;
  const scale = scaleOf(from);
  return ([numbers], work) =>
    work.bytes("text", work.length * (NUMBER_BYTES + scale), ({ address }) => {
      if (isExact(from)) kernel().formatExact(work.load(numbers), scale, work.length, address, work.deferred);
      else kernel().formatDoubles(work.stage(numbers).data, work.length, address, work.deferred);
    });
}

function parsing(to: T.DataType, zone: string): VectorKernel | undefined {
  if (to.kind === "binary") return relabelling(false);
  if (to.kind === "date") {
    return ([texts], work) => C.microsToDays(work, C.parseMicros(work, texts, C.TIMESTAMP_STEPS, "UTC"), "UTC");
  }
  if (T.isTimestamp(to)) {
    return ([texts], work) => C.parseMicros(work, texts, C.TIMESTAMP_STEPS, zoneFor(to, zone));
  }
  if (T.isFloating(to)) {
    return ([texts], work) => {
      const doubles = work.fixed("float64", ({ data }) => {
        kernel().parseDoubles(work.load(texts), work.length, data, work.deferred);
      });
      return to.kind === "float" ? roundToFloat(work, doubles) : doubles;
    };
  }
  if (!isExact(to)) return undefined;
  const scale = to.kind === "decimal" ? to.scale : -1;
  return ([texts], work) => {
    const digits = work.fixed("int64", ({ data }) => {
      kernel().parseExact(work.load(texts), scale, work.length, data, work.deferred);
    });
    return narrow(work, digits, to);
  };
}
