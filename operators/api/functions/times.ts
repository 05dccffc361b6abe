/**
 * Functions of dates, timestamps and intervals. Patterns are Java's, such as `yyyy-MM-dd HH:mm`.
 *
 * @module
 */
import type { Column, ColumnOrName } from "../frame/column.ts";
import { type Fn, fn, type Nullary, type Operand, type Text, type Unary, unary } from "./factories.ts";

/** The day on which the query started. */
export const current_date: Nullary = fn("current_date");
/** The same as `current_date`. */
export const curdate: typeof current_date = current_date;
/** When the query started. */
export const current_timestamp: Nullary = fn("current_timestamp");
/** The same as `current_timestamp`. */
export const now: typeof current_timestamp = current_timestamp;
/** What the clocks showed when the query started. */
export const localtimestamp: Nullary = fn("localtimestamp");
/** The query's time zone. */
export const current_timezone: Nullary = fn("current_timezone");
/** The year. */
export const year: Unary = unary("year");
/** The quarter, from 1. */
export const quarter: Unary = unary("quarter");
/** The month, from 1. */
export const month: Unary = unary("month");
/** The day of the month. */
export const dayofmonth: Unary = unary("dayofmonth");
/** The day of the month. */
export const day: Unary = unary("day");
/** 1 for Sunday, to 7 for Saturday. */
export const dayofweek: Unary = unary("dayofweek");
/** 0 for Monday, to 6 for Sunday. */
export const weekday: Unary = unary("weekday");
/** The day of the year. */
export const dayofyear: Unary = unary("dayofyear");
/** The ISO week. */
export const weekofyear: Unary = unary("weekofyear");
/** As in `Mon`. */
export const dayname: Unary = unary("dayname");
/** As in `Jan`. */
export const monthname: Unary = unary("monthname");
/** The hour. */
export const hour: Unary = unary("hour");
/** The minute. */
export const minute: Unary = unary("minute");
/** The whole second. */
export const second: Unary = unary("second");
/** A field, such as `YEAR` or `DOW`, of a date, a timestamp or an interval. */
export const date_part: Fn<[field: Text, source: ColumnOrName]> = fn("date_part", "vc");
/** The same as `date_part`. */
export const datepart: typeof date_part = date_part;
/** The same as `date_part`. */
export const extract: typeof date_part = date_part;
/** Some days later. */
export const date_add: Fn<[start: ColumnOrName, days: Operand]> = fn("date_add");
/** The same as `date_add`. */
export const dateadd: typeof date_add = date_add;
/** Some days earlier. */
export const date_sub: Fn<[start: ColumnOrName, days: Operand]> = fn("date_sub");
/** The same day some months later, or that month's last. */
export const add_months: Fn<[start: ColumnOrName, months: Operand]> = fn("add_months");
/** The days from `start` to `end`. */
export const datediff: Fn<[end: ColumnOrName, start: ColumnOrName]> = fn("datediff");
/** The same as `datediff`. */
export const date_diff: typeof datediff = datediff;
/** The months from `start` to `end`, with 31 days in each for the fraction. */
export const months_between: Fn<[end: ColumnOrName, start: ColumnOrName, roundOff?: boolean | Column]> = fn(
  "months_between",
  "ccv",
);
/** Some units later. */
export const timestamp_add: Fn<[unit: Text, quantity: Operand, start: ColumnOrName]> = fn("timestamp_add", "vc");
/** The whole units from `start` to `end`. */
export const timestamp_diff: Fn<[unit: Text, start: ColumnOrName, end: ColumnOrName]> = fn("timestamp_diff", "vc");
/** The last day of its month. */
export const last_day: Unary = unary("last_day");
/** The next day that is, say, a `Mon`. */
export const next_day: Fn<[date: ColumnOrName, dayOfWeek: Text]> = fn("next_day", "cv");
/** The first day of its `year`, `quarter`, `month` or `week`. */
export const trunc: Fn<[date: ColumnOrName, unit: Text]> = fn("trunc", "cv");
/** The start of its year, month, day, hour or other unit. */
export const date_trunc: Fn<[unit: Text, timestamp: ColumnOrName]> = fn("date_trunc", "vc");
/** As text by a pattern. */
export const date_format: Fn<[column: ColumnOrName, pattern: Text]> = fn("date_format", "cv");
/** As a date, by a pattern or by a cast. */
export const to_date: Fn<[column: ColumnOrName, pattern?: Text]> = fn("to_date", "cv");
/** Like `to_date`, and null for text that does not fit. */
export const try_to_date: Fn<[column: ColumnOrName, pattern?: Text]> = fn("try_to_date", "cv");
/** As a timestamp, by a pattern or by a cast. */
export const to_timestamp: Fn<[column: ColumnOrName, pattern?: Text]> = fn("to_timestamp", "cv");
/** Like `to_timestamp`, and null for text that does not fit. */
export const try_to_timestamp: Fn<[column: ColumnOrName, pattern?: ColumnOrName]> = fn("try_to_timestamp");
/** Like `to_timestamp`, for a column of patterns. */
export const to_timestamp_ltz: Fn<[column: ColumnOrName, pattern?: ColumnOrName]> = fn("to_timestamp_ltz");
/** As a timestamp with no zone. */
export const to_timestamp_ntz: Fn<[column: ColumnOrName, pattern?: ColumnOrName]> = fn("to_timestamp_ntz");
/** Seconds since 1970: of now, of a timestamp, or of text. */
export const unix_timestamp: Fn<[column?: ColumnOrName, pattern?: Text]> = fn("unix_timestamp", "cv");
/** Like `unix_timestamp`, for a column of patterns. */
export const to_unix_timestamp: Fn<[column: ColumnOrName, pattern?: ColumnOrName]> = fn("to_unix_timestamp");
/** Seconds since 1970 as text. */
export const from_unixtime: Fn<[seconds: ColumnOrName, pattern?: Text]> = fn("from_unixtime", "cv");
/** Days since 1970. */
export const unix_date: Unary = unary("unix_date");
/** Seconds since 1970. */
export const unix_seconds: Unary = unary("unix_seconds");
/** Milliseconds since 1970. */
export const unix_millis: Unary = unary("unix_millis");
/** Microseconds since 1970. */
export const unix_micros: Unary = unary("unix_micros");
/** The date of days since 1970. */
export const date_from_unix_date: Unary = unary("date_from_unix_date");
/** The timestamp of seconds since 1970. */
export const timestamp_seconds: Unary = unary("timestamp_seconds");
/** The timestamp of milliseconds since 1970. */
export const timestamp_millis: Unary = unary("timestamp_millis");
/** The timestamp of microseconds since 1970. */
export const timestamp_micros: Unary = unary("timestamp_micros");
/** What the clocks of a zone show when those of UTC show this. */
export const from_utc_timestamp: Fn<[timestamp: ColumnOrName, zone: Text]> = fn("from_utc_timestamp", "cv");
/** What the clocks of UTC show when those of a zone show this. */
export const to_utc_timestamp: Fn<[timestamp: ColumnOrName, zone: Text]> = fn("to_utc_timestamp", "cv");
/** A date from its fields. */
export const make_date: Fn<[year: Operand, month: Operand, day: Operand]> = fn("make_date");
/** A timestamp from its fields. */
export const make_timestamp: Fn<
  | [year: Operand, month: Operand, day: Operand, hour: Operand, minute: Operand, second: Operand, zone?: ColumnOrName]
  | [date: ColumnOrName, time?: ColumnOrName, zone?: ColumnOrName]
