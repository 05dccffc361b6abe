/**
 * Functions of timestamps and intervals on vectors. Units, patterns and zones have to be literals.
 *
 * @module
 */
import { constantVector } from "../../../storage/columns/build.ts";
import { BytesVector } from "../../../storage/columns/bytes_vector.ts";
import { MICROS_PER_DAY, microsOf, zoneOf } from "../../../storage/columns/calendar.ts";
import { dateFormatter } from "../../../storage/columns/date_pattern.ts";
import { DictionaryVector } from "../../../storage/columns/dictionary_vector.ts";
import { intsOf } from "../../../storage/columns/fixed_vector.ts";
import { type CalendarInterval, microsIn } from "../../../storage/columns/intervals.ts";
import { StructVector } from "../../../storage/columns/nested_vector.ts";
import { BIGINT, INT } from "../../../storage/columns/types.ts";
import type { Vector } from "../../../storage/columns/vector.ts";
import { computeExact, computeWith } from "./arithmetic.ts";
import * as C from "./calendar.ts";
import { constantOf } from "./text_kernel.ts";
import type { Vectorizer, VectorKernel } from "./workspace.ts";

const SHORT_UNITS = new Map([["hour", 3600e6], ["minute", 60e6], ["second", 1e6], ["millisecond", 1000]]);

/** A valid pattern that shows nothing but the date. */
const DATE_PATTERN = /^(?:(?:([GyMLQE])\1{0,3}|dd?|D{1,3})(?![a-zA-Z])|[-/., ])+$/;

export function truncatingTo(unit: string, zone: string): VectorKernel | undefined {
  const size = SHORT_UNITS.get(unit);
  if (size) return ([, micros], work) => C.truncateMicros(work, micros, size, zone);
  if (unit !== "day" && !C.isDatePart(`start_of_${unit}`)) return undefined;
  return ([, micros], work) => {
    const days = C.microsToDays(work, micros, zone);
    return C.daysToMicros(work, unit === "day" ? days : C.extractPart(work, days, `start_of_${unit}`), zone);
  };
}

/** `scale` is the microseconds in one unit of the argument. */
export function formattingByPattern(scale: number): Vectorizer {
  return ({ args }, { timeZone }) => {
    const pattern = constantOf(args[1], "yyyy-MM-dd HH:mm:ss") ?? "?";
    const steps = C.compileSteps(pattern);
    const zone = args[0].type.kind === "timestamp_ntz" ? "UTC" : timeZone;
    if (!steps && !DATE_PATTERN.test(pattern)) return undefined;
    return ([moments], work) => {
      const micros = scale === 1 ? moments : computeWith(work, moments, "*", scale);
      if (steps) return C.formatReadings(work, C.toLocalMicros(work, micros, zone), steps);
      return formatEachDay(intsOf(C.microsToDays(work, micros, zone)), pattern);
    };
  };
}

/** Each different day is formatted once. */
function formatEachDay(days: Int32Array, pattern: string): Vector {
  const format = dateFormatter(pattern, "UTC");
  const codesByDay = new Map<number, number>();
  const codes = days.map((day) => codesByDay.getOrInsert(day, codesByDay.size));
  return new DictionaryVector(
    BytesVector.ofStrings(Array.from(codesByDay.keys(), (day) => format(microsOf(day)))),
    codes,
  );
}

export const parsingByPattern: Vectorizer = ({ args, type }, { timeZone }) => {
  const steps = C.compileSteps(constantOf(args[1]) ?? "?");
  const zone = type.kind === "timestamp" ? timeZone : "UTC";
  return steps && (([texts], work) => C.parseMicros(work, texts, steps, zone));
};

export function shiftingByZone(direction: "toLocal" | "fromLocal"): Vectorizer {
  const convert = direction === "toLocal" ? C.toLocalMicros : C.fromLocalMicros;
  return ({ args }) => {
    const zone = zoneOf(constantOf(args[1]) ?? "");
    return zone === undefined ? undefined : ([micros], work) => convert(work, micros, zone);
  };
}

