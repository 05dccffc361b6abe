/**
 * Functions of timestamps and intervals on vectors. Units, patterns and zones have to be literals.
 *
 * @module
 */
import { MICROS_PER_DAY, zoneOf } from "../../../storage/columns/calendar.ts";
import { StructVector } from "../../../storage/columns/nested_vector.ts";
import { BIGINT, INT } from "../../../storage/columns/types.ts";
import { computeExact, computeWith } from "./arithmetic.ts";
import * as C from "./calendar.ts";
import { constantOf } from "./text_kernel.ts";
import type { Vectorizer, VectorKernel } from "./workspace.ts";

const SHORT_UNITS = new Map([["hour", 3600e6], ["minute", 60e6], ["second", 1e6], ["millisecond", 1000]]);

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
    const steps = C.compileSteps(constantOf(args[1], "yyyy-MM-dd HH:mm:ss") ?? "?");
    const zone = args[0].type.kind === "timestamp_ntz" ? "UTC" : timeZone;
    return steps && (([moments], work) => {
      const micros = scale === 1 ? moments : computeWith(work, moments, "*", scale);
      return C.formatReadings(work, C.toLocalMicros(work, micros, zone), steps);
    });
  };
}

export const parsingByPattern: Vectorizer = ({ args, type }, { timeZone }) => {
  const steps = C.compileSteps(constantOf(args[1]) ?? "?");
  const zone = type.kind === "timestamp" ? timeZone : "UTC";
  return steps && (([texts], work) => C.fromLocalMicros(work, C.parseReadings(work, texts, steps), zone));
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

export const retyping: Vectorizer = ({ type }) => ([counts], work) =>
  computeExact(work, { operation: "keep", type }, counts);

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
