/**
 * Functions of timestamps on vectors, for units, patterns and zones that are literals.
 *
 * @module
 */
import { zoneOf } from "../../../storage/columns/calendar.ts";
import { computeWith } from "./arithmetic.ts";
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
    return steps && (([moments], work) => {
      const micros = scale === 1 ? moments : computeWith(work, moments, "*", scale);
      return C.formatReadings(work, C.toLocalMicros(work, micros, timeZone), steps);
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
