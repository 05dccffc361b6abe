/**
 * Functions of times of day, and those that make timestamps and intervals from their fields.
 *
 * @module
 */
import * as C from "../../../storage/columns/calendar.ts";
import { dateParser } from "../../../storage/columns/date_pattern.ts";
import * as X from "../../../storage/columns/exact.ts";
import { FIELD_SIZES, truncateTime } from "../../../storage/columns/intervals.ts";
import * as T from "../../../storage/columns/types.ts";
import { MolinoError, preview } from "../../../storage/errors.ts";
import { cast, coerce, mismatch } from "../coerce.ts";
import { call, type Expr, literal } from "../expr.ts";
import { asNumber } from "./arithmetic.ts";
import { checkZone, clockZone, makeDate } from "./dates.ts";
import * as D from "./definition.ts";
import { checkTime } from "./intervals.ts";

const SECONDS = T.decimalType(16, 6);
const NANOS_PER_DAY = 1000 * C.MICROS_PER_DAY;
const NANOS_IN = new Map(
  Object.entries({ hour: 3600e9, minute: 60e9, second: 1e9, millisecond: 1e6, microsecond: 1e3 }),
);

/** A time of any precision as it is, and text as a time. */
function asTime(name: string, arg: Expr): Expr {
  if (arg.type.kind === "time") return arg;
  if (arg.type.kind === "string" || arg.type.kind === "void") return cast(arg, T.TIME);
  throw mismatch(name, arg, "a time");
}

function nanosIn(unit: string): number {
  const size = NANOS_IN.get(unit.toLowerCase());
  if (size) return size;
  throw new MolinoError(
    `Cannot use ${preview(unit)} as a unit of time: give one of ${[...NANOS_IN.keys()].join(", ")}`,
  );
}

/** The microseconds since midnight. `most` is that for the seconds. */
function makeClock(hour: number, minute: number, micros: number, most: number): number {
  if (hour >= 0 && hour < 24 && minute >= 0 && minute < 60 && micros >= 0 && micros <= most) {
    return hour * FIELD_SIZES.hour + minute * FIELD_SIZES.minute + micros;
  }
  throw new MolinoError(`Cannot make the time ${hour}:${minute}:${Number(micros) / 1e6}: filter those rows out`);
}

const toTime: D.ScalarFunction = {
  kind: "scalar",
  resolve(given, name) {
    const args = D.checkArgs(name, given, ["string", "string?"]);
    return args.length === 1 ? cast(args[0], T.TIME, name !== "to_time") : call(name, args, T.TIME, { nullable: true });
  },
  kernel() {
    const parserOf = D.remembering((pattern: string) => dateParser(pattern, "UTC"));
    return (text, pattern) => {
      const micros = parserOf(pattern)(text);
      if (micros !== undefined) return 1000 * C.splitMicros(micros)[1];
      throw new MolinoError(
        `Cannot read ${preview(text)} by the pattern ${preview(pattern)}: correct it, or use try_to_time to get null`,
      );
    };
  },
};

/** From six fields, or from a date and perhaps a time; and then perhaps a zone. */
function makingTimestamps(type: T.DataType): D.ScalarFunction {
  const zone: D.Parameter[] = type.kind === "timestamp" ? ["string?"] : [];
  return {
    kind: "scalar",
    resolve(given, name) {
      if (given.length > 3) {
        const args = D.checkArgs(name, given, ["int", "int", "int", "int", "int", SECONDS, ...zone]);
        return call(name, args, type, { nullable: true });
      }
      const [date, time = literal(0, T.TIME), ...rest] = D.checkArgs(name, given, ["any", "any?", ...zone]);
      if (T.isTimestamp(date.type)) throw mismatch(name, date, "a date");
      return call(name, [coerce(name, date, T.DATE), asTime(name, time), ...rest], type, { nullable: true });
    },
    kernel({ args }, { timeZone }) {
      const place = (reading: X.Exact, given?: string) =>
        C.fromLocal(checkTime(reading, type), given === undefined ? clockZone(type, timeZone) : checkZone(given));
      if (args.length <= 3) return (days, nanos, given) => place(C.microsOf(days, Math.floor(nanos / 1000)), given);
      return (year, month, day, hour, minute, micros, given) =>
        place(C.microsOf(makeDate(year, month, day), makeClock(hour, minute, micros, 60e6)), given);
    },
  };
}

