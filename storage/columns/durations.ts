/**
 * Between intervals and Temporal's durations.
 *
 * @module
 */
import { MolinoError } from "../errors.ts";
import { divideExact, exact, remainderExact } from "./exact.ts";
import { type CalendarInterval, formatCalendarInterval, microsIn } from "./intervals.ts";

/** With no months, 24 hours make a day. */
export function toDuration(interval: CalendarInterval): Temporal.Duration {
  const [months, days, micros] = interval;
  if (months !== 0 && (months * days < 0 || months * Number(micros) < 0)) {
    throw new MolinoError(
      `Cannot give ${
        formatCalendarInterval(interval)
      } as a Temporal.Duration: its parts differ in sign. Cast it to string`,
    );
  }
  if (months !== 0) return Temporal.Duration.from({ months, days, microseconds: Number(micros) });
  const total = microsIn(interval);
  const seconds = Number(divideExact(total, 1e6, "zero"));
  return Temporal.Duration.from({ seconds, microseconds: Number(remainderExact(total, 1e6)) }).round({
    largestUnit: "days",
  });
}

export function splitDuration(duration: Temporal.Duration): CalendarInterval {
  const { years, months, weeks, days, hours, minutes, seconds, milliseconds, microseconds, nanoseconds } = duration;
  const wholeSeconds = 60n * (60n * BigInt(hours) + BigInt(minutes)) + BigInt(seconds);
  const micros = 1000n * (1000n * wholeSeconds + BigInt(milliseconds)) + BigInt(microseconds) +
    BigInt(nanoseconds) / 1000n;
  return [12 * years + months, 7 * weeks + days, exact(micros)];
}
