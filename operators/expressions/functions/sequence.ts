/**
 * `sequence`: an array of whole numbers, dates or timestamps at even steps.
 *
 * @module
 */
import { fromLocal, MICROS_PER_DAY, microsOf, splitMicros, toLocal } from "../../../storage/columns/calendar.ts";
import { addExact, type Exact, multiplyExact } from "../../../storage/columns/exact.ts";
import type { CalendarInterval } from "../../../storage/columns/intervals.ts";
import * as T from "../../../storage/columns/types.ts";
import { MolinoError } from "../../../storage/errors.ts";
import { coerce, mismatch, unify } from "../coerce.ts";
import { generic, type ScalarFunction } from "./definition.ts";
import { addToMicros } from "./intervals.ts";

/** The most items that a function makes out of nothing. */
const LONGEST = 50_000_000;

export function checkLength(name: string, length: number): number {
  if (length <= LONGEST) return Math.max(0, length);
  throw new MolinoError(`Cannot make an array of over ${LONGEST} items in ${name}: ask for fewer, or use ctx.range`);
}

/** `nth(0)`, `nth(1)` and so on, up to `end`. `stride` is about how far apart they are. */
function listUpTo(end: Exact, stride: number, nth: (n: number) => Exact): Exact[] {
  const start = nth(0);
  if (start === end) return [start];
  if (stride === 0 || stride > 0 !== start < end) {
    throw new MolinoError(
      `Cannot make a sequence from ${start} to ${end}: its step does not lead there. Change the step`,
    );
  }
  checkLength("sequence", (Number(end) - Number(start)) / stride);
  const items: Exact[] = [];
  for (let item = start; stride > 0 ? item <= end : item >= end; item = nth(items.length)) items.push(item);
  return items;
}

function listMoments(start: Exact, end: Exact, given: CalendarInterval | undefined, zone: string): Exact[] {
  const [months, days, micros] = given ?? [0, start <= end ? 1 : -1, 0];
  const stride = (28 * months + days) * MICROS_PER_DAY + Number(micros);
  return listUpTo(end, stride, (n) => addToMicros(start, [n * months, n * days, multiplyExact(micros, n)], zone));
}

export const sequence: ScalarFunction = generic(["any", "any", "any?"], (name, ...given) => {
  const ends = unify(name, given.slice(0, 2));
  const isTime = ends[0].type.kind === "date" || T.isTimestamp(ends[0].type);
  const args = isTime ? [...ends, ...given.slice(2).map((step) => coerce(name, step, T.INTERVAL))] : unify(name, given);
  if (!isTime && !T.isIntegral(args[0].type)) throw mismatch(name, args[0], "a whole number, a date or a timestamp");
  return { type: T.arrayType(args[0].type, false), args };
}, ({ args: [{ type }] }, { timeZone }) => {
  if (T.isIntegral(type)) {
    return (start, end, step = start <= end ? 1 : -1) =>
      listUpTo(end, Number(step), (n) => addExact(start, multiplyExact(step, n)));
  }
  const zone = type.kind === "timestamp_ntz" ? "UTC" : timeZone;
  if (type.kind !== "date") return (start, end, step) => listMoments(start, end, step, zone);
  const midnight = (days: number) => fromLocal(microsOf(days), zone);
  return (start, end, step) =>
    listMoments(midnight(start), midnight(end), step, zone).map((micros) => splitMicros(toLocal(micros, zone))[0]);
});