/** A date plus days, or an interval plus another. Like the next, its call's options are the sign. */
export const addingCounts: Vectorizer = ({ type, options: sign }) => {
  if (type.kind === "interval") return undefined;
  return ([a, b], work) => computeExact(work, { operation: sign === 1 ? "+" : "-", type }, a, b);
};

export const addingInterval: Vectorizer = ({ args: [, interval], type, options }, { timeZone }) => {
  const { kind } = interval.type;
  const sign = options as number;
  const operation = sign === 1 ? "+" : "-";
  const zone = type.kind === "timestamp" ? timeZone : "UTC";
  if (kind === "interval") return undefined;
  if (type.kind === "date") {
    return ([days, counts], work) =>
      kind === "interval_ym"
        ? C.addMonthsToDays(work, days, computeWith(work, counts, "*", sign, INT))
        : computeExact(work, { operation, type }, days, computeWith(work, counts, "/", MICROS_PER_DAY));
  }
  const isShort = Math.abs(Number(constantOf(interval))) < MICROS_PER_DAY;
  if (kind === "interval_dt" && (zone === "UTC" || isShort)) {
    return ([micros, counts], work) => computeExact(work, { operation, type }, micros, counts);
  }
  // With no whole month or day to add, the clock is not read, which matters in an hour that it shows twice.
  if (zone !== "UTC" && !constantOf(interval)) return undefined;
  return ([micros, counts], work) => {
    const readings = C.toLocalMicros(work, micros, zone);
    if (kind === "interval_ym") {
      const days = C.addMonthsToDays(
        work,
        C.microsToDays(work, readings, "UTC"),
        computeWith(work, counts, "*", sign, INT),
      );
      const inDay = computeWith(work, readings, "pmod", MICROS_PER_DAY);
      return C.fromLocalMicros(
        work,
        computeExact(work, { operation: "+", type }, C.daysToMicros(work, days, "UTC"), inDay),
        zone,
      );
    }
    const rest = computeWith(work, counts, "%", MICROS_PER_DAY);
    const moved = computeExact(
      work,
      { operation, type },
      readings,
      computeExact(work, { operation: "-", type }, counts, rest),
    );
    return computeExact(work, { operation, type }, C.fromLocalMicros(work, moved, zone), rest);
  };
};

export const subtractingMoments: Vectorizer = ({ args: [{ type: { kind } }] }, { timeZone }) => {
  if (kind === "time") return undefined;
  return (moments, work) => {
    const [a, b] = moments.map((moment) => C.toLocalMicros(work, moment, kind === "timestamp" ? timeZone : "UTC"));
    const difference = computeExact(work, { operation: "-", type: BIGINT }, a, b);
    return kind === "date" ? computeWith(work, difference, "*", MICROS_PER_DAY) : difference;
  };
};

export const retyping: Vectorizer = ({ type }) =>
  type.kind === "array" ? undefined : ([counts], work) => computeExact(work, { operation: "keep", type }, counts);

/** The one window of each moment, where windows do not overlap. */
export const findingWindows: Vectorizer = ({ options }) => {
  const [length, slide, offset] = options as number[];
  if (length !== slide) return undefined;
  return ([micros], work) => {
    const excess = computeWith(work, offset === 0 ? micros : computeWith(work, micros, "-", offset), "pmod", slide);
    const start = computeExact(work, { operation: "-", type: BIGINT }, micros, excess);
    return new StructVector(work.length, [start.flat(), computeWith(work, start, "+", length).flat()]);
  };
};

/** `timestampdiff`, for a unit with no months. The call's options are its size. */
export const countingUnits: Vectorizer = ({ options }, { timeZone }) => {
  const unit = options as CalendarInterval;
  if (unit[0] !== 0) return undefined;
  return (moments, work) => {
    const [start, end] = moments.map((moment) => C.toLocalMicros(work, moment, timeZone));
    const difference = computeExact(work, { operation: "-", type: BIGINT }, end, start);
    const size = constantVector(BIGINT, microsIn(unit), work.length);
    return computeExact(work, { operation: "/", type: BIGINT, rounding: "zero" }, difference, size);
  };
};
