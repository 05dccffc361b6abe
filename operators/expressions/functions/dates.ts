/**
 * Functions of dates, and the fields of dates and times.
 *
 * @module
 */
import * as C from "../../../storage/columns/calendar.ts";
import { DAY_NAMES, MONTH_NAMES } from "../../../storage/columns/date_pattern.ts";
import { divideExact, type Exact, remainderExact } from "../../../storage/columns/exact.ts";
import { type CalendarInterval, FIELD_SIZES, fieldsOf, microsIn } from "../../../storage/columns/intervals.ts";
import * as T from "../../../storage/columns/types.ts";
import { MolinoError, preview } from "../../../storage/errors.ts";
import { unknown } from "../../session/errors.ts";
import { cast, coerce, mismatch } from "../coerce.ts";
import { call, type Expr, literal } from "../expr.ts";
import { computeWith } from "../kernels/arithmetic.ts";
import * as K from "../kernels/calendar.ts";
import { constantOf } from "../kernels/text_kernel.ts";
import type { Vectorizer } from "../kernels/workspace.ts";
import {
  aliased,
  type Family,
  generic,
  literalOf,
  macro,
  prepared,
  scalar,
  type ScalarFunction,
  vectorized,
} from "./definition.ts";
import { onFirstDay } from "./intervals.ts";

/** Other spellings of units and fields. */
const SPELLINGS = new Map(
  Object.entries({
    year: "y years yr yrs yyyy yy",
    quarter: "qtr",
    month: "mon mons months mm",
    week: "w weeks",
    day: "d days dd",
    dayofweek: "dow",
    dayofweek_iso: "dow_iso",
    dayofyear: "doy",
    hour: "h hours hr hrs",
    minute: "m min mins minutes",
    second: "s sec secs seconds",
  }).flatMap(([unit, others]) => others.split(" ").map((other) => [other, unit])),
);

/** The usual name of a unit or a field. */
export function unitOf(text: string): string {
  return SPELLINGS.get(text.toLowerCase()) ?? text.toLowerCase();
}

/** The first day of the year, quarter, month or week of a day. Nothing for another unit. */
export function truncateDays(days: number, unit: string): number | undefined {
  if (unit === "week") return days - C.weekdayOf(days);
  const [year, month] = C.civilOf(days);
  const first = unit === "year" ? 1 : unit === "quarter" ? month - (month - 1) % 3 : unit === "month" ? month : 0;
  return first ? C.daysOf(year, first, 1) : undefined;
}

export function checkZone(text: string): string {
  const zone = C.zoneOf(text);
  if (zone) return zone;
  throw new MolinoError(`Cannot use ${preview(text)} as a time zone: give one like Europe/Madrid or +02:00`);
}

/** A timestamp of either kind as it is, and anything else as a timestamp. */
export function asMoment(name: string, arg: Expr): Expr {
  return T.isTimestamp(arg.type) ? arg : coerce(name, arg, T.TIMESTAMP);
}

/** The zone whose clocks a value of `type` is read by. */
export function clockZone(type: T.DataType, zone: string): string {
  return type.kind === "timestamp" ? zone : "UTC";
}

const thursdayOf = (days: number) => days - C.weekdayOf(days) + 3;
const dayOfYear = (days: number) => days - C.daysOf(C.civilOf(days)[0], 1, 1) + 1;

const DATE_FIELDS: Readonly<Record<string, (days: number) => number>> = {
  year: (days) => C.civilOf(days)[0],
  yearofweek: (days) => C.civilOf(thursdayOf(days))[0],
  quarter: (days) => Math.ceil(C.civilOf(days)[1] / 3),
  month: (days) => C.civilOf(days)[1],
  weekofyear: (days) => Math.ceil(dayOfYear(thursdayOf(days)) / 7),
  day: (days) => C.civilOf(days)[2],
  dayofmonth: (days) => C.civilOf(days)[2],
  dayofyear: dayOfYear,
  dayofweek: (days) => (C.weekdayOf(days) + 1) % 7 + 1,
  dayofweek_iso: (days) => C.weekdayOf(days) + 1,
  weekday: C.weekdayOf,
};

/** For each field of the time of day: the microseconds in it, and in the next larger. */
const TIME_FIELDS: Readonly<Record<string, readonly [number, number]>> = {
  hour: [3600e6, C.MICROS_PER_DAY],
  minute: [60e6, 3600e6],
  second: [1e6, 60e6],
};

function extracting(part: string): Vectorizer {
  return () => K.isDatePart(part) ? ([days], work) => K.extractPart(work, days, part) : undefined;
}

function dateField(name: string) {
  return vectorized(extracting(name === "dayofmonth" ? "day" : name), scalar(["date"], "int", DATE_FIELDS[name]));
}

function timeField(size: number, cycle: number, type: T.DataType) {
  const vectorize: Vectorizer = ({ args: [arg] }, { timeZone }) => ([micros], work) => {
    const inCycle = computeWith(work, K.toLocalMicros(work, micros, clockZone(arg.type, timeZone)), "pmod", cycle);
    return computeWith(work, inCycle, "/", size, type);
  };
  return vectorized(
    vectorize,
    generic(
      ["any"],
      (name, arg) => ({ type, args: [arg.type.kind === "time" ? onFirstDay(arg) : asMoment(name, arg)] }),
      ({ args: [arg] }, { timeZone }) => (micros) =>
        Math.floor(C.splitMicros(C.toLocal(micros, clockZone(arg.type, timeZone)))[1] % cycle / size),
    ),
  );
}