/** A function of `count` whole numbers and then seconds. Those that are left out are 0. */
function makingIntervals(count: number, type: T.DataType, make: D.Kernel): D.ScalarFunction {
  const hasSeconds = type.kind !== "interval_ym";
  return D.generic(
    [...new Array(count).fill("int?"), ...hasSeconds ? ["any?" as const] : []],
    (name, ...args) => ({
      type,
      args: args.map((arg, i) => i < count ? arg : coerce(name, arg, T.decimalType(18, 6))),
    }),
    () => (...values) => checkTime(make(...values, ...new Array(count + 1).fill(0)) as X.Exact, type),
  );
}

function sumMicros(days: number, hours: number, minutes: number, micros: X.Exact): X.Exact {
  return X.addExact(X.multiplyExact((days * 24 + hours) * 60 + minutes, FIELD_SIZES.minute), micros);
}

const makeInterval = makingIntervals(
  6,
  T.INTERVAL,
  (years, months, weeks, days, hours, minutes, micros) => [
    12 * years + months,
    7 * weeks + days,
    sumMicros(0, hours, minutes, micros),
  ],
);

/** `digits` is how many places the point moves from the count to nanoseconds. */
function fromCount(digits: number): D.ScalarFunction {
  return D.generic(["any"], (name, arg) => {
    const count = digits === 9 ? cast(asNumber(name, arg), T.decimalType(30, 9)) : coerce(name, arg, T.BIGINT);
    return { type: T.TIME, args: [count] };
  }, () => (count) => {
    const nanos = Number(count) * (digits === 9 ? 1 : 10 ** digits);
    if (nanos >= 0 && nanos < NANOS_PER_DAY) return truncateTime(nanos, 6);
    throw new MolinoError(
      `Cannot make a time of ${nanos / 1e9} seconds: it is not within a day. Filter those rows out`,
    );
  });
}

function toCount(type: T.DataType, size: number): D.ScalarFunction {
  return D.generic(["any"], (name, arg) => ({ type, args: [asTime(name, arg)] }), () => (n) => Math.floor(n / size));
}

export const TIMES_OF_DAY: D.Family = {
  ...D.withTry("to_time", toTime),
  ...D.withTry("make_timestamp", makingTimestamps(T.TIMESTAMP)),
  ...D.withTry("make_timestamp_ltz", makingTimestamps(T.TIMESTAMP)),
  ...D.withTry("make_timestamp_ntz", makingTimestamps(T.TIMESTAMP_NTZ)),
  ...D.withTry("make_interval", makeInterval),
  make_dt_interval: makingIntervals(3, T.DAY_TO_SECOND, sumMicros),
  make_ym_interval: makingIntervals(2, T.YEAR_TO_MONTH, (years, months) => 12 * years + months),
  make_time: D.scalar(
    ["int", "int", SECONDS],
    T.TIME,
    (hour, minute, micros) => 1000 * makeClock(hour, minute, micros, 60e6 - 1),
  ),
  ...D.aliased(
    "current_time localtime",
    D.generic(
      ["int?"],
      (name, digits?: Expr) => {
        const precision = digits ? Number(D.literalOf(name, digits)) : 6;
        if (precision >= 0 && precision <= 9) return { type: T.timeType(precision), args: [], nullable: false };
        throw mismatch(name, digits!, "a number of digits from 0 to 9");
      },
      ({ type }, { now, timeZone }) => () =>
        truncateTime(1000 * C.splitMicros(C.toLocal(now, timeZone))[1], (type as T.TimeType).precision),
    ),
  ),
  time_trunc: D.generic(
    ["string", "any"],
    (name, unit, time) => ({ type: asTime(name, time).type, args: [unit, asTime(name, time)] }),
    () => (unit, nanos) => nanos - nanos % nanosIn(unit),
  ),
  time_diff: D.generic(
    ["string", "any", "any"],
    (name, unit, ...times) => ({ type: T.BIGINT, args: [unit, ...times.map((time) => asTime(name, time))] }),
    () => (unit, start, end) => Math.trunc((end - start) / nanosIn(unit)) + 0,
  ),
  time_from_seconds: fromCount(9),
  time_from_millis: fromCount(6),
  time_from_micros: fromCount(3),
  time_to_seconds: toCount(T.decimalType(14, 6), 1e3),
  time_to_millis: toCount(T.BIGINT, 1e6),
  time_to_micros: toCount(T.BIGINT, 1e3),
};