> = fn("make_timestamp");
/** The same as `make_timestamp`. */
export const make_timestamp_ltz: typeof make_timestamp = make_timestamp;
/** Like `make_timestamp`, and null for a time that does not exist. */
export const try_make_timestamp: Fn<
  | [year: Operand, month: Operand, day: Operand, hour: Operand, minute: Operand, second: Operand, zone?: ColumnOrName]
  | [date: ColumnOrName, time?: ColumnOrName, zone?: ColumnOrName]
> = fn("try_make_timestamp");
/** A timestamp with no zone from its fields. */
export const make_timestamp_ntz: Fn<
  [year: Operand, month: Operand, day: Operand, hour: Operand, minute: Operand, second: Operand] | [
    date: ColumnOrName,
    time?: ColumnOrName,
  ]
> = fn("make_timestamp_ntz");
/** An interval from its fields. */
export const make_interval: Fn<
  [
    years?: Operand,
    months?: Operand,
    weeks?: Operand,
    days?: Operand,
    hours?: Operand,
    minutes?: Operand,
    seconds?: Operand,
  ]
> = fn("make_interval");
/** An interval of days and less. */
export const make_dt_interval: Fn<[days?: Operand, hours?: Operand, minutes?: Operand, seconds?: Operand]> = fn(
  "make_dt_interval",
);
/** An interval of years and months. */
export const make_ym_interval: Fn<[years?: Operand, months?: Operand]> = fn("make_ym_interval");
/** The `start` and `end` of its window, such as of `10 minutes`. Windows that slide give a row each. */
export const window: Fn<[time: ColumnOrName, duration: string, slide?: string, start?: string]> = fn("window", "cv");
/** What the clocks of one zone show when those of another, or with null of the query's, show this. */
export const convert_timezone: Fn<[from: Column | null, to: Column, timestamp: ColumnOrName]> = (
  from,
  ...rest
): Column => fn("convert_timezone")(from ?? current_timezone(), ...rest);
/** Like `make_timestamp_ltz`, and null for a time that does not exist. */
export const try_make_timestamp_ltz: typeof make_timestamp = try_make_timestamp;
/** Like `make_timestamp_ntz`, and null for a time that does not exist. */
export const try_make_timestamp_ntz: typeof make_timestamp_ntz = fn("try_make_timestamp_ntz");
/** Like `make_interval`, and null for one that is too long. */
export const try_make_interval: typeof make_interval = fn("try_make_interval");
/** The `start` and `end` of its session, to group by. A session ends when no row comes for `gap`. */
export const session_window: Fn<[time: ColumnOrName, gap: Text]> = fn("session_window", "cv");
/** The last moment of a window. */
export const window_time: Unary = unary("window_time");
/** The start of its bucket, among those of one size that are counted from `origin`. */
export const time_bucket: Fn<[size: Column, time: ColumnOrName, origin?: Column]> = fn("time_bucket");
/** The time of day at which the query started. */
export const current_time: Fn<[precision?: number]> = fn("current_time");
/** A time of day from its fields. */
export const make_time: Fn<[hour: Operand, minute: Operand, second: Operand]> = fn("make_time");
/** Text as a time of day, perhaps by a pattern. */
export const to_time: Fn<[column: ColumnOrName, pattern?: ColumnOrName]> = fn("to_time");
/** Like `to_time`, and null for text that is not one. */
export const try_to_time: typeof to_time = fn("try_to_time");
/** A time of day, cut to a unit from `HOUR` to `MICROSECOND`. */
export const time_trunc: Fn<[unit: ColumnOrName, time: ColumnOrName]> = fn("time_trunc");
/** The whole units from one time of day to another. */
export const time_diff: Fn<[unit: ColumnOrName, start: ColumnOrName, end: ColumnOrName]> = fn("time_diff");
/** The time of day that is so many seconds after midnight. */
export const time_from_seconds: Unary = unary("time_from_seconds");
/** The time of day that is so many milliseconds after midnight. */
export const time_from_millis: Unary = unary("time_from_millis");
/** The time of day that is so many microseconds after midnight. */
export const time_from_micros: Unary = unary("time_from_micros");
/** The seconds since midnight, with their fraction. */
export const time_to_seconds: Unary = unary("time_to_seconds");
/** The milliseconds since midnight. */
export const time_to_millis: Unary = unary("time_to_millis");
/** The microseconds since midnight. */
export const time_to_micros: Unary = unary("time_to_micros");