/** One field of an interval, less the larger ones. Seconds come as microseconds. */
function readField(count: Exact, field: T.IntervalField): Exact {
  const larger = T.INTERVAL_FIELDS[T.INTERVAL_FIELDS.indexOf(field) - 1];
  const rest = field === "year" || field === "day" ? count : remainderExact(count, FIELD_SIZES[larger]);
  return field === "second" ? rest : divideExact(rest, FIELD_SIZES[field], "zero");
}

/** Seconds with their fraction. */
const SECONDS = T.decimalType(8, 6);

function fieldNamesOf(type: T.DataType): readonly string[] {
  if (T.isInterval(type)) return fieldsOf(type);
  if (type.kind === "interval") return T.INTERVAL_FIELDS;
  return Object.keys(type.kind === "time" ? TIME_FIELDS : { ...DATE_FIELDS, week: 0, ...TIME_FIELDS });
}

function datePart(written: Expr, source: Expr): Expr {
  const text = literalOf("date_part", written);
  if (text === null) return literal(null, T.DOUBLE);
  const unit = unitOf(String(text));
  if (!fieldNamesOf(source.type).includes(unit)) throw unknown("field", unit, fieldNamesOf(source.type));
  if (source.type.kind.startsWith("interval")) {
    const type = unit === "second" ? SECONDS : unit === "year" || unit === "day" ? T.INT : { kind: "tinyint" } as const;
    return call("date_part", [source], type, { options: unit });
  }
  const name = unit === "week" ? "weekofyear" : unit === "second" ? "second_with_fraction" : unit;
  const field = DATES[name].resolve([source], name);
  const digits = source.type.kind === "time" && unit === "second" ? Math.min(6, source.type.precision) : undefined;
  return digits === undefined ? field : cast(field, T.decimalType(2 + digits, digits));
}

export function addingDays(sign: 1 | -1): ScalarFunction {
  return macro(["date", "any"], (date, count) => {
    if (T.isNumeric(count.type) && !T.isIntegral(count.type)) throw mismatch("date_add", count, "a whole number");
    return call("add_days", [date, coerce("date_add", count, T.INT)], T.DATE, { options: sign, nullable: true });
  });
}

export const DATES: Family = {
  ...Object.fromEntries(Object.keys(DATE_FIELDS).map((name) => [name, dateField(name)])),
  ...Object.fromEntries(Object.entries(TIME_FIELDS).map(([name, sizes]) => [name, timeField(...sizes, T.INT)])),
  second_with_fraction: timeField(1, 60e6, SECONDS),
  ...aliased("date_part datepart extract", {
    ...macro(["any", "any"], datePart),
    kernel: ({ options }) => (value: Exact | CalendarInterval) => {
      const field = options as T.IntervalField;
      if (typeof value !== "object") return readField(value, field);
      return readField(T.intervalType(field).kind === "interval_ym" ? value[0] : microsIn(value), field);
    },
  }),
  dayname: scalar(["date"], "string", (days) => DAY_NAMES[C.weekdayOf(days)].slice(0, 3)),
  monthname: scalar(["date"], "string", (days) => MONTH_NAMES[C.civilOf(days)[1] - 1].slice(0, 3)),
  ...aliased(
    "current_date curdate",
    prepared([], "date", (_, { now, timeZone }) => () => C.splitMicros(C.toLocal(now, timeZone))[0]),
  ),
  date_sub: addingDays(-1),
  add_months: vectorized(
    () => ([days, months], work) => K.addMonthsToDays(work, days, months),
    scalar(["date", "int"], "date", C.addMonths),
  ),
  last_day: vectorized(
    extracting("end_of_month"),
    scalar(["date"], "date", (days) => C.addMonths(truncateDays(days, "month")!, 1) - 1),
  ),
  next_day: scalar(["date", "string"], "date", (days, name: string) => {
    const lower = name.toLowerCase();
    const wanted = DAY_NAMES.findIndex((day) => [2, 3, 9].some((size) => day.slice(0, size).toLowerCase() === lower));
    if (wanted >= 0) return days + (wanted - C.weekdayOf(days) + 6) % 7 + 1;
    throw new MolinoError(`Cannot use ${preview(name)} as a day of the week: give one such as Mon or Monday`);
  }),
  trunc: vectorized(
    (call, environment) => extracting(`start_of_${unitOf(constantOf(call.args[1]) ?? "")}`)(call, environment),
    scalar(["date", "string"], "date", (days, unit) => truncateDays(days, unitOf(unit)) ?? null),
  ),
  make_date: scalar(["int", "int", "int"], "date", makeDate),
  unix_date: vectorized(() => ([days]) => days, scalar(["date"], "int", (days) => days)),
  date_from_unix_date: vectorized(() => ([days]) => days, scalar(["int"], "date", (days) => days)),
};

export function makeDate(year: number, month: number, day: number): number {
  const days = C.checkedDays(year, month, day);
  if (days !== undefined) return days;
  throw new MolinoError(`Cannot make the date ${year}-${month}-${day}: there is no such day. Filter those rows out`);
}
